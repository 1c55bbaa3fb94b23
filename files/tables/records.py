"""The records of a file, typed and exact. This decides what every cell means; the fast path only takes short cuts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

from ...diagnostics import AlineaError, Diagnostic
from ...immutable import immutable
from .addresses import Area
from .cells import Cell, CellError, Row, text_of
from .checks.other_sheets import rival_sheets, rivals_message
from .checks.summaries import Summaries, range_down_to
from .files import find_files
from .formats.parquet import ZONED, Parquet
from .layout.columns import Column, Located, Value, locate
from .layout.sheets import Sheet, sheets_in
from .parsing.dates import offset_of
from .parsing.names import NA, doubt_about_na
from .parsing.totals import is_totals_row, summary_word
from .parsing.values import CellReaders
from .settings import FileSettings
from .tally import Tally, refuse_bad_rows, refuse_copies, refuse_nothing

MAX_EXACT_ROWS = 200_000
GIVE_UP_AFTER = 1000

_ROWS_SAMPLED = 20


@immutable
class Layout:
    """A sheet, and where the wanted columns are in it."""

    sheet: Sheet
    located: tuple[Located, ...]
    settings: FileSettings

    def doubts_na(self, located: Located) -> bool:
        """Whether the project has yet to say if NA in this column is a name."""
        return located.column.has_codes and NA not in self.settings.not_empty


@immutable
class Record:
    layout: Layout
    row: int
    values: Sequence[Value]
    cells: Sequence[Cell]


def open_sheets(settings: FileSettings, folder: Path, headings: Sequence[str]) -> list[Sheet]:
    """A folder of logs may hold files with nothing in them, which have no header."""
    sheets = [sheet for file in find_files(settings.file, folder) for sheet in sheets_in(file, settings, headings)]
    if not any(sheet.header for sheet in sheets):
        message = f"{sheets[0].place()} is empty" + (f" in the range {settings.range}" if settings.range else "")
        raise AlineaError(Diagnostic("no-records", message, hint="check the file"))
    return sheets


def lay_out(sheets: Sequence[Sheet], columns: Sequence[Column], settings: FileSettings) -> list[Layout]:
    """A column that names no unit to be converted to takes that of the first file that has it."""
    layouts = []
    for sheet in sheets:
        located = locate(columns, sheet) if sheet.header else tuple(Located(column, None) for column in columns)
        columns = [
            replace(each.column, unit=each.unit)
            if each.column.unit is None and each.position is not None
            else each.column
            for each in located
        ]
        located = tuple(replace(each, column=column) for each, column in zip(located, columns, strict=True))
        layouts.append(Layout(sheet, located, settings))
    return layouts


def identifying(layout: Layout, places: Collection[int]) -> Layout:
    """Marks the columns that tell records apart or order them, and notes which of them have times with offsets."""
    located = list(layout.located)
    for place in places:
        each = located[place]
        has_offsets = False
        if each.column.kind == "date" and (at := each.position) is not None:
            first = (cells[at] for _, cells in islice(layout.sheet.rows(), _ROWS_SAMPLED))
            has_offsets = any(offset_of(cell, layout.settings.date_format) is not None for cell in first)
        located[place] = replace(each, column=replace(each.column, identifies=True), has_offsets=has_offsets)
    return replace(layout, located=tuple(located))


class RowReader:
    """Reads the rows of one sheet, and keeps the tally."""

    def __init__(self, layout: Layout, tally: Tally) -> None:
        self._layout, self._tally = layout, tally
        readers = CellReaders(layout.sheet, layout.located, layout.settings).readers
        self._steps = [(read, each.position, each.constant) for read, each in zip(readers, layout.located, strict=True)]
        self._positions = frozenset(each.position for each in layout.located if each.position is not None)
        self._width = len(layout.sheet.header)
        self._first = min(self._positions, default=0)
        self._first_heading = layout.sheet.header[self._first].text if layout.sheet.header else ""
        self._coded = [place for place, each in enumerate(layout.located) if layout.doubts_na(each)]

    def read(self, row: int, cells: Sequence[Cell]) -> list[Value] | None:
        """None for a row that is no record."""
        try:
            if is_totals_row(cells, self._positions) or self._repeats_header(cells):
                self._tally.add_total(row)
                return None
            if len(cells) > self._width and any(map(text_of, cells[self._width :])):
                message = f"the row has {len(cells)} cells, but the header has {self._width}"
                raise CellError("extra-cells", message, "put quotes round any cell that holds the separator")
        except CellError as error:
            self._refuse(row, [(None, error)])
            return None
        values, errors = [], []
        for read, position, constant in self._steps:
            try:
                values.append(read(constant if position is None else cells[position]))
            except CellError as error:
                errors.append((position, error))
        if errors:
            self._refuse(row, errors)
            return None
        self._tally.used += 1
        if self._coded:
            self._flag_first_na(row, cells, values)
        return values

    def _flag_first_na(self, row: int, cells: Sequence[Cell], values: Sequence[Value]) -> None:
        for place in self._coded:
            position, member = self._layout.located[place].position, values[place]
            if position is not None and isinstance(member, str) and text_of(cells[position]) == NA:
                self._coded = [each for each in self._coded if each != place]
                advice = f'Write not_empty = ["{NA}"] if it is a name, or empty = ["{NA}"] if not.'
                self._tally.flags.append(
                    f"{self._layout.sheet.place(row, position)}: {doubt_about_na(member)} {advice}"
                )

    def _repeats_header(self, cells: Sequence[Cell]) -> bool:
        if cells[self._first] != self._first_heading or not self._layout.sheet.has_header:
            return False
        return all(text_of(cells[place]) == self._layout.sheet.header[place].text for place in self._positions)

    def _refuse(self, row: int, errors: Sequence[tuple[int | None, CellError]]) -> None:
        self._tally.add_bad(row, errors)
        if self._tally.bad >= GIVE_UP_AFTER and self._layout.settings.bad_rows == "refuse":
            refuse_bad_rows([self._tally], read_to_end=False)


def records_of(layout: Layout, tally: Tally) -> Iterator[Record]:
    reader = RowReader(layout, tally)
    for row, cells in layout.sheet.rows():
        if (values := reader.read(row, cells)) is not None:
            yield Record(layout, row, values, cells)


def conclude(tallies: Sequence[Tally], layouts: Sequence[Layout]) -> None:
    """The flags and refusals that need every file to have been read."""
    settings = layouts[0].settings
    for tally, layout in zip(tallies, layouts, strict=True):
        tally.sheet.file.confirm_unchanged()
        columns = [each.column for each in layout.located]
        read = {each.position for each in layout.located}
        tally.unread_columns = [each.text for at, each in enumerate(tally.sheet.header) if each.text and at not in read]
        if rivals := rival_sheets(tally.sheet, columns):
            tally.flags.append(rivals_message(tally.sheet, rivals))
    if not settings.time_zone and (place := next(_zoned_columns(layouts), None)):
        tallies[0].flags.append(
            f"The times in {place} have no local date, so each falls on its date in UTC. Say where they were taken, "
            'as in time_zone = "Africa/Nairobi", or write time_zone = "UTC".'
        )
    if settings.bad_rows == "refuse":
        refuse_bad_rows(tallies)
    refuse_copies(tallies)
    refuse_nothing(tallies, settings.file if isinstance(settings.file, str) else ", ".join(settings.file))


def _zoned_columns(layouts: Sequence[Layout]) -> Iterator[str]:
    for layout in layouts:
        sheet = layout.sheet
        for at in (each.position for each in layout.located if each.column.kind == "date"):
            if at is not None and isinstance(sheet.grid, Parquet) and sheet.grid.schema[at][1] == ZONED:
                yield sheet.place(position=at)


def read_records(layouts: Sequence[Layout]) -> tuple[list[Record], list[Tally]]:
    """All the records of small files, such as surveys."""
    records: list[Record] = []
    tallies = [Tally(layout.sheet) for layout in layouts]
    for layout, tally in zip(layouts, tallies, strict=True):
        first = len(records)
        for record in records_of(layout, tally):
            records.append(record)
            if len(records) > MAX_EXACT_ROWS:
                message = f"a sample or a list of members is limited to {MAX_EXACT_ROWS:,} rows"
                hint = "give the sample's mean, sd and n instead"
                raise AlineaError(Diagnostic("limit", message, place=layout.sheet.place(), hint=hint))
        if tally.totals and len(records) > first:
            _refuse_lone_summary(records[first:])
        if _ends_in_bare_total(records[first:]):
            tally.used -= 1
            tally.add_total(records.pop().row)
        summaries = find_summaries(layout, [(record.row, record.cells) for record in records[first:]], tally)
        records[first:] = [record for record in records[first:] if record.row not in summaries]
        for row in sorted(summaries):
            tally.used -= 1
            tally.add_total(row)
    conclude(tallies, layouts)
    return records, tallies


def find_summaries(layout: Layout, rows: Sequence[Row], tally: Tally) -> set[int]:
    """Those of the rows that surely sum up others. A doubtful footer is refused until a range is given."""
    amounts = [each.position for each in layout.located if each.column.kind == "number" and each.position is not None]
    if not amounts:
        return set()
    summaries = Summaries(layout.sheet, rows, amounts)
    area = layout.settings.area
    if not (area and area.bottom < Area().bottom) and (footer := summaries.footer()):
        if layout.sheet.separator or layout.sheet.sheet_name:
            raise AlineaError(footer)
        tally.flags.append(f"In {layout.sheet.place()}, {footer.message}.")  # Parquet has no ranges
    return summaries.labelled


def _refuse_lone_summary(records: Sequence[Record]) -> None:
    """Under a Mean that closes the sheet, a row such as n or CV is no record. Among names, Max is one."""
    layout, used = records[0].layout, {record.row for record in records}
    positions = frozenset(each.position for each in layout.located if each.position is not None)
    rows_by_word: dict[str, list[int]] = {}
    for row, cells in layout.sheet.rows():
        if row not in used and is_totals_row(cells, positions) and (word := summary_word(cells)):
            rows_by_word.setdefault(word, []).append(row)
    for word, (row, *others) in rows_by_word.items():
        if not others and records[0].row < row < records[-1].row:
            after = next(record.row for record in records if record.row > row)
            message = f'the row that starts with "{word}" looks like a summary, but row {after} would be a record'
            above = range_down_to(max(record.row for record in records if record.row < row), layout.sheet)
            hint = f"end the table above the summaries with {above}; if this row is a record, put another column first"
            raise AlineaError(Diagnostic("ambiguous-total", message, place=layout.sheet.place(row), hint=hint))


def _ends_in_bare_total(records: Sequence[Record]) -> bool:
    """A sum under a column often has no label: a last row of numbers alone, which those above add up to."""
    if len(records) < 3:
        return False
    *above, last = records
    summed = None
    for place, value in enumerate(last.values):
        parts = [part for record in above if isinstance(part := record.values[place], Fraction) and part]
        # The file may hold the rounded sum of unrounded numbers.
        if isinstance(value, Fraction) and len(parts) > 1 and abs(sum(parts) - value) <= abs(value) / 200:
            summed = last.layout.located[place].position
    if summed is None:
        return False
    sheet = last.layout.sheet
    filled_above, filled = ({p for p, cell in enumerate(record.cells) if text_of(cell)} for record in records[-2:])
    if min(filled) > min(filled_above):
        return True
    if filled_above == {summed} and len(above) > 3:
        without = range_down_to(above[-1].row, sheet)
        hint = f"if it is a total, end the table above it with {without}; if it is a record, move it up"
        message = "the last value equals the sum of those above it"
        raise AlineaError(Diagnostic("ambiguous-total", message, place=sheet.place(last.row, summed), hint=hint))
    return False
