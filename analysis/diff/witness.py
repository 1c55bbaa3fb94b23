"""Searches for inputs at which two definitions differ. The evaluator that runs projects is the judge."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from random import Random

from ...compiler.graph import PERIOD_DAYS, Input, Rule
from ...compiler.typecheck import free_indexes
from ...compiler.types import NUMBER, Type
from ...grammar import expressions as x
from ...grammar.diagnostics import AlineaError
from ...grammar.printer import with_unit
from ...runtime.display import show_value
from ...runtime.evaluator import Evaluator
from ...runtime.grounding import ground
from ...runtime.scenario import Cell, Value
from ...runtime.trace import Step, Unknown
from ...units import ONE, Unit, format_number
from ...units.registry import unit_of
from .changes import Example
from .guesses import Guess, Leanings, rounded
from .question import Question
from .structure import SIDES, Side, is_step, owner_of, parts_of

PLAIN_TRIES = 8
INEXACT_TOLERANCE = Fraction(1, 10**9)
MAX_INPUTS_SOLVED_FOR = 4


@dataclass(frozen=True)
class _Answer:
    value: Value
    unit: Unit = ONE
    kind: Type = NUMBER
    is_exact: bool = True
    is_refusal: bool = False

    def differs_from(self, other: "_Answer") -> bool:
        if self.is_refusal and other.is_refusal:
            return False
        if not (isinstance(self.value, Fraction) and isinstance(other.value, Fraction)):
            return self.value != other.value
        first, second = self.value * self.unit.scale, other.value * other.unit.scale
        tolerance = 0 if self.is_exact and other.is_exact else INEXACT_TOLERANCE * max(abs(first), abs(second), 1)
        return abs(first - second) > tolerance or not self.unit.converts_to(other.unit)


def find_example(
    question: Question, seeds: range, uses_novelties: bool = False, hints: Mapping[str, frozenset] | None = None
) -> Example | None:
    """The first seeds give round numbers. Later ones also try the points at which a comparison turns."""
    leanings = _leanings(question, uses_novelties, hints or {})
    edges = [(side, edge) for side in SIDES for edge in dict.fromkeys(_edges(question, side))]
    for seed in seeds:
        guess = Guess(leanings, seed, seed < PLAIN_TRIES or seed % 3 == 0)
        try:
            example = _example(question, guess)
            if not example and edges and seed >= PLAIN_TRIES:
                on_edge = _on_edge(question, guess, *edges[seed // 3 % len(edges)])
                example = next(filter(None, (_example(question, each) for each in on_edge)), None)
        except AlineaError:  # too many combinations of members
            return None
        if example:
            return example
    return None


def _leanings(question: Question, uses_novelties: bool, hints: Mapping[str, frozenset]) -> Leanings:
    pair, behind = question.pair, question.upstream
    nodes = [node for side in SIDES for node in pair.graph(side).nodes.values() if owner_of(node) in behind]
    asked = [part.arguments[0] for part in parts_of(e for node in nodes for e in node.expressions()) if _is_given(part)]
    own = [part for side in SIDES for part in parts_of(question.expressions(side, question.opened))]
    return Leanings(
        pair,
        optional=frozenset(getattr(each, "name", None) or getattr(each, "index", "") for each in asked),
        literals=tuple(dict.fromkeys(part for part in own if isinstance(part, x.Literal | x.Date))),
        forms={question.name: "sample" if question.aspect == "sampling" else "absent"},
        sampled=frozenset(part.name.partition(".")[0] for part in own if isinstance(part, x.Ref) and "." in part.name),
        novelties=frozenset(question.novelties if uses_novelties else ()),
        hints=hints,
    )


def _is_given(part: x.Expr) -> bool:
    return isinstance(part, x.Call) and part.function == "given"


def _cell(question: Question, evaluator: Evaluator, seed: int) -> Cell | None:
    """The same members on both sides, as far as their indexes are the same."""
    pair, key = question.pair, []
    for index in evaluator.scenario.graph.nodes[question.name].indexes:
        members = [each for each in evaluator.scenario.members[index] if each not in pair.unshared_options(index)]
        if not members:
            return None
        key.append(Random(f"{seed} {index}").choice(sorted(members)))
    return Cell(question.name, tuple(key))


def _answer(question: Question, side: Side, guess: Guess, evaluator: Evaluator) -> _Answer | None:
    """None if it lacks an input, or is past the limits of arithmetic."""
    node, cell = question.node(side), _cell(question, evaluator, guess.seed)
    if cell is None:
        return None
    if question.aspect in ("frequency", "only when"):
        found, _ = evaluator.expression(question.branches(side)[0].value, cell)
        if not isinstance(found, Unknown):
            found = _Answer(found) if isinstance(found, bool) else _Answer(found.magnitude, unit_of(found))
    elif isinstance(node, Rule):
        outcome = evaluator.rule(node, cell)
        found = outcome.unknown if outcome.status == "open" else _Answer(outcome.status)
    else:
        step = evaluator.step(cell)
        found = _Answer(step.value, step.unit, node.type, step.is_exact) if isinstance(step, Step) else step
    for step in evaluator.settled.values():
        options = evaluator.scenario.graph.lists.get(step.node.type.family) if isinstance(step, Step) else None
        if options and isinstance(step, Step) and step.value not in options:
            return _Answer(f"refused: {step.value} is not an option", is_refusal=True)
    if isinstance(found, _Answer):
        return found
    if found.lacks or not found.faults or found.faults[0].code in ("limit", "not-listed"):
        return None
    return _Answer(f"no value: {found.faults[0].message.partition('cannot be computed: ')[2]}", is_refusal=True)


def _example(question: Question, guess: Guess) -> Example | None:
    evaluators = {side: Evaluator(guess.scenario(side)) for side in SIDES}
    old, new = (_answer(question, side, guess, evaluators[side]) for side in SIDES)
    if not (old and new and old.differs_from(new)):
        return None
    # The difference must be this definition's own, not one that it inherits from the values that it is written in.
    terms = question.terms("new", question.opened) - {question.name}
    isolated = Evaluator(evaluators["new"].scenario)
    isolated.settled |= {c: s for c, s in evaluators["old"].settled.items() if c.name in terms and isinstance(s, Step)}
    alone = _answer(question, "new", replace(guess, is_closed=True), isolated)
    guess = replace(guess, entries=dict(guess.entries), is_closed=True)
    if not (alone and old.differs_from(alone)) or _is_refused(question, guess):
        return None
    digits = next((n for n in (6, 9, 12, 15) if _shown(old, n) != _shown(new, n)), 30)
    cell = _cell(question, evaluators["new"], guess.seed)
    return Example(str(cell), tuple(_stated(question, guess)), _shown(old, digits), _shown(new, digits))


def _is_refused(question: Question, guess: Guess) -> bool:
    """By a check that both sides make. Only a check that bears on the example's inputs can tell."""
    pair, given = question.pair, {cell.name for cell, entry in guess.entries.items() if entry}
    evaluator = Evaluator(guess.scenario("old"))
    checks = [rule for rule in pair.old.rules if rule.name in pair.checks and pair.upstream(rule.name) & given]
    return any(outcome.status == "failed" for check in checks for outcome in evaluator.outcomes(check))


