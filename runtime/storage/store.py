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
from .series import Series, before

IS_FIRST = sql.column("is_first")
_ID_BEFORE = sql.column("id_before")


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

    def _order(self, empty: Collection[int] = ()) -> list[Sql]:
        """Rows that tie keep the order of the files."""
        places = [place for place in self.shape.order if place not in empty]
        return [*map(self.instant, places), *self.loading.file_order(ID)]

    def _series_names(self) -> list[Sql]:
        return [self.identity(place) for place in self.shape.series]

    def _put_in_series(self) -> None:
        """Sorting is most of the work on a log, so columns that are empty or that no equation names stay out of it."""
        places = range(len(self.columns))
        optional = [place for place in places if self.columns[place].optional]
        counts = [sql.call(exp.Count, cell(place)) for place in optional]
        filled = dict(zip(optional, self.engine.run(self.select(counts))[0] if optional else (), strict=True))
        empty = [place for place, count in filled.items() if not count]
        used = [place for place in places if place not in (*empty, *self.shape.unused)]
        self.recalled = [place for place in self.shape.recalled if place not in empty]
        offsets = [self.offsets[place] for place in self.recalled if place in self.offsets]
        is_all_numbers = all(
            self.columns[place].kind in ("number", "date") and filled.get(place, self.count) == self.count
            for place in {*used, *self.recalled, *self.shape.order}.difference(empty)
        )
        kept = {each.name: each for each in (ID, *map(cell, used))}
        kept |= {cell(place).name: sql.call(exp.Coalesce, cell(place), sql.literal(0)) for place in offsets}
        recalled = {previous_cell(place).name: self.instant(place) for place in self.recalled}
        recalled |= {_ID_BEFORE.name: ID} if self.shape.marks_first else {}
        names, order = self._series_names(), self._order(empty)
        place = ID if self.loading.ids_are_places and self.layouts[0].settings.repeats != "first" else None
        series = Series(self.rows, self.count, names, order, kept, recalled, is_all_numbers, place)
        self.engine.keep_series("series", series)
        flag_padded_series(self)
        values = [ID, *map(cell, used), *map(self._on_own_clock, self.recalled)]
        values += [sql.named(sql.cast(exp.null(), SQL_TYPES[self.columns[at].kind]), cell(at).name) for at in empty]
        values += [sql.named(sql.is_null(_ID_BEFORE), IS_FIRST.name)] if self.shape.marks_first else []
        self.rows = sql.select(values, "series")

    def _on_own_clock(self, place: int) -> Sql:
        """The previous time at this row's offset, so that the difference of the two is the time that passed."""
        held = previous_cell(place)
        return sql.named(sql.apply(exp.Add, held, self.offset(place)), held.name) if place in self.offsets else held

    def row_before(self, row: StoredRow) -> StoredRow | None:
        in_series = self._alike(self.shape.series, [row.values[place] for place in self.shape.series])
        ids = [ID, sql.named(before(ID, self._series_names(), self._order()), _ID_BEFORE.name)]
        pairs = sql.select(ids, self.whole_rows.copy(), in_series)
        ((found,),) = self.engine.run(sql.select([_ID_BEFORE], pairs, sql.is_in(ID, [row.id])))
        if found is None:
            return None
        earlier = self.row(found)
        values = list(earlier.values)
        for place, now, then in zip(self.offsets, row.offsets, earlier.offsets, strict=True):
            if isinstance(time := values[place], datetime):
                values[place] = time + timedelta(minutes=now - then)
        shift = "" if row.offsets == earlier.offsets else ", with its time at the next row's offset from UTC"
        return replace(earlier, values=tuple(values), place=earlier.place + shift)
