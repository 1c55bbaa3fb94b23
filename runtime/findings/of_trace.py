"""The findings that one period's trace holds: rules, caps, and samples that missed their precision."""

from collections.abc import Iterator, Sequence

from ...compiler.graph import Equation, Graph, Input
from ...diagnostics import listed
from ...units.registry import magnitude_in
from ..display import show_step, show_value
from ..evaluation.evaluator import Evaluator
from ..evaluation.period import PeriodEvaluator
from ..finding import Finding
from ..scenario import Cell
from ..trace import RuleOutcome, Step, Trace, Unknown
from .refusals import values_behind
from .samples import summarise_sample, value_taken

_WORTH_TELLING = ("failed", "raised", "open")


def caps_and_samples(graph: Graph) -> set[str]:
    nodes = graph.nodes.values()
    return {
        n.name for n in nodes if (isinstance(n, Input) and n.sampling) or (isinstance(n, Equation) and n.kind == "cap")
    }


def findings_in(traces: Sequence[Trace], evaluator: Evaluator) -> Iterator[Finding]:
    watched = caps_and_samples(evaluator.graph)
    notes: dict[Step, str] = {}  # periods share steps, so a sample that serves several is described once
    for trace, in_period in zip(traces, evaluator.periods, strict=True):
        period = trace.scenario.period.name
        yield from filter(None, (_of_rule(each, trace) for each in trace.rules if each.status in _WORTH_TELLING))
        for cell, step in trace.steps.items():
            if cell.name not in watched:
                continue
            if step.is_binding_cap:
                yield Finding("cap", str(cell), _capped(step, in_period), str(step.citation), period)
                continue
            if step not in notes:
                notes[step] = _bound_taken(step, trace)
            if notes[step]:
                yield Finding("note", str(cell), notes[step], str(step.citation), period)


def _bound_taken(step: Step, trace: Trace) -> str:
    if value_taken(step, trace.steps) == "estimate" or not (sample := summarise_sample(step, trace)):
        return ""
    estimate = trace.steps[Cell(f"{step.cell.name}.estimate", step.cell.key)]
    return f"{str(sample).capitalize()}: {show_step(step)} in place of {show_step(estimate)}."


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
