"""A comparison as one self-contained page."""

from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from ...analysis.diff.comparison import Comparison
from ...analysis.diff.impact import Impact
from ...analysis.equivalence.changes import KINDS, Change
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
    numbered = [(f"change-{at}", change) for at, change in enumerate(comparison.changes, 1)]
    sections = {kind: [(anchor, each) for anchor, each in numbered if each.kind == kind] for kind in KINDS}
    anchors = {_stem(change): anchor for anchor, change in reversed(numbered) if change.kind != "moved"}
    impact = comparison.impact
    return render(
        "diff.html",
        comparison=comparison,
        labels=comparison.labels,
        graphs={"old": comparison.revision.old, "new": comparison.revision.new},
        sections={kind: changes for kind, changes in sections.items() if changes},
        impact=impact,
        waterfall=_waterfall(comparison, impact, anchors) if impact and impact.steps else None,
        words=words,
    )


def _stem(change: Change) -> str:
    return change.name.partition("[")[0]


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