def _shown(answer: _Answer, digits: int) -> str:
    return show_value(answer.value, answer.unit, answer.kind, digits)


def stated(value: Value, unit: Unit) -> str:
    """In full, as a project file could have it."""
    if isinstance(value, Fraction):
        return with_unit(format_number(value, 15, grouped=False), str(unit))
    return show_value(value, unit)


def _stated(question: Question, guess: Guess) -> Iterator[tuple[str, str]]:
    graph, behind = question.pair.new, question.upstream
    for name, index in graph.indexes.items():
        if name in behind and name != index.family:
            yield name, ", ".join(guess.members(name, graph)) or "none"
    for cell, entry in guess.entries.items():
        for name, given in entry.items():
            if name != PERIOD_DAYS:
                yield str(Cell(name, cell.key)), stated(given.value, given.unit)


def _edges(question: Question, side: Side) -> Iterator[x.Expr]:
    """Expressions at whose zeros the definition turns, or has no value."""
    graph = question.pair.graph(side)
    equations = frozenset(name for name, node in graph.nodes.items() if is_step(node) or node.type.kind == "boolean")
    for part in parts_of(question.expressions(side, question.opened | equations)):
        match part:
            case x.Compare(_, left, right):
                yield x.Arithmetic((left, right), ("-",))
            case x.Call("min" | "max", arguments):
                yield from (x.Arithmetic(two, ("-",)) for two in combinations(arguments[:4], 2))
            case x.Call("abs" | "sqrt" | "ln", (argument,)):
                yield argument
            case x.Arithmetic((_, *rest), operators):
                yield from (each for sign, each in zip(operators, rest, strict=True) if sign == "/")


