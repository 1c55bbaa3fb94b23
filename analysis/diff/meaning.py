"""Decides whether two definitions mean the same: changed needs an example, and equivalent needs a proof."""

from collections.abc import Iterator
from dataclasses import replace

from ..equivalence.counterexamples import PLAIN_TRIES, find_counterexample
from ..equivalence.proof import prove
from ..equivalence.question import Question
from ..equivalence.structure import SIDES, are_alike
from .changes import Detail

QUICK_TRIES = PLAIN_TRIES + 4
TRIES = 240

_SUBJECTS = {
    "value": "It",
    "default": "The default",
    "sampling": "What counts for a sample",
    "frequency": "The time between measurements",
    "only when": "The condition for reporting it",
}


def meaning_details(question: Question) -> Iterator[Detail]:
    """Nothing if the two are written alike. Values of different shapes cannot be proved the same."""
    old, new = map(question.node, SIDES)
    if set(old.indexes) != set(new.indexes) or not are_alike(old.type, new.type):
        if question.aspect == "value" and (example := find_counterexample(question, range(PLAIN_TRIES * 3))):
            yield Detail("value", "changed", "", example)
        elif not question.is_written_alike:
            yield Detail(question.aspect, "changed", f"Its {question.aspect} is written differently.")
    elif not question.is_written_alike:
        yield _decide(question)


def _decide(question: Question) -> Detail:
    subject = _SUBJECTS[question.aspect]
    differs = "It can come out differently." if question.aspect == "value" else f"{subject} differs."
    changed = Detail(question.aspect, "changed", differs)
    if example := find_counterexample(question, range(QUICK_TRIES)):
        return replace(changed, example=example)

    proof = prove(question)
    if proof.holds and not (proof.assumptions and question.one_sided):
        text = f"{subject} is rewritten{'' if proof.assumptions else ', and the rewrite alone changes nothing'}."
        return Detail(question.aspect, "equivalent", text, None, proof.assumptions)
    example = None if proof.holds else find_counterexample(question, range(QUICK_TRIES, TRIES), hints=proof.hints)
    if not example and question.one_sided:
        example = find_counterexample(question, range(TRIES), uses_one_sided=True)
    if example and proof.holds:
        text = f"{subject} differs only through inputs or options that one version lacks."
        return Detail(question.aspect, "changed", text, example, proof.assumptions)
    if example:
        return replace(changed, example=example)
    why = "no proof was found within the limit on work" if proof.is_out_of_work else "no proof was found"
    text = f"{subject} is written differently. No inputs were found at which the two differ, but {why} that they agree."
    return Detail(question.aspect, "undecided", text, None, proof.assumptions)
