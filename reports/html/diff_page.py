"""A comparison as one self-contained page."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from ...analysis.diff.changes import Change
from ...analysis.diff.comparison import Comparison
from ...analysis.diff.impact import Impact
from ...analysis.diff.links import column_of
from ...files.writing import refuse_overwriting, write_text
from ...runtime.projects.project import files_of
from ..destinations import refuse_misnamed
from ..text import diff_words as words
from .drawing.charts import Bar, Chart, chart, step
from .environment import render
from .maths.symbols import typeset_unit


def write_page(comparison: Comparison, path: Path) -> None:
    inputs = [*comparison.revision.old.files, *comparison.revision.new.files]
    for outcome in comparison.impact.outcomes.values() if comparison.impact else ():
        inputs += files_of(outcome.project) if outcome.project else []
    refuse_overwriting(path, inputs)
    refuse_misnamed(path, ".html")
    write_text(path, page(comparison))


def page(comparison: Comparison) -> str:
    numbers = {id(change): at for at, change in enumerate(comparison.changes, 1)}

    def anchor(change: Change) -> str:
        return f"change-{numbers[id(change)]}"

    moved = [change for change in comparison.changes if change.kind == "moved"]
    anchors = {column_of(each.name): anchor(each) for each in reversed(comparison.changes) if each.kind != "moved"}
    impact = comparison.impact
    return render(
        "diff.html",
        comparison=comparison,
        labels=comparison.labels,
        graphs={"old": comparison.revision.old, "new": comparison.revision.new},
        sections={effect: list(causes) for effect, causes in groupby(comparison.causes, lambda each: each.effect)},
        moved=moved,
        anchor=anchor,
        anchors=anchors,
        impact=impact,
        waterfall=_waterfall(comparison, impact, anchors) if impact and impact.steps else None,
        words=words,
    )


def _waterfall(comparison: Comparison, impact: Impact, anchors: Mapping[str, str]) -> Chart:
    assert impact.start is not None and impact.end is not None
    first, *deltas, last = map(typeset_unit, words.waterfall_figures(impact))
    level = impact.start
    bars = [Bar(comparison.labels["old"], first, ((Fraction(0), level, "total"),), style="total")]
    for each, delta in zip(impact.steps, deltas, strict=True):
        link = next((anchors[name] for name in each.changes if name in anchors), "")
        share = typeset_unit(words.percent(each.delta, impact))
        bars.append(Bar(each.name, delta, (step(level, each.delta),), share, link))
        level += each.delta
    share = typeset_unit(words.percent(impact.end - impact.start, impact))
    return chart([*bars, Bar(comparison.labels["new"], last, ((Fraction(0), level, "total"),), share, style="total")])
