"""Whether any example notices a mutant. An example is run again only if the mutant changes a value that it used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from ...compiler.graph import Example, Graph, Input, Node, Rule
from ...compiler.passes.examples import VERDICT
from ...diagnostics import AlineaError
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.evaluation.ranges import out_of_range
from ...runtime.examples import example_project, run_example
from ...runtime.run import traces_of
from ...runtime.trace import Step, Unknown
from .mutants import Mutant


@dataclass(frozen=True, eq=False)
class _Witness:
    """An example, with what it evaluates when nothing is changed."""

    example: Example
    evaluator: Evaluator | None
    """None if it is refused for the values that it gives, whatever is computed from them."""
    places: dict[str, list[Place]]


def judge(mutants: Sequence[Mutant], graph: Graph) -> Iterator[tuple[Mutant, bool]]:
    """Each mutant, and whether it is noticed. The examples must pass as they are."""
    witnesses = [_witness(example, graph) for example in graph.examples]
    for mutant in mutants:
        changed = graph.with_nodes(mutant.nodes)
        suspects = (each for each in _likeliest_first(witnesses, mutant) if _may_notice(each, mutant))
        yield mutant, any(run_example(each.example, changed).failures for each in suspects)


def _witness(example: Example, graph: Graph) -> _Witness:
    try:
        project = example_project(example, graph)
        evaluator = Evaluator.of(project.scenarios)
        refused = str(AlineaError(*project.problems))
        if example.errors and all(words in refused for words in example.errors):
            return _Witness(example, None, {})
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
        return _Witness(example, None, {})
    settled = ((at, cell) for at, period in enumerate(evaluator.periods) for cell in period.settled)
    places: dict[str, list[Place]] = {}
    for place in dict.fromkeys([*settled, *judged]):
        places.setdefault(place[1].name, []).append(place)
    return _Witness(example, evaluator, places)


def _likeliest_first(witnesses: Sequence[_Witness], mutant: Mutant) -> list[_Witness]:
    names = {node.owner or node.name for node in mutant.nodes}

    def remoteness(witness: _Witness) -> tuple[bool, bool]:
        is_expected = any({each.name, each.name.rpartition(".")[0]} & names for each in witness.example.expectations)
        return not is_expected, bool(witness.example.errors) != mutant.is_range

    return sorted(witnesses, key=remoteness)


def _may_notice(witness: _Witness, mutant: Mutant) -> bool:
    if mutant.is_range:
        return _meets_range(witness, mutant.nodes[0])
    reached = [place for node in mutant.nodes for place in witness.places.get(node.name, ())]
    if not (reached and witness.evaluator):
        return False
    before, after = witness.evaluator, witness.evaluator.with_nodes(mutant.nodes)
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


def _meets_range(witness: _Witness, node: Node) -> bool:
    """A range is met as an example's values are read, and as a default or a sample's bound is computed."""
    assert isinstance(node, Input)
    givens = [each for each in witness.example.givens if node.name in (each.name, each.name.rpartition(".")[0])]
    steps = [witness.evaluator.step(place) for place in witness.places.get(node.name, ()) if witness.evaluator]
    if witness.example.errors or any(isinstance(step, Unknown) and step.faults for step in steps):
        return bool(givens or steps)
    scenarios = witness.evaluator.scenarios if witness.evaluator else ()
    stated = [given for each in scenarios for cell, given in each.givens.items() if cell.name == node.name]
    values = [*stated, *(step for step in steps if isinstance(step, Step))]
    is_outside = any(out_of_range(each.value, each.unit, node) for each in values if isinstance(each.value, Fraction))
    return is_outside or len(givens) > len(stated) or any(each.name != node.name for each in givens)
