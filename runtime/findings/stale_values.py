"""Flags a monitored value that is older than its methodology allows."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache

from ...compiler.operations.calendar import months_after
from ...units import DAY, Unit, parse_unit
from ...units.registry import unit_of
from ..display import show_value
from ..evaluation.evaluator import Evaluator
from ..finding import Finding
from ..projects.periods import Service
from ..scenario import Cell, Period
from ..trace import Trace, Unknown

_DAYS_IN_FOUR_YEARS = 1461
_MONTH, _YEAR = parse_unit("month"), parse_unit("year")
_EVERY_START = [date(year, month, 1) for year in (2023, 2024) for month in range(1, 13)]


def stale_values(traces: Sequence[Trace], evaluator: Evaluator) -> Iterator[Finding]:
    """A monitored value is as old as its date says or, without one, as the periods that it has served."""
    service, with_repeats = Service(), Service(counts_repeats=True)
    monitored = {name: node for name, node in evaluator.graph.inputs.items() if node.frequency}
    for trace, in_period in zip(traces, evaluator.periods, strict=True):
        period = trace.scenario.period
        reported: set[tuple[str, str]] = set()
        for cell in (cell for name in monitored for cell in trace.scenario.cells(name)):
            node, origin = monitored[cell.name], (step := trace.steps.get(cell)) and step.origin
            if not (origin and origin.kind == "project" and node.frequency):
                continue
            ages = [each.through(trace.scenario, cell, origin) for each in (service, with_repeats)]
            frequency, _ = in_period.expression(node.frequency, cell)
            if isinstance(frequency, Unknown) or (node.name, origin.place) in reported:
                continue
            interval = frequency.magnitude, unit_of(frequency)
            stale, repeated = (_overdue(period, first, age, origin.measured, *interval) for first, age in ages)
            if stale or repeated:
                reported.add((node.name, origin.place))
                every = show_value(*interval).removeprefix("1 ")
                message = f"{stale or repeated}, but it is to be monitored every {every} ({origin.place})."
                advice = "" if stale else " If it was measured again, give it its own `measured` date or `source`."
                # A plain value or a share may well come out the same twice. A mean with its spread hardly does.
                is_doubtful = stale or Cell(f"{cell.name}.sd", cell.key) in trace.scenario.givens
                kind = "flag" if is_doubtful else "note"
                yield Finding(kind, node.name, message + advice, str(node.citation), period.name)


def _overdue(period: Period, first: Period, age: int, measured: date | None, interval: Fraction, unit: Unit) -> str:
    """How old a value is, in words, if that is too old. It has served for `age` days, since the period `first`."""
    told = f"One value serves for {age:,} days" + (f", since period {first.name}" if first is not period else "")
    since = first.start if period.end else None
    if measured and period.end:
        since, age = measured, (period.end - measured).days
        told = f"Measured on {measured}, {age:,} days before the period ends"
    return told if age > days_allowed(interval, unit, since) else ""


@lru_cache(maxsize=256)
def days_allowed(interval: Fraction, unit: Unit, since: date | None) -> Fraction:
    """Whole months and years go by the calendar. Without a date, they get the most days that they can have."""
    days, months = interval * unit.factor_to(DAY), interval * unit.factor_to(_MONTH)
    if unit not in (_MONTH, _YEAR) or months.denominator > 1 or not 0 < months < 12 * 400:
        return days + (-(-days // _DAYS_IN_FOUR_YEARS) if days >= 365 else 0)
    starts = [since] if since and since.year < 9000 else _EVERY_START
    return Fraction(max((months_after(start, int(months)) - start).days for start in starts))
