"""Where `{ file, sheet, cell }` may stand in a project: for a whole value, or for one key such as `mean`."""

import re
from collections.abc import Mapping
from dataclasses import field, replace
from typing import Any

from ...compiler.graph import Graph, Node
from ...compiler.types import DATE
from ...diagnostics import AlineaError
from ...immutable import immutable
from ..finding import Finding
from ..project_file.document import Document, KeyPath, Sections
from ..project_file.scalars import BadValue
from ..project_file.written_dates import read_day
from ..scenario import Origin
from .cited_files import CellValue, CitedFiles

A_DATE = Node(name="date", type=DATE)

_OF_THE_FILE = ("file", "sheet", "decimal", "date_format", "encoding", "separator")
_WITH_UNIT = ("value", "mean", "sd")
_ADDRESS = re.compile(r"\$?[A-Za-z]{1,3}\$?[0-9]+")


@immutable
class CellsRead:
    written: Any
    """With each cell's value in place of its address."""
    cells: Mapping[str, CellValue] = field(default_factory=dict)
    """By the key that each gives."""

    @property
    def place(self) -> str:
        return "; ".join(cell.place if key == "value" else f"{key} in {cell.place}" for key, cell in self.cells.items())

    def traced(self, origin: Origin) -> Origin:
        if not self.cells:
            return origin
        evidence = dict.fromkeys((*(cell.evidence for cell in self.cells.values()), *origin.evidence))
        return replace(origin, place=f"{self.place} ({origin.place})", evidence=tuple(evidence))

    def findings(self, name: str) -> tuple[Finding, ...]:
        doubts = (doubt for cell in self.cells.values() for doubt in cell.doubts)
        return tuple(Finding("flag", name, doubt, "convention") for doubt in doubts)


def with_cells_read(
    written: Any, nodes: Mapping[str, Node], graph: Graph, cited: CitedFiles, document: Document, path: KeyPath
) -> CellsRead:
    """`nodes` holds the type of each key that may name a cell. Raises `BadValue` or `AlineaError`."""
    if not isinstance(written, Mapping):
        return CellsRead(written)
    entry = dict(written)
    addresses = {
        key: address
        for key in nodes
        if (address := _address(entry.get(key), is_in_file="file" in entry and key != "value")) is not None
    }
    if "cell" in entry:
        if "value" in entry:
            raise BadValue("duplicate", "it has both a value and a cell", "keep one")
        addresses["value"] = {"cell": entry.pop("cell")}
    if not addresses:
        return CellsRead(written)
    from .cells import read_cell

    shared = {key: entry[key] for key in _OF_THE_FILE if key in entry}
    cells = {}
    for key, address in addresses.items():
        unit = {"unit": entry["unit"]} if "unit" in entry and key in _WITH_UNIT else {}
        settings = {**({} if "file" in address else shared), **unit, **address}
        at = (*path, key) if key in written else path
        cells[key] = read_cell(settings, nodes[key], graph, cited, document, at)
        entry[key] = cells[key].written
    if "column" not in entry:  # or else the file holds the sample too
        entry = {key: value for key, value in entry.items() if key not in shared}
    if all(key in cells for key in _WITH_UNIT if key in entry) and not entry.keys() & {"column", "sample"}:
        entry.pop("unit", None)
    return CellsRead(entry, cells)


def with_dates_read(
    sections: Sections, graph: Graph, cited: CitedFiles, document: Document
) -> tuple[Sections, dict[str, CellsRead]]:
    """The sections with a date in place of each period's cell, and the cells by period."""
    periods, found = dict(sections.periods), {}
    for name, period in sections.periods.items():
        dates, path = {"start": period.start, "end": period.end}, ("periods", name)
        try:
            found[name] = with_cells_read(dates, dict.fromkeys(dates, A_DATE), graph, cited, document, path)
            days = {key: read_day(each) for key, each in found[name].written.items() if each is not None}
        except BadValue as error:
            raise AlineaError(
                document.problem(error.code, f"period {name}: {error.message}", path, error.hint)
            ) from None
        except ValueError as error:
            raise AlineaError(
                document.problem("bad-value", f"period {name} has a bad date", path, str(error))
            ) from None
        periods[name] = period.model_copy(update=days)
    return sections.model_copy(update={"periods": periods}), found


def _address(written: Any, is_in_file: bool) -> Mapping[str, Any] | None:
    """Beside `file`, a bare address is enough: no number or date looks like one."""
    if is_in_file and isinstance(written, str) and _ADDRESS.fullmatch(written.strip()):
        return {"cell": written}
    return written if isinstance(written, Mapping) and written.keys() & {"file", "cell"} else None
