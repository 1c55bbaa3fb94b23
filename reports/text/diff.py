"""A comparison on the terminal."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ...analysis.diff.causes import Cause
from ...analysis.diff.changes import Change
from ...analysis.diff.comparison import Comparison
from ...analysis.diff.impact import Impact
from ...diagnostics import listed
from . import diff_words as words
from .run import plain

Row = tuple[RenderableType, RenderableType]

_KIND_WIDTH = len("equivalent")
_STYLES = {"changed": "bold yellow", "undecided": "bold magenta", "added": "green", "removed": "red"}


def summary(comparison: Comparison, everything: bool = False) -> RenderableType:
    """The effect on the project comes last, where a terminal leaves it in view."""
    labels = comparison.labels
    parts: list[RenderableType] = [plain(f"{labels['old']} → {labels['new']}", "bold"), plain(words.tally(comparison))]
    for effect, causes in groupby(comparison.causes, lambda cause: cause.effect):
        entries = (_entry(cause, everything) for cause in causes)
        parts += ["", plain(words.HEADINGS[effect], "bold underline"), _table(row for each in entries for row in each)]
    moved = [change for change in comparison.changes if change.kind == "moved"]
    if moved and everything:
        parts += ["", _table((_kind("moved"), _title(change)) for change in moved)]
    elif moved:
        told = f"{listed((each.name for each in moved), most=4)}. Add --all to see from where to where."
        parts += ["", _table([(_kind("moved"), plain(told))])]
    return Group(*parts, *(_impact(comparison, comparison.impact) if comparison.impact else ()))


def _table(rows: Iterable[Row], width: int | None = _KIND_WIDTH) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True, min_width=width)
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def _entry(cause: Cause, everything: bool) -> list[Row]:
    """After a blank row, the cause with its consequences indented under it."""
    lead = cause.lead
    lines = [_title(lead), *_body(lead, cause, everything)] if lead else [plain(cause.title, "bold")]
    notes = [words.also_edits(cause), words.reach(cause)]
    lines += [plain(note, "dim") for note in notes if note]
    rows = [(_kind(each.kind), Group(_title(each), *_body(each, cause, everything))) for each in cause.consequences]
    lines += [_table(rows, width=None)] if rows else []
    return [("", ""), (_kind(lead.kind if lead else cause.consequences[0].kind), Group(*lines))]


def _kind(kind: str) -> Text:
    return plain(kind, _STYLES.get(kind, "cyan"))


def _title(change: Change) -> Text:
    about = ", ".join(filter(None, [change.category * (change.category != change.name), words.citations(change)]))
    return Text.assemble(plain(change.name, "bold"), plain(f" ({about})" if about else "", "dim"))


def _body(change: Change, cause: Cause, everything: bool) -> Iterator[RenderableType]:
    if change.kind in ("added", "removed") and not everything:
        yield from map(plain, words.gist(change))
        return
    is_told_in_full = change.kind == "renamed" or (change.details and change.category in words.VALUES)
    if not is_told_in_full or (change.old and change.old.category != change.category):
        yield from _forms(change)
    for detail in words.details_to_show(change, cause, everything):
        if told := words.message(detail):
            yield plain(told)
        if detail.wordings:
            yield from (plain(f"- {detail.wordings[0]}", "red"), plain(f"+ {detail.wordings[1]}", "green"))
        if detail.example and words.is_telling(detail):
            yield plain(words.example_line(detail.example, everything), "cyan")


def _forms(change: Change) -> Iterator[Text]:
    """The lines that differ, or all those of what only one side has."""
    old, new = change.old, change.new
    aspects = {detail.aspect for detail in change.details}
    is_head_told = "kind" not in aspects and aspects & {"unit", "indexes"}
    for form, sign, style in ((old, "-", "red"), (new, "+", "green")):
        if form:
            head = [form.head] * (not (old and new) or (old.head != new.head and not is_head_told))
            lines = [line.text for line in form.lines if line.is_different or not (old and new)]
            yield from (plain(f"{sign} {text}", style) for text in (*head, *lines))


def _impact(comparison: Comparison, impact: Impact) -> Iterator[RenderableType]:
    labels = comparison.labels
    results = Table.grid(padding=(0, 3))
    results.add_column(overflow="fold")
    for _ in labels:
        results.add_column(justify="right", overflow="fold")
    results.add_row("", *(plain(label, "dim") for label in labels.values()))
    for row in words.result_rows(comparison, impact):
        results.add_row(*(plain(cell, "bold" if row[0] == impact.result else "") for cell in row))
    yield from ("", plain(" → ".join(words.project_names(impact)), "bold"), results)
    if impact.steps and impact.start is not None and impact.end is not None:
        first, *deltas, last = words.waterfall_figures(impact)
        steps = Table.grid(padding=(0, 3))
        steps.add_column(overflow="fold")
        for _ in range(2):
            steps.add_column(justify="right", no_wrap=True)
        steps.add_row(plain(impact.result, "dim"), plain(str(impact.unit), "dim"), "")
        steps.add_row(plain(labels["old"], "bold"), plain(first, "bold"), "")
        for step, delta in zip(impact.steps, deltas, strict=True):
            steps.add_row(plain(f"  {step.name}"), plain(delta), plain(words.percent(step.delta, impact)))
        steps.add_row(
            *(plain(each, "bold") for each in (labels["new"], last, words.percent(impact.end - impact.start, impact)))
        )
        yield from ("", steps)
    if remarks := list(words.remarks(comparison, impact)):
        yield from ("", *map(plain, remarks))
