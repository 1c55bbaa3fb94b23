"""Flags a value that a methodology hands to a tool, where the tool would not have taken it from a project."""

from collections.abc import Iterator, Sequence

from ...compiler.graph import Equation, Input
from ...diagnostics import listed
from ..display import show_step
from ..finding import Finding
from ..scenario import Cell
from ..trace import Step, Trace, upstream

Steps = list[tuple[Trace, Step]]
"""Of one cell, in each period that uses it."""


def bound_inputs(traces: Sequence[Trace]) -> Iterator[Finding]:
    """These are no refusals, since the calling methodology may overrule its tool on purpose."""
    checks = {"fixed": _changed, "total": _shared, "sampled": _unbounded}
    for node in traces[0].scenario.graph.nodes.values():
        if not (isinstance(node, Equation) and node.tool_demands):
            continue
        by_cell: dict[Cell, Steps] = {}
        for trace in traces:
            for step in filter(None, map(trace.steps.get, trace.scenario.cells(node.name))):
                by_cell.setdefault(step.cell, []).append((trace, step))
        for demand in node.tool_demands:
            if message := next((each for steps in by_cell.values() for each in checks[demand](steps)), None):
                yield Finding("flag", node.name, message, str(node.citation))


def _changed(steps: Steps) -> Iterator[str]:
    (start, first), *later = steps
    for trace, step in later:
        if (step.value, step.unit) != (first.value, first.unit):
            yield (
                f"The tool fixes {step.cell} ex ante, but is given {show_step(first)} in period "
                f"{start.scenario.period.name} and {show_step(step)} in period {trace.scenario.period.name}."
            )


def _shared(steps: Steps) -> Iterator[str]:
    """An amount that follows from the period's length or dates is the period's own."""
    sharing: dict[tuple[object, frozenset[str]], Steps] = {}
    for trace, step in steps:
        behind = upstream(trace.steps, [step.cell]).values()
        roles = {each.node.role for each in behind if isinstance(each.node, Input)}
        if step.value and roles.isdisjoint(("period", "previous")):
            places = frozenset(each.origin.place for each in behind if each.origin)
            sharing.setdefault((step.value, places), []).append((trace, step))
    for alike in (each for each in sharing.values() if each[1:]):
        step, periods = alike[0][1], listed(str(trace.scenario.period.name) for trace, _ in alike)
        yield (
            f"The tool takes {step.cell} as the total of one period, but one value, {show_step(step)}, counts whole in "
            f"each of the periods {periods}. Give each period its own part."
        )


def _unbounded(steps: Steps) -> Iterator[str]:
    for trace, step in steps:
        for each in upstream(trace.steps, [step.cell], operands_only=True).values():
            sampling = each.node.sampling if isinstance(each.node, Input) else None
            if sampling and not sampling.side and trace.scenario.is_sampled(each.cell):
                yield (
                    f"The tool tests the precision of a sample of {step.cell}, but is given the estimate from the "
                    f"sample of {each.cell}, which is not tested."
                )
