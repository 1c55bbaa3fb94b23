"""A table's records in an engine: in their series, and with no key twice."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from sqlglot import exp

from ...files.tables.records import Layout
from ..sql import trees as sql
from ..sql.trees import Sql
from .direct import SQL_TYPES
from .engine import Engine
from .keys import check_keys, flag_padded_series
from .loaded import ID, LoadedRows, Shape, StoredRow
from .loading import cell

LARGE_SERIES = 5_000_000

IS_FIRST = sql.column("is_first")


def previous_cell(place: int) -> Sql:
    return sql.column(f"p{place}")


class Store(LoadedRows):
    """`rows` also has a `previous_cell` for each column in `recalled`: those that are needed, and have any value."""

    def __init__(self, engine: Engine, layouts: Sequence[Layout], shape: Shape) -> None:
        super().__init__(engine, layouts, shape)
        check_keys(self)
        self.recalled: list[int] = []
        if shape.recalled:
            self._put_in_series()

    def _before(self, value: Sql, empty: Collection[int] = ()) -> Sql:
        """A value in the previous row. Empty cells come last, and rows that tie keep the order of the files."""
        keys = [
            *(self.instant(place) for place in self.shape.order if place not in empty),
            *self.loading.file_order(ID),
        ]
        order = exp.Order(expressions=[exp.Ordered(this=each.copy(), nulls_first=False) for each in keys])
        series = [self.identity(place) for place in self.shape.series]
        return exp.Window(this=sql.call(exp.Lag, value), partition_by=series, order=order)

    def _put_in_series(self) -> None:
        """Sorting is most of the work on a log, so columns that are empty or that no equation names stay out of it."""
        places = range(len(self.columns))
        optional = [place for place in places if self.columns[place].optional]
        counts = [sql.call(exp.Count, cell(place)) for place in optional]
        filled = self.engine.run(self.select(counts))[0] if optional else ()
        empty = [place for place, count in zip(optional, filled, strict=True) if not count]
        kept = [ID, *(cell(place) for place in places if place not in (*empty, *self.shape.unused))]
        self.recalled = [place for place in self.shape.recalled if place not in empty]
        for place in self.recalled:
            before = self._before(self.instant(place), empty)
            # On this row's clock, so that the difference of the two is the time that passed.
            before = sql.apply(exp.Add, before, self.offset(place)) if place in self.offsets else before
            kept.append(sql.named(before, previous_cell(place).name))
        if self.shape.marks_first:
            kept.append(sql.named(sql.is_null(self._before(ID, empty)), IS_FIRST.name))
        keep = self.engine.keep_large if self.count > LARGE_SERIES else self.engine.keep
        keep("series", self.select(kept))
        flag_padded_series(self)
        nulls = [sql.named(sql.cast(exp.null(), SQL_TYPES[self.columns[at].kind]), cell(at).name) for at in empty]
        self.rows = sql.select([exp.Star(), *nulls], "series")

    def row_before(self, row: StoredRow) -> StoredRow | None:
        in_series = self._alike(self.shape.series, [row.values[place] for place in self.shape.series])
        pairs = sql.select([ID, sql.named(self._before(ID), "before")], self.whole_rows.copy(), in_series)
        ((before,),) = self.engine.run(sql.select([sql.column("before")], pairs, sql.is_in(ID, [row.id])))
        if before is None:
            return None
        earlier = self.row(before)
        values = list(earlier.values)
        for place, now, then in zip(self.offsets, row.offsets, earlier.offsets, strict=True):
            if isinstance(time := values[place], datetime):
                values[place] = time + timedelta(minutes=now - then)
        shift = "" if row.offsets == earlier.offsets else ", with its time at the next row's offset from UTC"
        return replace(earlier, values=tuple(values), place=earlier.place + shift)
