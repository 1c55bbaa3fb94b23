"""Draws the uncertain inputs, and finds the headline's spread and each input's share of it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...compiler.graph import Node
from ...compiler.operations.arithmetic import TIE
from ...diagnostics import AlineaError, Diagnostic, listed
from ...immutable import immutable
from ...runtime.plain.formulas import carried_into
from ...runtime.run import Run
from ...runtime.scenario import Cell
from ..sensitivity import demand_headline
from .arrays import Array
from .period import DrawnPeriod, Values
from .sources import UncertainValue, sources_in

LEAST_DRAWS, MOST_DRAWS = 100, 1_000_000
MOST_NUMBERS = 20_000_000
"""Drawn, and held at once while they are evaluated."""
LARGEST_RESULT = 1e150
"""The square of a larger one, which the variance needs, is past what a double holds."""
PERCENTILES = (2.5, 5, 25, 50, 75, 95, 97.5)


@immutable
class Share:
    """Of the variance, for all the values of one input together."""

    node: Node
    sources: Sequence[UncertainValue]
    alone: float
    """Sobol's first-order index: what would go, on average, if this input were known."""
    total: float
    """His total index: what would be left if all the others were known."""


@immutable
class Frequency:
    cell: Cell
    node: Node
    period: str | None
    share: float


@immutable(eq=False)
class Uncertainty:
    run: Run
    draws: int
    seed: int
    reported: float
    """The headline as `run` gives it, conservative bounds and all."""
    results: Array
    """In order of size, without the draws that have none."""
    shares: Sequence[Share]
    caps: Sequence[Frequency]
    failures: Sequence[Frequency]
    notes: Sequence[str]

    def percentile(self, percent: float) -> float:
        return float(np.percentile(self.results, percent))

    @property
    def mean(self) -> float:
        return float(self.results.mean())

    @property
    def sd(self) -> float:
        return float((self.results - self.results[0]).std(ddof=1))

    @property
    def below_reported(self) -> float:
        return float((self.results < self.reported - TIE * abs(self.reported)).mean())


def uncertainty(run: Run, draws: int, seed: int) -> Uncertainty:
    graph = run.project.graph
    demand_headline(graph)
    if not LEAST_DRAWS <= draws <= MOST_DRAWS:
        message = f"--draws is {draws:,}, but must be from {LEAST_DRAWS} to {MOST_DRAWS:,}"
        raise AlineaError(Diagnostic("limit", message, hint="10000 is enough for most projects"))
    periods: list[DrawnPeriod] = []
    for evaluator in reversed(run.evaluator.periods):
        needed_later = carried_into(periods[0].formulas) if periods else []
        periods.insert(0, DrawnPeriod(evaluator, graph.results[0].is_summed or not periods, needed_later))
    sources, notes = _sources(run, periods)
    if len(sources) * draws > MOST_NUMBERS:
        message = f"{draws:,} draws of {len(sources):,} values are past the limit of {MOST_NUMBERS:,} numbers"
        raise AlineaError(Diagnostic("limit", message, hint="ask for fewer draws"))
    with np.errstate(all="ignore"):
        trial = _Trial(periods, sources, draws, seed)
    results = np.sort(trial.first[np.isfinite(trial.first)])
    if len(results) < draws / 2:
        message = f"only {len(results):,} of {draws:,} draws have a result"
        hint = "narrow the distributions, or give the inputs that other branches need"
        raise AlineaError(Diagnostic("undefined", message, hint=hint, notes=(trial.describe_gaps(),)))
    if np.abs(results).max() > LARGEST_RESULT:
        message = f"a draw of {graph.headline} is past the limit of 1e150 in size"
        raise AlineaError(Diagnostic("limit", message, hint="check the units of the inputs and their distributions"))
    if len(results) < draws:
        notes.append(f"{draws - len(results):,} draws have no result, and are left out. {trial.describe_gaps()}")
    reported = float(run.headline)

    def frequencies(counts: Mapping[tuple[int, Cell], int]) -> list[Frequency]:
        names = [scenario.period.name for scenario in run.project.scenarios]
        found = [Frequency(c, graph.nodes[c.name], names[at], n / len(results)) for (at, c), n in counts.items()]
        return sorted(found, key=lambda each: (-each.share, str(each.cell)))

    caps, failures = frequencies(trial.caps), [each for each in frequencies(trial.failures) if each.share]
    return Uncertainty(run, draws, seed, reported, results, trial.shares(), caps, failures, notes)


