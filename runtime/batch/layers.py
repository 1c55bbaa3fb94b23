"""How a row's cells take the place of what the project gives. The plan and the exact evaluator both go by this."""

from collections.abc import Iterator, Sequence

from ...compiler.graph import STATISTICS, Graph, Input, Node, Reading
from ..scenario import Cell, Scenario
from .headings import Target

Layer = dict[str, int]
"""Columns that speak of the same members of one input: the place of each, by its part."""

REPLACED_BY = {
    "": STATISTICS,
    "estimate": ("", "yes"),
    "sd": ("", "yes"),
    "yes": ("", "estimate", "sd"),
    "n": ("",),
    "population": ("",),
}
"""For each part, those that do away with it when a row gives them. A row may change some of a sample's statistics."""


def layers_of(targets: Sequence[Target], scenario: Scenario) -> dict[Cell, list[Layer]]:
    """For each cell that columns reach: those for all members, and then the member's own."""
    grouped: dict[tuple[str, tuple[str, ...]], Layer] = {}
    for place, target in sorted(enumerate(targets), key=lambda each: len(each[1].key)):
        grouped.setdefault((target.node.name, target.key), {})[target.part] = place
    found: dict[Cell, list[Layer]] = {}
    for (name, key), layer in grouped.items():
        for cell in scenario.cells(name):
            if key in ((), cell.key):
                found.setdefault(cell, []).append(layer)
    return found


def parts_of(cell: Cell, node: Node) -> Iterator[tuple[str, Cell]]:
    yield "", cell
    if isinstance(node, Input) and node.sampling:
        yield from ((part, Cell(f"{cell.name}.{part}", cell.key)) for part in STATISTICS)


def names_reached(targets: Sequence[Target], graph: Graph) -> set[str]:
    """All whose value can depend on a column."""
    users: dict[str, list[str]] = {}
    for name, node in graph.nodes.items():
        is_statistic = isinstance(node, Input) and node.role == "statistic"
        for used in () if isinstance(node, Reading) else (node.owner,) if is_statistic else graph.uses[name]:
            users.setdefault(used, []).append(name)
    found, pending = set(), [target.node.name for target in targets]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += users.get(name, ())
    return found
