"""Expressions as text, with only the brackets that they need."""

import re
from collections.abc import Callable
from datetime import datetime, time
from typing import assert_never

from ..immutable import immutable
from . import expressions as x

OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(9)

Override = Callable[[x.Printable], tuple[str, int] | None]
"""Gives the text and precedence of a node that the caller wants shown its own way."""

TYPESET = {"*": "×", "-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}
_NAME = re.compile(r"[^\W\d]\w*")


def precedence(expr: x.Printable) -> int:
    match expr:
        case x.Ref() | x.Member():
            return ATOM
        case x.Logic(operator):
            return OR if operator == "or" else AND
        case x.Not():
            return NOT
        case x.Compare() | x.Is() | x.In():
            return COMPARISON
        case x.Arithmetic(_, operators):
            return SUM if operators[0] in "+-" else PRODUCT
        case x.Negate():
            return SIGN
        case x.Power():
            return POWER
        case x.Number(_, unit) | x.Literal(_, unit) if str(unit):
            return POWER  # so that (2 m)^2 keeps its brackets
        case x.Call(_, arguments):
            return precedence(arguments[0]) if expr.is_implicit else ATOM
        case x.Number() | x.Literal() | x.Boolean() | x.Date():
            return ATOM
        case x.Current() | x.CurrentNumber() | x.RowBefore():
            return ATOM
        case x.IsGiven() | x.HasRows() | x.Previous() | x.Reduce() | x.Fold() | x.Aggregate():
            return ATOM
        case _:
            assert_never(expr)


def as_call(expr: x.IsGiven[x.Printable] | x.HasRows | x.Previous[x.Printable]) -> x.Call[x.Printable]:
    """The call that the author wrote for it."""
    match expr:
        case x.IsGiven(subject):
            return x.Call("given", (subject,))
        case x.HasRows(table):
            return x.Call("given", (x.Ref(table),))
        case x.Previous(carried, first):
            value = x.Ref(carried.name.rpartition(".")[0], carried.subscripts)
            return x.Call("previous", (value, first) if first else (value,))
        case _:
            assert_never(expr)


def show_over(reduction: x.Reduce[x.Printable]) -> str:
    """What follows `over`."""
    pairs = zip(reduction.variables, reduction.indexes, strict=True)
    return ", ".join(index if variable == index else f"{variable} in {index}" for variable, index in pairs)


def quote(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def show_date(moment: datetime) -> str:
    return moment.date().isoformat() if moment.time() == time() else moment.isoformat(" ")


def with_unit(number: str, unit: str) -> str:
    if unit.startswith("1/"):
        return f"{number} per {unit[2:]}"
    return f"{number}{unit}" if unit.startswith("%") or not unit else f"{number} {unit}"


def show(expr: x.Printable, *, typeset: bool = False, override: Override | None = None) -> str:
    """Source text that parses back to `expr`, or with `typeset`, the same with mathematical signs."""
    return _Printer(typeset, override).part(expr)


@immutable(slots=True)
class _Printer:
    typeset: bool
    override: Override | None

    def sign(self, operator: str) -> str:
        return TYPESET.get(operator, operator) if self.typeset else operator

    def part(self, node: x.Printable, at_least: int = OR) -> str:
        if isinstance(node, x.Call) and node.is_implicit:
            return self.part(node.arguments[0], at_least)
        if overridden := self.override and self.override(node):
            text, binds = overridden
        else:
            text = self.bare(node, (binds := precedence(node)) + 1)
        return text if binds >= at_least else f"({text})"

    def each(self, nodes: tuple[x.Printable, ...]) -> str:
        return ", ".join(map(self.part, nodes))

    def bare(self, node: x.Printable, inner: int) -> str:
        """Without brackets of its own. An operand that binds less than `inner` gets them."""
        match node:
            case x.Ref(name, (x.RowBefore(),)):
                return f"previous({name})"
            case x.Ref(name, subscripts):
                return f"{name}[{self.each(subscripts)}]" if subscripts else name
            case x.Arithmetic(operands, operators):
                first, *rest = operands
                terms = (f" {self.sign(op)} {self.part(term, inner)}" for op, term in zip(operators, rest, strict=True))
                return self.part(first, inner) + "".join(terms)
            case x.Number(digits, unit):
                return with_unit(digits, unit)
            case x.Literal(magnitude, unit, text):
                return text or with_unit(repr(float(magnitude)).removesuffix(".0"), str(unit))
            case x.Boolean(value):
                return "true" if value else "false"
            case x.Date(value):
                return show_date(value)
            case x.Member(name):
                was_quoted = node.span.text.startswith('"')
                return name if (_NAME.fullmatch(name) or name.isdigit()) and not was_quoted else quote(name)
            case x.Current() | x.CurrentNumber() | x.RowBefore():
                return node.variable
            case x.Power(base, exponent):
                return f"{self.part(base, ATOM)}^{self.part(exponent, SIGN)}"
            case x.Negate(operand):
                return self.sign("-") + self.part(operand, POWER)
            case x.Compare(operator, left, right):
                return f"{self.part(left, inner)} {self.sign(operator)} {self.part(right, inner)}"
            case x.Logic(operator, operands):
                # `and` inside `or` keeps its brackets: few readers know which binds tighter.
                return f" {operator} ".join(self.part(operand, NOT) for operand in operands)
            case x.Not(operand):
                return f"not {self.part(operand, SUM)}"
            case x.Is(subject, options, negated):
                which = f"one of ({self.each(options)})" if len(options) > 1 else self.each(options)
                return f"{self.part(subject, inner)} {'is not' if negated else 'is'} {which}"
            case x.In(subject, index, negated):
                return f"{self.part(subject, inner)} {'not in' if negated else 'in'} {index}"
            case x.Call(function, arguments):
                return f"{function}({self.each(arguments)})"
            case x.IsGiven() | x.HasRows() | x.Previous():
                return self.bare(as_call(node), inner)
            case x.Reduce(function, body, condition=condition):
                where = f" where {self.part(condition)}" if condition else ""
                return f"{function}({self.part(body)} over {show_over(node)}{where})"
            case x.Fold() | x.Aggregate():
                return show(node.reduction, typeset=self.typeset)
            case _:
                assert_never(node)
