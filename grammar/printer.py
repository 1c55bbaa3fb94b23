"""Expressions as text, with only the brackets that they need."""

import re
from collections.abc import Callable
from datetime import datetime, time

from . import expressions as x

OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(9)

Override = Callable[[x.Expr], tuple[str, int] | None]
"""Gives the text and precedence of a node that the caller wants shown its own way."""

_TYPESET = {"*": "×", "-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}
_NAME = re.compile(r"[^\W\d]\w*")


def precedence(expr: x.Expr) -> int:
    match expr:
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
    return ATOM


def quote(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def show_date(moment: datetime) -> str:
    return moment.date().isoformat() if moment.time() == time() else moment.isoformat(" ")


def with_unit(number: str, unit: str) -> str:
    if unit.startswith("1/"):
        return f"{number} per {unit[2:]}"
    return f"{number}{unit}" if unit.startswith("%") or not unit else f"{number} {unit}"


def show(expr: x.Expr, *, typeset: bool = False, override: Override | None = None) -> str:
    """Source text that parses back to `expr`, or with `typeset`, the same with mathematical signs."""

    def sign(operator: str) -> str:
        return _TYPESET.get(operator, operator) if typeset else operator

    def part(node: x.Expr, at_least: int = OR) -> str:
        text, binds = (override and override(node)) or (bare(node), precedence(node))
        return text if binds >= at_least else f"({text})"

    def each(nodes: tuple[x.Expr, ...]) -> str:
        return ", ".join(map(part, nodes))

    def bare(node: x.Expr) -> str:
        inner = precedence(node) + 1
        match node:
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
            case x.Current(index):
                return index
            case x.Ref(name, subscripts):
                return f"{name}[{each(subscripts)}]" if subscripts else name
            case x.Arithmetic((first, *rest), operators):
                terms = (f" {sign(op)} {part(term, inner)}" for op, term in zip(operators, rest, strict=True))
                return part(first, inner) + "".join(terms)
            case x.Power(base, exponent):
                return f"{part(base, ATOM)}^{part(exponent, SIGN)}"
            case x.Negate(operand):
                return sign("-") + part(operand, POWER)
            case x.Compare(operator, left, right):
                return f"{part(left, inner)} {sign(operator)} {part(right, inner)}"
            case x.Logic(operator, operands):
                # `and` inside `or` keeps its brackets: few readers know which binds tighter.
                return f" {operator} ".join(part(operand, NOT) for operand in operands)
            case x.Not(operand):
                return f"not {part(operand, SUM)}"
            case x.Is(subject, options, negated):
                which = f"one of ({each(options)})" if len(options) > 1 else each(options)
                return f"{part(subject, inner)} is {'not ' * negated}{which}"
            case x.In(subject, index, negated):
                return f"{part(subject, inner)} {'not ' * negated}in {index}"
            case x.Call(function, arguments):
                return f"{function}({each(arguments)})"
            case x.Reduce(function, body, indexes, condition):
                where = f" where {part(condition)}" if condition else ""
                return f"{function}({part(body)} over {', '.join(indexes)}{where})"
        raise TypeError(f"cannot show {node!r}")

    return part(expr)
