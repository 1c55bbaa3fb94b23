"""Runs a project: every result and rule of every period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..compiler.graph import Equation
from ..diagnostics import AlineaError, Diagnostic
from ..units import Amount
from .evaluation.evaluator import Evaluator
from .field_data import TableFindings
from .findings import KINDS, Finding, Verdict
from .findings.departures import departures_in
from .findings.of_project import findings_on
from .findings.of_trace import findings_in
from .findings.refusals import failed_check, missing_inputs
from .findings.shared_amounts import shared_amounts
from .findings.weak_inputs import weak_inputs
from .periods import stale_values
from .projects.project import Project
from .scenario import Cell, Scenario
from .trace import Lack, RuleOutcome, Trace, Unknown, upstream_in_periods


@dataclass(frozen=True, eq=False)
class Run:
    project: Project
    traces: tuple[Trace, ...]
    """One for each period."""
    results: Mapping[Cell, Amount]
    """Added up over the periods, the headline first."""
    verdict: Verdict
    findings: tuple[Finding, ...]
    evaluator: Evaluator
    """Holds every value of the run, and answers what would be if something differed."""

    @property
    def result_cells(self) -> list[Cell]:
        """Those of any period, with a total or without."""
        return list(dict.fromkeys(cell for trace in self.traces for cell in trace.results))

    @property
    def headline(self) -> Fraction:
        headline = self.evaluator.headline()
        assert isinstance(headline, Fraction)
        return headline


def run_project(project: Project, like: Run | None = None) -> Run:
    """Raises `AlineaError` with everything that is bad, missing or impossible to compute.

    Given the run of a project much `like` it, only what their differences reach is computed again.
    """
    can_reuse = like and len(like.traces) == len(project.scenarios)
    evaluator = like.evaluator.what_if(project.scenarios) if like and can_reuse else Evaluator.of(project.scenarios)
    traces = traces_of(evaluator)
    if problems := [*project.problems, *problems_in(project, traces, evaluator)]:
        with project.document.hints_in_own_terms():
            raise AlineaError(*problems)
    tables = project.scenarios[0].field_data
    findings = [
        *(each for pair in zip(traces, evaluator.periods, strict=True) for each in findings_in(*pair)),
        *stale_values(traces, evaluator),
        *weak_inputs(traces),
        *shared_amounts(traces, evaluator),
        *departures_in(traces, evaluator),
        *(tables.findings(traces) if isinstance(tables, TableFindings) else ()),
        *findings_on(project, traces),
    ]
    findings = sorted(dict.fromkeys(findings), key=lambda finding: KINDS.index(finding.kind))
    verdict = verdict_of(outcome for trace in traces for outcome in trace.rules)
    return Run(project, tuple(traces), totals_of(traces), verdict, tuple(findings), evaluator)


def totals_of(traces: Sequence[Trace]) -> dict[Cell, Amount]:
    """A result that is `not summed` has a total only in a project of one period."""
    totals: dict[Cell, Amount] = {}
    for step in (trace.steps[cell] for trace in traces for cell in trace.results):
        assert isinstance(step.value, Fraction) and isinstance(step.node, Equation)
        if step.node.is_summed or len(traces) == 1:
            before = totals[step.cell].magnitude if step.cell in totals else 0
            totals[step.cell] = Amount(step.value + before, step.unit)
    return totals


def verdict_of(outcomes: Iterable[RuleOutcome]) -> Verdict:
    statuses = {outcome.status for outcome in outcomes if outcome.rule.kind == "require"}
    return "fail" if "failed" in statuses else "open" if "open" in statuses else "pass"


def traces_of(evaluator: Evaluator) -> list[Trace]:
    """A result that could not be computed is among `results`, but has no step."""
    outcomes, roots = [], []
    for at, period in enumerate(evaluator.periods):
        results = tuple(cell for node in evaluator.graph.results for cell in period.scenario.cells(node.name))
        for cell in results:
            period.step(cell)
        rules = tuple(outcome for rule in evaluator.graph.rules for outcome in period.outcomes(rule))
        outcomes.append((results, rules))
        roots += [(at, cell) for cell in (*results, *(cell for outcome in rules for cell in outcome.uses))]
    steps = upstream_in_periods([period.settled for period in evaluator.periods], roots)
    return [
        Trace(scenario, own, *rest) for scenario, own, rest in zip(evaluator.scenarios, steps, outcomes, strict=True)
    ]


def problems_in(project: Project, traces: list[Trace], evaluator: Evaluator) -> Iterator[Diagnostic]:
    lacks: list[tuple[Scenario, Lack]] = []
    told: set[tuple[Cell, tuple[str, ...]]] = set()
    by_name = {trace.scenario.period.name: trace.scenario for trace in traces}
    for trace, period in zip(traces, evaluator.periods, strict=True):
        scenario = trace.scenario
        unknowns = [step for cell in trace.results if isinstance(step := period.step(cell), Unknown)]
        unnamed = tuple(Lack(Cell(name)) for name in scenario.unnamed_indexes())
        unknown = Unknown.merged([*unknowns, Unknown(unnamed)])
        lacks += [
            (by_name[lack.period] if lack.period else scenario, lack)
            for lack in unknown.lacks
            if lack.cell.name not in project.refused_indexes
        ]
        failed = [each for each in trace.rules if each.rule.kind == "check" and each.status == "failed"]
        for outcome in failed:
            problem = failed_check(outcome, period.settled, scenario, project.document)
            if (outcome.cell, problem.notes) not in told:  # the same values fail in every period
                told.add((outcome.cell, problem.notes))
                yield problem
        if not (failed or unnamed):  # or else what cannot be computed may just follow from those
            yield from unknown.faults
            yield from (fault for outcome in trace.rules for fault in outcome.unknown.faults)
    yield from missing_inputs(lacks, len(traces), project.document)
