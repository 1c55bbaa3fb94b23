"""Gives `x.measured`, `x.served` and `x.shared_by` for each period, from where and when the project states `x`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from fractions import Fraction

from ...compiler.graph import MEASURED, SERVED, SHARED_BY, Graph
from ...units import DAY
from ..scenario import Cell, Given, Scenario
from .periods import Service


def with_measurements(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """The periods must be in order of time."""
    graph = scenarios[0].graph
    asked = {name: attributes for name in graph.inputs if (attributes := attributes_asked(name, graph))}
    service = Service()
    return [
        scenario.changed(dict(each for name in asked for each in _attributes(name, asked[name], scenario, service)))
        for scenario in scenarios
    ]


def attributes_asked(name: str, graph: Graph) -> list[str]:
    """Those of an input's measurement that the methodology names."""
    return [each for each in (MEASURED, SERVED, SHARED_BY) if f"{name}.{each}" in graph.nodes]


def _attributes(name: str, asked: list[str], scenario: Scenario, service: Service) -> Iterator[tuple[Cell, Given]]:
    """Only those that differ from their defaults, which hold for a value of one member and one period."""
    period, givens = scenario.period, scenario.givens
    stated = {
        cell: given
        for cell in scenario.cells(name)
        if (given := givens.get(cell) or givens.get(Cell(f"{name}.n", cell.key)))
    }
    sharing = Counter((given.origin.place, given.value) for given in stated.values())
    for cell, given in stated.items():
        origin = given.origin
        first, days = service.through(scenario, cell, origin)
        members = sharing[origin.place, given.value]
        found = {
            MEASURED: origin.measured and Given(datetime.combine(origin.measured, time()), origin),
            SERVED: first is not period and Given(Fraction(days), origin, DAY),
            SHARED_BY: members > 1 and Given(Fraction(members), origin),
        }
        yield from ((Cell(f"{name}.{each}", cell.key), value) for each in asked if (value := found[each]))
