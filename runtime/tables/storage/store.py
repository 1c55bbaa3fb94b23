"""A table's records in an engine: in their series, and with no key twice."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from typing import Any

from sqlglot import exp

from ....diagnostics import AlineaError, Diagnostic
from ....files.tables.layout.columns import Value
from ....files.tables.records import Layout
from ....files.tables.tally import MAX_SHOWN
from ...sql import trees as sql
from ...sql.steps import Steps
from ...sql.trees import EPOCH, Sql, stored
from .direct import SQL_TYPES
from .engine import Engine
from .loading import FILE, LOADED, MARKED, PLAIN, ROW, Loading, cell

LARGE_SERIES = 5_000_000

ID, IS_FIRST = sql.column("id"), sql.column("is_first")


@dataclass(frozen=True)
class Shape:
    """Columns by their place."""

    key: tuple[int, ...] = ()
    series: tuple[int, ...] = ()
    order: tuple[int, ...] = ()
    recalled: tuple[int, ...] = ()
    """Those whose value in the previous row is needed."""
    unused: tuple[int, ...] = ()
    """Those that no equation names."""
    marks_first: bool = False
    """Whether a row must be able to tell an empty cell before it from being the first of its series."""


@dataclass(frozen=True)
class StoredRow:
    id: int
    file: str
    number: int
    place: str
    values: tuple[Value, ...]


def previous_cell(place: int) -> Sql:
    return sql.column(f"p{place}")


class Store:
    """`rows` is a query with `id`, each `cell` in use, and each recalled `previous_cell` that has any value."""

    def __init__(self, engine: Engine, layouts: Sequence[Layout], shape: Shape) -> None:
        self.engine, self.layouts, self.shape = engine, layouts, shape
        self.columns = [each.column for each in layouts[0].located]
        self._loading = Loading(engine, layouts)
        self._loading.load()
        self.tallies = self._loading.tallies
        self.count = sum(tally.used for tally in self.tallies)
        self.rows = self._whole_rows = self._records()
        self._refuse_repeated_keys()
        if shape.recalled:
            self._put_in_series()

    def _records(self) -> exp.Select:
        kept = sql.apply(exp.NEQ, ROW, sql.literal(MARKED))
        steps = Steps()
        cells = [cell(place) for place in range(len(self.columns))]
        loaded = sql.select([sql.named(self.engine.row_id, ID.name), FILE, ROW, *cells], LOADED, kept)
        for place, members in self._loading.respelled.items():
            (member,) = steps.look_up(cell(place), {text: [sql.literal(name)] for text, name in members.items()})
            # The full reader's rows are in the right spelling already, which the engine may not have met.
            cells[place] = sql.named(sql.call(exp.Coalesce, member, cell(place)), cell(place).name)
        return steps.select([ID, FILE, ROW, *cells], loaded) if self._loading.respelled else loaded

    def _identity(self, place: int) -> Sql:
        """K-002 and k-002 are one stove."""
        return sql.call(exp.Lower, cell(place)) if self.columns[place].kind == "text" else cell(place)

    def _refuse_repeated_keys(self) -> None:
        keys = [self._identity(place) for place in self.shape.key]
        if not keys or not self.engine.may_repeat(keys, self.rows, self.count):
            return
        first, last = (sql.named(sql.call(end, ID), end.key) for end in (exp.Min, exp.Max))
        groups = self.select([first, last, sql.named(sql.count_rows(), "times")]).group_by(*keys)
        repeated = groups.having(sql.apply(exp.GT, sql.count_rows(), sql.literal(1)))
        counted = sql.select([exp.Star(), exp.Window(this=sql.count_rows())], repeated)
        problems = []
        found = self.engine.run(counted.order_by(sql.column("min")).limit(MAX_SHOWN))
        for first_id, last_id, times, repeats in found:
            earlier, later = self.row(first_id), self.row(last_id)
            key = " and ".join(f"{self.columns[place].name} {later.values[place]}" for place in self.shape.key)
            message = f"{key} is listed {'twice' if times == 2 else f'{times:,} times'}"
            notes = (f"it is first at {earlier.place}",)
            if len(problems) == MAX_SHOWN - 1:
                notes += (f"{repeats:,} keys are listed more than once",)
            hint = "remove the repeat, or correct its key"
            problems.append(Diagnostic("duplicate-key", message, place=later.place, hint=hint, notes=notes))
        if problems:
            raise AlineaError(*problems)

    def _before(self, value: Sql, empty: Collection[int] = ()) -> Sql:
        """A value in the previous row. Empty cells come last, and rows that tie keep the order of the files."""
        keys = [*(cell(place) for place in self.shape.order if place not in empty), *self._loading.file_order(ID)]
        order = exp.Order(expressions=[exp.Ordered(this=each.copy(), nulls_first=False) for each in keys])
        series = [self._identity(place) for place in self.shape.series]
        return exp.Window(this=sql.call(exp.Lag, value), partition_by=series, order=order)

    def _put_in_series(self) -> None:
        """Sorting is most of the work on a log, so columns that are empty or that no equation names stay out of it."""
        places = range(len(self.columns))
        optional = [place for place in places if self.columns[place].optional]
        counts = [sql.call(exp.Count, cell(place)) for place in optional]
        filled = self.engine.run(self.select(counts))[0] if optional else ()
        empty = [place for place, count in zip(optional, filled, strict=True) if not count]
        kept = [ID, *(cell(place) for place in places if place not in (*empty, *self.shape.unused))]
        for place in self.shape.recalled:
            if place not in empty:
                kept.append(sql.named(self._before(cell(place), empty), previous_cell(place).name))
        if self.shape.marks_first:
            kept.append(sql.named(sql.is_null(self._before(ID, empty)), IS_FIRST.name))
        keep = self.engine.keep_large if self.count > LARGE_SERIES else self.engine.keep
        keep("series", self.select(kept))
        nulls = [sql.named(sql.cast(exp.null(), SQL_TYPES[self.columns[at].kind]), cell(at).name) for at in empty]
        self.rows = sql.select([exp.Star(), *nulls], "series")

    def select(self, values: Sequence[Sql], where: Sql = sql.TRUE) -> exp.Select:
        return sql.select(values, self.rows.copy(), where)

    def row(self, row_id: int) -> StoredRow:
        return self.rows_where(sql.apply(exp.EQ, ID, sql.literal(row_id)), 1)[0]

    def row_before(self, row: StoredRow) -> StoredRow | None:
        in_series = self._alike(self.shape.series, [row.values[place] for place in self.shape.series])
        pairs = sql.select([ID, sql.named(self._before(ID), "before")], self._whole_rows.copy(), in_series)
        ((before,),) = self.engine.run(sql.select([sql.column("before")], pairs, sql.is_in(ID, [row.id])))
        return None if before is None else self.row(before)

    def rows_with_key(self, key: Sequence[Value]) -> list[StoredRow]:
        return self.rows_where(self._alike(self.shape.key, key), 1)

    def _alike(self, places: Sequence[int], values: Sequence[Value]) -> Sql:
        tests = []
        for place, value in zip(places, values, strict=True):
            wanted = sql.literal(stored(value))
            wanted = sql.call(exp.Lower, wanted) if self.columns[place].kind == "text" else wanted
            tests.append(sql.apply(exp.NullSafeEQ, self._identity(place), wanted))
        return sql.all_of(*tests)

    def rows_numbered(self, index: int, number: int) -> list[StoredRow]:
        row_id = self._loading.row_id(index, number)
        is_plain = sql.all_of(sql.is_in(ROW, [PLAIN]), sql.is_in(ID, [] if row_id is None else [row_id]))
        is_read = sql.is_in(ROW, [number] if number > 0 else [])
        return self.rows_where(sql.all_of(sql.is_in(FILE, [index]), sql.any_of(is_plain, is_read)), 1)

    def rows_where(self, condition: Sql, most: int) -> list[StoredRow]:
        query = sql.select([ID, FILE, ROW, *map(cell, range(len(self.columns)))], self._whole_rows.copy(), condition)
        found = []
        for row_id, index, row, *held in self.engine.run(query.order_by(ID).limit(most)):
            sheet, number = self.layouts[index].sheet, self._loading.row_number(row_id, index, row)
            values = tuple(_exact(value, column.kind) for value, column in zip(held, self.columns, strict=True))
            found.append(StoredRow(row_id, sheet.file.name, number, sheet.place(number), values))
        return found


def _exact(held: Any, kind: str) -> Value:
    if held is None or kind not in ("number", "date"):
        return held
    return Fraction(repr(held)) if kind == "number" else EPOCH + timedelta(microseconds=held)
