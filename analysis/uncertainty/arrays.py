"""A plain expression for many draws at once. Every value is a number, and NaN stands for none."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from ...compiler.operations.applying import applied
from ...compiler.operations.forms import Statistic
from ...compiler.operations.table import OPERATIONS, REDUCTIONS
from ...grammar import expressions as x
from ...runtime.plain.values import plain
from ...runtime.scenario import Value

Array = NDArray[np.float64]
Leaf = Callable[[x.Plain], Any]
"""Answers for a reference or an aggregate."""


def as_number(value: Value) -> float:
    """A truth is 1 or 0, and a member stands for a number of its own."""
    if isinstance(value, str):
        return float(int.from_bytes(hashlib.sha256(value.encode()).digest()[:6]))
    number = plain(value)
    assert isinstance(number, Fraction | bool)
    return float(number)


def values_of(expr: x.Plain, leaf: Leaf) -> Any:
    """Call it under `np.errstate(all="ignore")`."""
    match expr:
        case x.Literal(value) | x.Boolean(value) | x.Member(value) | x.Date(value):
            return as_number(value)
        case x.Written(_, meaning):
            return values_of(meaning, leaf)
        case x.Missing() | x.Fault():
            return np.nan
        case x.Ref() | x.Aggregate() | x.IsGiven():
            return leaf(expr)
        case x.Cases(conditions, values, otherwise):
            answer = values_of(otherwise, leaf)
            for condition, value in zip(reversed(conditions), reversed(values), strict=True):
                holds = values_of(condition, leaf)
                answer = np.where(holds == 1, values_of(value, leaf), np.where(holds == 0, answer, np.nan))
            return answer
        case x.Logic(operator, operands):
            parts, decisive = [values_of(each, leaf) for each in operands], float(operator == "or")
            is_decided = reduce(np.logical_or, (part == decisive for part in parts))
            return np.where(is_decided, decisive, _where_known(parts, 1 - decisive))
        case x.Is(subject, options, negated):
            parts = [values_of(each, leaf) for each in (subject, *options)]
            return _where_known(parts, reduce(np.logical_or, (parts[0] == each for each in parts[1:])) != negated)
        case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Not() | x.Call():
            return applied(expr, [values_of(child, leaf) for child in x.children(expr)], _apply)
        case x.Statistic(function, conditions, terms):
            parts = np.array(np.broadcast_arrays(*(values_of(each, leaf) for each in (*conditions, *terms))))
            return _statistic(function, parts[: len(terms)], parts[len(terms) :])
        case _:
            assert_never(expr)


def _where_known(parts: Sequence[Any], answer: Any) -> Any:
    return np.where(reduce(np.logical_or, map(np.isnan, parts)) | ~np.isfinite(answer), np.nan, answer)


def _apply(name: str, operands: Sequence[Any]) -> Any:
    return _where_known(operands, OPERATIONS[name].array(np, *operands))


def _statistic(function: str, kept: Array, terms: Array) -> Any:
    reduction = REDUCTIONS[function]
    assert isinstance(reduction.form, Statistic)
    is_unknown = np.isnan(kept) | ((kept == 1) & np.isnan(terms))
    has_answer = ~is_unknown.any(axis=0) & ((kept == 1).sum(axis=0) >= reduction.fewest)
    if not has_answer.any():
        return np.nan
    # numpy warns of a draw that has too few terms, so those get zeros.
    counted = np.where(has_answer, np.where(kept == 1, terms, np.nan), 0)
    return np.where(has_answer, reduction.form.array(np, counted), np.nan)


def references_used(expr: x.Plain, where: Any, leaf: Leaf) -> Iterator[tuple[x.Ref[x.Plain], Any]]:
    """Each reference, and the draws among `where` whose branches lead to it."""
    if isinstance(expr, x.Ref):
        yield expr, where
    elif isinstance(expr, x.Cases):
        for condition, value in zip(expr.conditions, expr.values, strict=True):
            yield from references_used(condition, where, leaf)
            holds = values_of(condition, leaf)
            yield from references_used(value, where & (holds == 1), leaf)
            where = where & (holds == 0)
        yield from references_used(expr.otherwise, where, leaf)
    else:
        for child in x.children(expr):
            yield from references_used(child, where, leaf)
