"""Gives each part of an expression its type, and says what is wrong with it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import assert_never

from ....diagnostics import AlineaError, Diagnostic, Label, Span, did_you_mean, listed
from ....grammar import expressions as x
from ....grammar.printer import show
from ....units import DAY, ONE, Unit
from ....units.parsing import MAX_UNIT_POWER
from ...assembly.error_limit import add_error
from ...graph import PERIOD_DAYS, Index, Node, Option
from ...operations.forms import Signature
from ...operations.table import OPERATIONS, REDUCTIONS, STEP_NOT_DECIMALS
from ...types import BOOLEAN, DATE, NUMBER, UNKNOWN, Type, quantity
from ..hints import FITTED, needs_unit
from ..literals import fold, raised
from .whole_days import by_whole_days

_HOW_TO_WRITE = {
    "boolean": "compare it with something, such as x > 0 t or x is wbt",
    "date": "a date is written like 2024-01-31",
}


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

    def check(self, expr: x.Checked) -> x.Checked:
        """The same expression with its types. Checking it again changes nothing."""
        match expr:
            case x.Literal(_, unit):
                return replace(expr, type=quantity(unit))
            case x.Boolean() | x.HasRows():
                return replace(expr, type=BOOLEAN)
            case x.Date():
                return replace(expr, type=DATE)
            case x.Member():
                return replace(expr, type=Type("member"))
            case x.Current(index) | x.RowBefore(index):
                return replace(expr, type=self.member_of(index))
            case x.CurrentNumber():
                return replace(expr, type=NUMBER)
            case x.Ref():
                return self.reference(expr)
            case x.IsGiven(subject):
                return replace(expr, subject=self.reference(subject), type=BOOLEAN)
            case x.Previous(carried, first):
                carried = self.reference(carried)
                first = first and self.expect(first, carried.type, "the value for the first period")
                return replace(expr, carried=carried, first=first, type=carried.type)
            case x.Arithmetic(_, operators):
                return self.addition(expr) if operators[0] in "+-" else self.product(expr)
            case x.Power():
                return self.power(expr)
            case x.Negate(operand):
                operand, kind = self.number(operand)
                return replace(expr, operand=operand, type=kind)
            case x.Call():
                return self.call(expr)
            case x.Reduce():
                return self.reduction(expr)
            case x.Compare():
                return self.comparison(expr)
            case x.Logic() | x.Not():
                return replace(x.map_children(expr, self.condition), type=BOOLEAN)
            case x.Is():
                return self.membership(expr)
            case x.In(subject, index):
                subject = self.expect(subject, self.member_of(index), f"a member of {index}")
                return replace(expr, subject=subject, type=BOOLEAN)
            case _:
                assert_never(expr)

    def member_of(self, index: str) -> Type:
        return Type("member", family=self.indexes[index].family)

    def condition(self, expr: x.Checked) -> x.Checked:
        return self.expect(expr, BOOLEAN, "a condition")

    def expect(self, expr: x.Checked, wanted: Type, what: str) -> x.Checked:
        checked = self.counting(expr) if wanted.kind == "quantity" else self.check(expr)
        self.conform(checked, checked.type, wanted, what)
        return checked

    def counting(self, expr: x.Checked) -> x.Checked:
        """Checks what stands where a number may. There, a member of a numbered index is its number."""
        checked = self.check(expr)
        index = self.indexes.get(checked.type.family)
        if not (index and index.is_numbered):
            return checked
        if isinstance(checked, x.Current):
            return x.CurrentNumber(checked.index, checked.variable, span=checked.span, type=NUMBER)
        each = f"{index.name}″"
        is_it = x.Is(checked, (x.Current(index.name, each),))
        number = x.Reduce("max", x.CurrentNumber(index.name, each), (index.name,), (each,), is_it, span=checked.span)
        return self.check(number)

    def conform(self, expr: x.Checked, found: Type, wanted: Type, what: str) -> None:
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
                f"{what} must be {'in ' if wanted.unit.powers else ''}{describe(wanted)}, but this is {describe(found)}"
            )
            hint = self.remedy(expr, found.unit, wanted.unit, "it")
            self.fail("unit-mismatch", message, expr.span, hint, Label(expr.span, describe(found)))

    def option(self, member: x.Member, family: str) -> None:
        options, index = self.lists.get(family), self.indexes.get(family)
        if options is None and index and index.is_numbered and member.name.isdecimal():
            return
        if options is not None and member.name not in options:
            hint = did_you_mean(member.name, options) or f"its options are {listed(options)}"
            self.fail("unknown-option", f"{member.name} is not an option of {family}", member.span, hint)
        elif options is None and (family not in self.indexes or member.name != self.indexes[family].default):
            hint = "only a choice, or an index with fixed members, can be tested against a name"
            self.fail("unknown-option", f"{member.name} is not a known option or value", member.span, hint)

    def number(self, expr: x.Checked) -> tuple[x.Checked, Type]:
        checked = self.counting(expr)
        return checked, self.as_number(checked, checked.type)

    def as_number(self, expr: x.Checked, found: Type) -> Type:
        if found.kind in ("quantity", "unknown"):
            return quantity(found.unit) if found.kind == "quantity" else found
        hint = "to choose between numbers, use `when` branches"
        if found.family in self.indexes and found.family not in self.lists:
            hint += f"; if the members of {found.family} are years or the like, declare it `numbered`"
        return self.fail("type-mismatch", f"{show(expr)} is {describe(found)}, not a number", expr.span, hint)

    def reference(self, ref: x.Ref[x.Checked]) -> x.Ref[x.Checked]:
        if (node := self.nodes.get(ref.name)) is None:
            return ref
        if ref.subscripts and len(ref.subscripts) != len(node.indexes):
            hint = f"write {ref.name}" + (f"[{', '.join(node.indexes)}]" if node.indexes else " without brackets")
            self.fail("index-mismatch", f"{ref.name} has {len(node.indexes) or 'no'} indexes", ref.span, hint)
            return ref
        subscripts = tuple(
            self.expect(subscript, self.member_of(index), f"the subscript of {ref.name}")
            for subscript, index in zip(ref.subscripts, node.indexes, strict=False)
        )
        return x.Ref(ref.name, subscripts, span=ref.span, type=node.type)

    def alike(self, verb: str, left: Label, first: Type, right: x.Checked, second: Type) -> Type:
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
            hint = needs_unit(left.span.text, describe(second))
        return self.fail("unit-mismatch", message, left.span, hint, *labels)

    @cached_property
    def names_by_dimension(self) -> dict[Unit, list[str]]:
        found: dict[Unit, list[str]] = {}
        for node in self.nodes.values():
            if node.type.kind == "quantity" and not node.owner:
                found.setdefault(node.type.unit.base, []).append(node.name)
        return found

    def remedy(self, expr: x.Checked, found: Unit, wanted: Unit, side: str) -> str:
        if isinstance(expr, x.Literal) and found == ONE:
            return needs_unit(show(expr), wanted.simplified())
        lacking = (wanted / found).simplified()
        inside = {node.name for node in x.walk(expr) if isinstance(node, x.Ref)}
        inverses = self.names_by_dimension.get((lacking**-1).base, [])
        factors = [name for name in self.names_by_dimension.get(lacking.base, []) if name not in inside]
        factors.sort(key=lambda name: name != PERIOD_DAYS)  # a rate is far more often over the period than a lifetime
        if factors:
            return f"{side} may lack a factor in {lacking}, such as {listed(factors[:3], 'or')}"
        if surplus := [name for name in inverses if name in inside]:
            return f"{side} has a factor in {lacking**-1} too many, such as {surplus[0]}"
        if inverses:
            return f"{side} may lack a division by {lacking**-1}, such as {listed(inverses[:3], 'or')}"
        return f"{side} may lack a factor in {lacking}"

    def addition(self, expr: x.Arithmetic[x.Checked]) -> x.Checked:
        first, *rest = operands = tuple(map(self.counting, expr.operands))
        total, span = first.type, first.span
        for operator, operand in zip(expr.operators, rest, strict=True):
            if total == operand.type == DATE and operator == "-":
                total = quantity(DAY)
            elif total == DATE:
                self.conform(operand, operand.type, quantity(DAY), "what is added to a date")
            elif total.kind not in ("quantity", "unknown"):
                total = self.as_number(first, total)
            else:
                total = self.alike("add" if operator == "+" else "subtract", Label(span), total, operand, operand.type)
            span = span.to(operand.span)
        return replace(expr, operands=operands, type=total)

    def product(self, expr: x.Arithmetic[x.Checked]) -> x.Checked:
        operands, factors = zip(*map(self.number, expr.operands), strict=True)
        expr = replace(expr, operands=operands, type=UNKNOWN)
        if UNKNOWN in factors:
            return expr
        unit = factors[0].unit
        for operator, factor in zip(expr.operators, factors[1:], strict=True):
            unit = unit * factor.unit if operator == "*" else unit / factor.unit
        if any(abs(power) > MAX_UNIT_POWER for _, power in unit.powers):
            self.fail("limit", "a unit here has too high a power", expr.span, "check the factors")
            return expr
        return replace(expr, type=quantity(unit))

    def power(self, expr: x.Power[x.Checked]) -> x.Checked:
        base, kind = self.number(expr.base)
        known = len(self.problems)
        expr = replace(expr, base=base, exponent=self.expect(expr.exponent, NUMBER, "an exponent"))
        is_faulty = kind == UNKNOWN or len(self.problems) > known
        return replace(expr, type=UNKNOWN if is_faulty else self.type_of_power(expr, kind))

    def type_of_power(self, expr: x.Power[x.Checked], base: Type) -> Type:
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
        return self.fail("unit-mismatch", f"cannot raise {describe(base)} to {show(expr.exponent)}", expr.span, FITTED)

    def comparison(self, expr: x.Compare[x.Checked]) -> x.Checked:
        left, right = self.counting(expr.left), self.counting(expr.right)
        if {left.type.kind, right.type.kind} & {"member", "text"}:
            message = f"options are not compared with {expr.operator}"
            shared = self.fail("type-mismatch", message, expr.span, "write `is` or `is not`")
        else:
            shared = self.alike("compare", Label(left.span), left.type, right, right.type)
        if shared == BOOLEAN and expr.operator not in ("=", "!="):
            shared = self.fail("type-mismatch", "true and false have no order", expr.span, "use and, or, not")
        if shared == DATE:
            left, right = map(self.check, by_whole_days(left, right, self.nodes, self.indexes))
        return replace(expr, left=left, right=right, type=UNKNOWN if shared == UNKNOWN else BOOLEAN)

    def membership(self, expr: x.Is[x.Checked]) -> x.Checked:
        subject, options, known = self.check(expr.subject), expr.options, len(self.problems)
        kind = subject.type
        if isinstance(subject, x.Member):
            kind = self.check(options[0]).type
            self.conform(subject, subject.type, kind, "the left side of `is`")
        if kind.kind not in ("member", "text", "unknown"):
            hint = "write the name alone, or `not` before it" if kind == BOOLEAN else "compare numbers and dates with ="
            self.fail("type-mismatch", f"`is` tests an option, but this is {describe(kind)}", subject.span, hint)
        else:
            wanted = UNKNOWN if isinstance(subject, x.Member) and not kind.family else kind
            options = tuple(self.expect(option, wanted, "the right side of `is`") for option in options)
        return replace(expr, subject=subject, options=options, type=UNKNOWN if len(self.problems) > known else BOOLEAN)

    def call(self, call: x.Call[x.Checked]) -> x.Checked:
        operation, count = OPERATIONS[call.function], len(call.arguments)
        parameters, rule = operation.parameters, operation.units
        if count != len(parameters) and not (parameters[-1] == "…" and count >= len(parameters) - 1):
            hint = f"write {call.function}({', '.join(parameters)})"
            if call.function in REDUCTIONS:
                hint += f", or {call.function}(x over group)"
            self.fail("wrong-arguments", f"{call.function} has the wrong number of values", call.span, hint)
            return call
        if isinstance(rule, Signature):
            slots = zip(call.arguments, parameters, rule.takes, strict=True)
            return replace(call, arguments=tuple(self.argument(call, *slot) for slot in slots), type=rule.gives)
        call = replace(call, arguments=tuple(map(self.counting, call.arguments)))
        kind = self.shared_by_arguments(call)
        match rule:
            case "same":
                return replace(call, type=quantity(kind.unit) if kind.kind == "quantity" else kind)
            case "root":
                return replace(call, type=self.type_of_root(call, kind))
            case "sum" | "product" | "quotient" | "power" | "comparison":
                raise AssertionError(f"{call.function} has the unit rule of an operator")
            case _:
                assert_never(rule)

    def argument(self, call: x.Call[x.Checked], argument: x.Checked, parameter: str, wanted: Type) -> x.Checked:
        """A count of years or months may be given as a time."""
        checked = self.counting(argument)
        if f"in {parameter}" in OPERATIONS and checked.type.unit.converts_to(DAY):
            checked = x.Call(f"in {parameter}", (checked,), span=checked.span, type=NUMBER)
        if call.function in ("ln", "log10") and not checked.type.unit.is_dimensionless:
            self.fail(
                "unit-mismatch",
                f"only a plain number has a logarithm, and this is {describe(checked.type)}",
                checked.span,
                FITTED,
            )
        else:
            self.conform(checked, checked.type, wanted, f"a value for {call.function}")
        return checked

    def shared_by_arguments(self, call: x.Call[x.Checked]) -> Type:
        operation, first, step = OPERATIONS[call.function], call.arguments[0], call.arguments[-1]
        kind = first.type
        if kind.kind != "quantity" and not (kind == DATE and operation.takes_dates):
            kind = self.as_number(first, kind)
        if operation.takes_step and isinstance(step, x.Literal) and step.unit == ONE and not kind.unit.is_dimensionless:
            message = f"the step of {call.function} needs its unit, such as {describe(kind)}"
            return self.fail("unit-mismatch", message, step.span, STEP_NOT_DECIMALS)
        for argument in call.arguments[1:]:
            kind = self.alike(f"take {call.function} of", Label(first.span), kind, argument, argument.type)
        return kind

    def type_of_root(self, call: x.Call[x.Checked], kind: Type) -> Type:
        if kind.kind != "quantity":
            return kind
        if (unit := ONE if kind.unit.is_dimensionless else kind.unit.root(2)) is not None:
            return quantity(unit)
        return self.fail("unit-mismatch", f"{describe(kind)} has no square root", call.span, FITTED)

    def reduction(self, expr: x.Reduce[x.Checked]) -> x.Checked:
        reduction, condition = REDUCTIONS[expr.function], expr.condition and self.condition(expr.condition)
        if reduction.takes == "truths":
            body, kind = self.expect(expr.body, BOOLEAN, f"the value for {expr.function}"), BOOLEAN
        else:
            body = self.counting(expr.body)
            is_date = reduction.takes == "numbers or dates" and body.type == DATE
            kind = DATE if is_date else self.as_number(body, body.type)
        match reduction.gives:
            case "same":
                pass
            case "number":
                kind = NUMBER
            case "member" if expr.indexes[1:] or self.indexes[expr.indexes[0]].table:
                message = f"{expr.function} picks from one index"
                kind = self.fail("index-mismatch", message, expr.span, "name one that is not a table")
            case "member":
                kind = self.member_of(expr.indexes[0])
            case _:
                assert_never(reduction.gives)
        return replace(expr, body=body, condition=condition, type=kind)
