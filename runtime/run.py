"""Runs a project: every result and rule of every period."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from ..compiler.graph import Equation
from ..diagnostics import AlineaError, Diagnostic
from ..immutable import immutable
from ..units import Amount
from .evaluation.evaluator import Evaluator
from .finding import KINDS, Finding, Verdict
from .findings.bound_inputs import bound_inputs
from .findings.departures import departures_in
from .findings.gaining_bounds import gaining_bounds
from .findings.of_project import findings_on
from .findings.of_trace import findings_in
from .findings.refusals import failed_check, missing_inputs
from .findings.shared_amounts import shared_amounts
from .findings.stale_values import stale_values
from .findings.weak_inputs import weak_inputs
from .projects.field_data import TableFindings
from .projects.project import Project
from .scenario import Cell, Scenario
from .trace import MissingInput, RuleOutcome, Step, Trace, Unknown, upstream_in_periods


@immutable(eq=False)
class Run:
    project: Project
    results: Mapping[Cell, Amount]
    """Added up over the periods, the headline first."""
    verdict: Verdict
    evaluator: Evaluator
    """Holds every value of the run, and answers what would be if something differed."""

    @cached_property
    def traces(self) -> tuple[Trace, ...]:
        """One for each period."""
        return traces_of(self.evaluator)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        traces, evaluator, tables = self.traces, self.evaluator, self.project.scenarios[0].field_data
        findings = [
            *findings_in(traces, evaluator),
            *stale_values(traces, evaluator),
            *weak_inputs(traces),
            *gaining_bounds(traces, evaluator),
            *shared_amounts(traces, evaluator),
            *bound_inputs(traces),
            *departures_in(traces, evaluator),
            *(tables.findings(traces) if isinstance(tables, TableFindings) else ()),
            *findings_on(self.project, traces),
        ]
        return tuple(sorted(dict.fromkeys(findings), key=lambda finding: KINDS.index(finding.kind)))

    @property
    def result_cells(self) -> list[Cell]:
        """Those of any period, with a total or without."""
        return list(dict.fromkeys(cell for trace in self.traces for cell in trace.results))

    def citation_of(self, cell: Cell) -> str:
        """That of the branch taken, or of the whole equation if the periods take different branches."""
        cited = {str(trace.steps[cell].citation) for trace in self.traces if cell in trace.steps}
        return cited.pop() if len(cited) == 1 else str(self.project.graph.nodes[cell.name].citation)

    @property
    def headline(self) -> Fraction:
        headline = self.evaluator.headline()
        assert isinstance(headline, Fraction)
        return headline


def run_project(project: Project, like: Run | None = None) -> Run:
    """Raises `AlineaError` with everything that is bad, missing or impossible to compute.

    Given the run of a project much `like` it, only what their differences reach is computed again.
    """
    run = run_lazily(project, like)
    _ = run.findings  # now, while the table engine is open and a failure can still be reported
    return run


def run_lazily(project: Project, like: Run | None = None) -> Run:
    """As `run_project`, but the traces and findings wait until they are asked for."""
    is_alike = like and len(like.evaluator.periods) == len(project.scenarios)
    evaluator = like.evaluator.what_if(project.scenarios) if like and is_alike else Evaluator.of(project.scenarios)
    if problems := [*project.problems, *problems_in(project, evaluator)]:
        with project.document.hints_in_own_terms():
            raise AlineaError(*problems)
    verdict = verdict_of(outcome for period in evaluator.periods for outcome in period.all_outcomes)
    return Run(project, totals_of(evaluator), verdict, evaluator)


def totals_of(evaluator: Evaluator) -> dict[Cell, Amount]:
    """A result that is `not summed` has a total only in a project of one period."""
    totals: dict[Cell, Amount] = {}
    for step in (step for period in evaluator.periods for step in period.results.values()):
        assert isinstance(step, Step) and isinstance(step.value, Fraction) and isinstance(step.node, Equation)
        if step.node.is_summed or len(evaluator.periods) == 1:
            before = totals[step.cell].magnitude if step.cell in totals else 0
            totals[step.cell] = Amount(step.value + before, step.unit)
    return totals


def traces_of(evaluator: Evaluator) -> tuple[Trace, ...]:
    """A result that could not be computed is among `results`, but has no step."""
    results = [tuple(period.results) for period in evaluator.periods]
    rules, settled = zip(*((period.all_outcomes, period.evaluated) for period in evaluator.periods), strict=True)
    behind_results = upstream_in_periods(settled, ((at, cell) for at, own in enumerate(results) for cell in own))
    for_rules = ((at, cell) for at, own in enumerate(rules) for outcome in own for cell in outcome.uses)
    steps = upstream_in_periods(settled, for_rules, behind_results)
    return tuple(map(Trace, evaluator.scenarios, steps, results, rules, behind_results))


def verdict_of(outcomes: Iterable[RuleOutcome]) -> Verdict:
    statuses = {outcome.status for outcome in outcomes if outcome.rule.kind == "require"}
    return "fail" if "failed" in statuses else "open" if "open" in statuses else "pass"


def problems_in(project: Project, evaluator: Evaluator) -> Iterator[Diagnostic]:
    lacks: list[tuple[Scenario, MissingInput]] = []
    told: set[tuple[Cell, tuple[str, ...]]] = set()
    by_name = {scenario.period.name: scenario for scenario in evaluator.scenarios}
    for period in evaluator.periods:
        scenario = period.scenario
        unknowns = [step for step in period.results.values() if isinstance(step, Unknown)]
        unnamed = tuple(MissingInput(Cell(name)) for name in scenario.unnamed_indexes())
        unknown = Unknown.merged([*unknowns, Unknown(unnamed)])
        lacks += [
            (by_name[lack.period] if lack.period else scenario, lack)
            for lack in unknown.lacks
            if lack.cell.name not in project.refused_indexes
        ]
        failed = [each for each in period.all_outcomes if each.status == "failed" and each.rule.kind == "check"]
        for outcome in failed:
            problem = failed_check(outcome, period.evaluated, scenario, project.document)
            if (outcome.cell, problem.notes) not in told:  # the same values fail in every period
                told.add((outcome.cell, problem.notes))
                yield problem
        if not (failed or unnamed):  # or else what cannot be computed may just follow from those
            yield from unknown.faults
            yield from (fault for outcome in period.all_outcomes for fault in outcome.unknown.faults)
    yield from missing_inputs(lacks, len(evaluator.periods), project.document)
