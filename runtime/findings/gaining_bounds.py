"""Flags a sample whose conservative bound raises the result, as it can once a cap holds back what it should lower."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..display import show_value
from ..evaluation.evaluator import Evaluator, Place
from ..finding import Finding
from ..scenario import Cell, Value
from ..trace import Trace, under_binding_caps
from .samples import value_taken

_NOISE = Fraction(1, 10**9)


def gaining_bounds(traces: Sequence[Trace], evaluator: Evaluator) -> Iterator[Finding]:
    """Only where a cap binds. Elsewhere `alinea check` has tried each side on the methodology's examples."""
    graph, estimates = evaluator.graph, dict[str, dict[Place, Value]]()
    for at, trace in enumerate(traces):
        capped = under_binding_caps(trace.behind_results, graph)
        for cell, step in trace.behind_results.items():
            if cell.name in capped and value_taken(step, trace.steps).endswith("bound"):
                estimate = trace.steps[Cell(f"{cell.name}.estimate", cell.key)]
                estimates.setdefault(cell.name, {})[at, cell] = estimate.value
    for name, values in estimates.items():
        found, without = evaluator.headline(), evaluator.with_values(values).headline()
        if isinstance(found, Fraction) and isinstance(without, Fraction) and found > max(without, 0) * (1 + _NOISE):
            kind = graph.nodes[graph.headline].type
            message = (
                f"Its sample is imprecise, but as a cap binds, its bound gives {graph.headline} "
                f"{show_value(found - without, kind.unit, kind)} more than its estimate would. Take a larger sample, "
                "or give the estimate as a plain value."
            )
            yield Finding("flag", name, message, str(graph.nodes[name].citation))
