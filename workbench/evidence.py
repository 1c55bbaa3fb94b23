"""The cells that a value was read from, each shown among its neighbours."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from ..diagnostics import AlineaError
from ..files.tables.addresses import Area, column_position, read_area
from ..immutable import immutable
from ..runtime.scenario import Evidence
from .grid import Grid, grid_of, sheet_named, sheets_of
from .visit import Visit

ROWS_SHOWN = 14
ROWS_ABOVE = 4
MAX_FILES_SHOWN = 3

_PLACE = (
    r"(?:, sheet (?P<sheet>.+?))?(?:, cell (?P<cell>[A-Z]+\d+)|(?:, row (?P<row>\d+))?, column (?P<column>[A-Z]+)"
    r"(?: \(.*?\))?(?:, range (?P<range>[$A-Za-z0-9]+ ?: ?[$A-Za-z0-9]+))?(?=$|[, ]))"
)


@immutable
class Excerpt:
    file: str
    grid: Grid
    area: Area | None


def excerpts_at(visit: Visit, place: str, files: list[str]) -> Iterator[Excerpt]:
    """`place` is as the trace words it: `their.xlsx, sheet Inputs, cell B7`."""
    for file in files[:MAX_FILES_SHOWN]:
        for found in re.finditer(re.escape(file) + _PLACE, place):
            if found["cell"] or found["row"]:
                area = read_area(found["cell"] or found["column"] + found["row"])
            else:
                position = column_position(found["column"])
                area = (read_area(found["range"]) if found["range"] else Area())._replace(left=position, right=position)
            yield from _excerpt(visit, file, found["sheet"] or "", area)


def excerpts_of_table(visit: Visit, written: object, evidence: list[Evidence]) -> Iterator[Excerpt]:
    settings = written if isinstance(written, Mapping) else {}
    sheet = settings.get("sheet", "")
    for each in evidence[:MAX_FILES_SHOWN]:
        area = read_area(settings["range"]) if "range" in settings else None
        name = getattr(each, "sheet", "") or str(sheet[0] if isinstance(sheet, list) else sheet)
        yield from _excerpt(visit, each.file, name, area)


def _excerpt(visit: Visit, file: str, sheet: str, area: Area | None) -> Iterator[Excerpt]:
    with suppress(AlineaError):
        whole = sheet_named(sheets_of(visit.session, visit.beside(file)), sheet)
        top, left = (area.top, area.left) if area else (1, 0)
        is_one = area is not None and area.top == area.bottom
        first = max(top - (ROWS_ABOVE if is_one else 0), 1)
        yield Excerpt(
            file, grid_of(whole, first, 2 * ROWS_ABOVE + 1 if is_one else ROWS_SHOWN, max(left - 2, 0), 6), area
        )
