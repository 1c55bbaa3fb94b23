"""Values and grounded expressions as text."""

from __future__ import annotations  # or else those of inner functions are worked out on each call

from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction

from ..compiler.types import NUMBER, Type
from ..grammar import expressions as x
from ..grammar import printer
from ..units import Unit, format_number
from .scenario import Cell, Value
from .trace import Aggregated, Step, Unknown

MAX_TERMS_SHOWN = 8
_YEARS = range(1900, 2200)
"""A bare number of this size may be a year, which takes no separator."""

Steps = Mapping[Cell, Step | Unknown]


def show_value(value: Value, unit: Unit, kind: Type = NUMBER, digits: int = 6) -> str:
    match value:
        case bool():
            return "true" if value else "false"
        case Fraction() if kind.is_percentage:
            return f"{format_number(value * 100, digits)}%"
        case Fraction() if not unit.powers and value.denominator == 1 and value.numerator in _YEARS:
            return str(value)
        case Fraction():
            return printer.with_unit(format_number(value, digits), str(unit))
        case datetime():
            return printer.show_date(value)
    return value


def show_step(step: Step, digits: int = 6) -> str:
    return show_value(step.value, step.unit, step.node.type, digits)


def cell_at(ref: x.Ref[x.Printable], steps: Steps) -> Cell | None:
    """The cell that a grounded reference came to mean, if its subscripts were evaluated."""
    key = []
    for subscript in ref.subscripts:
        step = steps.get(cell) if isinstance(subscript, x.Ref) and (cell := cell_at(subscript, steps)) else None
        if not isinstance(subscript, x.Member) and not isinstance(step, Step):
            return None
        key.append(str(step.value) if isinstance(step, Step) else subscript.name)  # pyright: ignore[reportAttributeAccessIssue]
    return Cell(ref.name, tuple(key))


def show_symbols(expr: x.Printable, at: Cell) -> str:
    """A grounded expression as the methodology wrote it: the cell's own members are left off."""

    def override(part: x.Printable) -> tuple[str, int] | None:
        if isinstance(part, x.Ref) and all(
            isinstance(each, x.Member) and each.name in at.key for each in part.subscripts
        ):
            return part.name, printer.ATOM
        return None

    return printer.show(expr, typeset=True, override=override)


def show_numbers(expr: x.Printable, steps: Steps, aggregates: Mapping[x.Aggregate, Aggregated] | None = None) -> str:
    """A grounded expression with the values put in. What was not evaluated keeps its name."""

    def shown(part: x.Printable) -> str:
        return printer.show(part, typeset=True, override=override)

    def value(text: str) -> tuple[str, int]:
        binds = printer.SUM if text.startswith("-") else printer.POWER if " " in text else printer.ATOM
        return text, binds

    def override(part: x.Printable) -> tuple[str, int] | None:
        match part:
            case x.Ref() if (cell := cell_at(part, steps)) and isinstance(step := steps.get(cell), Step):
                return value(show_step(step))
            case x.IsGiven() | x.HasRows():
                return printer.show(part), printer.ATOM
            case x.Arithmetic((first, *rest), operators) if "/" in operators:
                # Without brackets, 1 t/day / 2 t/day would not show where one value ends.
                divisors = [
                    (op, bracketed(each) if op == "/" else operand(each))
                    for op, each in zip(operators, rest, strict=True)
                ]
                return operand(first) + "".join(
                    f" {'×' if op == '*' else op} {text}" for op, text in divisors
                ), printer.PRODUCT
            case x.Aggregate() if answer := (aggregates or {}).get(part):
                return value(show_value(answer.value, answer.unit))
            case x.Aggregate():
                return printer.show(part.reduction, typeset=True), printer.ATOM
            case x.Fold():
                return folded(part)
        return None

    def operand(part: x.Printable) -> str:
        text, binds = override(part) or (shown(part), printer.precedence(part))
        return text if binds > printer.PRODUCT else f"({text})"

    def bracketed(part: x.Printable) -> str:
        text = operand(part)
        return f"({text})" if "/" in text and not text.endswith(")") else text

    def folded(fold: x.Fold[x.Printable]) -> tuple[str, int]:
        terms = [shown(term) for term in fold.terms[:MAX_TERMS_SHOWN]]
        if fold.conditions:
            terms = [
                f"{term} where {shown(condition)}" for term, condition in zip(terms, fold.conditions, strict=False)
            ]
        terms += [f"… ({len(fold.terms):,} in all)"] * (len(fold.terms) > MAX_TERMS_SHOWN)
        if fold.function == "sum" and terms and not fold.conditions:
            return " + ".join(terms), printer.SUM if len(terms) > 1 else printer.precedence(fold.terms[0])
        return f"{fold.function}({'; '.join(terms) or 'nothing'})", printer.ATOM

    return shown(expr)
