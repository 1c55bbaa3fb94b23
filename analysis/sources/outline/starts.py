"""Finds where the sections, paragraphs and parameters' tables start. Each of these runs until another starts."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence

from ....grammar.citations import Place
from ....immutable import immutable
from ..reading.lines import ends_sentence, is_prose
from .captions import parameter_tables
from .headings import Text
from .labels import Labeller, heading_label
from .numbering import lettered_sections, number_length, numbered_sections, paragraph_candidates, running_paragraphs
from .passages import Kind
from .sequences import Candidate, Number

_TOP, _UNNUMBERED, _INNER_LETTERS, _SECTION_PARAGRAPH, _PARAGRAPH = -3, 10, 20, 90, 100
"""Ranks, to which the depth of a number is added. Section 5.2 has rank 2."""
_NAMED_STEP = re.compile(r"(Step|Option|Case|Application|Scenario) (\w{1,3}(?:\.\d+)*)\b")


@immutable
class Start:
    """The passage ends at the next start of its own rank or a lower one."""

    kind: Kind
    place: Place
    rank: int
    title: str = ""


def find_starts(text: Text, span: range, labeller: Labeller) -> dict[int, Start]:
    """By the number of the line."""
    starts = {
        at: Start("parameter", Place("table", label), _PARAGRAPH, symbol)
        for at, label, symbol in parameter_tables(text, span)
    }
    numbered = numbered_sections(text, span, starts, labeller.last.get("section", ()))
    if len(numbered) == 1 and _is_paragraph_after_all(text, span, numbered[0]):
        numbered = []
    lettered = lettered_sections(text, span, starts)
    headings = sorted(each.at for each in (*numbered, *lettered))
    candidates = paragraph_candidates(text, span, {*starts, *headings}, set(headings))
    paragraphs = running_paragraphs(candidates, headings, labeller.last.get("para", ()))
    starts |= _of_letters(text, span, lettered, numbered)
    starts |= _of_numbers(text, numbered, labeller.places("section", numbered), has_paragraphs=bool(paragraphs))
    for each, place in zip(paragraphs, labeller.places("para", paragraphs), strict=True):
        starts[each.at] = Start("paragraph", place, _PARAGRAPH)
    if paragraphs:
        labeller.doubt_strays("paragraph", candidates, paragraphs)
    # Where headings and paragraphs are both numbered, any other bold line belongs to its paragraph.
    if not (numbered and any(start.kind == "paragraph" for start in starts.values())):
        found = [at for at in span if at not in starts and text.is_unnumbered_heading(at)]
        found = found if labeller.appendix else _after_cover(text, span, found, starts)
        starts |= _of_titles(text, _not_within(text, found, starts, has_paragraphs=bool(paragraphs)))
    return starts


def _is_paragraph_after_all(text: Text, span: range, heading: Candidate) -> bool:
    """A lone heading that is not set apart, among numbered paragraphs, is one of them."""
    labels = Counter(each.label for each in paragraph_candidates(text, span, (), ()))
    is_plain = not text.is_set_apart(text.lines[heading.at])
    return is_plain and len(labels) > 1 and (labels[heading.label] == 1 or heading.number != (1,))


def _of_letters(
    text: Text, span: range, lettered: Sequence[Candidate], numbered: Sequence[Candidate]
) -> dict[int, Start]:
    """Letters that start under a numbered heading, or far into the text, rank below other headings."""
    begins = numbered[0].at if numbered else span.start + 0.3 * len(span)
    rank = _INNER_LETTERS if lettered and lettered[0].at > begins else _TOP
    titles = {each: text.title(each.at, number_length(text, each.at)) for each in lettered}
    return {
        each.at: Start("section", Place("section", each.label), rank + len(each.number), titles[each])
        for each in lettered
    }


def _of_numbers(
    text: Text, numbered: Sequence[Candidate], places: Sequence[Place], has_paragraphs: bool
) -> dict[int, Start]:
    """Where no paragraphs are numbered through the document, 2.1.3 may be a paragraph of section 2.1."""
    starts: dict[int, Start] = {}
    has_paragraph_sibling: set[Number] = set()
    for each, after, place in zip(numbered, [*numbered[1:], None], places, strict=False):
        skip, depth = number_length(text, each.at), len(each.number)
        title = text.title(each.at, skip)
        leads_in = after is not None and after.number[:depth] == each.number and len(title) < 80
        looks_it = text.heading_weight(each.at, skip) > (0.95 if each.number[:-1] in has_paragraph_sibling else 0)
        if has_paragraphs or depth == 1 or leads_in or looks_it:
            starts[each.at] = Start("section", place, depth, title)
        else:
            has_paragraph_sibling.add(each.number[:-1])
            place = Place(*(part.replace("section", "para") for part in place))
            starts[each.at] = Start("paragraph", place, _SECTION_PARAGRAPH + depth)
    return starts


def _after_cover(text: Text, span: range, found: Sequence[int], starts: dict[int, Start]) -> list[int]:
    """The cover ends at the first numbered heading, or at the last heading before the text begins."""
    begins = min([next((at for at in span if ends_sentence(text.lines[at])), span.stop), *starts])
    is_numbered = begins in starts and starts[begins].kind == "section"
    end = begins if is_numbered else max((at for at in found if at < begins), default=0)
    return [at for at in found if at >= end]


def _not_within(text: Text, found: Sequence[int], starts: dict[int, Start], has_paragraphs: bool) -> list[int]:
    """A paragraph may have lines that look like headings, such as "Option 1", and a table the labels of its rows."""
    known, kept = sorted(starts), []
    for at in reversed(found):
        line, after = text.lines[at], at + text.title_lines(at)
        inside = starts[known[position - 1]].kind if (position := bisect_right(known, at)) else "section"
        opens_another = (after in starts or after in kept[-1:]) and (text.has_styles or has_paragraphs)
        is_bold = text.has_styles and text.is_set_apart(line) and not text.title(at).endswith(":")
        opens_text = any(is_prose(each) and each.indent < line.indent + 30 for each in text.lines[after : after + 1])
        is_option = line.text.startswith(("Option", "Case", "Approach"))
        if inside == "section" or opens_another or (is_bold and opens_text and not is_option):
            kept.append(at)
    return kept[::-1]


def _of_titles(text: Text, found: Sequence[int]) -> dict[int, Start]:
    """A heading's rank follows from its type: one not seen before is a level below the heading above it."""
    starts: dict[int, Start] = {}
    styles: list[object] = []
    for at in found:
        title = text.title(at).rstrip(":")
        named = _NAMED_STEP.match(title)
        style = (text.style(text.lines[at]), named and named[1])
        styles[styles.index(style) if style in styles else len(styles) :] = [style]
        place = Place("section", named[0] if named else heading_label(title))
        place = Place("step", named[2]) if named and named[1] == "Step" else place
        starts[at] = Start("section", place, _UNNUMBERED + len(styles), title)
    return starts
