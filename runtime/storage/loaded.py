"""A table's records in an engine, and how to find one of them."""

from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any

from sqlglot import exp

from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.layout.columns import Value
from ...files.tables.records import Layout, find_summaries, identifying, records_of
from ...files.tables.tally import Tally
from ...immutable import immutable
from ..sql import trees as sql
from ..sql.subexpressions import Subexpressions
from ..sql.trees import EPOCH, Sql, stored
from .engine import Engine
from .loading import FILE, LOADED, MARKED, PLAIN, ROW, ROWS_INSPECTED, Loading, cell
from .offsets import mixed_files, with_offsets

ID = sql.column("id")


@immutable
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


@immutable
class StoredRow:
    id: int
    file: str
    number: int
    place: str
    values: tuple[Value, ...]
    offsets: tuple[float, ...] = ()
    """In minutes, for each column of times that has them."""


class LoadedRows:
    """`rows` is a query with `id` and each `cell` in use. `whole_rows` has every cell, and `file` and `row`."""

    def __init__(self, engine: Engine, layouts: Sequence[Layout], shape: Shape) -> None:
        identifying_places = list(dict.fromkeys([*shape.key, *shape.series, *shape.order]))
        layouts = [identifying(layout, identifying_places) for layout in layouts]
        self.engine, self.layouts, self.shape = engine, layouts, shape
        self.columns = [each.column for each in layouts[0].located]
        extended, self.offsets = with_offsets(layouts, identifying_places)
        self.loading = Loading(engine, extended)
        self.loading.load()
        self.tallies = self.loading.tallies
        self.flags = self.tallies[0].flags
        self.flags += mixed_files(layouts, self.offsets)
        self._refuse_summaries()
        self.rows = self.whole_rows = self._records()
        self.count = sum(tally.used for tally in self.tallies)

    def _refuse_summaries(self) -> None:
        """Where every record needs a date, a summary is a bad row already."""
        has_dates = any(column.kind == "date" and not column.optional for column in self.columns)
        if has_dates or sum(tally.used for tally in self.tallies) > ROWS_INSPECTED:
            return
        for layout, tally in zip(self.layouts, self.tallies, strict=True):
            if not any(each.column.kind == "number" for each in layout.located):
                continue
            records = [(record.row, record.cells) for record in records_of(layout, Tally(layout.sheet))]
            if found := find_summaries(layout, records, tally):
                message, hint = "this row seems to sum up others", "delete it, or end the table above it with range"
                raise AlineaError(
                    Diagnostic("ambiguous-total", message, place=layout.sheet.place(min(found)), hint=hint)
                )

    def _records(self) -> exp.Select:
        kept = sql.apply(exp.NEQ, ROW, sql.literal(MARKED)) if self.loading.has_marked_rows else sql.TRUE
        steps = Subexpressions()
        cells = [cell(place) for place in range(len(self.columns) + len(self.offsets))]
        loaded = sql.select([sql.named(self.engine.row_id, ID.name), FILE, ROW, *cells], LOADED, kept)
        for place, members in self.loading.respelled.items():
            (member,) = steps.look_up(cell(place), {text: [sql.literal(name)] for text, name in members.items()})
            # The full reader's rows are in the right spelling already, which the engine may not have met.
            cells[place] = sql.named(sql.call(exp.Coalesce, member, cell(place)), cell(place).name)
        return steps.select([ID, FILE, ROW, *cells], loaded) if self.loading.respelled else loaded

    def identity(self, place: int) -> Sql:
        """K-002 and k-002 are one stove."""
        return sql.call(exp.Lower, cell(place)) if self.columns[place].kind == "text" else self.instant(place)

    def instant(self, place: int) -> Sql:
        """A time with an offset, in UTC. Any other cell as it is."""
        return sql.apply(exp.Sub, cell(place), self.offset(place)) if place in self.offsets else cell(place)

    def offset(self, place: int) -> Sql:
        minutes = sql.cast(sql.call(exp.Coalesce, cell(self.offsets[place]), sql.literal(0)), "BIGINT")
        return sql.apply(exp.Mul, minutes, sql.literal(60_000_000))

    def select(self, values: Sequence[Sql], where: Sql = sql.TRUE) -> exp.Select:
        return sql.select(values, self.rows.copy(), where)

    def source_name(self, index: int) -> str:
        """The file's name, and after a stroke the sheet's if several are read."""
        layout = self.layouts[index]
        return layout.sheet.file.name + (f"/{layout.sheet.sheet_name}" if len(layout.settings.sheets) > 1 else "")

    def row(self, row_id: int) -> StoredRow:
        return self.rows_where(sql.apply(exp.EQ, ID, sql.literal(row_id)), 1)[0]

    def rows_with_key(self, key: Sequence[Value]) -> list[StoredRow]:
        return self.rows_where(self._alike(self.shape.key, key), 1)

    def _alike(self, places: Sequence[int], values: Sequence[Value]) -> Sql:
        tests = []
        for place, value in zip(places, values, strict=True):
            wanted = sql.literal(stored(value))
            if self.columns[place].kind == "text":
                tests.append(sql.apply(exp.NullSafeEQ, self.identity(place), sql.call(exp.Lower, wanted)))
            else:
                tests.append(sql.apply(exp.NullSafeEQ, cell(place), wanted))
        return sql.all_of(*tests)

    def rows_numbered(self, index: int, number: int) -> list[StoredRow]:
        row_id = self.loading.row_id(index, number)
        is_plain = sql.all_of(sql.is_in(ROW, [PLAIN]), sql.is_in(ID, [] if row_id is None else [row_id]))
        is_read = sql.is_in(ROW, [number] if number > 0 else [])
        return self.rows_where(sql.all_of(sql.is_in(FILE, [index]), sql.any_of(is_plain, is_read)), 1)

    def rows_where(self, condition: Sql, most: int) -> list[StoredRow]:
        width = len(self.columns)
        query = sql.select(
            [ID, FILE, ROW, *map(cell, range(width + len(self.offsets)))], self.whole_rows.copy(), condition
        )
        found = []
        for row_id, index, row, *held in self.engine.run(query.order_by(ID).limit(most)):
            sheet, number = self.layouts[index].sheet, self.loading.row_number(row_id, index, row)
            values = tuple(_exact(value, column.kind) for value, column in zip(held[:width], self.columns, strict=True))
            offsets = tuple(minutes or 0 for minutes in held[width:])
            found.append(StoredRow(row_id, self.source_name(index), number, sheet.place(number), values, offsets))
        return found


def _exact(held: Any, kind: str) -> Value:
    if held is None or kind not in ("number", "date"):
        return held
    return Fraction(repr(held)) if kind == "number" else EPOCH + timedelta(microseconds=held)
