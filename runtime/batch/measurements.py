"""A value from a column is not the one that the project dated: `x.measured` and its like become as after `--set`."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction

from ...compiler.graph import Graph
from ..projects.measurements import attributes_asked, with_measurements
from ..scenario import Cell, Given, Origin, Scenario
from .headings import Target
from .layers import layers_of, parts_of

_NEW_VALUE = ("", "estimate", "yes")
"""The parts that make another measurement. With another size, spread or population it is still the project's."""

Changes = dict[Cell, Given | None]
"""None where the attribute goes back to its default."""


def measuring_columns(targets: Sequence[Target], graph: Graph) -> list[int]:
    """The places of those that give a new value to an input whose measurement the methodology asks about."""
    return [
        at for at, each in enumerate(targets) if each.part in _NEW_VALUE and attributes_asked(each.node.name, graph)
    ]


def changed_measurements(
    targets: Sequence[Target], filled: Collection[int], scenarios: Sequence[Scenario]
) -> list[Changes]:
    """For each period, the attributes that differ from the project's in a row that fills these measuring columns."""
    graph = scenarios[0].graph
    inputs = dict.fromkeys(targets[at].node.name for at in filled)
    names = [f"{name}.{each}" for name in inputs for each in attributes_asked(name, graph)]
    laid = with_measurements([_laid(targets, filled, names, each) for each in scenarios]) if names else scenarios
    return [
        {
            cell: after.givens.get(cell)
            for name in names
            for cell in before.cells(name)
            if _value(before, cell) != _value(after, cell)
        }
        for before, after in zip(scenarios, laid, strict=True)
    ]


def _laid(targets: Sequence[Target], filled: Collection[int], names: Collection[str], scenario: Scenario) -> Scenario:
    """Only where a value is stated matters here, so any number stands for it."""
    givens = {cell: given for cell, given in scenario.givens.items() if cell.name not in names}
    for cell, layers in layers_of(targets, scenario).items():
        if places := [place for layer in layers for place in layer.values() if place in filled]:
            for _, part in parts_of(cell, scenario.graph.nodes[cell.name]):
                givens.pop(part, None)
            givens[cell] = Given(Fraction(0), Origin("project", f"the column {targets[places[-1]]}"))
    return replace(scenario, givens=givens)


def _value(scenario: Scenario, cell: Cell) -> object:
    return (given := scenario.givens.get(cell)) and given.value
