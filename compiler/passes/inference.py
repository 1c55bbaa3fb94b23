"""The type of an expression, and what is wrong with it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ...diagnostics import AlineaError, Diagnostic, Label, Span, did_you_mean, listed
from ...grammar import expressions as x
from ...grammar.printer import show
from ...units import DAY, ONE, Unit
from ...units.parsing import MAX_UNIT_POWER
from ..assembly.error_limit import add_error
from ..graph import Constant, Graph, Index, Input, Node, Option
from ..operations.builtins import BUILTINS, REDUCTIONS, STEP_NOT_DECIMALS
from ..types import BOOLEAN, DATE, NUMBER, UNKNOWN, Type, quantity
from .literals import fold, raised

_HOW_TO_WRITE = {
    "boolean": "compare it with something, such as x > 0 t or x is wbt",
    "date": "a date is written like 2024-01-31",
}


def type_of(expr: x.Expr, graph: Graph) -> Type:
    """The type of an expression of a compiled graph."""
    return Inference(graph.nodes, graph.indexes, graph.lists).infer(expr)


def describe(kind: Type) -> str:
    if kind.kind == "quantity":
        return str(kind.unit.simplified()) or "a plain number"
    words = {"boolean": "true or false", "date": "a date", "text": "text"}
    return words.get(kind.kind) or (f"an option of {kind.family}" if kind.family else "an option")


@dataclass
class Inference:
    nodes: Mapping[str, Node]
    indexes: Mapping[str, Index]
    lists: Mapping[str, Mapping[str, Option]]
    problems: list[Diagnostic] = field(default_factory=list)

    def fail(self, code: str, message: str, span: Span, hint: str, *labels: Label) -> Type:
        add_error(self.problems, Diagnostic(code, message, span, hint, labels=labels))
        return UNKNOWN

    def infer(self, expr: x.Expr) -> Type:
        match expr:
            case x.Literal(_, unit):
                return quantity(unit)
            case x.Date():
                return DATE
            case x.Member():
                return Type("member")
            case x.Current(index):
                return Type("member", family=self.indexes[index].family)
            case x.Ref():
                return self.reference(expr)
            case x.Arithmetic(_, operators):
                return self.addition(expr) if operators[0] in "+-" else self.product(expr)
            case x.Power():
                return self.power(expr)
            case x.Negate(operand):
                return self.number(operand)
            case x.Call():
                return self.call(expr)
            case x.Reduce():
                return self.reduction(expr)
            case x.Compare():
                self.comparison(expr)
            case x.Logic() | x.Not():
                for operand in x.children(expr):
                    self.expect(operand, BOOLEAN, "a condition")
            case x.Is(subject, options):
                self.membership(subject, options)
            case x.In(subject, index):
                self.expect(subject, Type("member", family=self.indexes[index].family), f"a member of {index}")
        return BOOLEAN

    def expect(self, expr: x.Expr, wanted: Type, what: str) -> None:
        self.conform(expr, self.infer(expr), wanted, what)

    def conform(self, expr: x.Expr, found: Type, wanted: Type, what: str) -> None:
        if "unknown" in (found.kind, wanted.kind):
            return
        if isinstance(expr, x.Member) and wanted.kind in ("member", "text"):
            self.option(expr, wanted.family)
        elif (found.kind, found.family) != (wanted.kind, wanted.family):
            message = f"{what} must be {describe(wanted)}, but this is {describe(found)}"
            hint = _HOW_TO_WRITE.get(wanted.kind, "check the name")
            if wanted == BOOLEAN and isinstance(expr, x.Member):
                hint = f"name the choice each time, or write: x is one of (…, {expr.name})"
            self.fail("type-mismatch", message, expr.span, hint)
        elif not found.unit.converts_to(wanted.unit):
            message = (
                f"{what} must be {'in ' * bool(wanted.unit.powers)}{describe(wanted)}, but this is {describe(found)}"
            )
            hint = self.remedy(expr, found.unit, wanted.unit, "it")
            self.fail("unit-mismatch", message, expr.span, hint, Label(expr.span, describe(found)))

    def option(self, member: x.Member, family: str) -> None:
        options = self.lists.get(family)
        if options is not None and member.name not in options:
            hint = did_you_mean(member.name, options) or f"its options are {listed(options)}"
            self.fail("unknown-option", f"{member.name} is not an option of {family}", member.span, hint)
        elif options is None and (family not in self.indexes or member.name != self.indexes[family].default):
            hint = "only a choice, or an index with fixed members, can be tested against a name"
            self.fail("unknown-option", f"{member.name} is not a known option or value", member.span, hint)

    def number(self, expr: x.Expr) -> Type:
        return self.as_number(expr, self.infer(expr))

    def as_number(self, expr: x.Expr, found: Type) -> Type:
        if found.kind in ("quantity", "unknown"):
            return quantity(found.unit) if found.kind == "quantity" else found
        hint = "to choose between numbers, use `when` branches"
        return self.fail("type-mismatch", f"{show(expr)} is {describe(found)}, not a number", expr.span, hint)

    def reference(self, ref: x.Ref) -> Type:
        if (node := self.nodes.get(ref.name)) is None:
            return UNKNOWN
        if ref.subscripts and len(ref.subscripts) != len(node.indexes):
            hint = f"write {ref.name}" + (f"[{', '.join(node.indexes)}]" if node.indexes else " without brackets")
            return self.fail("index-mismatch", f"{ref.name} has {len(node.indexes) or 'no'} indexes", ref.span, hint)
        for subscript, index in zip(ref.subscripts, node.indexes, strict=False):
            self.expect(subscript, Type("member", family=self.indexes[index].family), f"the subscript of {ref.name}")
        return node.type

    def alike(self, verb: str, left: Label, first: Type, right: x.Expr, second: Type) -> Type:
        """The shared type of two values that are added, compared or chosen between."""
        if "unknown" in (first.kind, second.kind):
            return UNKNOWN
        if first.kind == second.kind and first.unit.converts_to(second.unit):
            return quantity(first.unit) if first.kind == "quantity" else first
        labels = (Label(left.span, describe(first)), Label(right.span, describe(second)))
        message = f"cannot {verb} {describe(first)} and {describe(second)}"
        if first.kind != second.kind:
            hint = _HOW_TO_WRITE["date"] if DATE in (first, second) else "both sides must be of one kind"
            return self.fail("type-mismatch", message, left.span, hint, *labels)
        hint = self.remedy(right, second.unit, first.unit, "the right side")
        if re.fullmatch(r"[0-9]*\.?[0-9]+", left.span.text[:101]) and float(left.span.text[:101]) != 1:
            hint = f"a number needs its unit: {left.span.text} {describe(second)}"
        return self.fail("unit-mismatch", message, left.span, hint, *labels)

    @cached_property
    def names_by_dimension(self) -> dict[Unit, list[str]]:
        found: dict[Unit, list[str]] = {}
        for node in self.nodes.values():
            if node.type.kind == "quantity" and not node.owner:
                found.setdefault(node.type.unit.base, []).append(node.name)
        return found

    def remedy(self, expr: x.Expr, found: Unit, wanted: Unit, side: str) -> str:
        if isinstance(expr, x.Literal) and found == ONE:
            return f"a number needs its unit: {show(expr)} {wanted.simplified()}"
        lacking = (wanted / found).simplified()
        inside = {node.name for node in x.walk(expr) if isinstance(node, x.Ref)}
        inverses = self.names_by_dimension.get((lacking**-1).base, [])
        factors = [name for name in self.names_by_dimension.get(lacking.base, []) if name not in inside]
        if factors:
            return f"{side} may lack a factor in {lacking}, such as {listed(factors[:3], 'or')}"
        if surplus := [name for name in inverses if name in inside]:
            return f"{side} has a factor in {lacking**-1} too many, such as {surplus[0]}"
        if inverses:
            return f"{side} may lack a division by {lacking**-1}, such as {listed(inverses[:3], 'or')}"
        return f"{side} may lack a factor in {lacking}"

    def addition(self, expr: x.Arithmetic) -> Type:
        first = expr.operands[0]
        total, span = self.infer(first), first.span
        for operator, operand in zip(expr.operators, expr.operands[1:], strict=True):
            found = self.infer(operand)
            if total == found == DATE and operator == "-":
                total = quantity(DAY)
            elif total == DATE:
                self.conform(operand, found, quantity(DAY), "what is added to a date")
            elif total.kind not in ("quantity", "unknown"):
                total = self.as_number(first, total)
            else:
                total = self.alike("add" if operator == "+" else "subtract", Label(span), total, operand, found)
            span = span.to(operand.span)
        return total

    def product(self, expr: x.Arithmetic) -> Type:
        factors = [self.number(operand) for operand in expr.operands]
        if UNKNOWN in factors:
            return UNKNOWN
        unit = factors[0].unit
        for operator, factor in zip(expr.operators, factors[1:], strict=True):
            unit = unit * factor.unit if operator == "*" else unit / factor.unit
        if any(abs(power) > MAX_UNIT_POWER for _, power in unit.powers):
            return self.fail("limit", "a unit here has too high a power", expr.span, "check the factors")
        return quantity(unit)

    def power(self, expr: x.Power) -> Type:
        base = self.number(expr.base)
        known = len(self.problems)
        self.expect(expr.exponent, NUMBER, "an exponent")
        if base == UNKNOWN or len(self.problems) > known:
            return UNKNOWN
        try:
            fold(expr)
            exponent = fold(expr.exponent)
        except AlineaError as error:
            self.problems += error.diagnostics
            return UNKNOWN
        if base.unit.is_dimensionless:
            return NUMBER
        if exponent and (unit := raised(base.unit, exponent.magnitude * exponent.unit.scale)) is not None:
            return quantity(unit)
        hint = (
            "a value with a unit takes only a small written exponent that leaves whole powers; divide by a unit first"
        )
        return self.fail("unit-mismatch", f"cannot raise {describe(base)} to {show(expr.exponent)}", expr.span, hint)

    def comparison(self, expr: x.Compare) -> None:
        left, right = self.infer(expr.left), self.infer(expr.right)
        if {left.kind, right.kind} & {"member", "text"}:
            self.fail(
                "type-mismatch", f"options are not compared with {expr.operator}", expr.span, "write `is` or `is not`"
            )
        elif self.alike("compare", Label(expr.left.span), left, expr.right, right) == BOOLEAN and expr.operator not in (
            "=",
            "!=",
        ):
            self.fail("type-mismatch", "true and false have no order", expr.span, "use and, or, not")

    def membership(self, subject: x.Expr, options: tuple[x.Expr, ...]) -> None:
        kind = self.infer(subject)
        if isinstance(subject, x.Member):
            kind = self.infer(options[0])
            self.conform(subject, Type("member"), kind, "the left side of `is`")
        if kind.kind not in ("member", "text", "unknown"):
            hint = "write the name alone, or `not` before it" if kind == BOOLEAN else "compare numbers and dates with ="
            self.fail("type-mismatch", f"`is` tests an option, but this is {describe(kind)}", subject.span, hint)
        elif not (isinstance(subject, x.Member) and not kind.family):
            for option in options:
                self.expect(option, kind, "the right side of `is`")

    def call(self, call: x.Call) -> Type:
        builtin, arguments = BUILTINS.get(call.function), list(call.arguments)
        parameters = builtin.parameters if builtin else ("x",)
        if len(arguments) != len(parameters) and not (parameters[-1] == "…" and len(arguments) >= len(parameters) - 1):
            hint = f"write {call.function}({', '.join(parameters)})"
            hint += f", or {call.function}(x over group)" * (call.function in REDUCTIONS)
            return self.fail("wrong-arguments", f"{call.function} has the wrong number of values", call.span, hint)
        if builtin is None:
            return self.given(arguments[0]) if call.function == "given" else self.previous(arguments[0])
        if builtin.units == "plain":
            for argument in arguments:
                self.expect(argument, NUMBER, f"a value for {call.function}")
            return NUMBER
        first = arguments[0]
        kind = self.infer(first)
        if kind.kind != "quantity" and not (kind == DATE and builtin.takes_dates):
            kind = self.as_number(first, kind)
        step = arguments[-1]
        if builtin.takes_step and isinstance(step, x.Literal) and step.unit == ONE and not kind.unit.is_dimensionless:
            message = f"the step of {call.function} needs its unit, such as {describe(kind)}"
            return self.fail("unit-mismatch", message, step.span, STEP_NOT_DECIMALS)
        for argument in arguments[1:]:
            kind = self.alike(f"take {call.function} of", Label(first.span), kind, argument, self.infer(argument))
        if kind.kind != "quantity":
            return kind
        unit = kind.unit if builtin.units == "same" else ONE if kind.unit.is_dimensionless else kind.unit.root(2)
        if unit is None:
            return self.fail(
                "unit-mismatch", f"{describe(kind)} has no square root", call.span, "divide by a unit first"
            )
        return quantity(unit)

    def given(self, asked: x.Expr) -> Type:
        kind = self.infer(asked)
        is_value = isinstance(asked, x.Ref) and isinstance(self.nodes.get(asked.name), Input | Constant)
        is_table = isinstance(asked, x.Current) and self.indexes[asked.index].table
        if not (
            is_value or is_table or kind == UNKNOWN or (isinstance(asked, x.Call) and asked.function == "previous")
        ):
            hint = "`given` asks about an input, a column, a lookup's column or a table"
            self.fail("type-mismatch", f"{show(asked)} is not something that is given", asked.span, hint)
        return BOOLEAN

    def previous(self, column: x.Expr) -> Type:
        kind = self.infer(column)
        node = self.nodes.get(column.name) if isinstance(column, x.Ref) and not column.subscripts else None
        table = self.indexes[node.indexes[0]].table if isinstance(node, Input) and node.role == "column" else None
        if kind == UNKNOWN or (table and table.order):
            return kind
        hint = "name a column of a table that has `series … ordered by …`"
        return self.fail("type-mismatch", f"{show(column)} has no previous row", column.span, hint)

    def reduction(self, expr: x.Reduce) -> Type:
        if expr.condition:
            self.expect(expr.condition, BOOLEAN, "a condition")
        if expr.function in ("count", "all", "any"):
            self.expect(expr.body, BOOLEAN, f"the value for {expr.function}")
            return NUMBER if expr.function == "count" else BOOLEAN
        kind = self.infer(expr.body)
        if expr.function in ("min", "max") and kind == DATE:
            return kind
        kind = self.as_number(expr.body, kind)
        if expr.function != "largest":
            return kind
        index, *others = (self.indexes[name] for name in expr.indexes)
        if others or index.table:
            return self.fail(
                "index-mismatch", "largest picks from one index", expr.span, "name one that is not a table"
            )
        return Type("member", family=index.family)
