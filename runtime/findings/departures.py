"""The readings and deviations that bear on a project, each with its effect on the headline result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ...compiler.graph import Constant, Graph, Reading
from ...diagnostics import listed
from ...grammar.printer import show, with_unit
from ...units import format_number
from ..display import show_value
from ..evaluation.evaluator import Evaluator, total
from ..scenario import Cell, Given, Origin, Scenario
from ..trace import Trace, Unknown, upstream
from . import Effect, Finding


def departures_in(traces: Sequence[Trace], evaluators: Sequence[Evaluator], headline: Fraction) -> Iterator[Finding]:
    scenarios = [trace.scenario for trace in traces]
    behind_results = [{cell.name for cell in upstream(trace.steps, trace.results)} for trace in traces]
    for cell, given in scenarios[0].givens.items():
        if given.origin.kind == "deviation":
            without = [replace(each, givens={c: g for c, g in each.givens.items() if c != cell}) for each in scenarios]
            is_used = any(cell in trace.steps for trace in traces)
            yield _deviation(
                cell, given, scenarios[0].graph, _effect("methodology", without, headline) if is_used else None
            )
    for reading in scenarios[0].graph.readings:
        cell = Cell(reading.name)
        given = scenarios[0].givens.get(cell)
        taken = str(given.value) if given else reading.options[0].name if reading.options else ""
        effects = [
            _effect(
                option.name,
                [each.changed({cell: Given(option.name, Origin("reading"))}) for each in scenarios],
                headline,
            )
            for option in reading.options
            if option.name != taken and any(reading.name in names for names in behind_results)
        ]
        is_selected = bool(given) and taken != reading.options[0].name
        bears = any(
            names.intersection(reading.bears_on)
            and (not reading.applies or evaluator.expression(reading.applies, cell)[0] is True)
            for names, evaluator in zip(behind_results, evaluators, strict=True)
        )
        if is_selected or bears or any(effect.change != 0 for effect in effects):
            yield _reading(reading, taken if is_selected else "", effects, scenarios[0].graph)


def _effect(alternative: str, scenarios: Sequence[Scenario], headline: Fraction) -> Effect:
    name = scenarios[0].graph.headline
    other = total(name, scenarios) if name else headline
    if isinstance(other, Unknown):
        return Effect(alternative, None, tuple(dict.fromkeys(lack.cell.name for lack in other.lacks)))
    return Effect(alternative, other - headline)


def _told(effect: Effect, graph: Graph) -> str:
    if effect.change is None:
        return f"it would need {listed(effect.needs)}" if effect.needs else "it cannot be computed"
    if not effect.change:
        return f"{graph.headline} would be the same"
    amount = with_unit(format_number(abs(effect.change)), str(graph.nodes[graph.headline].type.unit))
    return f"{graph.headline} would be {amount} {'higher' if effect.change > 0 else 'lower'}"


def describe_effects(effects: Sequence[Effect], graph: Graph) -> str:
    return " ".join(f"Under {effect.alternative}, {_told(effect, graph)}." for effect in effects)


def _reading(reading: Reading, selected: str, effects: list[Effect], graph: Graph) -> Finding:
    options: Mapping[str, str] = {option.name: option.description for option in reading.options}
    taken = (
        f"The project selects {selected}: {options[selected]}"
        if selected
        else reading.adopted and f"Adopted: {reading.adopted}"
    )
    message = " ".join(filter(None, [reading.description, taken, describe_effects(effects, graph)]))
    return Finding("reading", reading.name, message, str(reading.citation), effects=tuple(effects))


def _deviation(cell: Cell, given: Given, graph: Graph, effect: Effect | None) -> Finding:
    node = graph.nodes[cell.name]
    assert isinstance(node, Constant)
    original = show(node.values[cell.key]) if cell.key in node.values else "no value"
    outcome = f"Without it, {_told(effect, graph)}." if effect else "Nothing in this project uses it."
    value = show_value(given.value, given.unit, node.type, 15)
    message = f"{value} in place of {original}. {outcome} Reason: {given.origin.source}"
    return Finding("deviation", str(cell), message, str(node.citation), effects=(effect,) if effect else ())
