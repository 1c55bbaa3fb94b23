"""A table as queries see it: what is known of each column, and rows that compute alike taken together."""

from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from typing import Any

from sqlglot import exp

from ..sql import scaled
from ..sql import trees as sql
from ..sql.scaled import Scaled
from ..sql.terms import MICROSECOND
from ..sql.trees import Sql
from .loading import cell
from .store import ID, Store

ROWS_SAMPLED = 100_000
MOST_DISTINCT_SHARE = 0.5

_WEIGHT = sql.column("weight")
_DECIMALS = (0, 3, 6, 9)
_TICKS = (86_400_000_000, 1_000_000)


class Summary:
    """A register of millions has a few thousand pairs of dates, so each period and rule need not scan it again.

    `rows` has the store's columns, but for those unused. The `id` of rows taken together is that of the first.
    """

    def __init__(self, store: Store) -> None:
        self._store, self.rows = store, store.rows
        cells = [cell(place) for place in range(len(store.columns)) if place not in store.shape.unused]
        self.is_weighted = bool(cells) and not store.shape.recalled and self._repeats_much(cells)
        if self.is_weighted:
            alike = [*cells, sql.named(sql.call(exp.Min, ID), ID.name), sql.named(sql.count_rows(), _WEIGHT.name)]
            store.engine.keep("summary", store.select(alike).group_by(*cells))
            self.rows = sql.select([exp.Star()], "summary")

    def unweighted(self) -> "Summary":
        """The same, with every row on its own."""
        each = copy(self)
        each.rows, each.is_weighted = self._store.rows, False
        return each

    def _repeats_much(self, cells: Sequence[Sql]) -> bool:
        if self._store.count <= ROWS_SAMPLED:
            return False
        distinct = sql.select([exp.Star()], self._store.select(cells).limit(ROWS_SAMPLED)).distinct()
        ((count,),) = self._store.engine.run(sql.select([sql.count_rows()], distinct))
        return count <= ROWS_SAMPLED * MOST_DISTINCT_SHARE

    def _select(self, values: Sequence[Sql], where: Sql = sql.TRUE) -> exp.Select:
        return sql.select(values, self.rows.copy(), where)

    def count_where(self, condition: Sql) -> Sql:
        if not self.is_weighted:
            return sql.count_where(condition)
        return sql.call(exp.Sum, sql.choose(condition, _WEIGHT, scaled.ZERO))

    def sum(self, whole: Sql) -> Sql:
        weighted = sql.apply(exp.Mul, sql.cast(whole, "DECIMAL(38, 0)"), _WEIGHT) if self.is_weighted else whole
        return self._store.engine.exact_sum(weighted)

    def number(self, place: int, held: Sql) -> Scaled:
        """A number in base units, or a date as the time since 1970. `held` is the cell, or the previous row's."""
        column, (_, largest, *misfits) = self._store.columns[place], self._measures[place]
        if column.kind == "date":
            tick = next((tick for tick, misfit in zip(_TICKS, misfits, strict=True) if not misfit), 1)
            ticks = held if tick == 1 else sql.apply(exp.IntDiv, held, sql.literal(tick))
            return Scaled(ticks, MICROSECOND * tick, (largest or 0) // tick)
        largest = largest or 0.0
        fitting = (d for d, misfit in zip(_DECIMALS, misfits, strict=True) if not misfit and largest * 10**d < 1e15)
        return scaled.from_double(held, column.unit.scale if column.unit else Fraction(1), largest, next(fitting, None))

    def filled(self, place: int) -> int:
        """How many rows have a value in a column."""
        return self._measures[place][0]

    @cached_property
    def _measures(self) -> list[list[Any]]:
        """How many cells are filled; and for numbers or dates, the largest, and for each grain whether any is finer."""
        measures: list[list[Sql]] = []
        for place, column in enumerate(self._store.columns):
            value, sizes = cell(place), []
            if column.kind == "date":
                rests = [sql.apply(exp.Mod, value, sql.literal(tick)) for tick in _TICKS]
                sizes = [sql.call(exp.Abs, value), *(sql.apply(exp.NEQ, rest, scaled.ZERO) for rest in rests)]
            elif column.kind == "number":
                rounded = [sql.apply(exp.Div, scaled.shifted(value, d), sql.literal(10.0**d)) for d in _DECIMALS]
                sizes = [sql.call(exp.Abs, value), *(sql.apply(exp.NEQ, each, value) for each in rounded)]
            filled = self.count_where(sql.negated(sql.is_null(value)) if column.optional else sql.TRUE)
            measures.append(
                [] if place in self._store.shape.unused else [filled, *(sql.call(exp.Max, size) for size in sizes)]
            )
        answers = iter(self._store.engine.run(self._select([each for measure in measures for each in measure]))[0])
        return [[next(answers) for _ in measure] for measure in measures]

    def members(self, place: int) -> list[str]:
        """The members in a column, in the order of their first rows."""
        query = self._select([cell(place)], sql.negated(sql.is_null(cell(place)))).group_by(cell(place))
        return [member for (member,) in self._store.engine.run(query.order_by(sql.call(exp.Min, ID)))]
