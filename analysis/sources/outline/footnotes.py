"""Takes the footnotes out of the running text, so that a paragraph reads on across the end of a page."""

import re
from collections.abc import Sequence
from itertools import groupby

from ..reading.layout import Layout
from ..reading.lines import LOWERED, RAISED_DIGITS, Line, is_prose
from .sequences import Candidate, best_sequence

_MARK = re.compile(
    rf"([{RAISED_DIGITS}]{{1,3}})(?![{RAISED_DIGITS}])\s*(?=[^\s=]|$)|([1-9][0-9]{{0,2}})(?:\s+(?=[^\s=])|$)"
)
MOST_LINES_IN_TEXT = 14


def split_footnotes(layout: Layout) -> tuple[list[Line], list[tuple[Candidate, list[Line]]]]:
    """The lines of the running text, and each footnote with its own. An appendix may start again from 1."""
    lines = layout.lines
    candidates: list[Candidate] = []
    frames = [list(group) for _, group in groupby(range(len(lines)), lambda at: (lines[at].page, lines[at].column))]
    for frame in frames:
        candidates += _candidates(frame, layout)
    chosen = best_sequence(candidates)
    while chosen and (
        more := best_sequence([each for each in candidates if each.at > chosen[-1].at and each.weight >= 1])
    ):
        chosen += more
    if chosen:
        chosen = [*best_sequence([each for each in candidates if each.at < chosen[0].at and each.weight >= 1]), *chosen]
    starts = {each.at: each for each in chosen}
    notes: list[tuple[Candidate, list[Line]]] = []
    body: list[Line] = []
    for frame in frames:
        runs_on = _runs_on_from(frame, layout) if notes and notes[-1][1][-1].page == lines[frame[0]].page - 1 else None
        is_note = False
        for at in frame:
            if at in starts:
                notes.append((starts[at], []))
            is_note = at in starts or at == runs_on or (is_note and not _ends_note(lines[at], frame[-1] - at, layout))
            (notes[-1][1] if is_note else body).append(lines[at])
    return body, notes


def _candidates(frame: Sequence[int], layout: Layout) -> list[Candidate]:
    lines, found = layout.lines, []
    rule = _separator(frame, layout)
    for at in frame:
        line = lines[at]
        if line.is_boxed or not (mark := _MARK.match(line.text)):
            continue
        label, rest = (mark[1] or mark[2]).translate(LOWERED), line.text[mark.end() :]
        is_under_rule = rule is not None and at >= rule
        if layout.is_pdf:
            below = lines[at + (not rest) : min(frame[-1] + 1, at + 80)]
            is_small = all(each.size < layout.size - 0.4 for each in below)
            is_at_foot = bool(below) and not any(each.is_boxed or each.is_bold for each in below)
            signs = is_small + is_under_rule + bool(mark[1])
            weight = 0 if not is_at_foot or not signs else 1.5 if signs > 1 else 0.6 * is_prose(below[0])
        elif is_under_rule or mark[1]:
            weight = 1.5 if rest or mark[1] else 1
        else:
            first = rest or (lines[at + 1].text if at < frame[-1] else "")
            is_sentence = bool(re.match(r"[A-Z“\"<]|http|www", first)) and (len(first) > 45 or "http" in first)
            is_at_foot = len(layout.pages) > 1 and frame[-1] - at < 2 * MOST_LINES_IN_TEXT
            weight = 1.0 * (is_sentence and is_at_foot and line.indent < 30)
        if weight:
            found.append(Candidate(at, (int(label),), label, weight))
    return found


def _separator(frame: Sequence[int], layout: Layout, is_long: bool = False) -> int | None:
    """The first line under the rule that sets off the footnotes: a short one from the margin, clear of any table."""
    lines = layout.lines
    page, margin = layout.pages[lines[frame[0]].page - 1], lines[frame[0]].shift + layout.margin
    for rule in sorted(page.rules, key=lambda rule: -rule.top):
        length = rule.right - rule.left
        if (length > 40 and (is_long or length < 220)) and (margin - 40 < rule.left < margin + 30 or not layout.is_pdf):
            at = next((at for at in frame if lines[at].baseline > rule.top), None)
            if at is not None and at > frame[0] and not lines[at].is_boxed:
                above = lines[at - 1]
                if rule.top - above.baseline > 0.45 * above.size and lines[at].baseline - rule.top < 3 * lines[at].size:
                    return at
    return None


def _runs_on_from(frame: Sequence[int], layout: Layout) -> int | None:
    """Where a footnote of the page before carries on: in small type, under a rule."""
    at = _separator(frame, layout, is_long=True) if layout.is_pdf else None
    below = layout.lines[at : frame[-1] + 1] if at is not None else []
    is_small = all(line.size < layout.size - 0.4 and not line.is_boxed and not line.is_bold for line in below)
    return at if below and is_small and is_prose(below[0]) and not _MARK.match(below[0].text) else None


def _ends_note(line: Line, lines_left: int, layout: Layout) -> bool:
    """In a PDF, footnotes run to the foot of the page. A text file may have no pages, or footnotes in their midst."""
    is_heading = bool(re.match(r"\d+(\.\d+)*\.\s|\([a-z]\)\s", line.text))
    is_far = lines_left > MOST_LINES_IN_TEXT or len(layout.pages) == 1
    return not layout.is_pdf and line.is_spaced and (is_heading or (is_far and not line.text[0].islower()))
