"""The sheets that are typed in: Inputs and Constants. Each entry has a state, and formulas read only a valid one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from ...compiler.graph import Constant, Input, Key, Node, Reading
from ...compiler.types import Type
from ...diagnostics import listed
from ...grammar.printer import show
from ...runtime.evaluation.ranges import describe_range
from ...runtime.plain.values import plain
from ...runtime.scenario import Cell, Given
from .formula_text import literal
from .frozen import describe_evidence
from .lists import Lists
from .names import Names
from .pages import Box, Page
from .period import LivePeriod, limits_of

VALUE, STATE, AS_WRITTEN = 1, 3, 7
CHECKED = 3
GIVEN, EMPTY, NOT_VALID = "given", "empty", "not valid"

_PARTS = (
    "Given, and behind the results",
    "Given for the rules, or not used",
    "Left to their defaults",
    "Needed to settle open requirements",
    "Readings",
    "Not given: needed only with other options or values",
)


@dataclass
class Entries:
    lists: Lists
    inputs: Page = field(default_factory=lambda: Page("Inputs", (38, 17, 20, 10, 38, 56, 76, 17), status_column=STATE))
    constants: Page = field(default_factory=lambda: Page("Constants", (36, 16, 20, 14, 24, 44, 70, 16)))
    rows: dict[tuple[str, Cell], int] = field(default_factory=dict)
    """On Inputs, by period and cell."""
    constant_rows: dict[Cell, int] = field(default_factory=dict)
    lookups: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For a constant with one index: the addresses of its labels and of its checked values."""
    names: dict[str, str] = field(default_factory=dict)

    def read(self, address: str, kind: Type) -> str:
        """A member such as 2024 is typed as a number, and TRUE may be stored as 1."""
        return {"member": f'{address}&""', "text": f'{address}&""', "boolean": f"{address}=TRUE"}.get(
            kind.kind, address
        )


def style_of(kind: Type) -> str:
    return "date" if kind.kind == "date" else "percent" if kind.is_percentage else ""


def write_entries(periods: Sequence[LivePeriod], names: Names) -> Entries:
    entries = Entries(Lists())
    _write_inputs(entries, periods, names)
    _write_constants(entries, periods, names)
    return entries


def _add_header(page: Page, fourth: str) -> None:
    page.header_row = page.header("Name", "Value", "Unit", fourth, "Citation", "Origin", "Meaning", "When written")
    page.marked_when = VALUE, f'NOT(EXACT($B{page.header_row + 1}&"",$H{page.header_row + 1}&""))'


def _write_inputs(entries: Entries, periods: Sequence[LivePeriod], names: Names) -> None:
    page = entries.inputs
    page.begin(
        "Inputs",
        "Type in the yellow cells, in the unit shown. An empty cell takes its default, or is missing.",
        "A changed cell turns orange, and its origin no longer speaks for it.",
    )
    _add_header(page, "State")
    shared: dict[tuple[Cell, Any], list[LivePeriod]] = {}
    for period in periods:
        for cell, definition in period.definitions.items():
            if period.is_entered(cell) and not isinstance(definition.node, Constant):
                given = definition.given
                shared.setdefault((cell, given.value if given and period.is_fixed(cell) else given), []).append(period)
    wanted = {
        lack.cell
        for period in periods
        for outcome in period.trace.rules
        if outcome.rule.kind == "require"
        for lack in outcome.unknown.lacks
    }
    behind_results = {cell for period in periods for cell in period.trace.behind_results}
    graph = periods[0].trace.scenario.graph
    places = {name: at for at, name in enumerate(graph.nodes)}

    def part(cell: Cell, users: list[LivePeriod]) -> int:
        definition = users[0].definitions[cell]
        if isinstance(definition.node, Reading):
            return 4
        if definition.given:
            return 0 if cell in behind_results else 1
        return 2 if any(cell in period.trace.steps for period in users) else 3 if cell in wanted else 5

    def place(cell: Cell) -> tuple[int, Key, int]:
        """The statistics of one sample stay together."""
        owner = graph.nodes[cell.name].owner
        return places[owner or cell.name], cell.key if owner else (), places[cell.name]

    ordered = sorted(
        ((part(cell, users), cell, users) for (cell, _), users in shared.items()),
        key=lambda each: (each[0], place(each[1])),
    )
    for number, members in groupby(ordered, key=lambda each: each[0]):
        page.part(_PARTS[number])
        for _, cell, users in members:
            is_for_all = len(users) == len(periods)
            label = str(cell) if is_for_all else f"{cell} in {listed((period.name for period in users), most=3)}"
            row = _add_entry(entries, page, label, cell, users[0])
            entries.rows.update(((period.name, cell), row) for period in users)
            if not cell.key:
                name = names.of_cell(cell) if is_for_all else names.of(label, f"{cell.name}_{users[0].name}")
                entries.names[name] = page.address(VALUE, row)


