"""Runs a project: every result and rule of every period."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path, PureWindowsPath

from ..grammar.diagnostics import AlineaError, Diagnostic
from ..methodologies import catalogue
from ..units import Amount
from .departures import departures_in
from .evaluator import Evaluator
from .findings import KINDS, Finding, Verdict
from .periods import stale_values
from .project import Project
from .refusals import failed_check, missing_inputs
from .scenario import Cell, Scenario
from .trace import Lack, RuleOutcome, Trace, Unknown, upstream
from .trace_findings import findings_in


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
        *_borrowed_id(project),
        *project.notes,
        *_unused(project, traces),
        *_added_rates(project),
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
        lacks += [(scenario, lack) for lack in unknown.lacks]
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


def _borrowed_id(project: Project) -> Iterator[Finding]:
    """Any file can take a bundled id, and must not pass for the bundled methodology."""
    graph, named = project.graph, PureWindowsPath(project.sections.methodology).name
    if named == next(iter(graph.files), Path()).name and graph.id in catalogue():
        message = f"This {graph.id} is the file {named}, which may differ from the bundled methodology of that id."
        yield Finding("flag", "methodology", message, "convention")


def _unused(project: Project, traces: list[Trace]) -> Iterator[Finding]:
    used = {step.origin.place for trace in traces for step in trace.steps.values() if step.origin}
    unused: dict[str, list[str]] = {}
    for setting in project.settings:
        places = {given.origin.place for given in setting.entry.givens.values()} if setting.entry else set()
        if not places & used:
            unused.setdefault(setting.node.name, []).append(".".join(setting.path))
    overridden = {Cell.parse(override.partition("=")[0]).name for override in project.overrides}
    for name, paths in unused.items():
        where = paths[0] + f" and {len(paths) - 1} more" * (len(paths) > 1)
        why = "the options chosen do not need it, or another value takes its place"
        if name in overridden and any(cell.name.partition(".")[0] == name for each in traces for cell in each.steps):
            why = "--set takes its place"
        message = f"Given at {where}, but not used: {why}."
        yield Finding("note", name, message, str(project.graph.nodes[name].citation))


def _added_rates(project: Project) -> Iterator[Finding]:
    for node in project.graph.results if len(project.scenarios) > 1 else ():
        if node.type.is_fraction or dict(node.type.unit.base.powers).get("second", 0) < 0:
            message = f"This result is in {node.type}, so its total over periods means little: read each period's."
            yield Finding("flag", node.name, message, str(node.citation))
