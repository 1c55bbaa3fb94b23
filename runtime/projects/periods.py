"""Monitoring periods: their dates, and what may not change or be shared between them."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, time
from fractions import Fraction
from itertools import pairwise

from ...compiler.graph import PERIOD_DAYS, PERIOD_END, PERIOD_START, STATISTICS, Input
from ...diagnostics import Diagnostic, listed
from ...grammar.printer import show
from ...units import DAY, Unit
from ..evaluation.evaluator import Evaluator
from ..evaluation.period import PeriodEvaluator
from ..project_file.document import Document, Sections
from ..scenario import Cell, Given, Origin, Period, Scenario
from ..trace import Unknown

MAX_PERIODS = 1000


def read_periods(sections: Sections, document: Document, problems: list[Diagnostic]) -> list[Period]:
    """In order of time if all have dates, else as written."""

    def refuse(code: str, name: str | None, message: str, hint: str) -> None:
        problems.append(document.problem(code, message, ("periods", name or ""), hint))

    periods = []
    for name, section in list(sections.periods.items())[:MAX_PERIODS]:
        start, end = section.start, section.end
        if (start is None) != (end is None):
            refuse("bad-period", name, f"period {name} has only one date", "give both start and end, or neither")
        elif start and end and end < start:
            refuse("bad-period", name, f"period {name} ends before it starts", "check start and end")
        periods.append(Period(name, start, end) if start and end and start <= end else Period(name))
    if len(sections.periods) > MAX_PERIODS:
        refuse("limit", None, f"a project has at most {MAX_PERIODS:,} periods", "join some")
    dated = sorted((period for period in periods if period.start), key=lambda period: period.start or date.min)
    for earlier, later in pairwise(dated):
        if earlier.end and later.start and later.start <= earlier.end:
            hint = f"both first and last days count: {earlier.name} ends on {earlier.end}, so start the next after that"
            refuse("overlapping-periods", later.name, f"periods {earlier.name} and {later.name} overlap", hint)
    return (dated if len(dated) == len(periods) else periods) or [Period()]


def period_givens(period: Period, document: Document) -> dict[Cell, Given]:
    if not (period.start and period.end):
        return {
            Cell(PERIOD_DAYS): Given(Fraction(period.days), Origin("default", source="A period without dates."), DAY)
        }
    origin = Origin("period", document.place(("periods", period.name or "")))
    return {
        Cell(PERIOD_DAYS): Given(Fraction(period.days), origin, DAY),
        Cell(PERIOD_START): Given(datetime.combine(period.start, time()), origin),
        Cell(PERIOD_END): Given(datetime.combine(period.end, time()), origin),
    }


def changed_fixed_inputs(scenarios: Sequence[Scenario], by_period: Collection[str]) -> Iterator[Diagnostic]:
    """`by_period` names the inputs that some period gives for itself."""
    evaluators = dict(zip(scenarios, Evaluator.of(scenarios).periods, strict=True))
    for node in scenarios[0].graph.inputs.values() if len(scenarios) > 1 else ():
        if node.timing != "fixed" or node.name not in by_period:
            continue
        before: dict[Cell, tuple[Scenario, list[Given | None]]] = {}
        for scenario, cell in ((each, cell) for each in scenarios for cell in each.cells(node.name)):
            parts = [scenario.givens.get(Cell(name, cell.key)) for name in _parts(node)]
            earlier, earlier_parts = before.get(cell, (scenario, parts))
            before[cell] = scenario, parts
            is_refused = cell in scenario.refused or cell in earlier.refused
            # A default that neither period overrules follows from other inputs, and those answer for themselves.
            origin = next((given.origin for given in (*parts, *earlier_parts) if given), None)
            if not origin or is_refused or parts == earlier_parts:
                continue
            if node.fixed_when and evaluators[scenario].expression(node.fixed_when, cell)[0] is False:
                continue
            if _stated(parts, cell, evaluators[scenario]) != _stated(earlier_parts, cell, evaluators[earlier]):
                periods = f"{earlier.period.name} and {scenario.period.name}"
                when = f" when {show(node.fixed_when)}" if node.fixed_when else ""
                message = f"{cell} is fixed ex ante{when}, but differs between periods {periods}"
                hint = "give it once, under [inputs], for all periods"
                yield Diagnostic("fixed-input", message, origin.span, hint, origin.place, str(node.citation))
                break


def shared_totals(scenarios: Sequence[Scenario]) -> Iterator[Diagnostic]:
    """A `total` given once would count whole in each period. Nothing is the same however it is split."""
    for node in (each for each in scenarios[0].graph.inputs.values() if each.is_total):
        sharing: dict[tuple[Cell, Origin], list[str]] = {}
        for scenario, cell in ((each, cell) for each in scenarios for cell in each.cells(node.name)):
            given = next(filter(None, (scenario.givens.get(Cell(name, cell.key)) for name in _parts(node))), None)
            if given and given.value:
                sharing.setdefault((cell, given.origin), []).append(str(scenario.period.name))
        for (cell, origin), periods in sharing.items():
            if periods[1:]:
                message = f"{cell} is a total for one period, but periods {listed(periods)} share one value"
                hint = f"give each period its own part, as under [periods.{periods[-1]}.inputs]"
                yield Diagnostic("shared-total", message, origin.span, hint, origin.place, str(node.citation))
                break


def _parts(node: Input) -> list[str]:
    return [node.name, *(f"{node.name}.{statistic}" for statistic in STATISTICS if node.sampling)]


def _stated(parts: list[Given | None], cell: Cell, evaluator: PeriodEvaluator) -> list[object]:
    """What the project states, where stating nothing is the same as stating the default."""
    if not any(parts):
        step = evaluator.step(cell)
        return [None if isinstance(step, Unknown) else (step.value, step.unit), *parts[1:]]
    return [given and (given.value, given.unit) for given in parts]


class Service:
    """Counts how long each stated value has served, as the periods go by.

    With `counts_repeats`, one that the next period states again goes on serving. It may be a new one, though.
    """

    def __init__(self, counts_repeats: bool = False) -> None:
        self._counts_repeats = counts_repeats
        self._served: dict[tuple[Cell, str], tuple[Period, int]] = {}
        self._latest: dict[Cell, tuple[Scenario, Origin]] = {}

    def through(self, scenario: Scenario, cell: Cell, origin: Origin) -> tuple[Period, int]:
        """The first period that the value served, and the days from its start to the end of this one."""
        period, place = scenario.period, origin.place
        earlier, was = self._latest.get(cell, (scenario, origin))
        if self._counts_repeats and (cell, place) not in self._served and _cites_nothing_new(origin, was):
            place = was.place if _is_repeated(cell, scenario, earlier) else place
        first, days = self._served.get((cell, place), (period, 0))
        days = Period(None, first.start, period.end).days if first.start and period.end else days + period.days
        self._served[cell, origin.place] = first, days
        self._latest[cell] = scenario, origin
        return first, days


def _is_repeated(cell: Cell, scenario: Scenario, earlier: Scenario) -> bool:
    """Not a fact, an option or a zero, which stay the same however often they are checked."""
    now, before = (_numbers(cell, each) for each in (scenario, earlier))
    return bool(now) and now == before


def _cites_nothing_new(origin: Origin, earlier: Origin) -> bool:
    """A copy of a file is no new evidence."""
    files, known = ({each.sha256 for each in one.evidence} for one in (origin, earlier))
    return origin.measured in (None, earlier.measured) and origin.source in ("", earlier.source) and files <= known


def _numbers(cell: Cell, scenario: Scenario) -> dict[str, tuple[Fraction, Unit]]:
    """Those that were measured, so not the population."""
    names = (cell.name, *(f"{cell.name}.{each}" for each in STATISTICS if each != "population"))
    stated = {name: scenario.givens.get(Cell(name, cell.key)) for name in names}
    return {
        name: (given.value, given.unit)
        for name, given in stated.items()
        if given and isinstance(given.value, Fraction) and given.value
    }
