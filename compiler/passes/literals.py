"""Written numbers, and arithmetic on nothing but written numbers."""

import re
from fractions import Fraction
from typing import cast

from ...diagnostics import AlineaError, Diagnostic, Span
from ...grammar import expressions as x
from ...grammar.printer import show
from ...units import ONE, PERCENT, Unit, UnitError, parse_number, parse_unit
from ...units.parsing import MAX_UNIT_POWER
from ..operations.arithmetic import Undefined, power, within_limits
from ..types import quantity

_BARE = re.compile(r"-?[0-9._]+")


def unresolved(expr: x.Syntax) -> x.Checked:
    """An expression put into a node as it was written. `resolve_names` replaces each before anything reads it."""
    return cast("x.Checked", expr)


def unit_problem(error: UnitError, span: Span, hint: str = "") -> Diagnostic:
    return Diagnostic(error.code, error.message, span, hint or error.hint)


def percent_sign_problem(number: x.Printable) -> Diagnostic:
    hint = f"a bare 1 is 100%: write {show(number)}% for that many percent"
    return Diagnostic("missing-unit", f"{show(number)} needs its percent sign", number.span, hint)


def literal(number: x.Number, dimensions: frozenset[str]) -> x.Literal:
    try:
        magnitude, unit = parse_number(number.digits.replace("_", "")), parse_unit(number.unit, dimensions)
    except UnitError as error:
        hint = error.hint
        if error.code == "unknown-unit":
            hint += "; if it is a value, write the operator with a space on each side"
        raise AlineaError(unit_problem(error, number.span, hint)) from None
    if unit == PERCENT:
        magnitude, unit = magnitude / 100, ONE
    return x.Literal(magnitude, unit, show(number), span=number.span, type=quantity(unit))


def refuse_stray_unit(expr: x.Arithmetic[x.Printable] | x.Power[x.Printable], dimensions: frozenset[str]) -> None:
    """In `10^3 kg/t` and `1/1000 t/kg` the unit belongs to the last number. It cancels, so no unit check would tell."""
    if isinstance(expr, x.Power):
        suspects = [expr.exponent.operand if isinstance(expr.exponent, x.Negate) else expr.exponent]
    else:
        steps = zip(expr.operands, expr.operators, expr.operands[1:], strict=False)
        suspects = [below for above, by, below in steps if by == "/" and isinstance(above, x.Number) and not above.unit]
    for number in suspects:
        if not isinstance(number, x.Number) or not number.unit or number.span.text.startswith("("):
            continue
        value = literal(number, dimensions)
        if value.unit.is_dimensionless and 1 not in (value.unit.scale, value.magnitude * value.unit.scale):
            message = f"the unit {number.unit} belongs to {number.digits} alone"
            hint = f"units convert by themselves, so leave a conversion out; or, if it is meant, write ({show(number)})"
            raise AlineaError(Diagnostic("ambiguous-unit", message, number.span, hint))


def lacks_percent_sign(expr: x.Expr) -> bool:
    """Whether it is a bare number, such as 5, too large to be likely as a share. A project may not give one either."""
    number = expr.operand if isinstance(expr, x.Negate) else expr
    return isinstance(number, x.Literal) and abs(number.magnitude) > 1 and bool(_BARE.fullmatch(number.text))


def raised(unit: Unit, exponent: Fraction) -> Unit | None:
    """A unit to a power, if the answer has whole powers within the limit."""
    rooted = ONE if unit.is_dimensionless else unit.root(exponent.denominator)
    if rooted is None or any(abs(times * exponent.numerator) > MAX_UNIT_POWER for _, times in rooted.powers):
        return None
    return rooted**exponent.numerator


def fold(expr: x.Printable, dimensions: frozenset[str] = frozenset()) -> x.Literal | None:
    """The value of arithmetic on written numbers; None if it holds anything else, or its units do not check."""
    if isinstance(expr, x.Number):
        return literal(expr, dimensions)
    if isinstance(expr, x.Literal):
        return expr
    if not isinstance(expr, x.Arithmetic | x.Negate | x.Power):
        return None
    if not isinstance(expr, x.Negate):
        refuse_stray_unit(expr, dimensions)
    parts = []
    for child in x.children(expr):
        if (part := fold(child, dimensions)) is None:
            return None
        parts.append(part)
    try:
        value = _combined(expr, parts)
    except (Undefined, ZeroDivisionError) as error:
        fault = error if isinstance(error, Undefined) else Undefined("it divides by zero", "division-by-zero")
        raise AlineaError(
            Diagnostic(fault.code, f"this has no value: {fault.reason}", expr.span, "correct it")
        ) from None
    return value and x.Literal(*value, show(expr), span=expr.span, type=quantity(value[1]))


def _combined(
    expr: x.Arithmetic[x.Expr] | x.Negate[x.Expr] | x.Power[x.Expr], parts: list[x.Literal]
) -> tuple[Fraction, Unit] | None:
    magnitude, unit = parts[0].magnitude, parts[0].unit
    if isinstance(expr, x.Negate):
        return -magnitude, unit
    if isinstance(expr, x.Power):
        exponent = parts[1].magnitude * parts[1].unit.scale
        answer = raised(unit, exponent)
        if answer is None or not parts[1].unit.is_dimensionless:
            return None
        rooted = ONE if unit.is_dimensionless else unit.root(exponent.denominator) or ONE
        base = within_limits(magnitude * unit.factor_to(rooted**exponent.denominator))
        return Fraction(power(base, exponent)), answer
    for operator, part in zip(expr.operators, parts[1:], strict=True):
        if operator == "*":
            magnitude, unit = magnitude * part.magnitude, unit * part.unit
        elif operator == "/":
            magnitude, unit = magnitude / part.magnitude, unit / part.unit
        elif part.unit.converts_to(unit):
            magnitude += part.magnitude * part.unit.factor_to(unit) * (1 if operator == "+" else -1)
        else:
            return None
        within_limits(magnitude)
        if any(abs(times) > MAX_UNIT_POWER for _, times in unit.powers):
            raise Undefined(f"a unit's power is limited to {MAX_UNIT_POWER}", "limit")
    return magnitude, unit


def written_number(expr: x.Printable, dimensions: frozenset[str], what: str) -> x.Literal:
    """As `fold`, for a place that takes nothing else."""
    if (value := fold(expr, dimensions)) is None:
        hint = "write a number with its unit, or arithmetic on such numbers whose units agree"
        if any(isinstance(part, x.Ref) for part in x.walk(expr)):
            hint = "a unit holds no spaces, as in 5 tCO2/t; what is computed from other values is an `equation`"
        raise AlineaError(Diagnostic("not-a-number", f"{what} must be a written number", expr.span, hint))
    return value
