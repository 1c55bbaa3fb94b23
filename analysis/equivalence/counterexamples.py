"""Searches for inputs at which two definitions differ, by running both with the evaluator that runs projects."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from random import Random

from ...compiler.graph import PERIOD, PERIOD_DAYS, PERIOD_END, PERIOD_START, Rule
from ...compiler.types import NUMBER, Type
from ...diagnostics import AlineaError
from ...grammar import expressions as x
from ...grammar.printer import with_unit
from ...immutable import immutable
from ...runtime.display import show_step, show_value
from ...runtime.evaluation.evaluator import evaluator_of
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.scenario import Cell, Value
from ...runtime.trace import Step, Unknown
from ...units import ONE, Unit, format_number
from ...units.registry import unit_of
from .boundaries import boundaries_of, on_boundary
from .question import Question
from .structure import SIDES, Side, owner_of, parts_of
from .trial_inputs import SearchSpace, Trial

PLAIN_TRIES = 8
INEXACT_TOLERANCE = Fraction(1, 10**9)
MAX_EFFORT = 2500
"""Inputs made up in one search: a large definition gets fewer tries."""


@immutable(slots=True)
class Counterexample:
    """Inputs at which the two sides differ, and the value that each gives."""

    of: str
    inputs: tuple[tuple[str, str], ...]
    old: str
    new: str
    terms: tuple[tuple[str, str], ...] = ()
    """The values that the definition itself names, as they follow from the inputs on the old side."""
    new_alone: str = ""
    """What the new definition gives for those values. `new` also has the changes further up."""


@immutable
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


def find_counterexample(
    question: Question, seeds: range, uses_one_sided: bool = False, hints: Mapping[str, frozenset] | None = None
) -> Counterexample | None:
    """The first seeds give round numbers. Later ones also try boundary values.

    `hints` come from a proof that failed.
    """
    space, effort = _search_space(question, uses_one_sided, hints), 0
    boundaries: list[tuple[Side, x.Checked]] = [
        (side, boundary) for side in SIDES for boundary in dict.fromkeys(boundaries_of(question, side))
    ]
    for seed in seeds:
        trial = Trial(space, seed, seed < PLAIN_TRIES or seed % 3 == 0)
        try:
            example = _example(question, trial)
            if not example and boundaries and seed >= PLAIN_TRIES:
                side, boundary = boundaries[seed // 3 % len(boundaries)]
                here = _cell(question, evaluator_of(trial.scenario(side)), seed)
                for moved in on_boundary(trial, side, boundary, here) if here else ():
                    effort += len(moved.entries)
                    if example := _example(question, moved):
                        break
        except AlineaError:  # too many combinations of members
            return None
        if example or (effort := effort + len(trial.entries)) > MAX_EFFORT:
            return example
    return None


def _search_space(question: Question, uses_one_sided: bool, hints: Mapping[str, frozenset] | None) -> SearchSpace:
    pair, behind = question.pair, question.upstream
    nodes = [node for side in SIDES for node in pair.graph(side).nodes.values() if owner_of(node) in behind]
    own = [part for side in SIDES for part in parts_of(question.expressions(side, question.expanded))]
    return SearchSpace(
        pair,
        optional=frozenset(_asked(parts_of(expr for node in nodes for expr in node.expressions()))),
        literals=tuple(dict.fromkeys(part for part in own if isinstance(part, x.Literal | x.Date))),
        forms={question.name: "sample" if question.aspect == "sampling" else "absent"},
        sampled=frozenset(part.name.rpartition(".")[0] for part in own if isinstance(part, x.Ref) and "." in part.name),
        needs_dates=any(isinstance(part, x.Ref) and part.name in (PERIOD_START, PERIOD_END) for part in own),
        tested=frozenset(() if hints is None else _asked(own)),
        one_sided=frozenset(question.one_sided if uses_one_sided else ()),
        hints=hints or {},
    )


def _asked(parts: Iterable[x.Checked]) -> Iterator[str]:
    for part in parts:
        match part:
            case x.IsGiven(x.Ref(name)) | x.HasRows(name) | x.Previous(x.Ref(name), x.Expr()):
                yield name


def _cell(question: Question, evaluator: PeriodEvaluator, seed: int) -> Cell | None:
    """The same members on both sides, as far as their indexes are the same."""
    pair, key = question.pair, []
    for index in evaluator.scenario.graph.nodes[question.name].indexes:
        members = [each for each in evaluator.scenario.members[index] if each not in pair.unshared_options(index)]
        if not members:
            return None
        key.append(Random(f"{seed} {index}").choice(sorted(members)))
    return Cell(question.name, tuple(key))


def _answer(question: Question, side: Side, trial: Trial, evaluator: PeriodEvaluator) -> _Answer | Unknown:
    """Unknown if it lacks an input, or is past the limits of arithmetic."""
    node, cell = question.node(side), _cell(question, evaluator, trial.seed)
    if cell is None:
        return Unknown()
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
    if refusal := _unknown_option(trial, side):
        return refusal
    if isinstance(found, _Answer):
        return found
    if found.lacks and all(lack.cell.name in trial.space.tested for lack in found.lacks):
        return _Answer(f"no value: it needs {found.lacks[0].cell.name}", is_refusal=True)
    if found.lacks or not found.faults or found.faults[0].code in ("limit", "not-listed"):
        return found
    return _Answer(f"no value: {found.faults[0].message.partition('cannot be computed: ')[2]}", is_refusal=True)


def _unknown_option(trial: Trial, side: Side) -> _Answer | None:
    """A side refuses an option that it lacks, whether or not this definition looks at it."""
    graph = trial.space.pair.graph(side)
    for name, given in (each for entry in trial.entries.values() for each in entry.items()):
        options = graph.lists.get(graph.nodes[name].type.family) if name in graph.nodes else None
        if options and given.value not in options:
            return _Answer(f"refused: {given.value} is not an option", is_refusal=True)
    return None


def _example(question: Question, trial: Trial) -> Counterexample | None:
    old, old_evaluator = _answer_with_inputs_supplied(question, "old", trial)
    if isinstance(old, Unknown):
        return None
    given = dict(trial.entries)
    new, new_evaluator = _answer_with_inputs_supplied(question, "new", trial)
    if any(trial.entries[cell] is not entry for cell, entry in given.items()):
        return _example(question, trial)  # an input was supplied for the new side, which the old has not seen
    if isinstance(new, Unknown) or not old.differs_from(new):
        return None
    # The difference must be this definition's own, not one that it inherits from the values that it is written in.
    terms = question.terms("new", question.expanded) - {question.name}
    shared = {c: s for c, s in old_evaluator.evaluated.items() if c.name in terms and isinstance(s, Step)}
    isolated = evaluator_of(new_evaluator.scenario, pinned=shared)
    alone = _answer(question, "new", replace(trial, is_closed=True), isolated)
    trial = replace(trial, entries=dict(trial.entries), is_closed=True)
    if isinstance(alone, Unknown) or not old.differs_from(alone) or _is_refused(question, trial):
        return None
    old = _unknown_option(trial, "old") or old  # the new side may have asked for it since
    if not old.differs_from(new):
        return None
    digits = next((n for n in (6, 9, 12, 15) if _shown(old, n) not in (_shown(new, n), _shown(alone, n))), 30)
    cell = _cell(question, new_evaluator, trial.seed)
    terms |= (question.terms("old", question.expanded) | question.one_sided) - {question.name}
    steps = {**isolated.evaluated, **old_evaluator.evaluated}
    named = tuple((str(c), show_step(s)) for c, s in steps.items() if c.name in terms and isinstance(s, Step))
    used = {c.name for each in (old_evaluator, new_evaluator) for c in each.evaluated} | trial.space.optional
    inputs = tuple(_stated(question, trial, not used.isdisjoint((PERIOD_DAYS, PERIOD_START, PERIOD_END))))
    return Counterexample(str(cell), inputs, _shown(old, digits), _shown(new, digits), named, _shown(alone, digits))


def _answer_with_inputs_supplied(
    question: Question, side: Side, trial: Trial
) -> tuple[_Answer | Unknown, PeriodEvaluator]:
    """The answer, once the trial has been given what it left out and this side needs."""
    while True:
        evaluator = evaluator_of(trial.scenario(side))
        answer = _answer(question, side, trial, evaluator)
        lacks = answer.lacks if isinstance(answer, Unknown) else ()
        if not sum(trial.supply(lack.cell, evaluator.scenario.graph) for lack in lacks):
            return answer, evaluator


def _is_refused(question: Question, trial: Trial) -> bool:
    """By a check that both sides make. Only a check that bears on the example's inputs can tell."""
    pair, given = question.pair, {cell.name for cell, entry in trial.entries.items() if entry}
    evaluator = evaluator_of(trial.scenario("old"))
    checks = [rule for rule in pair.old.rules if rule.name in pair.checks and pair.upstream(rule.name) & given]
    return any(outcome.status == "failed" for check in checks for outcome in evaluator.outcomes(check))


def _shown(answer: _Answer, digits: int) -> str:
    return show_value(answer.value, answer.unit, answer.kind, digits)


def stated(value: Value, unit: Unit) -> str:
    """In full, as a project file could have it."""
    if isinstance(value, Fraction):
        return with_unit(format_number(value, 15, grouped=False), str(unit))
    return show_value(value, unit)


def _stated(question: Question, trial: Trial, uses_period: bool) -> Iterator[tuple[str, str]]:
    graph, behind = question.pair.new, question.upstream
    for name, index in graph.indexes.items():
        if name in behind and name != index.family:
            yield name, ", ".join(trial.members(name, graph)) or "none"
    for cell, entry in trial.entries.items():
        for name, given in entry.items():
            if name != PERIOD_DAYS and (cell.name != PERIOD or (uses_period and PERIOD in behind)):
                yield str(Cell(name, cell.key)), stated(given.value, given.unit)