def _sources(run: Run, periods: Sequence[DrawnPeriod]) -> tuple[list[UncertainValue], list[str]]:
    project = run.project
    in_tables = {name for period in periods for name in period.names_in_tables()}
    cells = [list(period.formulas) for period in periods]
    sources, unused = sources_in(project, [period.evaluator for period in periods], cells)
    stated = (Cell.parse(written).name for written in project.sections.distributions)
    sampled = (
        cell.name.removesuffix(".n") for each in project.scenarios for cell in each.givens if cell.name.endswith(".n")
    )
    if caught := sorted(in_tables & {*stated, *sampled}):
        message = f"{listed(caught)} cannot be drawn: the rows of a data file are computed from it"
        hint = "give it a plain value, with no distribution; `alinea batch` can try other values"
        raise AlineaError(Diagnostic("not-over-a-table", message, hint=hint))
    if not sources:
        message = f"nothing that {project.graph.headline} rests on is uncertain"
        hint = 'give an input as a sample, or add [distributions] with NAME = { distribution = "normal", sd = … }'
        raise AlineaError(Diagnostic("nothing-to-draw", message, hint=hint, place=project.document.name))
    notes = [f"Not drawn, since the options chosen do not use it: {listed(unused)}."] if unused else []
    for source in sources:
        if not source.distribution.has_variance and source.limits[1] - source.limits[0] == np.inf:
            told = "so small a sample has no finite variance: trust the percentiles, not the mean, sd or shares"
            notes.append(f"{source.places[0][1]}: {told}.")
    return sources, notes


class _Trial:
    """Two independent sets of draws, and for each input the first set with that input's taken from the second."""

    def __init__(
        self, periods: Sequence[DrawnPeriod], sources: Sequence[UncertainValue], draws: int, seed: int
    ) -> None:
        self._periods = periods
        self._drawn = {source: source.draw(draws, seed) for source in sources}
        self._inputs: dict[str, list[UncertainValue]] = {}
        for source in sources:
            self._inputs.setdefault(source.node.name, []).append(source)
        self.first, self._second = np.zeros(draws), np.zeros(draws)
        self._mixed = {name: np.zeros(draws) for name in self._inputs}
        self.caps: Counter[tuple[int, Cell]] = Counter()
        self.failures: Counter[tuple[int, Cell]] = Counter()
        self._gaps: Counter[str] = Counter()
        size = max(1, MOST_NUMBERS // sum(len(period.formulas) for period in periods))
        for start in range(0, draws, size):
            self._run(slice(start, start + size))

    def _values(self, at: int, sources: Sequence[UncertainValue], row: int, part: slice) -> Values:
        """A draw stands for the true value, so it is the estimate too, and no bound is taken."""
        return {
            Cell(name, cell.key): self._drawn[source][row, part]
            for source in sources
            for period, cell in source.places
            if period == at
            for name in (cell.name, f"{cell.name}.estimate")
        }

    def _run(self, part: slice) -> None:
        firsts: list[Values] = []
        second: Values = {}
        mixed: dict[str, Values] = {name: {} for name in self._inputs}
        for at, period in enumerate(self._periods):
            first = self._values(at, list(self._drawn), 0, part) | period.carried_from(firsts[-1] if firsts else {})
            second = self._values(at, list(self._drawn), 1, part) | period.carried_from(second)
            period.drawn, behind = set(first), period.behind_result()
            reached = period.reached_by(first)
            firsts.append(period.evaluate(first, reached))
            self.first[part] += period.total(first)
            self._second[part] += period.total(period.evaluate(second, (each for each in reached if each in behind)))
            for name, sources in self._inputs.items():
                own = self._values(at, sources, 1, part) | period.carried_from(mixed[name])
                cells = [each for each in period.reached_by(own) if each in behind and each not in period.drawn]
                values = period.evaluate(first | own, cells)
                self._mixed[name][part] += period.total(values)
                mixed[name] = {cell: values[cell] for cell in period.needed_later if cell in values}
        has_result = np.isfinite(self.first[part])
        for at, (period, first) in enumerate(zip(self._periods, firsts, strict=True)):
            for counts, found in ((self.caps, period.caps(first)), (self.failures, period.failures(first))):
                counts.update({(at, cell): int((where & has_result).sum()) for cell, where in found})
            self._gaps.update(period.first_gaps(first, ~has_result) if not has_result.all() else {})

    def describe_gaps(self) -> str:
        names = listed((name for name, _ in self._gaps.most_common()), "or", 4)
        return f"In them {names} is out of its range, cannot be computed, or is needed and not given."

    def shares(self) -> list[Share]:
        """By the estimators of Saltelli and others (2010) for the first order, and of Jansen (1999) for the total."""
        found = []
        for name, sources in self._inputs.items():
            is_whole = np.isfinite(self.first + self._second + self._mixed[name])
            first, second, mixed = (each[is_whole] for each in (self.first, self._second, self._mixed[name]))
            both: Any = np.concatenate([first, second])
            alone = total = 0.0
            if len(both) and both.std() > TIE * abs(both.mean()):
                alone = float(((second - both.mean()) * (mixed - first)).mean() / both.var())
                total = float(((first - mixed) ** 2).mean() / 2 / both.var())
            total = min(total, 1.0)
            found.append(Share(sources[0].node, sources, min(max(alone, 0.0), total), total))
        return sorted(found, key=lambda each: (-each.total, each.node.name))
