"""A scenario table in an engine. Unlike a table of records it keeps every row, in order, the bad ones included."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from sqlglot import exp

from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.cells import Cell, CellError, Row, column_letters, text_of
from ...files.tables.formats.parquet import Parquet
from ...files.tables.layout.columns import NO_COLUMN, Column, Located, Value
from ...files.tables.layout.sheets import Sheet
from ...files.tables.parsing.values import CellReaders
from ...files.tables.records import Layout
from ...files.tables.settings import FileSettings
from ..projects.project import Project
from ..sql import trees as sql
from ..sql.scaled import Scaled
from ..sql.terms import NOTHING, Term
from ..storage.direct import Scan, raw_name
from ..storage.engine import Engine
from ..storage.loading import PLAIN, ROW, Loading, cell
from ..storage.store import ID, Shape, Store
from ..storage.summary import Summary
from .columns import bare_numbers, locate_target, unless_bare
from .headings import Headings, Target, Wording
from .measurements import changed_measurements, measuring_columns


class ScenarioTable(Store):
    """`everything` is a query with `row`, a `cell` for each target and then each label, `problem` and `digits`.

    `rows` has those without a problem. `digits` holds, as JSON, the numbers that a double does not give back.
    """

    def __init__(
        self,
        engine: Engine,
        sheet: Sheet,
        settings: FileSettings,
        headings: Headings,
        project: Project,
        wording: Wording,
    ) -> None:
        self.engine, self.sheet, self.targets = engine, sheet, headings.targets
        given = [locate_target(target, sheet, project, wording) for target in self.targets]
        carried = [Located(Column("label", "text", "label", optional=True), position) for position in headings.labels]
        added = [Located(Column(name, "text", NO_COLUMN, optional=True), None) for name in ("problem", "digits")]
        layout = Layout(sheet, (*given, *carried, *added), settings)
        self.offsets = {}
        self.columns = [each.column for each in layout.located]
        self.shape = Shape(unused=tuple(range(len(given), len(self.columns))))
        *self.labels, self.problem, self.digits = map(cell, self.shape.unused)
        loading = self.loading = _EveryRow(engine, layout, self.targets)
        loading.load()
        first = sheet.header_row + 1 - (loading.scanned[0].first_id if loading.scanned else 0)
        number = sql.choose(sql.is_in(ROW, [PLAIN]), sql.apply(exp.Add, ID, sql.literal(first)), ROW)
        values = [sql.named(number, ROW.name), *map(cell, range(len(self.columns)))]
        self.everything = sql.select(values, self._records())
        self.rows = sql.select([sql.named(ROW, ID.name), exp.Star()], self.everything.copy(), sql.is_null(self.problem))
        self.total = loading.tallies[0].used
        self.count = self.total - loading.unreadable
        self._summary = _Unweighted(self)
        self.measuring = measuring_columns(self.targets, project.graph)
        changes = changed_measurements(self.targets, self.measuring, project.scenarios)
        self.changes = {each.period: own for each, own in zip(project.scenarios, changes, strict=True)}
        """What a row that fills every column does to the measurements of each period."""

    def term(self, place: int) -> Term:
        """A target's column, unknown where it is empty."""
        summary, held, kind = self._summary, cell(place), self.columns[place].kind
        if not (filled := summary.filled(place)):
            return NOTHING
        value = summary.number(place, held) if kind in ("number", "date") else Scaled(held)
        unknown = sql.is_null(held) if filled < self.count else sql.FALSE
        return Term(value, unknown, options=tuple(summary.members(place)) if kind == "member" else ())

    def empty_cells(self, place: int) -> int:
        return self.count - self._summary.filled(place)


class _Unweighted(Summary):
    def _repeats_much(self, cells: Sequence[sql.Sql]) -> bool:
        return False


