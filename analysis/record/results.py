"""The results that a record keeps, and how a replay differs from them.

Only what the methodology itself declares is kept, and no message, so that a later release can word things anew.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from typing import Literal

from ...compiler.graph import Input, Rule
from ...grammar.printer import show_date, with_unit
from ...immutable import immutable
from ...runtime.run import Run
from ...runtime.scenario import Cell, Value
from ...runtime.trace import Step, Trace
from ...units import Unit, UnitError, format_number, parse_unit
from .manifest import Stored

INEXACT_TOLERANCE = 1e-9


class Figure(Stored):
    value: bool | int | float | str
    unit: str


class PeriodResults(Stored):
    name: str | None
    values: dict[str, Figure]
    rules: dict[str, str]
    binding_caps: list[str]


class Results(Stored):
    methodology: str
    verdict: str
    results: dict[str, Figure]
    periods: list[PeriodResults]


@immutable
class Difference:
    kind: Literal["methodology", "verdict", "result", "periods", "value", "rule", "cap"]
    subject: str
    period: str | None
    recorded: str | None
    replayed: str | None
    """None where one side has no such value."""

    @property
    def name(self) -> str:
        return f"the {self.kind} {self.subject}" if self.kind in ("rule", "cap") else self.subject


def results_of(run: Run) -> Results:
    return Results(
        methodology=run.project.graph.id,
        verdict=run.verdict,
        results={str(cell): _figure(amount.magnitude, amount.unit) for cell, amount in run.results.items()},
        periods=[_period(trace) for trace in run.traces],
    )


def is_kept(step: Step) -> bool:
    return isinstance(step.node, Input) or not (step.node.owner or isinstance(step.node, Rule))


def _kept_steps(trace: Trace) -> list[Step]:
    """What was given first, and then what follows from it."""
    return sorted(filter(is_kept, trace.steps.values()), key=lambda step: bool(step.branch))


def _period(trace: Trace) -> PeriodResults:
    steps = _kept_steps(trace)
    return PeriodResults(
        name=trace.scenario.period.name,
        values={str(step.cell): _figure(step.value, step.unit) for step in steps},
        rules={str(Cell(outcome.rule.label, outcome.cell.key)): outcome.status for outcome in trace.rules},
        binding_caps=[str(step.cell) for step in steps if step.is_binding_cap],
    )


def _figure(value: Value, unit: Unit) -> Figure:
    if isinstance(value, Fraction):
        return Figure(
            value=int(value) if value.denominator == 1 and abs(value) < 2**53 else float(value), unit=str(unit)
        )
    return Figure(value=show_date(value) if isinstance(value, datetime) else value, unit="")


def differences(recorded: Results, run: Run, is_older: bool = False) -> Iterator[Difference]:
    """The results first, and then each period from its inputs on.

    `is_older`: an earlier release made the record, and may have traced fewer values on the way to the same results.
    """
    replayed, dimensions = results_of(run), run.project.graph.dimensions
    leeways = [{str(step.cell): _leeway(step, trace) for step in _kept_steps(trace)} for trace in run.traces]
    for name in ("methodology", "verdict"):
        if getattr(recorded, name) != getattr(replayed, name):
            yield Difference(name, name, None, getattr(recorded, name), getattr(replayed, name))
    in_total = {name: sum(each.get(name, 0) for each in leeways) for name in replayed.results}
    for name, was, now in _figures(recorded.results, replayed.results, in_total, dimensions):
        yield Difference("result", name, None, was, now)
    names = [[period.name for period in each.periods] for each in (recorded, replayed)]
    if names[0] != names[1]:
        before, after = (", ".join(f'"{name}"' if name else "(unnamed)" for name in each) for each in names)
        yield Difference("periods", "periods", None, before, after)
    periods = {period.name: period for period in recorded.periods}
    for now, leeway in zip(replayed.periods, leeways, strict=True):
        if was := periods.get(now.name):
            for name, before, after in _figures(was.values, now.values, leeway, dimensions):
                if before is not None or not is_older:
                    yield Difference("value", name, now.name, before, after)
            for name in (name for name in now.rules | was.rules if was.rules.get(name) != now.rules.get(name)):
                yield Difference("rule", name, now.name, was.rules.get(name), now.rules.get(name))
            for name in sorted(set(was.binding_caps) ^ set(now.binding_caps)):
                states = ("binding" if name in each.binding_caps else "clear" for each in (was, now))
                yield Difference("cap", name, now.name, next(states), next(states))


def _leeway(step: Step, trace: Trace) -> float:
    """A small difference of large inexact values is only as precise as they are."""
    if step.is_exact:
        return 0
    alike = [step, *(trace.steps[cell] for cell in step.uses if trace.steps[cell].unit == step.unit)]
    return INEXACT_TOLERANCE * max((abs(float(s.value)) for s in alike if isinstance(s.value, Fraction)), default=0)


def _figures(
    recorded: Mapping[str, Figure],
    replayed: Mapping[str, Figure],
    leeway: Mapping[str, float],
    dimensions: frozenset[str],
) -> Iterator[tuple[str, str | None, str | None]]:
    for name in {**replayed, **recorded}:
        was, now = recorded.get(name), replayed.get(name)
        if not (was and now and _same_unit(was.unit, now.unit, dimensions) and _same(was, now, leeway.get(name, 0))):
            digits = 9 if _shown(was, 9) != _shown(now, 9) else 17
            yield name, _shown(was, digits), _shown(now, digits)


def _same(was: Figure, now: Figure, leeway: float) -> bool:
    if isinstance(was.value, bool | str) or isinstance(now.value, bool | str):
        return type(was.value) is type(now.value) and was.value == now.value
    return was.value == now.value or abs(Fraction(was.value) - Fraction(now.value)) <= leeway


def _same_unit(recorded: str, replayed: str, dimensions: frozenset[str]) -> bool:
    try:
        return recorded == replayed or dict(parse_unit(recorded, dimensions).powers) == dict(
            parse_unit(replayed, dimensions).powers
        )
    except UnitError:
        return False


def _shown(figure: Figure | None, digits: int) -> str | None:
    if figure is None or isinstance(figure.value, str):
        return figure and str(figure.value)
    if isinstance(figure.value, bool):
        return str(figure.value).lower()
    return with_unit(format_number(Fraction(figure.value), digits), figure.unit)
