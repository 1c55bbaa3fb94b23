"""Decides whether two definitions mean the same: changed needs an example, and equivalent needs a proof."""

from dataclasses import replace

from .changes import Detail
from .question import Question
from .witness import PLAIN_TRIES, find_example

QUICK_TRIES = PLAIN_TRIES + 4
TRIES = 240

_SUBJECTS = {
    "value": "It",
    "default": "The default",
    "sampling": "What counts for a sample",
    "frequency": "The time between measurements",
    "only when": "The condition for reporting it",
}


def decide(question: Question) -> Detail:
    subject = _SUBJECTS[question.aspect]
    differs = "It can come out differently." if question.aspect == "value" else f"{subject} differs."
    changed = Detail(question.aspect, "changed", differs)
    if example := find_example(question, range(QUICK_TRIES)):
        return replace(changed, example=example)

    from .proof import prove  # sympy takes longer to import than most comparisons take

    proof = prove(question)
    if proof.holds and not (proof.assumptions and question.novelties):
        text = f"{subject} is rewritten{'' if proof.assumptions else ', and the rewrite alone changes nothing'}."
        return Detail(question.aspect, "equivalent", text, None, proof.assumptions)
    example = None if proof.holds else find_example(question, range(QUICK_TRIES, TRIES), hints=proof.hints)
    if not example and question.novelties:
        example = find_example(question, range(TRIES), uses_novelties=True)
    if example and proof.holds:
        text = f"{subject} differs only through inputs or options that one version lacks."
        return Detail(question.aspect, "changed", text, example, proof.assumptions)
    if example:
        return replace(changed, example=example)
    why = "no proof was found within the limit on work" if proof.is_out_of_work else "no proof was found"
    text = f"{subject} is written differently. No inputs were found at which the two differ, but {why} that they agree."
    return Detail(question.aspect, "undecided", text, None, proof.assumptions)
