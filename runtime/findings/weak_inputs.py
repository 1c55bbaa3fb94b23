"""Inputs that rest on less than they seem to: small samples, plain values in place of samples, and defaults."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...compiler.graph import Input
from ...diagnostics import listed
from ...grammar.citations import CONVENTION
from ..display import show_step
from ..finding import Finding
from ..scenario import Cell, Scenario
from ..trace import Step, Trace, upstream

LEAST_ANSWERS = 30
"""The usual rule of thumb for the normal approximation of a share."""


def weak_inputs(traces: Sequence[Trace]) -> Iterator[Finding]:
    """Each is reported once, however many periods and members it serves."""
    plain: dict[str, str] = {}
    defaults: dict[str, list[Step]] = {}
    cells_used: dict[str, set[Cell]] = {}
    for trace in traces:
        for cell, step in trace.steps.items():
            if not isinstance(node := step.node, Input):
                continue
            if node.owner and cell.name.endswith(".estimate") and (flag := _weak_sample(step, trace.scenario)):
                yield flag
            elif node.role == "input" and cell in trace.behind_results:
                cells_used.setdefault(cell.name, set()).add(cell)
                if node.sampling and node.sampling.side and cell in trace.scenario.givens:
                    plain[cell.name] = str(node.sampling.branches[-1].citation)
                elif _is_unvouched_default(node, step, trace):
                    defaults.setdefault(cell.name, []).append(step)
    if plain:
        message = f"A plain value stands in place of a sample for {listed(plain, most=len(plain))}."
        citations = set(plain.values())
        yield Finding("note", "plain_values", message, citations.pop() if len(citations) == 1 else str(CONVENTION))
    for name, steps in defaults.items():
        yield _default(steps, cells_used[name])


def _weak_sample(estimate: Step, scenario: Scenario) -> Finding | None:
    name, key = estimate.node.owner, estimate.cell.key
    if not scenario.is_sampled(Cell(name, key)):
        return None
    size = scenario.givens[Cell(f"{name}.n", key)]
    spread, population = (scenario.givens.get(Cell(f"{name}.{each}", key)) for each in ("sd", "population"))
    assert isinstance(size.value, Fraction)
    if spread and not spread.value:
        fault = f"The {size.value} values of this sample are all the same, so they show no precision"
    elif not spread and size.value < LEAST_ANSWERS and not (population and population.value == size.value):
        fault = f"This share rests on {size.value} answers, and fewer than {LEAST_ANSWERS} say little of a population"
    else:
        return None
    return Finding("flag", name, f"{fault} ({size.origin.place}).", str(CONVENTION))


def _is_unvouched_default(node: Input, step: Step, trace: Trace) -> bool:
    """A number that the source does not vouch for: the encoder's own default, or one in place of monitoring."""
    if not (node.default and step.origin and step.origin.kind == "default" and node.type.kind == "quantity"):
        return False
    if node.default.citation == CONVENTION:
        return True
    if node.timing != "monitored":
        return False
    behind = upstream(trace.steps, [step.cell], operands_only=True).values()
    return not any(each.origin and each.origin.kind == "project" for each in behind)


def _default(steps: list[Step], used: set[Cell]) -> Finding:
    cells = dict.fromkeys(step.cell for step in steps)
    members = f" for {listed(', '.join(cell.key) for cell in cells)}" if len(cells) < len(used) else ""
    values = listed(dict.fromkeys(map(show_step, steps)), "or")
    return Finding("note", steps[0].node.name, f"Not given{members}, so it counts as {values}.", str(steps[0].citation))
