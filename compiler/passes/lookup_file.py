"""A lookup's CSV file as rows of text, however a spreadsheet has saved it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ...diagnostics import AlineaError, Diagnostic, Source, Span, listed
from ...grammar.syntax import Word
from ...units import UnitError, parse_number

ALIASES = "aliases"

_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3} *%?")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9. ]*,[0-9]+ *%?")


@dataclass(frozen=True)
class Row:
    span: Span
    members: list[str]
    cells: dict[str, str]
    """By heading, in lower case."""


@dataclass(frozen=True)
class LookupFile:
    rows: list[Row]
    columns: list[str]

    @cached_property
    def has_decimal_commas(self) -> bool:
        cells = (row.cells[name] for row in self.rows for name in self.columns)
        return any(_DECIMAL_COMMA.fullmatch(cell) and not _EITHER_MARK.fullmatch(cell) for cell in cells)

    def number(self, text: str) -> Fraction:
        """The other cells can show what the mark in 1,250 means, or put the one in 1.250 in doubt."""
        if _EITHER_MARK.fullmatch(text) and self.has_decimal_commas:
            if "." in text:
                hint = f"write {text.replace('.', '')} or {text.replace('.', ',')}"
                raise UnitError(f"{text} has a point, in a file with decimal commas", hint, "ambiguous-number")
            text = text.replace(",", ".")
        return parse_number(text)


def read_lookup_file(source: Source, indexes: tuple[str, ...], columns: list[Word]) -> LookupFile:
    wanted = [word.text.casefold() for word in columns]
    # The header is the row that has most of the declared columns, so a title may stand above it.
    tables = [list(_records(source, separator)) for separator in ",;\t" if separator in source.text or separator == ","]
    candidates = [(records, at) for records in tables for at in range(min(len(records), 20))]
    if not candidates:
        raise AlineaError(Diagnostic("bad-lookup", f"{source.name} is empty", columns[0].span, "give it a header"))
    records, at = max(candidates, key=lambda each: _likeness(each[0][each[1]][1], wanted))
    span, header = records[at][0], [cell.casefold() for cell in records[at][1]]
    if len(set(filter(None, header))) < len([*filter(None, header)]):
        raise AlineaError(Diagnostic("bad-lookup", "two columns have one name", span, "rename one"))
    for word in columns:
        if word.text.casefold() not in header:
            hint = f"its columns are {listed(filter(None, records[at][1]))}"
            raise AlineaError(Diagnostic("bad-lookup", f"{source.name} has no column {word.text}", word.span, hint))
    body = records[at + 1 :]
    if not body:
        raise AlineaError(Diagnostic("bad-lookup", f"{source.name} has no rows", span, "add one for each member"))
    for row, cells in body:
        if len(cells) != len(header):
            message = f"this row has {len(cells)} cells, and the header {len(header)}"
            raise AlineaError(Diagnostic("bad-lookup", message, row, "put a cell that holds a comma in double quotes"))
    named = [header.index(index.casefold()) if index.casefold() in header else None for index in indexes]
    spare = (
        position
        for position, name in enumerate(header)
        if name not in (*wanted, ALIASES) and position not in named and any(cells[position] for _, cells in body)
    )
    positions = [next(spare, -1) if position is None else position for position in named]
    if -1 in positions:
        message = f"{source.name} has no column that names each row's {indexes[positions.index(-1)]}"
        raise AlineaError(Diagnostic("bad-lookup", message, span, "add it, as the first"))
    rows = [Row(row, [cells[each] for each in positions], dict(zip(header, cells, strict=True))) for row, cells in body]
    return LookupFile(rows, wanted)


def _likeness(cells: list[str], wanted: list[str]) -> tuple[int, int]:
    found = sum(cell.casefold() in wanted for cell in cells)
    return found, 0 if found else sum(map(bool, cells))


def _records(source: Source, separator: str) -> Iterator[tuple[Span, list[str]]]:
    reader = csv.reader(io.StringIO(source.text), delimiter=separator)
    try:
        for record in reader:
            if any(cells := [cell.strip() for cell in record]):
                start = source.line_starts[reader.line_num - 1]
                yield Span(source, start, start + len(source.line(reader.line_num))), cells
    except csv.Error as error:
        problem = Diagnostic("bad-lookup", f"{source.name} is not a CSV file: {error}", hint="save it as CSV")
        raise AlineaError(problem) from None
