"""Bringing a table's files into an engine: straight where rows are plain, through the full reader where not."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from sqlglot import exp

from ...files.tables.cells import CellError, Row
from ...files.tables.formats.delimited import Delimited
from ...files.tables.formats.parquet import Parquet
from ...files.tables.layout.columns import Value
from ...files.tables.parsing.names import NA
from ...files.tables.parsing.values import CellReaders
from ...files.tables.records import Layout, RowReader, conclude
from ...files.tables.tally import Tally, rows
from ...immutable import immutable
from ..sql import trees as sql
from ..sql.trees import Sql, stored
from .direct import SQL_TYPES, Scan, bears_on_plain_cells, plan_scan, raw_name
from .engine import Engine, UnreadableError
from .progress import showing

LOADED = "loaded"
MAX_ROWS_PICKED = 200_000
ROWS_INSPECTED = 20_000
"""How many rows of a table are looked at one by one for signs of copies, summaries and what is usual."""

FILE, ROW = sql.column("file"), sql.column("row")
PLAIN, MARKED = 0, -1
"""`row` holds a row's true number if the full reader read it, and otherwise one of these."""


def cell(place: int) -> Sql:
    return sql.column(f"c{place}")


@immutable
class Scanned:
    """A file that the engine read by itself."""

    first_id: int
    count: int


