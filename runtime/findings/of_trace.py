"""The findings that one period's trace holds: rules, caps, and samples that missed their precision."""

from collections.abc import Iterator

from ...compiler.graph import Equation
from ...diagnostics import listed
from ...units.registry import magnitude_in
from ..display import show_step, show_value
from ..evaluation.period import PeriodEvaluator
from ..scenario import Cell
from ..trace import RuleOutcome, Step, Trace, Unknown
from . import Finding
from .refusals import values_behind
from .samples import summarise_sample


def findings_in(trace: Trace, evaluator: PeriodEvaluator) -> Iterator[Finding]:
    period = trace.scenario.period.name
    for outcome in trace.rules:
        if finding := _of_rule(outcome, trace):
            yield finding
    for cell, step in trace.steps.items():
        if step.is_binding_cap:
            yield Finding("cap", str(cell), _capped(step, evaluator), str(step.citation), period)
        elif (sample := summarise_sample(step, trace)) and sample.taken != "estimate":
            estimate = trace.steps[Cell(f"{cell.name}.estimate", cell.key)]
            message = f"{str(sample).capitalize()}: {show_step(step)} in place of {show_step(estimate)}."
            yield Finding("note", str(cell), message, str(step.citation), period)


def _of_rule(outcome: RuleOutcome, trace: Trace) -> Finding | None:
    rule, step = outcome.rule, trace.steps.get(outcome.cell)
    name, citation = str(Cell(rule.label, outcome.cell.key)), str(step.citation if step else rule.citation)
    if outcome.status in ("failed", "raised"):
        kind = "flag" if outcome.status == "raised" else "failed"
        values = values_behind(outcome, trace.steps)
        told = f"Here {values}." if values else "The project says that it is not so." if rule.owner else ""
    elif outcome.status == "open" and rule.kind == "require":
        needs = dict.fromkeys(lack.cell.name for lack in outcome.unknown.lacks)
        kind, told = "open", f"Needs {listed(needs)}." if needs else outcome.rows
    else:
        return None
    return Finding(kind, name, f"{rule.description} {told}".strip(), citation, trace.scenario.period.name)


def _capped(step: Step, evaluator: PeriodEvaluator) -> str:
    assert isinstance(step.node, Equation)
    before, _ = evaluator.expression(step.node.branches[1].value, step.cell)
    assert not isinstance(before, Unknown)
    value = magnitude_in(before, step.unit) if step.node.type.kind == "quantity" else before
    verb = "limited" if value > step.value else "raised"  # pyright: ignore[reportOperatorIssue]
    limited = f"{show_value(value, step.unit, step.node.type)} is {verb} to {show_step(step)}."
    return f"{step.node.description} {limited}".strip()
