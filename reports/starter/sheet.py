"""A new project as a sheet to fill in, which `runtime.projects.sheet` reads."""

from fractions import Fraction
from itertools import groupby

from ...compiler.graph import Graph, Index, Input
from ...compiler.types import Type
from ...runtime.plain.values import plain
from ...runtime.project_file.document import BLANK
from ...runtime.project_file.sheet.keys import row_name
from ...runtime.project_file.sheet.rows import COLUMNS, EVIDENCE, FORMAT, SEPARATOR
from ..workbook.lists import Lists
from ..workbook.pages import Box, Page, xlsx
from .lines import Line, Part, Starter, about_index, about_table, described_options, kind_of, statistics_of, unit_of

_GUIDE = (
    "Fill in the yellow cells, save, then: alinea run FILE. An empty Value is not given. Type a share as 0.25 or 25%.",
    "A row holds for every member and period, unless it names one. Copy a row for another member or period.",
    "To take a Value from another workbook as it stands, type where it is, with no = before it: [their.xlsx]Inputs!B7",
)
_SAMPLE_ROWS = {
    "yes": "How many answered yes.",
    "mean": "The sample's mean.",
    "sd": "Its standard deviation.",
    "n": "Its size.",
    "file": "Or the file that holds its values. Give their Unit, unless the heading does.",
    "sheet": "The sheet of that file, if it has several.",
    "range": "The part of the sheet that holds the table, such as A3:D40, if other things are beside or below it.",
    "column": "The heading of the sample's column.",
}
_IN_FILE = ("file", "sheet", "range", "column")
_TABLE_ROWS = {
    "sheet": "The sheet of that file, if it has several. Copy this row for each further sheet of the table.",
    "range": _SAMPLE_ROWS["range"],
}
# Or else a spreadsheet makes 7 of the member 007, and a date of the period 2024-01.
_TEXT = Box("", "entry left text")


def starter_sheet(starter: Starter, methodology: str) -> bytes:
    graph, lists = starter.graph, Lists()
    page = Page("Project", (36, 24, 18, 15, 14, 12, 24, 21, 90, 36, 38), text_columns=(0, 2, 3, 4, 5, 6, 7))
    page.begin(", ".join(filter(None, [graph.id, graph.title, graph.status])), *_GUIDE)
    page.header_row = page.header(*COLUMNS, EVIDENCE, "Meaning", "Default", "Citation")
    _add(page, "project.methodology", Box(methodology, "value text"), "The methodology.")
    _add(page, "project.format", Box(Fraction(FORMAT), "value"), "The version of this sheet's layout. Leave it.")
    _add(page, "project.name", Box("", "entry text"), "Your name for the project.")
    for name, option in starter.readings.items():
        offered = lists.drop_down(name, list(graph.lists[name]))
        _add(page, f"readings.{name}", Box(option, "entry text", validation=offered), graph.nodes[name].description)
    _add_members(page, starter, lists)
    for part, lines in groupby(starter.lines, key=lambda line: line.part):
        page.part(part.value)
        for line in lines:
            for name in (*statistics_of(line.node)[-1], *_IN_FILE) if line.is_sample else ("",):
                _add_line(page, line, name, graph, lists)
    page.part(
        "The monitoring period" + (", optional: without dates, 365 days are counted" if not starter.needs_dates else "")
    )
    told = "Its {} day. For several periods, copy both rows and name each under Period."
    for name, which in (("period.start", "first"), ("period.end", "last")):
        _add(page, name, Box("", "entry date"), told.format(which), period=_TEXT)
    for name, is_needed in starter.tables.items():
        page.part(f"The table {name}" + (", optional" if not is_needed else ""))
        _add_table(page, graph.indexes[name], graph, lists)
    _add_claims(page, graph)
    if sampled := [
        each for each in starter.lines if each.node.sampling and not each.is_sample and each.part is not Part.SET
    ]:
        page.part("Samples, in place of a value above: give mean, sd and n; for a share, yes and n; or file and column")
    for line in sampled:
        offered = {*_IN_FILE, *(name for names in statistics_of(line.node) for name in names)}
        for name in (name for name in _SAMPLE_ROWS if name in offered):
            _add_line(page, line, name, graph, lists)
    return xlsx([page, *[lists.page] * bool(lists.page.rows)], {}, graph.id)


def _add(page: Page, name: str, value: Box, meaning: str, period: Box | str = "") -> None:
    page.add(name, value, "", "", "", period, "", "", Box(meaning, "quiet"))


