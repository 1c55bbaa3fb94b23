"""The readings and deviations that bear on a project, each with its effect on the headline result."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from ...compiler.graph import Constant, Graph, Reading
from ...diagnostics import listed
from ...grammar.printer import show, with_unit
from ...units import format_number
from ..display import show_step, show_value
from ..evaluation.evaluator import Evaluator
from ..finding import Effect, Finding
from ..scenario import Cell, Given, Origin
from ..trace import Step, Trace, Unknown


def departures_in(traces: Sequence[Trace], evaluator: Evaluator) -> Iterator[Finding]:
    graph, givens = evaluator.graph, traces[0].scenario.givens
    behind_results = [{cell.name for cell in trace.behind_results} for trace in traces]
    for cell, given in givens.items():
        if given.origin.kind == "deviation":
            is_used = any(cell in trace.steps for trace in traces)
            yield _deviation(cell, given, graph, effect_of("methodology", {cell: None}, evaluator) if is_used else None)
    yield from _replaced_defaults(traces, evaluator)
    for reading in graph.readings:
        cell = Cell(reading.name)
        given = givens.get(cell)
        taken = str(given.value) if given else reading.options[0].name if reading.options else ""
        effects = [
            effect_of(option.name, {cell: Given(option.name, Origin("reading"))}, evaluator)
            for option in reading.options
            if option.name != taken and any(reading.name in names for names in behind_results)
        ]
        is_selected = bool(given) and taken != reading.options[0].name
        bears = any(
            names.intersection(reading.bears_on)
            and (not reading.applies or period.expression(reading.applies, cell)[0] is True)
            for names, period in zip(behind_results, evaluator.periods, strict=True)
        )
        if is_selected or bears or any(effect.change != 0 for effect in effects):
            yield _reading(reading, taken if is_selected else "", effects, graph)


def _replaced_defaults(traces: Sequence[Trace], evaluator: Evaluator) -> Iterator[Finding]:
    """Where a raised flag bears on inputs, each that the project gives in place of its default is a deviation."""
    graph, replaced = evaluator.graph, {}
    for at, trace in enumerate(traces):
        for outcome in (each for each in trace.rules if each.status == "raised"):
            members = outcome.rule.binding(outcome.cell.key).items() if outcome.rule.bears_on else ()
            for cell in (cell for name in outcome.rule.bears_on for cell in trace.scenario.cells(name)):
                own = graph.nodes[cell.name].binding(cell.key)
                if cell in trace.scenario.givens and all(own.get(index, each) == each for index, each in members):
                    replaced.setdefault(cell, at)
    for cell, at in replaced.items():
        given, default = evaluator.step((at, cell)), evaluator.with_givens({cell: None}).step((at, cell))
        if isinstance(given, Step) and isinstance(default, Step) and given.value != default.value:
            effect = effect_of("methodology", {cell: None}, evaluator)
            message = (
                f"{show_step(given, 15)} in place of {show_step(default, 15)}. Without it, {_told(effect, graph)}."
            )
            source = f" Source: {given.origin.source}" if given.origin and given.origin.source else ""
            yield Finding("deviation", str(cell), message + source, str(default.citation), effects=(effect,))


def effect_of(alternative: str, givens: Mapping[Cell, Given | None], evaluator: Evaluator) -> Effect:
    """On the headline, if the project gave these instead."""
    own, other = evaluator.headline(), evaluator.with_givens(givens).headline()
    assert isinstance(own, Fraction)
    if isinstance(other, Unknown):
        return Effect(alternative, None, tuple(dict.fromkeys(lack.cell.name for lack in other.lacks)))
    return Effect(alternative, other - own)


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
