"""What the trace and the findings say of the files that were read."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from ...diagnostics import listed
from ...files.tables.cells import Cell
from ...files.tables.formats.delimited import Delimited
from ...files.tables.layout.columns import unread_headings
from ...files.tables.records import Layout
from ...files.tables.tally import Tally, skipped_message, totals_message
from ..finding import Finding
from ..scenario import Evidence

_ROWS_COMPARED = 10
_MOST_FLAGS = 10


def evidence_of(tallies: Sequence[Tally]) -> tuple[Evidence, ...]:
    def of(tally: Tally) -> Evidence:
        file, skipped = tally.sheet.file, tally.bad + tally.totals + tally.filtered + tally.repeats
        counts = tally.used + skipped, tally.used, skipped
        return Evidence(file.name, file.sha256, *counts, sheet=tally.sheet.sheet_name, not_read=tally.not_read)

    return tuple(map(of, tallies))


def digests_of(tallies: Sequence[Tally]) -> dict[Path, str]:
    return {tally.sheet.file.path: tally.sheet.file.sha256 for tally in tallies}


def findings_of(name: str, citation: str, tallies: Sequence[Tally]) -> Iterator[Finding]:
    if message := skipped_message(tallies):
        yield Finding("flag", name, message, citation)
    if message := totals_message(tallies):
        yield Finding("note", name, message, citation)
    for message in islice((message for tally in tallies for message in tally.flags), _MOST_FLAGS):
        yield Finding("flag", name, message, citation)
    if passed := [sheet for tally in tallies if (sheet := tally.sheet).passed_over and not tally.flags]:
        told = [f"{listed(sheet.other_sheets, most=6)} in {sheet.file.name}" for sheet in passed[:3]]
        yield Finding("note", name, f"Sheets not read: {'; '.join(told)}.", citation)
    guesses = [
        f"{grid.file.name} as {grid.encoding}"
        for tally in tallies
        if isinstance(grid := tally.sheet.whole, Delimited) and grid.is_guessed
    ]
    if guesses:
        message = f"Read {listed(guesses, most=3)}, the likeliest code page. If names look wrong, set encoding."
        yield Finding("note", name, message, citation)
    if empty := [
        each.sheet.place() for each in tallies if not (each.used or each.bad or each.filtered or each.repeats)
    ]:
        yield Finding("flag", name, f"No records in {listed(empty, most=3)}.", citation)


def absent_columns(layouts: Sequence[Layout]) -> Iterator[str]:
    """A column that may be absent could also be there under a heading that was not recognised."""
    for layout in layouts:
        absent = [each.column.name for each in layout.located if each.position is None and each.column.is_in_file]
        unread = unread_headings([each.column for each in layout.located], layout.sheet)
        if absent and unread:
            yield f"{layout.sheet.file.name} has no column {listed(absent, 'or')}; not read: {listed(unread, most=6)}."
            return


def likely_copies(layouts: Sequence[Layout]) -> Iterator[str]:
    """Two downloads of one log begin alike. Named after their files, they would pass for two meters."""
    first: dict[tuple[tuple[Cell, ...], ...], tuple[str, list[str]]] = {}
    for layout in layouts:
        names = [each.constant.casefold() for each in layout.located if each.constant and not each.column.is_in_file]
        start = tuple(tuple(cells) for _, cells in islice(layout.sheet.rows(), _ROWS_COMPARED)) if names else ()
        if len(start) == _ROWS_COMPARED:
            file, earlier_names = first.setdefault(start, (layout.sheet.file.name, names))
            if earlier_names != names:
                yield (
                    f"{file} and {layout.sheet.file.name} begin with the same {_ROWS_COMPARED} rows. If they are two "
                    'downloads of one log, those count twice: give them one name, with "<file:N>" or "<folder>".'
                )