def _on_edge(question: Question, guess: Guess, side: Side, edge: x.Expr) -> Iterator[Guess]:
    """The guess with one input moved to where `edge` is zero, and to either side of that."""
    graph = question.pair.graph(side)
    here = _cell(question, Evaluator(guess.scenario(side)), guess.seed)
    members = {index: guess.members(index, graph) for index in free_indexes(edge, graph.nodes)}
    if here is None or not all(members.values()):
        return
    binding = {index: each[0] for index, each in members.items()}
    binding |= dict(zip(graph.nodes[here.name].indexes, here.key, strict=True))

    def gap(at: Guess) -> tuple[Fraction | None, Evaluator]:
        evaluator = Evaluator(at.scenario(side))
        try:
            found = evaluator.expression(ground(edge, binding, evaluator.scenario), here)[0]
        except TypeError:  # truths are compared, but not subtracted
            return None, evaluator
        return getattr(found, "magnitude", None), evaluator

    first, evaluator = gap(guess)
    steps = [step for step in evaluator.settled.values() if isinstance(step, Step) and _is_free(step, guess)]
    for step in Random(guess.seed).sample(steps, min(len(steps), MAX_INPUTS_SOLVED_FOR)) if first is not None else ():
        given = guess.entries[Cell(owner_of(step.node), step.cell.key)][step.cell.name]
        assert isinstance(given.value, Fraction)
        points = [given.value, *((given.value or Fraction(1)) * Fraction(n, 100) for n in (99, 98))]
        zero = _zero(points, [first, *(gap(guess.changed(step.cell, point))[0] for point in points[1:])])
        if zero is not None and abs(zero) < 10**15:
            beside = [rounded(zero + sign * (abs(zero) or 1) / 10) for sign in (1, -1)]
            accepted = (v for v in (rounded(zero), *beside) if guess.accepts(owner_of(step.node), v, given.unit))
            yield from (guess.changed(step.cell, value) for value in accepted)
            if zero == rounded(zero):
                return


def _is_free(step: Step, guess: Guess) -> bool:
    """Whether it is a number of the guess that may take any value: not a count, nor the period."""
    entry = guess.entries.get(Cell(owner_of(step.node), step.cell.key), {})
    is_measure = isinstance(step.node, Input) and (step.node.role in ("input", "column") or "estimate" in step.cell.name)
    return is_measure and step.cell.name in entry and isinstance(step.value, Fraction)


def _zero(points: list[Fraction], gaps: list[Fraction | None]) -> Fraction | None:
    """Of the function (a x + b) / (c x + d) through three points, which is exact for an input that is named once."""
    (x0, x1, x2), (y0, y1, y2) = points, gaps
    if y0 is None or y1 is None or y2 is None:
        return None
    weights = y0 * (y1 - y2) * (x2 - x0), y1 * (y0 - y2) * (x2 - x1)
    return None if weights[0] == weights[1] else (weights[0] * x1 - weights[1] * x0) / (weights[0] - weights[1])
