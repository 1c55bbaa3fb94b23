"""Another value for one cell, tried without saving it."""

from fractions import Fraction

from ..compiler.graph import Input
from ..diagnostics import AlineaError, Diagnostic
from ..immutable import immutable
from ..runtime.finding import Finding, Verdict
from ..runtime.project_file.scalars import BadValue, read_scalar
from ..runtime.projects.project import bind
from ..runtime.run import Run, problems_in, run_project, totals_of, verdict_of
from ..runtime.scenario import Cell
from ..runtime.trace import Step
from ..units import Amount
from .form.entries import as_typed, from_typed


@immutable
class Trial:
    value: str
    is_for_all_periods: bool
    results: list[tuple[Cell, Amount, Fraction]]
    """Each with its change."""
    verdict: Verdict
    new_findings: list[Finding]


def tried(run: Run, at: int, step: Step, typed: str) -> Trial:
    """An input as `--set` would give it. Any other value stands, in its period, whatever its formula says."""
    project, node = run.project, step.node
    written = from_typed(typed, node)
    text = as_typed(written)
    if isinstance(node, Input) and node.role == "input" and not (node.is_total and run.traces[1:]):
        other = run_project(bind(project.graph, project.document, [f"{step.cell}={text}"], like=project), like=run)
        known = {(each.kind, each.name) for each in run.findings}
        new = [each for each in other.findings if each.kind != "note" and (each.kind, each.name) not in known]
        return Trial(text, True, _changes(run, dict(other.results)), other.verdict, new)
    try:
        value, unit = read_scalar(written, node, project.graph)
    except BadValue as error:
        raise AlineaError(Diagnostic(error.code, error.message, hint=error.hint)) from None
    if isinstance(value, Fraction) and unit != step.unit:
        raise AlineaError(
            Diagnostic("unit-mismatch", f"{unit} does not convert to {step.unit}", hint=f"give it in {step.unit}")
        )
    evaluator = run.evaluator.with_values({(at, step.cell): value})
    if problems := list(problems_in(project, evaluator)):
        raise AlineaError(*problems)
    verdict = verdict_of(outcome for period in evaluator.periods for outcome in period.all_outcomes)
    return Trial(text, False, _changes(run, totals_of(evaluator)), verdict, [])


def _changes(run: Run, results: dict[Cell, Amount]) -> list[tuple[Cell, Amount, Fraction]]:
    both = [cell for cell in run.results if cell in results]
    return [(cell, results[cell], results[cell].magnitude - run.results[cell].magnitude) for cell in both]