def _add_table(page: Page, index: Index, graph: Graph, lists: Lists) -> None:
    assert index.table
    stem, entry = f"tables.{row_name(index.name)}", Box("", "entry text")
    _add(page, f"{stem}.file", entry, f"Its file. {about_table(index, graph)}")
    for name, meaning in _TABLE_ROWS.items():
        _add(page, f"{stem}.{name}", entry, meaning)
    for column in index.table.columns:
        _add(page, f"{stem}.columns.{column}", entry, f"The heading of the column {column}, if it has another.")
        node = graph.nodes[f"{index.name}.{column}"]
        if isinstance(node, Input) and node.type.kind == "quantity" and not node.type.unit.is_count:
            _add(page, f"{stem}.units.{column}", entry, f"The unit of {column}, unless its heading gives it.")
    if index.table.key:
        offered = Box("", "entry text", validation=lists.drop_down("repeats", ["first"]))
        _add(page, f"{stem}.repeats", offered, "With first, only the first of the rows that share a key counts.")


def _add_claims(page: Page, graph: Graph) -> None:
    """A claim is text, which keeps the zero of 4.70: its last digit says how close the recomputation must be."""
    page.part("Claims, optional: figures from a report, for alinea verify. Copy a row to claim any other value")
    for node in graph.results:
        unit = Box(str(node.type.unit), "after text")
        meaning = Box(f"As the report prints it, with all its digits. {node.description}", "quiet")
        index = f"{SEPARATOR} ".join(node.indexes)
        member = _TEXT if node.indexes else ""
        value = Box("", "entry text")
        page.add(
            f"claims.{node.name}", value, unit, index, member, _TEXT, _TEXT, _TEXT, meaning, "", str(node.citation)
        )


def _format_of(kind: Type) -> str:
    """A cell with no format of its own becomes a percentage once 25% is typed in it, and then reads 0.79 as 0.79%."""
    if kind.kind == "quantity":
        return "" if kind.unit.powers else "decimal"
    return "date" if kind.kind == "date" else "text"


def _member(graph: Graph, indexes: tuple[str, ...], members: list[str], lists: Lists) -> Box:
    families = [graph.indexes[name].family for name in indexes]
    options = graph.lists.get(families[0]) if len(families) == 1 else None
    written = f"{SEPARATOR} ".join(members) if any(members) else ""
    return Box(written, _TEXT.style, validation=lists.drop_down(families[0], list(options)) if options else None)


def _add_members(page: Page, starter: Starter, lists: Lists) -> None:
    graph = starter.graph
    needed = [scope[0] for scope, is_needed in starter.members.items() if is_needed and len(scope) == 1]
    if listed := [(name, member) for name, member in needed if not graph.indexes[name].is_fixed]:
        page.part("Members: name each under Member, in a row of its own")
    for name, member in listed:
        box = _member(graph, (name,), ["" if member == BLANK else member], lists)
        page.add("", "", "", name, box, "", "", "", Box(about_index(graph.indexes[name], graph), "quiet"))


def _add_line(page: Page, line: Line, statistic: str, graph: Graph, lists: Lists) -> None:
    node, kind, scope = line.node, line.node.type, dict(line.scope)
    options = ["yes", "no"] if kind.kind == "boolean" else list(graph.lists.get(kind.family, ()))
    offered = lists.drop_down(kind.family or "yes or no", options) if options else None
    given = plain(line.given.value) if line.given else ""
    # As words, since a spreadsheet may save TRUE as 1, or in its own language.
    given = ("yes" if given else "no") if isinstance(given, bool) else given
    value = Box(given, f"entry {'' if statistic in ('yes', 'n') else _format_of(kind)}", "", offered)
    unit = Box("", "after text")
    if statistic in _IN_FILE:
        value, unit = Box("", "entry text"), Box("", "entry after text") if statistic == "file" else unit
    elif kind.alternatives and statistic not in ("yes", "n"):
        unit = Box(
            unit_of(line), "entry after text", validation=lists.drop_down("units", list(map(str, kind.alternatives)))
        )
    elif kind.kind == "quantity" and statistic not in ("yes", "n"):
        unit = Box(unit_of(line) or ("fraction" if kind.is_fraction else "number"), "after text")
    members = [scope.get(index, "").replace(BLANK, "") for index in node.indexes]
    meaning = [
        node.description,
        "" if kind.kind == "boolean" else kind_of(node, graph),
        *described_options(node, graph),
        line.remark,
    ]
    meaning += [f"Name the {index} under Member." for index, member in line.scope if member == BLANK]
    if statistic:
        meaning = [_SAMPLE_ROWS[statistic]]
        meaning += [node.description, line.remark] if line.is_sample and statistic not in _IN_FILE else []
    page.add(
        f"{row_name(node.name)}.{statistic}" if statistic else row_name(node.name),
        value,
        unit,
        f"{SEPARATOR} ".join(node.indexes),
        _member(graph, node.indexes, members, lists) if node.indexes else "",
        "",
        _TEXT,
        _TEXT,
        Box(" ".join(filter(None, meaning)), "quiet"),
        "" if statistic else line.default,
        str(node.citation),
    )
