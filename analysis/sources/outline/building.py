"""Puts an outline together: the main text and each appendix in turn, from sections down to parts."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path

from ....diagnostics import listed
from ....grammar.citations import KINDS, Place
from ..reading.layout import Layout, read_layout
from ..reading.lines import Line, is_prose
from . import captions
from .footnotes import split_footnotes
from .headings import Text
from .numbering import lettered_sections, number_length, numbered_sections, paragraph_candidates, running_paragraphs
from .parts import find_parts
from .passages import Document, Doubt, Kind, Passage
from .sequences import Candidate, Number, best_sequence, refuse_too_many, skipped_numbers

WORDS_IN_LABEL = 7
_UNNUMBERED, _PARAGRAPH = 10, 100
"""Ranks. A heading or a paragraph runs until the next of its own rank or a lower one. Section 5.2 has rank 2."""
_LOOSE_ENDS = re.compile(r"(?: (?:a|an|and|by|for|from|in|of|on|or|that|the|to|with))+$")


def open_document(path: Path) -> Document:
    """Read a PDF or a text file, and find its passages."""
    layout = read_layout(path)
    body, footnotes = split_footnotes(layout)
    builder = _Builder(Text(body, layout), footnotes)
    for appendix, span in _divisions(builder.text):
        builder.add_division(appendix, span)
    order = {line: at for at, line in enumerate(layout.lines)}
    passages = sorted(builder.passages, key=lambda passage: order[passage.lines[0]])
    return Document(layout, passages, sorted([*builder.doubts, *_unread_pages(layout)], key=lambda doubt: doubt.page))


def _divisions(text: Text) -> list[tuple[Place | None, range]]:
    """The main text, each appendix, and the history at the end. A cover that says "Annex 11" starts no appendix."""
    starts: dict[int, Place | None] = {0: None}
    has_text = False
    for at, line in enumerate(text.lines):
        found = text.appendix(at) if has_text else None
        if found and Place(*found) not in starts.values():
            starts[at] = Place(*found)
        elif text.starts_history(at):
            starts[at] = Place("section", line.text.capitalize().strip(" :."))
        has_text = has_text or _ends_sentence(line)
    return [(starts[start], range(start, end)) for start, end in pairwise([*starts, len(text.lines)])]


def _unread_pages(layout: Layout) -> Iterator[Doubt]:
    struck = [page.number for page in layout.pages if page.has_struck_text]
    for pages, told in (
        (layout.empty_pages, "no text was found"),
        (struck, "text that is struck through was left out"),
    ):
        if pages:
            yield Doubt(pages[0], f"{told} on page{'s' * (len(pages) > 1)} {listed(map(str, pages))}")


@dataclass(frozen=True)
class _Start:
    """The first line of a passage that runs until another starts."""

    kind: Kind
    place: Place
    rank: int
    title: str = ""


@dataclass
class _Builder:
    text: Text
    footnotes: Sequence[tuple[Candidate, list[Line]]]
    passages: list[Passage] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    places: set[Place] = field(default_factory=set)
    repeats: Counter[Place] = field(default_factory=Counter)
    last: dict[str, Number] = field(default_factory=dict)
    """The highest number so far of each kind, from which an appendix may carry on."""
    appendix: Passage | None = None

    def add_division(self, place: Place | None, span: range) -> None:
        text, self.appendix = self.text, None
        if place:
            kind: Kind = "section" if place.kind == "section" else "appendix"
            title = re.sub(r"^\w+[\s-]*(?:\w{1,4}\b)?[\s.:|–—-]*", "", text.title(span.start))
            self.appendix = self._add(place, kind, span, None, title if kind == "appendix" else place.label)
            span = range(span.start + text.title_lines(span.start), span.stop)
        if not (place and place.kind == "section"):
            self._add_contents(span)
        self._add_footnotes(span)

    def _add_contents(self, span: range) -> None:
        starts = self._starts(span)
        ends = [*sorted(starts), span.stop]
        equations = self._sequence("eq", captions.equation_candidates(self.text, span))
        tables = self._sequence("table", captions.table_candidates(self.text, span))
        if not self.appendix and any(map(_ends_sentence, self.text.lines[span.start : ends[0]])):
            preamble = self._add(Place("section", "Preamble"), "section", range(span.start, ends[0]), None)
        else:
            preamble = self.appendix
        self._add_inner(preamble, range(span.start, ends[0]), equations, tables, has_heading=False)
        enclosing: list[tuple[int, Passage]] = []
        for position, (at, following) in enumerate(pairwise(ends)):
            start = starts[at]
            while enclosing and enclosing[-1][0] >= start.rank:
                enclosing.pop()
            end = next(
                (other for other in islice(ends, position + 1, len(ends) - 1) if starts[other].rank <= start.rank),
                span.stop,
            )
            parent = enclosing[-1][1] if enclosing else self.appendix
            passage = self._add(start.place, start.kind, range(at, end), parent, start.title)
            enclosing.append((start.rank, passage))
            self._add_inner(passage, range(at, following), equations, tables, has_heading=True)

    def _starts(self, span: range) -> dict[int, _Start]:
        text, starts = self.text, {}
        for at, label, symbol in captions.parameter_tables(text, span):
            starts[at] = _Start("parameter", Place("table", label), _PARAGRAPH, symbol)
        numbered = numbered_sections(text, span, starts, self.last.get("section", ()))
        numbered = numbered if len(numbered) > 1 or not self._paragraph_follows(numbered, span) else []
        lettered = lettered_sections(text, span, starts)
        headings = sorted(each.at for each in (*numbered, *lettered))
        candidates = paragraph_candidates(text, span, {*starts, *headings}, set(headings))
        paragraphs = running_paragraphs(candidates, headings, self.last.get("para", ()))
        # Letters that start under a numbered heading, or far into the text, rank below other headings.
        is_inner = lettered and (
            numbered[0].at < lettered[0].at if numbered else lettered[0].at > span.start + 0.3 * len(span)
        )
        offset = 2 * _UNNUMBERED if is_inner else -3
        for each, place in zip(lettered, self._places("section", lettered, is_lettered=True), strict=True):
            starts[each.at] = _Start(
                "section", place, offset + len(each.number), text.title(each.at, number_length(text, each.at))
            )
        siblings: dict[Number, Kind] = {}
        for each, after, place in zip(numbered, [*numbered[1:], None], self._places("section", numbered), strict=False):
            skip = number_length(text, each.at)
            has_subsections = after is not None and after.number[: len(each.number)] == each.number
            is_lead_in = has_subsections and len(text.title(each.at, skip)) < 80
            sibling = siblings.get(each.number[:-1])
            looks_it = text.heading_weight(each.at, skip) > (0.95 if sibling == "paragraph" else 0)
            is_heading = paragraphs or len(each.number) == 1 or is_lead_in or looks_it
            siblings[each.number[:-1]] = "section" if is_heading else "paragraph"
            if is_heading:
                starts[each.at] = _Start("section", place, len(each.number), text.title(each.at, skip))
            else:
                place = (
                    Place("para", place.label)
                    if place.kind == "section"
                    else Place(place.kind, place.label.replace("section", "para"))
                )
                starts[each.at] = _Start("paragraph", place, _PARAGRAPH - 10 + len(each.number))
        for each, place in zip(paragraphs, self._places("para", paragraphs), strict=True):
            starts[each.at] = _Start("paragraph", place, _PARAGRAPH)
        if paragraphs:
            self._doubt_strays("paragraph", candidates, paragraphs)
        if not (numbered and any(start.kind == "paragraph" for start in starts.values())):
            starts |= self._unnumbered(span, starts, has_paragraphs=bool(paragraphs))
        return starts

    def _paragraph_follows(self, numbered: Sequence[Candidate], span: range) -> bool:
        """A lone "heading" that is not set apart, among numbered paragraphs, is one of them."""
        is_plain = bool(numbered) and not self.text.is_set_apart(self.text.lines[numbered[0].at])
        labels = Counter(each.label for each in paragraph_candidates(self.text, span, (), ()))
        return is_plain and len(labels) > 1 and (labels[numbered[0].label] == 1 or numbered[0].number != (1,))

    def _unnumbered(self, span: range, starts: dict[int, _Start], has_paragraphs: bool) -> dict[int, _Start]:
        """A heading's rank follows from its type: one not seen before is a level below the heading above it."""
        text, known = self.text, sorted(starts)
        found = [at for at in span if at not in starts and text.is_unnumbered_heading(at)]
        # What comes before the first numbered heading is the cover, unless the text has begun by then.
        sentences = (at for at in span if _ends_sentence(text.lines[at]))
        sections = [at for at in known if starts[at].kind == "section"]
        begins = min([next(sentences, span.stop), *known[:1]])
        cover_end = (
            sections[0]
            if sections and sections[0] <= begins
            else max((at for at in found if at < begins), default=0) - 1
        )
        found = [at for at in found if self.appendix or at > cover_end]
        kept: list[int] = []
        for at in reversed(found):
            after = at + text.title_lines(at)
            inside = starts[known[position - 1]].kind if (position := bisect_right(known, at)) else "section"
            opens_something = after in starts or after in kept[-1:]
            is_bold = text.has_styles and text.is_set_apart(text.lines[at]) and not text.title(at).endswith(":")
            is_option = re.match(r"(?:Option|Case|Approach)\b", text.lines[at].text)
            if (
                inside == "section"
                or (opens_something and (text.has_styles or has_paragraphs))
                or (is_bold and not is_option)
            ):
                kept.append(at)
        headings: dict[int, _Start] = {}
        styles: list[object] = []
        for at in reversed(kept):
            title = text.title(at).rstrip(":")
            step = re.match(r"(Step|Option|Case|Application|Scenario) (\w{1,3}(?:\.\d+)*)\b", title)
            style = (text.style(text.lines[at]), step and step[1])
            styles[styles.index(style) if style in styles else len(styles) :] = [style]
            place = (
                Place("step", step[2])
                if step and step[1] == "Step"
                else Place("section", step[0] if step else _label(title))
            )
            headings[at] = _Start("section", place, _UNNUMBERED + len(styles), title)
        return headings

    def _add_inner(
        self,
        owner: Passage | None,
        span: range,
        equations: dict[int, Place],
        tables: dict[int, Place],
        has_heading: bool,
    ) -> None:
        """The parts, equations and tables of a paragraph, or of a section up to its first paragraph."""
        text = self.text
        labels, captioned = [at for at in span if at in equations], [at for at in span if at in tables]
        spans = {at: range(at, captions.table_end(text, at, end)) for at, end in pairwise([*captioned, span.stop])}
        symbols = {other for at in labels for other in captions.equation_lines(text, at, labels, span.start, span.stop)}
        parts: list[tuple[range, Passage]] = []
        if owner and owner.kind != "parameter" and owner.place.label != "Preamble":
            skipped = {at for at in symbols if not re.match(r"\(?\w{1,4}\)\s|Option", text.lines[at].text)}
            skipped |= {at for rows in spans.values() for at in rows if text.lines[at].indent > text.margin + 110}
            inner = range(span.start + has_heading, span.stop)
            found, strays = find_parts(text, inner, skipped, with_options=owner.kind == "section")
            for part in found:
                lines = range(part.start, part.end)
                parent = next((passage for whole, passage in reversed(parts) if part.start in whole), owner)
                place = Place(owner.place.kind, owner.place.label + part.label)
                parts.append((lines, self._add(place, "part", lines, parent)))
            if strays:
                names = listed(text.lines[at].text.split()[0] for at in strays)
                self._doubt(strays[0], f"{owner.place} has items out of sequence, which stay in its text: {names}")
        breaks = sorted(
            {span.start, *captioned, *(edge for whole, _ in parts for edge in (whole.start, whole.stop)), span.stop}
        )
        for at in (*labels, *captioned):
            parent = next((passage for whole, passage in reversed(parts) if at in whole), owner)
            start, end = breaks[bisect_right(breaks, at) - 1], breaks[bisect_right(breaks, at)]
            if at in labels:
                lines = captions.equation_lines(text, at, labels, min(at, start + has_heading), end)
                self._add(equations[at], "equation", lines, parent)
            else:
                lines = range(at, min(spans[at].stop, end))
                self._add(tables[at], "table", lines, parent, captions.table_title(text.lines[at]))

    def _add_footnotes(self, span: range) -> None:
        """Those on the pages of this division, unless the next one starts on the same page."""
        lines = self.text.lines
        end = lines[span.stop].page if span.stop < len(lines) else len(self.text.layout.pages) + 1
        notes = [note for note in self.footnotes if note[1][0].page < end]
        self.footnotes = self.footnotes[len(notes) :]
        numbers = [candidate for candidate, _ in notes]
        for (_, own), place in zip(notes, self._places("footnote", numbers, self.text.layout.lines), strict=True):
            self.passages.append(Passage(self._unique(place, None), "footnote", own))

    def _sequence(self, kind: str, candidates: Sequence[Candidate]) -> dict[int, Place]:
        sequence = best_sequence(candidates, self.last.get(kind, ()))
        # A label that is plain to see counts even out of order, unless another has its number.
        labels = {each.label for each in sequence}
        extra = {each.label: each for each in reversed(candidates) if each.weight > 0.9 and each.label not in labels}
        sequence = sorted([*sequence, *extra.values()], key=lambda each: each.number)
        self._doubt_strays("equation" if kind == "eq" else kind, candidates, sequence)
        return {each.at: place for each, place in zip(sequence, self._places(kind, sequence), strict=True)}

    def _places(
        self, kind: str, sequence: Sequence[Candidate], lines: Sequence[Line] = (), is_lettered: bool = False
    ) -> list[Place]:
        """What an appendix numbers afresh is cited within it, as `appendix 2(table 1)`."""
        if not sequence:
            return []
        is_lettered = is_lettered or sequence[0].label[0].isalpha()
        last = () if is_lettered else self.last.get(kind, ())
        starts_afresh = sequence[0].number <= (last or ((1,) if kind == "para" else ()))
        within = self.appendix.place if self.appendix and starts_afresh else None
        for numbers, after in skipped_numbers(() if is_lettered else sequence, last):
            message = f"found no {kind} {numbers} before {kind} {after.label}" + (f" of {within}" if within else "")
            self.doubts.append(Doubt((lines or self.text.lines)[after.at].page, message))
        if within:
            return [Place(within.kind, f"{within.label}({kind} {each.label})") for each in sequence]
        if not is_lettered:
            self.last[kind] = sequence[-1].number
        return [Place(kind, each.label) for each in sequence]

    def _doubt_strays(self, what: str, candidates: Sequence[Candidate], sequence: Sequence[Candidate]) -> None:
        chosen = {each.at for each in sequence}
        strays = [each for each in candidates if each.weight > 0.9 and each.at not in chosen]
        for page in dict.fromkeys(self.text.lines[each.at].page for each in strays):
            numbers = listed(dict.fromkeys(each.label for each in strays if self.text.lines[each.at].page == page))
            self.doubts.append(Doubt(page, f"what looks like {what} {numbers} is out of sequence, and has no citation"))

    def _doubt(self, at: int, message: str) -> None:
        self.doubts.append(Doubt(self.text.lines[at].page, message))

    def _add(self, place: Place, kind: Kind, lines: Sequence[int], parent: Passage | None, title: str = "") -> Passage:
        passage = Passage(self._unique(place, parent), kind, [self.text.lines[at] for at in lines], title, parent)
        if kind == "parameter" and passage.place != place and place.label.startswith("parameter "):
            self._doubt(lines[0], f"{place} comes a second time, and is cited here as {passage.place}")
        if parent:
            parent.children.append(passage)
        self.passages.append(passage)
        return passage

    def _unique(self, place: Place, parent: Passage | None) -> Place:
        """A heading that comes again is cited within the one above it, and anything else by a count."""
        if place in self.places and parent and place.kind in ("section", "step"):
            name = place.label if place.kind == "section" else f"Step {place.label}"
            place = Place(parent.place.kind, f"{parent.place.label}({name})"[-190:])
        base = place
        while place in self.places:
            self.repeats[base] += 1
            place = Place(base.kind, f"{base.label}-{self.repeats[base] + 1}")
        self.places.add(place)
        refuse_too_many(len(self.places))
        return place


def _ends_sentence(line: Line) -> bool:
    return line.text[-1] in ".:" and (is_prose(line) or line.text[0].islower())


def _label(title: str) -> str:
    """The first words of a heading, without the signs that mean something in a citation."""
    words = re.findall(r"[^\W_]+(?:[-/’'][^\W_]+)*", re.sub(r"\([^()]*\)", "", title))
    # In a `renumber` line, "to section" would start the new place.
    label = re.sub(rf" to(?= (?i:{'|'.join(KINDS)})\b)", "", " ".join(words[:WORDS_IN_LABEL]))
    return _LOOSE_ENDS.sub("", label)[:80] or "Untitled"
