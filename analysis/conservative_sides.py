"""Tries the conservative side of each sampled input on the examples: its bound must not raise the headline result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from ..compiler.graph import Equation, Example, Graph, Input, Reading
from ..compiler.passes.declaring.samples import SAMPLING_FUNCTION
from ..diagnostics import AlineaError, Diagnostic
from ..grammar import expressions as x
from ..runtime.display import show_step, show_value
from ..runtime.evaluation.evaluator import Evaluator
from ..runtime.evaluation.period import PeriodEvaluator
from ..runtime.evaluation.ranges import out_of_range
from ..runtime.examples import INEXACT_TOLERANCE, example_project
from ..runtime.scenario import Cell
from ..runtime.trace import Step, under_binding_caps, upstream

SHIFTS = (Fraction(1, 10), Fraction(1, 100))
"""How far a bound is put from the estimate: the first of these that stays within the input's range."""


def wrong_sides(graph: Graph, is_wanted: Callable[[], bool] = lambda: True) -> list[Diagnostic]:
    """One warning for each input, from the first example that shows it. Gives up once `is_wanted` says no."""
    unreported = {name for name, node in graph.inputs.items() if node.sampling and node.sampling.side}
    unreported &= graph.upstream([graph.headline])
    found: list[Diagnostic] = []
    tried: set[object] = set()
    for example in graph.examples:
        if unreported and not example.errors and is_wanted():
            try:
                found += _try_example(example, graph, unreported, tried)
            except AlineaError:
                continue  # `alinea test` reports an example that does not run
    return found


def _try_example(example: Example, graph: Graph, unreported: set[str], tried: set[object]) -> Iterator[Diagnostic]:
    project = example_project(example, graph)
    evaluator = Evaluator.of(project.scenarios)
    if project.problems or not isinstance(before := evaluator.headline(), Fraction):
        return
    base = evaluator.periods[0]
    steps = upstream(base.evaluated, base.scenario.cells(graph.headline))
    # Under a cap that binds, neither side need be safe. A run flags that where it happens.
    capped = under_binding_caps(steps, graph)
    for cell, step in steps.items():
        if cell.name not in unreported or cell.name in capped:
            continue
        if not (side := _side(step, base)) or not (bound := _bound(step, side)):
            continue
        estimate = Cell(f"{cell.name}.estimate", cell.key)
        held = {(0, estimate): own} if isinstance(own := base.step(estimate), Step) else {}
        at_bound = evaluator.what_if(pinned={(0, cell): bound, **held})
        moved = at_bound.periods[0].reached & steps.keys()
        # Many examples differ only in what does not meet this input on its way to the result.
        met = steps.keys() & moved.union(*(steps[each].uses for each in moved))
        trial = cell, bound.value, frozenset((each, steps[each].value) for each in met)
        if trial in tried:
            continue
        tried.add(trial)
        after = at_bound.headline()
        # A loss that shrinks earns nothing.
        if isinstance(after, Fraction) and after > 0 and after - before > abs(before) * INEXACT_TOLERANCE:
            unreported.remove(cell.name)
            yield _warning(example, graph, side, (step, bound), (before, after))


def _side(step: Step, base: PeriodEvaluator) -> str:
    """The bound that an imprecise sample would take here. Empty if that is unknown, or a reading has flipped it."""
    node = step.node
    assert isinstance(node, Input) and node.sampling
    rule = base.scenario.graph.nodes.get(f"{node.name}.{SAMPLING_FUNCTION}")
    branches = rule.branches if isinstance(rule, Equation) else ()
    condition = next((each.condition for each in branches if each.value == x.Ref(f"{node.name}.lower_bound")), None)
    if condition is None:
        return node.sampling.side
    takes_lower, uses = base.expression(condition, step.cell)
    if not isinstance(takes_lower, bool):
        return ""
    side = "lower" if takes_lower else "upper"
    has_reading = any(isinstance(each.node, Reading) for each in upstream(base.evaluated, uses).values())
    return "" if side != node.sampling.side and has_reading else side


def _bound(step: Step, side: str) -> Step | None:
    assert isinstance(step.value, Fraction) and isinstance(step.node, Input)
    for shift in SHIFTS:
        value = step.value + (abs(step.value) or shift) * (shift if side == "upper" else -shift)
        if not out_of_range(value, step.unit, step.node):
            return replace(step, value=value)
    return None


def _warning(
    example: Example, graph: Graph, side: str, inputs: tuple[Step, Step], results: tuple[Fraction, Fraction]
) -> Diagnostic:
    node, result = inputs[0].node, graph.nodes[graph.headline]
    clause = next(each.first("sampled") for each in graph.declarations if each.name.text == node.name and each.type)
    before, after = (show_value(value, result.type.unit, result.type) for value in results)
    moved = f"{inputs[0].cell} from {show_step(inputs[0])} to {show_step(inputs[1])}"
    return Diagnostic(
        "not-conservative",
        f"the {side} bound of {node.name} raises {result.name}, so an imprecise sample would earn more",
        clause.qualifiers[0].span if clause else node.span,
        "name the other side, or add `unless CONDITION` if the safe side depends on the project",
        notes=(f'in the example "{example.title}", moving {moved} takes {result.name} from {before} to {after}',),
        severity="warning",
    )
