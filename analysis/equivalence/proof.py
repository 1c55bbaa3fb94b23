"""Proves that two definitions agree: in every case both have the same value, or neither has one."""

from collections.abc import Mapping
from dataclasses import field

from ...compiler.graph import Constant
from ...immutable import immutable
from .agreement import Judge
from .algebra import Algebra, TooHard
from .cases import Assumptions, Case, CommonFacts, counter_case
from .question import Question, can_expand
from .structure import SIDES
from .symbolic import Attempt, SymbolicMember

WORK = 60_000
"""Operations on terms, for each depth at which a proof is tried."""


@immutable
class Proof:
    holds: bool
    assumptions: tuple[str, ...] = ()
    hints: Mapping[str, frozenset] = field(default_factory=dict)
    """If it does not hold: the options and truths, by input, of a case in which the two may differ."""
    is_out_of_work: bool = False


def prove(question: Question) -> Proof:
    """First in the terms that both sides share, then down to inputs and constants, then down to inputs alone."""
    pair = question.pair
    nodes = [
        node for side in SIDES for node in pair.graph(side).nodes.values() if can_expand(pair.graph(side), node.name)
    ]
    equations = frozenset(node.name for node in nodes if not isinstance(node, Constant))
    constants = frozenset(node.name for node in nodes if isinstance(node, Constant))
    depths = dict.fromkeys([question.expanded, question.expanded_further, question.expanded | equations], False)
    failures, checks = [], _checks(question)
    for expanded, unrolls_sums in (*depths.items(), (equations | constants, True)):
        proof = _try_to_prove(question, Attempt(pair, expanded, unrolls_sums), checks)
        if proof.holds:
            return proof
        failures.append(proof)
    hints = next((each.hints for each in reversed(failures) if each.hints), {})
    return Proof(False, (), hints, any(each.is_out_of_work for each in failures))


def _checks(question: Question) -> list[str]:
    """A check that needs a further input may be left open, and then refuses nothing."""
    pair = question.pair
    inputs, needed = {*pair.old.inputs, *pair.new.inputs}, question.upstream
    return [name for name in pair.checks if pair.upstream(name) & inputs <= needed]


def _try_to_prove(question: Question, attempt: Attempt, checks: list[str]) -> Proof:
    indexes = attempt.pair.new.indexes
    binding = {name: SymbolicMember((name, 0), indexes[name].family) for name in question.node("new").indexes}

    def agree(case: Case) -> bool:
        judge = Judge(attempt, case, binding, checks)
        old, new = (
            judge.outcome(side, lambda each: each.branches(question.branches(each.side), binding)) for side in SIDES
        )
        return judge.agree(old, new) or judge.is_refused()

    try:
        case = counter_case(CommonFacts(Algebra(WORK)), {}, agree)
    except (TooHard, RecursionError):
        return Proof(False, is_out_of_work=True)
    return Proof(True, tuple(attempt.assumptions)) if case is None else Proof(False, hints=_hints(case))


def _hints(case: Assumptions) -> dict[str, frozenset]:
    hints = {}
    for question, answers in case.items():
        match question:
            case SymbolicMember((str(name), _, _)) | ("value", (str(name), _, _)):
                hints[name] = answers
    return hints
