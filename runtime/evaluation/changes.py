"""What differs between two scenarios, and which cells that can reach."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from ...compiler.graph import PERIOD_IS_LAST, Input
from ..scenario import Cell, Scenario
from .closures import PERIOD_BEFORE

Dependency = Cell | str
"""A cell; or by its name, an index's members or all the cells of a node."""


class Dependents:
    """For each dependency, the cells whose calculation has looked at it.

    All periods and trials of a project add to one. So it can list too many, which costs only time, and never too few.
    """

    def __init__(self) -> None:
        self._of: defaultdict[Dependency, set[Cell]] = defaultdict(set)

    def add(self, cell: Cell, dependencies: Iterable[Dependency]) -> None:
        of = self._of
        for each in dependencies:
            of[each].add(cell)

    def cells_named(self, names: Collection[str]) -> list[Cell]:
        return [each for each in self._of if not isinstance(each, str) and each.name in names]

    def reached(self, changed: Iterable[Dependency], held: Collection[Cell] = ()) -> set[Cell]:
        """The changed cells, and all that were computed from them other than by way of those that are `held`."""
        first, stops, found = set(changed), set(held), set[Cell]()
        names = {each for each in first if isinstance(each, str)}
        cells = {each for each in first if not isinstance(each, str)}
        while cells or names:
            found |= cells
            names.update([cell.name for cell in cells])
            users = set[Cell]().union(*filter(None, map(self._of.get, (*cells, *names))))
            cells, names = users - found - stops, set()
        return found


def differences(old: Scenario, new: Scenario) -> set[Dependency]:
    """In what they give and list. Their nodes are compared by `changed_nodes`."""
    if old is new:
        return set()
    found: set[Dependency] = set() if old.is_last == new.is_last else {Cell(PERIOD_IS_LAST)}
    for cell in (*_changed_givens(old, new), *old.refused ^ new.refused):
        found.add(cell)
        # Whether an input is a sample or a plain value decides the formulas of both it and its estimate.
        node = new.graph.nodes.get(cell.name)
        if isinstance(node, Input) and (node.sampling or (node.role == "statistic" and cell.name.endswith(".n"))):
            name = node.owner or node.name
            found |= {Cell(name, cell.key), Cell(f"{name}.estimate", cell.key)}
    for name in old.graph.indexes.keys() | new.graph.indexes.keys():
        before, after = old.graph.indexes.get(name), new.graph.indexes.get(name)
        is_other_file = after and after.table and old.field_data is not new.field_data
        if is_other_file or before is not after or old.members.get(name) != new.members.get(name):
            found.add(name)
    return found | ({PERIOD_BEFORE} if old.members_before != new.members_before else set())


def _changed_givens(old: Scenario, new: Scenario) -> list[Cell]:
    if old.givens is new.givens:
        return []
    before = old.givens
    found = [
        cell
        for cell, given in new.givens.items()
        if (other := before.get(cell)) is not given
        and not (other and other == given and other.written == given.written)
    ]
    added = sum(cell not in before for cell in found)
    return found if len(before) + added == len(new.givens) else [*found, *(c for c in before if c not in new.givens)]


def changed_nodes(old: Scenario, new: Scenario) -> set[str]:
    if old.graph is new.graph:
        return set()
    return {name for name, node in old.graph.nodes.items() if new.graph.nodes.get(name) is not node}