class _EveryRow(Loading):
    """No row is a total here, since a scenario may well be called max; and a bad row stays, with its problem."""

    def __init__(self, engine: Engine, layout: Layout, targets: Sequence[Target]) -> None:
        self._layout, self.unreadable = layout, 0
        self._given = layout.located[: len(targets)]
        self._bare = [bare_numbers(target, each.column) for target, each in zip(targets, self._given, strict=True)]
        # The engine leaves to the full reader whatever is outside a column's bounds.
        strict = [
            replace(each, column=replace(each.column, bounds=(*each.column.bounds, *bounds)))
            for each, bounds in zip(self._given, self._bare, strict=True)
        ]
        super().__init__(engine, [replace(layout, located=(*strict, *layout.located[len(targets) :]))])
        self._unheaded = [at for at, heading in enumerate(layout.sheet.header) if not heading.text]
        self._lone: set[int] = set()
        """Lines without a separator in a table of several columns: more likely notes than scenarios."""

    def _scan(self, scan: Scan, indexes: list[int]) -> None:
        strays = [sql.negated(sql.is_null(sql.column(raw_name(position)))) for position in self._unheaded]
        super()._scan(replace(scan, marked=sql.any_of(scan.marked, *strays)), indexes)

    def _left_to_read(self, index: int, marked: int) -> Iterable[Row]:
        sheet = self._layout.sheet
        is_numbered = index in self.scanned and (
            isinstance(sheet.grid, Parquet) or self._has_a_line_for_each_row(index)
        )
        if is_numbered:
            return super()._left_to_read(index, marked)
        self._mark(sql.TRUE)
        return sheet.padded(self._noting_lone(sheet))

    def _noting_lone(self, sheet: Sheet) -> Iterator[Row]:
        has_separators = bool(sheet.separator) and len(sheet.header) > 1
        for row, cells in sheet.grid.rows():
            if has_separators and len(cells) == 1:
                self._lone.add(row)
            yield row, cells

    def _records(self, index: int, unread: Iterable[Row]) -> Iterator[tuple[int, list[Value]]]:
        layout = self._layout
        readers = CellReaders(layout.sheet, self._given, layout.settings).readers
        steps = [
            (read, each.position or 0, bare) for read, each, bare in zip(readers, self._given, self._bare, strict=True)
        ]
        carried = [each.position for each in layout.located[len(steps) :] if each.position is not None]
        for row, cells in unread:
            values: list[Value] = []
            problems = self._misshapen(row, cells)
            for read, position, bare in steps:
                try:
                    values.append(unless_bare(read(cells[position]), cells[position], bare))
                except CellError as error:
                    values.append(None)
                    problems.append(self._worded(error, row, position))
            long = {at: str(value) for at, value in enumerate(values) if _is_long(value)}
            self.tallies[index].used += 1
            self.unreadable += bool(problems)
            labels = [text_of(cells[position]) or None for position in carried]
            yield row, [*values, *labels, "; ".join(problems) or None, json.dumps(long) if long else None]

    def _misshapen(self, row: int, cells: Sequence[Cell]) -> list[str]:
        if row in self._lone:
            return ["[missing-cells] the line has only one cell: delete it if it is a note, or add the separators"]
        stray = [
            at for at in (*self._unheaded, *range(len(self._layout.sheet.header), len(cells))) if text_of(cells[at])
        ]
        hint = "head it, or put quotes round any cell that holds the separator"
        return (
            [f"[extra-cells] column {column_letters(stray[0])} holds a value but has no heading: {hint}"]
            if stray
            else []
        )

    def _worded(self, error: CellError, row: int, position: int) -> str:
        sheet = self._layout.sheet
        if error.ambiguous:
            place = sheet.place(row, position)
            hint = error.hint if "%" not in error.hint or "date" in error.code else "leave the % out of the heading"
            raise AlineaError(Diagnostic(error.code, error.message, place=place, hint=hint))
        hint = f" ({error.hint})" * (error.code in ("unknown-option", "not-listed"))
        return f"[{error.code}] column {column_letters(position)}: {error.message}{hint}"


def _is_long(value: Value) -> bool:
    if not isinstance(value, Fraction):
        return False
    is_short = 10**9 % value.denominator == 0 and abs(value.numerator) < 10**6 * value.denominator
    return not is_short and Fraction(repr(float(value))) != value
