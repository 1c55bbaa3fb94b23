"""Runs a project: every result and rule of every period."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from ..diagnostics import AlineaError, Diagnostic
from ..units import Amount
from .evaluation.evaluator import Evaluator
from .findings import KINDS, Finding, Verdict
from .findings.departures import departures_in
from .findings.of_project import findings_on
from .findings.of_trace import findings_in
from .findings.refusals import failed_check, missing_inputs
from .periods import stale_values
from .projects.project import Project
from .scenario import Cell, Scenario
from .trace import Lack, RuleOutcome, Trace, Unknown, upstream


@dataclass(frozen=True, eq=False)
class Run:
    project: Project
    traces: tuple[Trace, ...]
    """One for each period."""
    results: Mapping[Cell, Amount]
    """Added up over the periods, the headline first."""
    verdict: Verdict
    findings: tuple[Finding, ...]


def run_project(project: Project) -> Run:
    """Raises `AlineaError` with everything that is bad, missing or impossible to compute."""
    evaluators = [Evaluator(scenario) for scenario in project.scenarios]
    traces = [trace_of(evaluator) for evaluator in evaluators]
    if problems := [*project.problems, *problems_in(project, traces, evaluators)]:
        raise AlineaError(*problems)
    results: dict[Cell, Amount] = {}
    for step in (trace.steps[cell] for trace in traces for cell in trace.results):
        assert isinstance(step.value, Fraction)
        results[step.cell] = Amount(
            step.value + (results[step.cell].magnitude if step.cell in results else 0), step.unit
        )
    headline = sum(
        (amount.magnitude for cell, amount in results.items() if cell.name == project.graph.headline), Fraction(0)
    )
    tables = project.scenarios[0].field_data
    findings = [
        *(
            finding
            for trace, evaluator in zip(traces, evaluators, strict=True)
            for finding in findings_in(trace, evaluator)
        ),
        *stale_values(traces, evaluators),
        *departures_in(traces, evaluators, headline),
        *(tables.findings(project.scenarios) if tables else ()),
        *findings_on(project, traces),
    ]
    findings = sorted(dict.fromkeys(findings), key=lambda finding: KINDS.index(finding.kind))
    verdict = verdict_of(outcome for trace in traces for outcome in trace.rules)
    return Run(project, tuple(traces), results, verdict, tuple(findings))


def verdict_of(outcomes: Iterable[RuleOutcome]) -> Verdict:
    statuses = {outcome.status for outcome in outcomes if outcome.rule.kind == "require"}
    return "fail" if "failed" in statuses else "open" if "open" in statuses else "pass"


def trace_of(evaluator: Evaluator) -> Trace:
    """A result that could not be computed is among `results`, but has no step."""
    scenario = evaluator.scenario
    results = tuple(cell for node in scenario.graph.results for cell in scenario.cells(node.name))
    for cell in results:
        evaluator.step(cell)
    rules = tuple(outcome for rule in scenario.graph.rules for outcome in evaluator.outcomes(rule))
    steps = upstream(evaluator.settled, [*results, *(cell for outcome in rules for cell in outcome.uses)])
    return Trace(scenario, steps, results, rules)


def problems_in(project: Project, traces: list[Trace], evaluators: list[Evaluator]) -> Iterator[Diagnostic]:
    lacks: list[tuple[Scenario, Lack]] = []
    told: set[tuple[Cell, tuple[str, ...]]] = set()
    for trace, evaluator in zip(traces, evaluators, strict=True):
        scenario = trace.scenario
        unknowns = [step for cell in trace.results if isinstance(step := evaluator.settled[cell], Unknown)]
        unnamed = tuple(Lack(Cell(name)) for name in scenario.unnamed_indexes())
        unknown = Unknown.merged([*unknowns, Unknown(unnamed)])
        lacks += [(scenario, lack) for lack in unknown.lacks if lack.cell.name not in project.refused_indexes]
        failed = [each for each in trace.rules if each.rule.kind == "check" and each.status == "failed"]
        for outcome in failed:
            problem = failed_check(outcome, evaluator.settled, scenario, project.document)
            if (outcome.cell, problem.notes) not in told:  # the same values fail in every period
                told.add((outcome.cell, problem.notes))
                yield problem
        if not (failed or unnamed):  # or else what cannot be computed may just follow from those
            yield from unknown.faults
            yield from (fault for outcome in trace.rules for fault in outcome.unknown.faults)
    yield from missing_inputs(lacks, len(traces), project.document)
