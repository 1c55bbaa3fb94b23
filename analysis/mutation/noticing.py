"""Whether any example notices a mutant. An example is run again only if the mutant changes a value that it used."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from ...compiler.graph import Example, Graph, Input, Node, Rule
from ...compiler.passes.checking.examples import VERDICT
from ...diagnostics import AlineaError
from ...immutable import immutable
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.evaluation.ranges import out_of_range
from ...runtime.examples import example_project, run_example
from ...runtime.run import traces_of
from ...runtime.trace import Step, Unknown
from .mutants import Mutant


@immutable(eq=False)
class _Baseline:
    """An example, with what it evaluates when nothing is changed."""

    example: Example
    evaluator: Evaluator | None
    """None if it is refused for the values that it gives, whatever is computed from them."""
    places: dict[str, list[Place]]


def judge(mutants: Sequence[Mutant], graph: Graph) -> Iterator[tuple[Mutant, bool]]:
    """Each mutant, and whether it is noticed. The examples must pass as they are."""
    baselines = [_baseline(example, graph) for example in graph.examples]
    for mutant in mutants:
        changed = graph.with_nodes(mutant.nodes)
        suspects = (each for each in _likeliest_first(baselines, mutant) if _may_notice(each, mutant))
        yield mutant, any(run_example(each.example, changed).failures for each in suspects)


def _baseline(example: Example, graph: Graph) -> _Baseline:
    try:
        project = example_project(example, graph)
        evaluator = Evaluator.of(project.scenarios)
        refused = str(AlineaError(*project.problems))
        if example.errors and all(words in refused for words in example.errors):
            return _Baseline(example, None, {})
        traces = traces_of(evaluator) if example.errors else []
        judged = [(at, outcome.cell) for at, trace in enumerate(traces) for outcome in trace.rules]
        for expected, (at, period) in product(example.expectations, enumerate(evaluator.periods)):
            node = graph.nodes.get(expected.name)
            if node is None and expected.name == VERDICT:
                required = (rule for rule in graph.rules if rule.kind == "require")
                judged += [(at, outcome.cell) for rule in required for outcome in period.outcomes(rule)]
                continue
            for cell in period.scenario.cells(expected.name):
                judged += [(at, period.rule(node, cell).cell)] if isinstance(node, Rule) else []
                period.step(cell)
    except AlineaError:
        return _Baseline(example, None, {})
    settled = ((at, cell) for at, period in enumerate(evaluator.periods) for cell in period.evaluated)
    places: dict[str, list[Place]] = {}
    for place in dict.fromkeys([*settled, *judged]):
        places.setdefault(place[1].name, []).append(place)
    return _Baseline(example, evaluator, places)


def _likeliest_first(baselines: Sequence[_Baseline], mutant: Mutant) -> list[_Baseline]:
    names = {node.owner or node.name for node in mutant.nodes}

    def remoteness(baseline: _Baseline) -> tuple[bool, bool]:
        is_expected = any({each.name, each.name.rpartition(".")[0]} & names for each in baseline.example.expectations)
        return not is_expected, bool(baseline.example.errors) != mutant.is_range

    return sorted(baselines, key=remoteness)


def _may_notice(baseline: _Baseline, mutant: Mutant) -> bool:
    if mutant.is_range:
        return _meets_range(baseline, mutant.nodes[0])
    reached = [place for node in mutant.nodes for place in baseline.places.get(node.name, ())]
    if not (reached and baseline.evaluator):
        return False
    before, after = baseline.evaluator, baseline.evaluator.with_nodes(mutant.nodes)
    try:
        return any(_outcome(before, place) != _outcome(after, place) for place in reached)
    except AlineaError:
        return True


def _outcome(evaluator: Evaluator, place: Place) -> Any:
    node, step = evaluator.graph.nodes[place[1].name], evaluator.step(place)
    found = (step.value, step.unit, step.is_binding_cap) if isinstance(step, Step) else step
    if isinstance(node, Rule):
        outcome = evaluator.periods[place[0]].rule(node, place[1])
        return found, outcome.status, outcome.unknown
    return found


def _meets_range(baseline: _Baseline, node: Node) -> bool:
    """A range is met as an example's values are read, and as a default or a sample's bound is computed."""
    assert isinstance(node, Input)
    givens = [each for each in baseline.example.givens if node.name in (each.name, each.name.rpartition(".")[0])]
    steps = [baseline.evaluator.step(place) for place in baseline.places.get(node.name, ()) if baseline.evaluator]
    if baseline.example.errors or any(isinstance(step, Unknown) and step.faults for step in steps):
        return bool(givens or steps)
    scenarios = baseline.evaluator.scenarios if baseline.evaluator else ()
    stated = [given for each in scenarios for cell, given in each.givens.items() if cell.name == node.name]
    values = [*stated, *(step for step in steps if isinstance(step, Step))]
    is_outside = any(out_of_range(each.value, each.unit, node) for each in values if isinstance(each.value, Fraction))
    return is_outside or len(givens) > len(stated) or any(each.name != node.name for each in givens)
