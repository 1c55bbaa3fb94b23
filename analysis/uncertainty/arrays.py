"""A settled expression for many draws at once. Every value is a number, and NaN stands for none."""

import hashlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...compiler.operations.builtins import COMPARISONS
from ...grammar import expressions as x
from ...runtime.evaluation.grounding import Aggregate
from ...runtime.plain.settled import Cases, Fault, Missing
from ...runtime.plain.values import plain
from ...runtime.scenario import Value

Array = NDArray[np.float64]
Leaf = Callable[[x.Expr], Any]
"""Answers for a reference or an aggregate."""

TIE = 1e-12
"""Doubles this close, for their size, stand for equal numbers."""


def _to_step(whole: Callable[[Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda number, step: np.where(step > 0, whole(np.round(number / step, 9)) * step, np.nan)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": lambda *numbers: reduce(np.minimum, numbers),
    "max": lambda *numbers: reduce(np.maximum, numbers),
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "round_down": _to_step(np.floor),
    "round_up": _to_step(np.ceil),
    "round": _to_step(lambda steps: np.sign(steps) * np.floor(np.abs(steps) + 0.5)),
    "t_quantile": lambda share, freedom: special.stdtrit(freedom, share),
    "t_cdf": lambda number, freedom: special.stdtr(freedom, number),
    "normal_quantile": special.ndtri,
    "normal_cdf": special.ndtr,
}
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


def as_number(value: Value) -> float:
    """A truth is 1 or 0, and a member stands for a number of its own."""
    if isinstance(value, str):
        return float(int.from_bytes(hashlib.sha256(value.encode()).digest()[:6]))
    number = plain(value)
    assert isinstance(number, Fraction | bool)
    return float(number)


def values_of(expr: x.Expr, leaf: Leaf) -> Any:
    """Call it under `np.errstate(all="ignore")`."""
    match expr:
        case x.Literal(value) | x.Boolean(value) | x.Member(value) | x.Date(value):
            return as_number(value)
        case Missing() | Fault():
            return np.nan
        case x.Ref() | Aggregate():
            return leaf(expr)
        case Cases(conditions, values, otherwise):
            answer = values_of(otherwise, leaf)
            for condition, value in zip(reversed(conditions), reversed(values), strict=True):
                holds = values_of(condition, leaf)
                answer = np.where(holds == 1, values_of(value, leaf), np.where(holds == 0, answer, np.nan))
            return answer
    parts = [values_of(child, leaf) for child in x.children(expr)]
    is_unknown = reduce(np.logical_or, map(np.isnan, parts))
    if isinstance(expr, x.Logic):
        decisive = float(expr.operator == "or")
        is_settled = reduce(np.logical_or, (part == decisive for part in parts))
        return np.where(is_settled, decisive, np.where(is_unknown, np.nan, 1 - decisive))
    answer = _operate(expr, parts)
    return np.where(is_unknown | ~np.isfinite(answer), np.nan, answer)


def _operate(expr: x.Expr, parts: list[Any]) -> Any:
    match expr:
        case x.Arithmetic(_, signs):
            total = parts[0]
            for sign, part in zip(signs, parts[1:], strict=True):
                total = _OPERATIONS[sign](total, part)
            return total
        case x.Compare(sign):
            gap = np.subtract(*parts)
            return COMPARISONS[sign](np.where(np.abs(gap) <= TIE * np.abs(parts[0]), 0, gap), 0)
        case x.Is(negated=negated):
            return np.not_equal(reduce(np.logical_or, (parts[0] == option for option in parts[1:])), negated)
        case x.Not():
            return 1 - parts[0]
        case x.Negate():
            return -parts[0]
        case x.Call(function):
            return FUNCTIONS[function](*parts)
    return np.power(*parts)


def references_used(expr: x.Expr, where: Any, leaf: Leaf) -> Iterator[tuple[x.Ref, Any]]:
    """Each reference, and the draws among `where` whose branches lead to it."""
    if isinstance(expr, x.Ref):
        yield expr, where
    elif isinstance(expr, Cases):
        for condition, value in zip(expr.conditions, expr.values, strict=True):
            yield from references_used(condition, where, leaf)
            holds = values_of(condition, leaf)
            yield from references_used(value, where & (holds == 1), leaf)
            where = where & (holds == 0)
        yield from references_used(expr.otherwise, where, leaf)
    else:
        for child in x.children(expr):
            yield from references_used(child, where, leaf)
