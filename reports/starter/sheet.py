"""A new project as a sheet to fill in, which `runtime.project_sheet` reads."""

from fractions import Fraction
from itertools import groupby

from ...compiler.graph import Graph
from ...runtime.plain.values import plain
from ...runtime.projects.project_file import BLANK
from ...runtime.projects.project_sheet import COLUMNS, FORMAT, SEPARATOR
from ..workbook.lists import Lists
from ..workbook.pages import Box, Page, xlsx
from .lines import Line, Part, Starter, about_index, about_table, described_options, kind_of, statistics_of, unit_of

_GUIDE = (
    "Fill in the yellow cells, save, then: alinea run FILE. An empty Value is not given. Type a share as 0.25 or 25%.",
    "A row holds for every member and period, unless it names one. Copy a row for another member or period.",
)
_STATISTICS = {
    "yes": "How many answered yes.",
    "mean": "The sample's mean.",
    "sd": "Its standard deviation.",
    "n": "Its size.",
}


def starter_sheet(starter: Starter, methodology: str) -> bytes:
    graph, lists = starter.graph, Lists()
    page = Page("Project", (34, 20, 18, 15, 14, 12, 24, 90, 36, 38))
    page.begin(", ".join(filter(None, [graph.id, graph.title, graph.status])), *_GUIDE)
    page.header_row = page.header(*COLUMNS, "Meaning", "Default", "Citation")
    _add(page, "project.methodology", Box(methodology, "value"), "The methodology.")
    _add(page, "project.format", Box(Fraction(FORMAT), "value"), "The version of this sheet's layout. Leave it.")
    _add(page, "project.name", Box("", "entry"), "Your name for the project.")
    for name, option in starter.readings.items():
        offered = lists.drop_down(name, list(graph.lists[name]))
        _add(page, f"readings.{name}", Box(option, "entry", validation=offered), graph.nodes[name].description)
    _add_members(page, starter, lists)
    for part, lines in groupby(starter.lines, key=lambda line: line.part):
        page.part(part.value)
        for line in lines:
            for name in statistics_of(line.node)[-1] if line.is_sample else ("",):
                _add_line(page, line, name, graph, lists)
    if sampled := [
        each for each in starter.lines if each.node.sampling and not each.is_sample and each.part is not Part.SET
    ]:
        page.part("Samples, in place of a value above: give mean, sd and n, or for a share yes and n")
    for line in sampled:
        for name in (name for name in _STATISTICS if any(name in names for names in statistics_of(line.node))):
            _add_line(page, line, name, graph, lists)
    for name, is_needed in starter.tables.items():
        page.part(f"The table {name}" + ", optional" * (not is_needed))
        _add(page, f"tables.{name}.file", Box("", "entry"), f"Its file. {about_table(graph.indexes[name], graph)}")
    page.part("The monitoring period" + ", optional: without dates, 365 days are counted" * (not starter.needs_dates))
    told = "Its {} day. For several periods, copy both rows and name each under Period."
    for name, which in (("period.start", "first"), ("period.end", "last")):
        _add(page, name, Box("", "entry date"), told.format(which), period=Box("", "entry left"))
    return xlsx([page, *[lists.page] * bool(lists.page.rows)], {}, graph.id)


def _add(page: Page, name: str, value: Box, meaning: str, period: Box | str = "") -> None:
    page.add(name, value, "", "", "", period, "", Box(meaning, "quiet"))


def _member(graph: Graph, indexes: tuple[str, ...], members: list[str], lists: Lists) -> Box:
    families = [graph.indexes[name].family for name in indexes]
    options = graph.lists.get(families[0]) if len(families) == 1 else None
    written = f"{SEPARATOR} ".join(members) if any(members) else ""
    return Box(written, "entry left", validation=lists.drop_down(families[0], list(options)) if options else None)


def _add_members(page: Page, starter: Starter, lists: Lists) -> None:
    graph = starter.graph
    needed = [scope[0] for scope, is_needed in starter.members.items() if is_needed and len(scope) == 1]
    if listed := [(name, member) for name, member in needed if not graph.indexes[name].is_fixed]:
        page.part("Members: name each under Member, in a row of its own")
    for name, member in listed:
        box = _member(graph, (name,), ["" if member == BLANK else member], lists)
        page.add("", "", "", name, box, "", "", Box(about_index(graph.indexes[name], graph), "quiet"))


def _add_line(page: Page, line: Line, statistic: str, graph: Graph, lists: Lists) -> None:
    node, kind, scope = line.node, line.node.type, dict(line.scope)
    options = ["yes", "no"] if kind.kind == "boolean" else list(graph.lists.get(kind.family, ()))
    offered = lists.drop_down(kind.family or "yes or no", options) if options else None
    given = plain(line.given.value) if line.given else ""
    # As words, since a spreadsheet may save TRUE as 1, or in its own language.
    given = ("yes" if given else "no") if isinstance(given, bool) else given
    value = Box(given, "entry" + " date" * (kind.kind == "date"), "", offered)
    unit = Box("", "after")
    if kind.alternatives and statistic not in ("yes", "n"):
        unit = Box(unit_of(line), "entry after", validation=lists.drop_down("units", list(map(str, kind.alternatives))))
    elif kind.kind == "quantity" and statistic not in ("yes", "n"):
        unit = Box(unit_of(line) or ("fraction" if kind.is_fraction else "number"), "after")
    members = [scope.get(index, "").replace(BLANK, "") for index in node.indexes]
    meaning = [
        node.description,
        "" if kind.kind == "boolean" else kind_of(node, graph),
        *described_options(node, graph),
        line.remark,
    ]
    meaning += [f"Name the {index} under Member." for index, member in line.scope if member == BLANK]
    if statistic:
        meaning = [_STATISTICS[statistic], *([node.description, line.remark] if line.is_sample else [])]
    page.add(
        f"{node.name}.{statistic}" if statistic else node.name,
        value,
        unit,
        f"{SEPARATOR} ".join(node.indexes),
        _member(graph, node.indexes, members, lists) if node.indexes else "",
        "",
        Box("", "entry left"),
        Box(" ".join(filter(None, meaning)), "quiet"),
        "" if statistic else line.default,
        str(node.citation),
    )
