"""Powers and built-in functions in a proof. Those that algebra cannot simplify are uninterpreted functions."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from ...compiler.operations.arithmetic import Undefined
from ...compiler.operations.forms import Signature
from ...compiler.operations.table import OPERATIONS, WHOLE_DAY, WHOLE_DAY_IF
from ...compiler.types import NUMBER
from ...units import DAY
from .algebra import Ratio
from .polynomials import constant as constant_of
from .symbolic import SymbolicEvaluator

MAX_POWER_EXPANDED = 64

Uninterpreted = Callable[[str, Sequence[Ratio]], Ratio]
"""The symbol for a function at these arguments."""


def call(function: str, arguments: Sequence[Ratio], evaluator: SymbolicEvaluator, opaque: Uninterpreted) -> Ratio:
    algebra, case, first = evaluator.algebra, evaluator.case, arguments[0]
    constants = [each.constant for each in arguments]
    operation = OPERATIONS[function]
    # Here a date or a time counts in seconds, which is not how the exact forms take them.
    can_compute = not isinstance(operation.units, Signature) or set(operation.units.takes) == {NUMBER}
    if can_compute and None not in constants and isinstance(answer := operation.exact(*constants), Fraction):
        return algebra.number(answer)
    if function in (WHOLE_DAY, WHOLE_DAY_IF):
        is_cut = function == WHOLE_DAY or constants[1] == 1
        return _round_down(first, algebra.number(DAY.scale), evaluator, opaque) if is_cut else first
    negated = algebra.subtract(algebra.number(0), first)
    match function:
        case "min" | "max":
            for other in arguments[1:]:
                if case.compare(algebra.subtract(other, first), "<" if function == "min" else ">"):
                    first = other
            return first
        case "abs":
            return negated if case.compare(first, "<") else first
        case "sqrt":
            return _root(first, evaluator, opaque)
        case "round_down" | "round_up" | "round":
            step = arguments[1]
            if case.compare(step, "<="):
                raise Undefined("the step is not above zero")
            if function == "round_up":
                return algebra.subtract(algebra.number(0), _round_down(negated, step, evaluator, opaque))
            if function == "round_down":
                return _round_down(first, step, evaluator, opaque)
            return algebra.multiply(opaque(function, [algebra.divide(first, step)]), step)
    symbol = opaque(function, arguments)
    return symbol if operation.always_answers else _where_defined(symbol, evaluator)


def power(base: Ratio, exponent: Ratio, evaluator: SymbolicEvaluator, opaque: Uninterpreted) -> Ratio:
    times = exponent.constant
    if times is None or times.denominator > 2 or abs(times) > MAX_POWER_EXPANDED:
        return _where_defined(opaque("^", (base, exponent)), evaluator)
    base = _root(base, evaluator, opaque) if times.denominator == 2 else base
    answer = evaluator.algebra.number(1)
    for _ in range(abs(times.numerator)):
        answer = evaluator.algebra.multiply(answer, base) if times > 0 else evaluator.divide(answer, base)
    return answer


def _round_down(number: Ratio, step: Ratio, evaluator: SymbolicEvaluator, opaque: Uninterpreted) -> Ratio:
    """Whole steps are taken out first, since floor(x + k) is floor(x) + k."""
    algebra = evaluator.algebra
    steps = algebra.divide(number, step)
    if (constant := steps.constant) is not None:
        return algebra.multiply(algebra.number(math.floor(constant)), step)
    offset = Ratio(constant_of(steps.numerator.get((), 0)), steps.denominator).constant
    whole = algebra.number(math.floor(offset or 0))
    return algebra.multiply(algebra.add(opaque("round_down", [algebra.subtract(steps, whole)]), whole), step)


def _root(number: Ratio, evaluator: SymbolicEvaluator, opaque: Uninterpreted) -> Ratio:
    case, algebra = evaluator.case, evaluator.algebra
    if case.compare(number, "<"):
        raise Undefined("a negative number has no root")
    root = opaque("sqrt", [number])
    case.known.limits[root.numerator] = [(root.numerator, False)]
    case.zeros.append(algebra.subtract(algebra.multiply(root, root), number).numerator)
    return root


def _where_defined(value: Ratio, evaluator: SymbolicEvaluator) -> Ratio:
    """Where such a function has no answer is not known here, so both possibilities are cases."""
    if not evaluator.case.is_true(("defined", value)):
        raise Undefined("the function has no answer")
    return value
