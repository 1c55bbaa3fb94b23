"""What the terminal and the page both say of a comparison."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from ...analysis.cautions import cautions_of
from ...analysis.diff.causes import Cause
from ...analysis.diff.changes import KINDS, STATED, Change, Detail
from ...analysis.diff.comparison import Comparison
from ...analysis.diff.impact import Impact
from ...analysis.equivalence.counterexamples import Counterexample
from ...analysis.equivalence.structure import SIDES, Side
from ...diagnostics import listed
from ...runtime.display import show_value
from ...runtime.scenario import Cell
from ...units import format_number
from .cautions import caution_text

DIGITS = 6
MAX_INPUTS_SHOWN = 8
_ALL_DIGITS = 30
VALUES = ("constant", "lookup", *STATED)
"""The categories whose whole form is a value."""
HEADINGS = {
    "results": "Can move the results",
    "verdict": "Can change only the verdict",
    "other": "Checks, flags, timing and readings",
    "none": "Renamed or rewritten",
}
_DEFINING = ("=", "when", "otherwise", "default", "only when", "at most", "at least")
_STATUSES = {"given": "given", "default": "taken at the default", "missing": "missing"}


def tally(comparison: Comparison) -> str:
    counts = Counter(change.kind for change in comparison.changes)
    return ", ".join(f"{counts[kind]} {kind}" for kind in KINDS if counts[kind]) or "No differences"


def citations(change: Change) -> str:
    cited = dict.fromkeys(form.citation for form in (change.old, change.new) if form and form.citation)
    return " → ".join(cited)


def gist(change: Change) -> list[str]:
    """Of what only one side has: its description, and the lines that give it a value or say when it applies."""
    form = change.form
    if form.category in STATED:
        return [line.text for line in form.lines]
    has_formula = bool(change.reaches) or form.category in VALUES
    lines = [line.text for line in form.lines if has_formula and line.keyword in _DEFINING]
    if form.category in ("input", "choice"):  # its `only when` says when it is fixed
        lines = [line.text for line in form.lines if line.keyword == "default"]
    return [text for text in (form.description, *lines) if text]


def in_brief(change: Change) -> str:
    """One line for a change that is folded away."""
    if change.old and change.new:
        told = (detail.text for detail in change.details if detail.aspect != "value" or change.category in VALUES)
        return " ".join(filter(None, [*told, *map(caveat, change.details)]))
    is_short = change.category in (*VALUES, "input", "choice", "column")
    return " · ".join(gist(change)) if is_short else change.form.description


def needs_reading(change: Change) -> bool:
    """Whether a definition is edited in a way that its cause is not proved to account for."""
    unproved = [each for each in change.details if each.kind in ("changed", "undecided") and not each.same_where]
    is_edited = any(line.is_different for line in change.form.lines) or any(each.wordings for each in unproved)
    return bool(unproved) and is_edited and change.category not in VALUES


def project_names(impact: Impact) -> list[str]:
    return list(dict.fromkeys(each.run.project.name for each in impact.outcomes.values() if each.run))


def reach(cause: Cause) -> str:
    """Only where its heading does not say it all."""
    names = ["the verdict" if name == "verdict" else name for name in cause.reaches]
    return f"Can reach {listed(names)}." if names and cause.effect == "results" else ""


def also_edits(cause: Cause) -> str:
    return f"Also used in {listed(cause.also_edits)}." if cause.also_edits else ""


def message(detail: Detail) -> str:
    """What was found, the conditions of any proof, and the changes that a proof does not allow for."""
    conditions = "; ".join(sorted(detail.same_where, key=_is_check))
    return " ".join(filter(None, [detail.text, conditions and f"Proved the same where {conditions}.", caveat(detail)]))


def caveat(detail: Detail) -> str:
    return f"Changes upstream can still move it: {listed(detail.moved_by)}." if detail.moved_by else ""


def details_to_show(change: Change, cause: Cause, in_full: bool) -> list[Detail]:
    """A consequence leaves out an example that would only repeat its cause: another unit, or the new option."""
    if in_full or change is cause.lead:
        return list(change.details)
    return [replace(each, example=None) if each.same_where or not each.text else each for each in change.details]


def _is_check(condition: str) -> bool:
    return condition.startswith("the check ")


def example_line(example: Counterexample, in_full: bool) -> str:
    """In brief, many inputs give way to the few values that follow from them, which both sides are then given."""
    if in_full or len(example.inputs) <= MAX_INPUTS_SHOWN or not 0 < len(example.terms) < len(example.inputs):
        outcome = f"With {example_inputs(example) or 'nothing given'}: {example.old} → {example.new}"
        return ". ".join(filter(None, [outcome, edit_alone(example)]))
    terms = ", ".join(f"{name} = {value}" for name, value in example.terms)
    return f"With {terms} (from {len(example.inputs)} inputs, which --all lists): {example.old} → {example.new_alone}"


def example_inputs(example: Counterexample) -> str:
    return ", ".join(f"{name} = {value}" for name, value in example.inputs)


def edit_alone(example: Counterexample) -> str:
    """Keeps the reader from charging this definition with the effect of other changes."""
    if example.new_alone in ("", example.new):
        return ""
    return f"This edit alone gives {example.new_alone}; the rest comes from changes upstream."


def is_telling(detail: Detail) -> bool:
    """Whether its example says more than its text does."""
    example = detail.example
    return example is not None and detail.aspect not in ("option", "member") and example.old not in detail.text


def result_rows(comparison: Comparison, impact: Impact) -> list[tuple[str, str, str]]:
    """Each result and the verdict, with its value on both sides."""
    rows: dict[str, dict[Side, str]] = {}
    verdicts = []
    for side in SIDES[::-1]:
        run = impact.outcomes[side].run
        verdicts.insert(0, run.verdict if run else "refused")
        for cell, amount in run.results.items() if run else ():
            name = comparison.revision.renames.name(cell.name) if side == "old" else cell.name
            rows.setdefault(str(Cell(name, cell.key)), {})[side] = show_value(amount.magnitude, amount.unit)
    return [
        *((name, each.get("old", "–"), each.get("new", "–")) for name, each in rows.items()),
        ("verdict", *verdicts),
    ]


def waterfall_figures(impact: Impact) -> list[str]:
    """The start, each step and the end, rounded so that they still add up."""
    assert impact.start is not None
    levels = list(accumulate((step.delta for step in impact.steps), initial=impact.start))
    largest = max(map(abs, levels)) or Fraction(1)
    smallest = min((abs(step.delta) for step in impact.steps), default=largest)
    places = next((n for n in range(12) if largest * 10**n >= 10 ** (DIGITS - 1) and smallest * 10**n >= 10), 12)
    rounded = [round(level, places) for level in levels]
    steps = [("+" if after > before else "") + _in_full(after - before) for before, after in pairwise(rounded)]
    return [_in_full(rounded[0]), *steps, _in_full(rounded[-1])]


def _in_full(number: Fraction) -> str:
    return format_number(number, _ALL_DIGITS)


def percent(delta: Fraction, impact: Impact) -> str:
    if not impact.start:
        return ""
    return ("+" if delta > 0 else "") + format_number(delta / abs(impact.start) * 100, 3) + "%"


def remarks(comparison: Comparison, impact: Impact) -> Iterator[str]:
    """On the project: why there is no waterfall, what only one side needs, the requirements that differ, cautions."""
    labels = comparison.labels
    for side in SIDES:
        for problem in impact.outcomes[side].problems:
            yield f"{labels[side]} refuses the project: {problem.message}" + (
                f"; {problem.hint}" if problem.hint else ""
            )
    if not impact.result:
        yield "The two have no result in common, so there is no waterfall."
    elif impact.start is not None and impact.start == impact.end and not impact.steps:
        yield f"No change moves {impact.result}."
    for step in (each for each in impact.steps if each.changes[1:]):
        titles = [each.title for each in comparison.causes if each.has_part_in(step)]
        if not set(titles) <= set(step.changes):
            yield f"Behind the step with {step.changes[0]}: {'; '.join(titles)}."
    if not impact.is_over_all_orders:
        yield "So many changes matter that each step is a mean over some orders of making them, not over all."
    for side in SIDES:
        by_status = (
            (word, [need.name for need in impact.needs if (need.side, need.status) == (side, status)])
            for status, word in _STATUSES.items()
        )
        if parts := [f"{listed(names)} ({word})" for word, names in by_status if names]:
            yield f"Only {labels[side]} needs {'; '.join(parts)}."
    yield from _requirements(comparison, impact)
    yield from _cautions(comparison, impact)


def _cautions(comparison: Comparison, impact: Impact) -> Iterator[str]:
    sides: dict[str, list[Side]] = {}
    for side, outcome in impact.outcomes.items():
        for caution in cautions_of(outcome.run) if outcome.run else ():
            sides.setdefault(caution_text(caution), []).append(side)
    for text, (side, *others) in sorted(sides.items(), key=lambda each: len(each[1])):
        yield text if others else f"Under {comparison.labels[side]}: {text}"


def _requirements(comparison: Comparison, impact: Impact) -> Iterator[str]:
    old, new = (impact.outcomes[side].run for side in SIDES)
    if not (old and new):
        return
    for kind, words in (("failed", "Failed"), ("open", "Open"), ("flag", "Flagged")):
        before, after = (
            {each.name.partition("[")[0] for each in run.findings if each.kind == kind} for run in (old, new)
        )
        before = set(comparison.revision.renames.all(tuple(before)))
        for side, names in zip(SIDES, (before - after, after - before), strict=True):
            if names:
                yield f"{words} only under {comparison.labels[side]}: {listed(sorted(names))}."