def _write_constants(entries: Entries, periods: Sequence[LivePeriod], names: Names) -> None:
    page = entries.constants
    page.begin("Constants", "The methodology fixes these. To change one is to deviate from it.")
    _add_header(page, "Checked")
    found: dict[str, dict[Cell, LivePeriod]] = {name: {} for name in periods[0].trace.scenario.graph.nodes}
    for period in periods:
        for cell, definition in period.definitions.items():
            if isinstance(definition.node, Constant):
                found[cell.name].setdefault(cell, period)
    for name, cells in found.items():
        first = len(page.rows) + 1
        for cell, period in cells.items():
            entries.constant_rows[cell] = row = _add_entry(entries, page, str(cell), cell, period)
            entries.names[names.of_cell(cell)] = page.address(CHECKED, row)
        if cells and all(len(cell.key) == 1 for cell in cells):
            entries.lookups[name] = page.address(0, first, len(page.rows)), page.address(CHECKED, first, len(page.rows))


def _add_entry(entries: Entries, page: Page, label: str, cell: Cell, period: LivePeriod) -> int:
    node, given = period.definitions[cell].node, period.definitions[cell].given
    here = f"B{len(page.rows) + 1}"
    value = plain(given.value) if given else ""
    test, validation = _test(here, node, period, entries.lists)
    if isinstance(node, Constant):
        formula = f"IF(ISBLANK({here}),NA(),IF({test},{entries.read(here, node.type)},#NUM!))"
        state = Box(value, f"value {style_of(node.type)}", formula)
    else:
        formula = f'IF(ISBLANK({here}),"{EMPTY}",IF(IFERROR({test},FALSE),"{GIVEN}","{NOT_VALID}"))'
        state = Box(GIVEN if given else EMPTY, "quiet", formula)
    # Or else a spreadsheet would make a number of 007, and a date of 1-2.
    style = "text" if node.type.kind in ("member", "text") else style_of(node.type)
    return page.add(
        label,
        Box(value, f"entry {style}", validation=validation),
        Box(period.unit(cell), "after"),
        state,
        Box(str(node.citation), "after" if isinstance(node, Constant) else ""),
        _origin(node, given),
        Box(node.description, "quiet"),
        Box(value, f"left quiet {style}"),
    )


def _test(here: str, node: Node, period: LivePeriod, lists: Lists) -> tuple[str, dict[str, Any] | None]:
    """A formula that is true of a valid entry, and what the spreadsheet is to allow when one is typed."""
    scenario, kind = period.trace.scenario, node.type
    if kind.kind == "boolean":
        return f"OR({here}=TRUE,{here}=FALSE)", lists.drop_down("true or false", [True, False])
    if kind.kind in ("member", "text"):
        if kind.family not in scenario.graph.lists:
            members = scenario.members.get(kind.family)
            offered = {**lists.drop_down(kind.family, members), "show_error": False} if members else None
            return f"LEN({here})>0", offered
        options = lists.drop_down(kind.family, list(scenario.graph.lists[kind.family]))
        return f'SUMPRODUCT(--({options["source"][1:]}={here}&""))>0', options
    tests = [f"{here}{sign}{literal(limit)[0]}" for sign, limit in limits_of(node)]
    is_whole = isinstance(node, Input) and (
        (node.role == "period" and kind.kind == "date") or node.name.endswith((".n", ".yes", ".population"))
    )
    tests += [f"{here}=INT({here})"] * is_whole
    test = f"IF(ISNUMBER({here}),AND({','.join(tests)}),FALSE)" if tests else f"ISNUMBER({here})"
    allowed = describe_range(node) if isinstance(node, Input) else ""
    what = "a date" if kind.kind == "date" else "a whole number" if is_whole else "a number without its unit"
    told = ", ".join(filter(None, [f"Type {what}", "from 0 to 1 or in %" if kind.is_fraction else "", allowed]))
    return test, {"validate": "custom", "value": f"={test}", "error_message": f"{told[:120]}."}


def _origin(node: Node, given: Given | None) -> str:
    if not given:
        default = node.default if isinstance(node, Input) else None
        return f"Default: {show(default.value)}. {default.description}".strip() if default else ""
    origin = given.origin
    parts = [
        "Deviation" if origin.kind == "deviation" else "",
        origin.place,
        given.written and f"written as {given.written}",
        origin.source,
        origin.measured and f"measured on {origin.measured}",
        describe_evidence(origin.evidence),
    ]
    return "; ".join(part for part in parts if part)
