"""Flags an amount that several periods share, and so each count whole: a year's stove-days, given for two halves."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from fractions import Fraction

from ...compiler.graph import PERIOD_DAYS, PERIOD_END, PERIOD_START, Input
from ...diagnostics import listed
from ...units import DAY, Unit
from ..display import show_step
from ..evaluation.evaluator import Evaluator, Place
from ..finding import Finding
from ..scenario import Cell, Value
from ..trace import Step, Trace

_NUDGE = Fraction(101, 100)
_NOISE = Fraction(1, 10**9)


def shared_amounts(traces: Sequence[Trace], evaluator: Evaluator) -> Iterator[Finding]:
    """Each is tried: it is flagged if the tonnes that it adds stay the same when every period is half as long."""
    if len(traces) < 2 or not evaluator.graph.headline:
        return
    stated = _stated_amounts(traces)
    own = {place: step for steps in stated.values() if len(steps) == 1 for place, step in steps.items()}
    shared: dict[str, dict[Place, Step]] = {}
    for (cell, _), steps in stated.items():
        is_length = all(_is_length_of(traces[at], step) for (at, _), step in steps.items())
        if len(steps) > 1 and not is_length:
            shared.setdefault(cell.name, {}).update(steps)
    halved = evaluator.with_values(_halved(own, evaluator)) if shared else evaluator
    for name, steps in shared.items():
        effects, in_half = (_effects(steps, each) for each in (evaluator, halved))
        alike = [
            at for at, (a, b) in enumerate(zip(effects, in_half, strict=True)) if a and abs(a - b) <= abs(a) * _NOISE
        ]
        if len(alike) > 1:
            step, periods = next(iter(steps.values())), listed(str(traces[at].scenario.period.name) for at in alike)
            assert step.origin
            message = (
                f"One value, {show_step(step)} ({step.origin.place}), counts whole in each of the periods {periods}, "
                "however long they are. If it is the total for all of them, give each period its own part."
            )
            yield Finding("flag", name, message, str(step.node.citation))


def _stated_amounts(traces: Sequence[Trace]) -> dict[tuple[Cell, str], dict[Place, Step]]:
    """By cell and by the place where the project gives it."""
    inputs = traces[0].scenario.graph.inputs.values()
    names = [node.name for node in inputs if node.timing != "fixed" and _is_amount(node)]
    found: dict[tuple[Cell, str], dict[Place, Step]] = {}
    for at, trace in enumerate(traces):
        for cell in (cell for name in names for cell in trace.scenario.cells(name)):
            if (step := trace.steps.get(cell)) and step.origin and step.origin.kind == "project":
                found.setdefault((cell, step.origin.place), {})[at, cell] = step
    return found


def _is_amount(node: Input) -> bool:
    """Such as tonnes, stove-days or kWh for each household. Not a count, a rate or a factor."""
    powers = [power for symbol, power in node.type.unit.base.powers if not Unit(((symbol, 1),)).is_count]
    return node.type.kind == "quantity" and bool(powers) and min(powers) > 0


def _is_length_of(trace: Trace, step: Step) -> bool:
    return step.unit.converts_to(DAY) and step.value == trace.scenario.period.days * DAY.factor_to(step.unit)


def _halved(own: dict[Place, Step], evaluator: Evaluator) -> dict[Place, Value]:
    """Each period's length, and the amounts that it gives for itself."""
    values: dict[Place, Value] = {place: Fraction(str(step.value)) / 2 for place, step in own.items()}
    for at, scenario in enumerate(evaluator.scenarios):
        values[at, Cell(PERIOD_DAYS)] = Fraction(scenario.period.days, 2)
        start, end = (scenario.givens.get(Cell(name)) for name in (PERIOD_START, PERIOD_END))
        if start and end and isinstance(start.value, datetime) and isinstance(end.value, datetime):
            values[at, Cell(PERIOD_END)] = (start.value + (end.value - start.value) / 2).replace(hour=0)
    return values


def _effects(steps: dict[Place, Step], evaluator: Evaluator) -> list[Fraction]:
    """On each period's headline, of a little more of the amount. Zero where that cannot be computed."""
    moved = evaluator.with_values({place: Fraction(str(step.value)) * _NUDGE for place, step in steps.items()})
    effects = []
    for at, scenario in enumerate(evaluator.scenarios):
        places = [(at, cell) for cell in scenario.cells(evaluator.graph.headline)]
        before, after = evaluator.added_up(places), moved.added_up(places)
        effects.append(after - before if isinstance(before, Fraction) and isinstance(after, Fraction) else Fraction(0))
    return effects
