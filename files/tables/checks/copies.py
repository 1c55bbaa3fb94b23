"""Records that are in a file twice, as when submissions are pasted under an earlier download."""

from collections.abc import Hashable, Sequence

from ..cells import Cell, folded, text_of
from ..layout.sheets import Sheet

Entry = tuple[Sheet, int, Sequence[Cell]]
"""A record's sheet, row and cells."""

_SUBMISSION_IDS = ("uuid", "instanceid", "metainstanceid", "submissionid", "responseid")
_ROW_COUNTERS = ("index", "row", "rownumber", "no", "nr", "sn", "sno", "#", "")
_LEAST_RECORDS = 5
_LEAST_RUN = 12


def copies(entries: Sequence[Entry], measured: Sequence[str]) -> dict[int, int]:
    """For each record that repeats an earlier one, its place in `entries` and the first one's.

    Equal answers are no copies. Equal rows are, if some column other than those `measured` tells records apart.
    """
    records = [_by_heading(sheet, cells) for sheet, _, cells in entries]
    headings = dict.fromkeys(heading for record in records[:1] + records[-1:] for heading in record)
    for heading in (each for each in headings if each[0] in _SUBMISSION_IDS):
        if found := repeated_keys([record.get(heading) or at for at, record in enumerate(records)]):
            return found
    labels = [each for each in headings if each[0] not in {*map(folded, measured), *_ROW_COUNTERS}]
    kept = [each for each in headings if not (labels and each[0] in _ROW_COUNTERS)]
    rows = [tuple(record.get(heading, "") for heading in kept) for record in records]
    found = repeated_keys(rows)
    firsts = [record for at, record in enumerate(records) if at not in found]
    if not found or len(firsts) < max(_LEAST_RECORDS, len(records) / 3):
        return {}
    if any(len({record.get(heading) for record in firsts}) >= 0.9 * len(firsts) for heading in labels):
        return found
    return _repeated_end(rows)


def _by_heading(sheet: Sheet, cells: Sequence[Cell]) -> dict[tuple[str, str], str]:
    return {
        (folded(heading.name), heading.bracketed): text_of(cell).casefold()
        for heading, cell in zip(sheet.header, cells, strict=False)
    }


def repeated_keys(keys: Sequence[Hashable]) -> dict[int, int]:
    first: dict[Hashable, int] = {}
    return {at: earlier for at, key in enumerate(keys) if (earlier := first.setdefault(key, at)) != at}


def _repeated_end(rows: Sequence[Hashable]) -> dict[int, int]:
    """With nothing to tell records apart: a second half that repeats a varied first half in its order."""
    half = len(rows) // 2
    is_twice = rows[:half] == rows[half:] and len(set(rows)) >= _LEAST_RUN
    return {half + at: at for at in range(half)} if is_twice else {}


def copies_message(entries: Sequence[Entry], found: dict[int, int]) -> str:
    def place(at: int) -> str:
        return entries[at][0].place(entries[at][1])

    named = [f"{place(at)} repeats {place(found[at])}" for at in list(found)[:3]]
    more = "; and others" if len(found) > len(named) else ""
    return f"{len(found):,} of {len(entries):,} records repeat an earlier one: {'; '.join(named)}{more}."
