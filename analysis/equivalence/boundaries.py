"""Boundary values to try as counterexamples, such as x = 20% for x >= 20%."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import combinations
from random import Random

from ...compiler.graph import Input, free_variables, references
from ...grammar import expressions as x
from ...runtime.evaluation.evaluator import evaluator_of
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.grounding import ground
from ...runtime.scenario import Cell, Value
from ...runtime.trace import Step
from .question import Question
from .structure import Side, given_with, is_step, parts_of
from .trial_inputs import Trial, rounded

MAX_INPUTS_SOLVED_FOR = 4
_MAX_DAYS_MOVED = 100_000


def boundaries_of(question: Question, side: Side) -> Iterator[x.Checked]:
    """Expressions that are zero where the definition switches branch or divides by zero."""
    graph = question.pair.graph(side)
    steps = frozenset(name for name, node in graph.nodes.items() if is_step(node))
    for part in parts_of(question.expressions(side, question.expanded | steps)):
        match part:
            case x.Compare(_, left, right) if left.type.kind != "boolean":
                yield x.Arithmetic((left, right), ("-",))
            case x.Call("min" | "max", arguments):
                yield from (x.Arithmetic(two, ("-",)) for two in combinations(arguments[:4], 2))
            case x.Call("abs" | "sqrt" | "ln" | "log10", (argument,)):
                yield argument
            case x.Arithmetic((_, *rest), operators):
                yield from (each for sign, each in zip(operators, rest, strict=True) if sign == "/")


def on_boundary(trial: Trial, side: Side, boundary: x.Checked, here: Cell) -> Iterator[Trial]:
    """The trial with one input moved to where `boundary` is zero, and to either side of that."""
    graph = trial.space.pair.graph(side)
    indexes = {part.variable: part.index for part in x.walk(boundary) if isinstance(part, x.Position)}
    for node in (graph.nodes[ref.name] for ref in references([boundary])):
        indexes.update(zip(node.variables, node.indexes, strict=True))
    members = {variable: trial.members(indexes[variable], graph) for variable in free_variables(boundary, graph.nodes)}
    if not all(members.values()):
        return
    binding = {index: each[0] for index, each in members.items()}
    binding |= graph.nodes[here.name].binding(here.key)

    def gap(at: Trial) -> tuple[Fraction | None, PeriodEvaluator]:
        evaluator = evaluator_of(at.scenario(side))
        found, _ = evaluator.expression(ground(boundary, binding, evaluator.scenario), here)
        return getattr(found, "magnitude", None), evaluator

    first, evaluator = gap(trial)
    steps = [step for step in evaluator.evaluated.values() if isinstance(step, Step) and _is_free(step, trial)]
    for step in Random(trial.seed).sample(steps, min(len(steps), MAX_INPUTS_SOLVED_FOR)) if first is not None else ():
        start = trial.entry(Cell(given_with(step.node), step.cell.key), graph)[step.cell.name].value
        stride = -(start or Fraction(1)) / 100 if isinstance(start, Fraction) else Fraction(1)
        shifts = [Fraction(0), stride, 2 * stride]
        gaps = [first, *(gap(trial.changed(step.cell, _moved(start, shift)))[0] for shift in shifts[1:])]
        shift = zero_through(shifts, gaps)
        if shift is None or abs(shift) > (_MAX_DAYS_MOVED if isinstance(start, datetime) else 10**15):
            continue
        zero = _moved(start, shift)
        if isinstance(zero, Fraction):
            aside = Fraction(1) if step.cell.name.endswith(".n") else Fraction(abs(zero) or 1, 10)
            values: list[Value] = [rounded(zero + sign * aside) for sign in (0, 1, -1)]
        else:
            values = [_moved(zero, Fraction(days)) for days in (0, 1, -1, 0.5)]  # noon counts with its day
        accepted = [value for value in values if _is_possible(step, value, trial)]
        yield from (trial.changed(step.cell, value) for value in accepted)
        if zero in accepted:
            return


def _moved(value: Value, shift: Fraction) -> Value:
    """A date moves in days."""
    assert isinstance(value, Fraction | datetime)
    return value + timedelta(seconds=round(shift * 86_400)) if isinstance(value, datetime) else value + shift


def _is_free(step: Step, trial: Trial) -> bool:
    """Whether it is a number or a date of the trial that can be moved alone."""
    entry, node = trial.entries.get(Cell(given_with(step.node), step.cell.key), {}), step.node
    is_free = isinstance(node, Input) and (
        node.role in ("input", "column", "previous") or node.name.endswith((".estimate", ".n"))
    )
    return is_free and node.name in entry and isinstance(step.value, Fraction | datetime)


def _is_possible(step: Step, value: Value, trial: Trial) -> bool:
    owner = given_with(step.node)
    entry = trial.entries[Cell(owner, step.cell.key)]
    if not (isinstance(step.node, Input) and step.node.role == "statistic" and step.cell.name.endswith(".n")):
        return trial.accepts(owner, value, entry[step.cell.name].unit)
    assert isinstance(value, Fraction)
    counts = {name.rpartition(".")[2]: Fraction(str(given.value)) for name, given in entry.items()}
    return value.denominator == 1 and max(2, counts.get("yes", 0)) <= value <= counts.get("population", value)


def zero_through(points: list[Fraction], gaps: list[Fraction | None]) -> Fraction | None:
    """The zero of (a x + b) / (c x + d) through three points. It is exact for a number that a formula names once."""
    (x0, x1, x2), (y0, y1, y2) = points, gaps
    if y0 is None or y1 is None or y2 is None:
        return None
    weights = y0 * (y1 - y2) * (x2 - x0), y1 * (y0 - y2) * (x2 - x1)
    return None if weights[0] == weights[1] else (weights[0] * x1 - weights[1] * x0) / (weights[0] - weights[1])