class Loading:
    """Fills the table `loaded` with `file`, `row` and a `cell` for each column. Marked rows are not records."""

    def __init__(self, engine: Engine, layouts: Sequence[Layout]) -> None:
        self._engine, self._layouts = engine, layouts
        self._columns = [each.column for each in layouts[0].located]
        file_type = "TINYINT" if len(layouts) <= 128 else "INTEGER"
        self._types = (file_type, "INTEGER", *(SQL_TYPES[column.kind] for column in self._columns))
        self.tallies = [Tally(layout.sheet) for layout in layouts]
        self.scanned: dict[int, Scanned] = {}
        self._has_read_rows = self.has_marked_rows = False
        self.respelled: dict[int, dict[str, str]] = {}
        """For each column of members that the engine read in other spellings, the member for every spelling."""

    def load(self) -> None:
        names = ["file", "row", *(cell(place).name for place in range(len(self._columns)))]
        empty = [sql.named(sql.cast(exp.null(), kind), name) for name, kind in zip(names, self._types, strict=True)]
        self._engine.keep(LOADED, exp.select(*empty).limit(0))
        alike: dict[Scan | None, list[int]] = {}
        planned: dict[object, Scan | None] = {}
        for index, layout in enumerate(self._layouts):
            alike.setdefault(plan_scan(layout, planned), []).append(index)
        for scan, indexes in alike.items():
            if scan:
                self._scan(scan, indexes)
        marked = self._take_stock()
        left = {index: self._left_to_read(index, marked.get(index, 0)) for index in range(len(self._layouts))}
        plain = [tally.used for tally in self.tallies]
        self._read(left)
        self._has_read_rows = plain != [tally.used for tally in self.tallies]
        conclude(self.tallies, self._layouts)

    @property
    def ids_are_places(self) -> bool:
        """Whether the records' ids run 0, 1, 2 and so on."""
        end = max((each.first_id + each.count for each in self.scanned.values()), default=0)
        return not (self.has_marked_rows or self._has_read_rows) and end == sum(each.used for each in self.tallies)

    def row_number(self, row_id: int, index: int, row: int) -> int:
        """The true number of a loaded row."""
        if row != PLAIN:
            return row
        sheet, scanned = self._layouts[index].sheet, self.scanned[index]
        if isinstance(sheet.grid, Parquet) or self._has_a_line_for_each_row(index):
            return sheet.header_row + 1 + row_id - scanned.first_id
        return next(islice(sheet.rows(), row_id - scanned.first_id, None))[0]

    def row_id(self, index: int, row: int) -> int | None:
        """The id that a row has if the engine read it by itself."""
        sheet, scanned = self._layouts[index].sheet, self.scanned.get(index)
        if scanned is None:
            return None
        if isinstance(sheet.grid, Parquet) or self._has_a_line_for_each_row(index):
            return scanned.first_id + row - sheet.header_row - 1
        return next(
            (row_id for row_id, (number, _) in enumerate(sheet.rows(), scanned.first_id) if number == row), None
        )

    def file_order(self, row_id: Sql) -> list[Sql]:
        """Keys that put rows as the files have them. Those that the full reader read were added last."""
        scanned = [self.scanned.get(index) for index in range(len(self._layouts))]
        starts = [each.first_id for each in scanned if each]
        if not starts or (not self._has_read_rows and starts == sorted(starts)):
            return [row_id]
        offsets = [
            layout.sheet.header_row + 1 - each.first_id if each else 0
            for layout, each in zip(self._layouts, scanned, strict=True)
        ]
        offset = sql.item(offsets, FILE)
        return [FILE, sql.choose(sql.is_in(ROW, [PLAIN]), sql.apply(exp.Add, row_id, offset), ROW)]

    def _scan(self, scan: Scan, indexes: list[int]) -> None:
        def by_file(values: Sequence[object], kind: str) -> Sql:
            if len(set(values)) == 1:
                return sql.cast(exp.convert(values[0]), kind)
            return sql.item(values, self._engine.file_index)

        values = list(scan.values)
        for place, column in enumerate(self._columns):
            if not column.is_in_file:
                try:
                    values[place] = by_file([self._constant(index, place) for index in indexes], self._types[place + 2])
                except CellError:
                    return
        raw = [sql.column(raw_name(position)) for position in range(len(scan.types))]
        cells = [cell(place) for place in range(len(values))]
        typed = [sql.named(value, each.name) for value, each in zip(values, cells, strict=True)]
        state = sql.choose(scan.marked, sql.literal(MARKED), sql.literal(PLAIN))
        try:
            source = self._engine.source([self._layouts[index].sheet.file.path for index in indexes], scan)
            inner = sql.select([sql.named(by_file(indexes, self._types[0]), "file"), *typed, *raw], source)
            self._engine.append(LOADED, sql.select([FILE, sql.named(state, ROW.name), *cells], inner))
        except UnreadableError:
            if len(indexes) > 1:  # so that one ragged file does not slow down a thousand others
                self._scan(scan, indexes[: len(indexes) // 2])
                self._scan(scan, indexes[len(indexes) // 2 :])

    def _constant(self, index: int, place: int) -> object:
        layout = self._layouts[index]
        read = CellReaders(layout.sheet, layout.located, layout.settings).readers[place]
        return stored(read(layout.located[place].constant))

    def _take_stock(self) -> dict[int, int]:
        """Notes what was scanned, and counts each file's marked rows."""
        for place, column in enumerate(self._columns):
            if column.kind == "member":
                self._match_members(place)
        is_marked = sql.apply(exp.EQ, ROW, sql.literal(MARKED))
        values = [FILE, sql.call(exp.Min, self._engine.row_id), sql.count_rows(), sql.count_where(is_marked)]
        stock = self._engine.run(sql.select(values, LOADED).group_by(FILE))
        self.scanned = {index: Scanned(first_id, count) for index, first_id, count, _ in stock}
        self.has_marked_rows |= any(marked for *_, marked in stock)
        return {index: marked for index, _, _, marked in stock}

    def _match_members(self, place: int) -> None:
        layout = self._layouts[0]
        read = CellReaders(layout.sheet, layout.located, layout.settings).readers[place]
        filled = sql.negated(sql.is_null(cell(place)))
        spellings = self._engine.run(sql.select([cell(place)], LOADED, filled).distinct().limit(MAX_ROWS_PICKED))
        members: dict[str, str] = {}
        for (spelling,) in sorted(spellings) if len(spellings) < MAX_ROWS_PICKED else ():
            try:
                if isinstance(member := read(spelling), str):
                    members[spelling] = member
            except CellError:
                continue
        if layout.doubts_na(layout.located[place]):
            members = {text: name for text, name in members.items() if text.strip() != NA}  # the full reader flags it
        if len(members) < len(spellings):
            self._mark(sql.all_of(filled, sql.negated(sql.is_in(cell(place), members))))
        if any(spelling != member for spelling, member in members.items()):
            self.respelled[place] = members

    def _mark(self, condition: Sql) -> None:
        self.has_marked_rows = True
        self._engine.update(LOADED, ROW, sql.literal(MARKED), condition)

    def _left_to_read(self, index: int, marked: int) -> Iterable[Row]:
        layout = self._layouts[index]
        if index not in self.scanned:
            return layout.sheet.rows()
        self._refuse_stray_quotes(index)
        picked = self._marked_rows(index) if 0 < marked <= MAX_ROWS_PICKED else []
        if (marked and not picked) or bears_on_plain_cells(layout, picked):
            self._mark(sql.apply(exp.EQ, FILE, sql.literal(index)))
            return layout.sheet.rows()
        self.tallies[index].used = self.scanned[index].count - marked
        return layout.sheet.padded(picked)

    def _refuse_stray_quotes(self, index: int) -> None:
        """The engine takes whatever stands between two quotes for one cell. The full reader looks at such cells."""
        grid = self._layouts[index].sheet.grid
        if isinstance(grid, Delimited) and grid.has_quotes() and not self._has_a_line_for_each_row(index):
            deque(grid.rows(), maxlen=0)

    def _marked_rows(self, index: int) -> list[Row]:
        """Nothing if they cannot be found without reading every row."""
        sheet = self._layouts[index].sheet
        if not (isinstance(sheet.grid, Parquet) or self._has_a_line_for_each_row(index)):
            return []
        marked = sql.all_of(sql.apply(exp.EQ, FILE, sql.literal(index)), sql.apply(exp.EQ, ROW, sql.literal(MARKED)))
        ids = self._engine.run(sql.select([self._engine.row_id], LOADED, marked))
        first = sheet.header_row + 1 - self.scanned[index].first_id
        assert isinstance(sheet.grid, Parquet | Delimited)
        return list(sheet.grid.rows_at(sorted(first + row_id for (row_id,) in ids)))

    def _has_a_line_for_each_row(self, index: int) -> bool:
        sheet = self._layouts[index].sheet
        return (
            isinstance(sheet.grid, Delimited) and sheet.grid.line_count == sheet.header_row + self.scanned[index].count
        )

    def _read(self, left: dict[int, Iterable[Row]]) -> None:
        """Passes rows through the full reader, and hands them to the engine."""

        def describe() -> str:
            return f"reading {self._layouts[0].sheet.file.name}: {rows(sum(each.used for each in self.tallies))}"

        records = (
            [index, row, *map(stored, values)]
            for index, unread in left.items()
            for row, values in self._records(index, unread)
        )
        with showing(describe):
            self._engine.append_rows(LOADED, self._types, records)

    def _records(self, index: int, unread: Iterable[Row]) -> Iterator[tuple[int, list[Value]]]:
        reader = RowReader(self._layouts[index], self.tallies[index])
        return ((row, values) for row, cells in unread if (values := reader.read(row, cells)) is not None)
