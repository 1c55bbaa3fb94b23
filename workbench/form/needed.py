"""Which inputs the chosen options need. Finding that out is slow, so it is asked of the options alone."""

from collections.abc import Hashable
from dataclasses import replace

from ...analysis.needed_inputs.needs import Needs, needs_of
from ...immutable import immutable
from ...reports.starter.lines import Line, Part, needed_lines
from ...runtime.scenario import Scenario


@immutable
class Needed:
    scenario: Scenario
    needs: Needs
    lines: list[Line]
    """Of two for one input, the more pressing is the later."""

    @staticmethod
    def of(scenario: Scenario) -> "Needed":
        needs = needs_of(scenario)
        lines = sorted(needed_lines(needs, scenario), key=lambda line: -list(Part).index(line.part))
        return Needed(replace(scenario, field_data=None), needs, lines)

    def can_stand_in(self, scenario: Scenario) -> bool:
        return self.scenario.graph is scenario.graph and self.scenario.members == scenario.members


def with_choices_alone(scenario: Scenario) -> Scenario:
    """So that no field moves as numbers are filled in."""
    stated = {rule.owner for rule in scenario.graph.rules}
    givens = {
        cell: given
        for cell, given in scenario.givens.items()
        if (isinstance(given.value, str | bool) and cell.name not in stated) or cell.name.startswith("period.")
    }
    return replace(scenario, givens=givens, refused=frozenset(), members_before=None)


def identity_of(scenario: Scenario) -> Hashable:
    givens = frozenset((cell, given.value) for cell, given in scenario.givens.items())
    tables = tuple(name for name in scenario.graph.indexes if scenario.has_file(name))
    return "needs", scenario.graph, givens, tuple(scenario.members.items()), tables
