"""Puts an outline together: the main text and each appendix in turn, from sections down to parts."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path

from ....diagnostics import listed
from ....grammar.citations import Place
from ..reading.layout import Layout, read_layout
from ..reading.lines import Line, ends_sentence
from . import captions
from .footnotes import split_footnotes
from .headings import Text
from .labels import Labeller
from .parts import find_parts
from .passages import PREAMBLE, Document, Doubt, Kind, Passage
from .sequences import Candidate, best_sequence
from .starts import find_starts


def open_document(path: Path) -> Document:
    """Read a PDF or a text file, and find its passages."""
    layout = read_layout(path)
    body, footnotes = split_footnotes(layout)
    builder = _Builder(Text(body, layout), footnotes, Labeller(body))
    for heading, span in _divisions(builder.text):
        builder.add_division(heading, span)
    order = {line: at for at, line in enumerate(layout.lines)}
    passages = sorted(builder.passages, key=lambda passage: order[passage.lines[0]])
    doubts = [*builder.labeller.doubts, *_unread(layout, passages)]
    return Document(layout, passages, sorted(doubts, key=lambda doubt: doubt.page))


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
        has_text = has_text or ends_sentence(line)
    return [(starts[start], range(start, end)) for start, end in pairwise([*starts, len(text.lines)])]


def _unread(layout: Layout, passages: Sequence[Passage]) -> Iterator[Doubt]:
    if not any(each.kind in ("section", "paragraph") and each.place != PREAMBLE for each in passages):
        yield Doubt(layout.lines[0].page, "found no headings and no numbered paragraphs")
    struck = [page.number for page in layout.pages if page.has_struck_text]
    for pages, told in (
        (layout.empty_pages, "no text was found"),
        (struck, "text that is struck through was left out"),
    ):
        if pages:
            yield Doubt(pages[0], f"{told} on page{'s' if len(pages) > 1 else ''} {listed(map(str, pages))}")


@dataclass
class _Builder:
    text: Text
    footnotes: Sequence[tuple[Candidate, list[Line]]]
    """Those that are still to be added."""
    labeller: Labeller
    passages: list[Passage] = field(default_factory=list)
    equations: dict[int, Place] = field(default_factory=dict)
    tables: dict[int, Place] = field(default_factory=dict)
    """Both by the line of the label."""

    def add_division(self, heading: Place | None, span: range) -> None:
        self.labeller.appendix = heading
        if heading is None:
            self._add_contents(span, None)
        elif heading.kind == "section":  # The numbers in a document's history are not its own.
            self._add(heading, "section", span, None, heading.label)
        else:
            title = re.sub(r"^\w+[\s-]*(?:\w{1,4}\b)?[\s.:|–—-]*", "", self.text.title(span.start))
            appendix = self._add(heading, "appendix", span, None, title)
            self._add_contents(span[self.text.title_lines(span.start) :], appendix)
        self._add_footnotes(span)

    def _add_contents(self, span: range, appendix: Passage | None) -> None:
        starts = find_starts(self.text, span, self.labeller)
        self.equations = self._labelled("eq", "equation", captions.equation_candidates(self.text, span))
        self.tables = self._labelled("table", "table", captions.table_candidates(self.text, span))
        ends = [*sorted(starts), span.stop]
        front = range(span.start, ends[0])
        has_preamble = not appendix and any(ends_sentence(self.text.lines[at]) for at in front)
        self._add_inner(self._add(PREAMBLE, "section", front, None) if has_preamble else appendix, front, front)
        enclosing: list[tuple[int, Passage]] = []
        for position, (at, following) in enumerate(pairwise(ends)):
            start = starts[at]
            while enclosing and enclosing[-1][0] >= start.rank:
                enclosing.pop()
            later = islice(ends, position + 1, len(ends) - 1)
            end = next((other for other in later if starts[other].rank <= start.rank), span.stop)
            parent = enclosing[-1][1] if enclosing else appendix
            passage = self._add(start.place, start.kind, range(at, end), parent, start.title)
            if passage.place != start.place and start.place.label.startswith("parameter "):
                self.labeller.doubt(at, f"{start.place} comes a second time, and is cited here as {passage.place}")
            enclosing.append((start.rank, passage))
            self._add_inner(passage, range(at, following), range(at + 1, following))

    def _add_inner(self, owner: Passage | None, span: range, body: range) -> None:
        """The parts, equations and tables of a paragraph, or of a section up to its first paragraph."""
        text = self.text
        labels, captioned = [at for at in span if at in self.equations], [at for at in span if at in self.tables]
        tables = {at: range(at, captions.table_end(text, at, end)) for at, end in pairwise([*captioned, span.stop])}
        parts: dict[range, Passage] = {}
        if owner and owner.kind != "parameter" and owner.place != PREAMBLE:
            formulas = {other for at in labels for other in captions.equation_lines(text, at, labels, span)}
            skipped = {at for at in formulas if not re.match(r"\(?\w{1,4}\)\s|Option", text.lines[at].text)}
            skipped |= {at for rows in tables.values() for at in rows if text.lines[at].indent > text.margin + 110}
            parts = self._add_parts(owner, body, skipped)
        breaks = sorted({span.start, *captioned, *(at for each in parts for at in (each.start, each.stop)), span.stop})
        for at in (*labels, *captioned):
            parent = next((parts[each] for each in reversed(parts) if at in each), owner)
            start, end = breaks[bisect_right(breaks, at) - 1], breaks[bisect_right(breaks, at)]
            if at in self.equations:
                room = range(min(at, start + body.start - span.start), end)
                self._add(self.equations[at], "equation", captions.equation_lines(text, at, labels, room), parent)
            else:
                title = captions.table_title(text.lines[at])
                self._add(self.tables[at], "table", range(at, min(tables[at].stop, end)), parent, title)

    def _add_parts(self, owner: Passage, span: range, skipped: set[int]) -> dict[range, Passage]:
        found, strays = find_parts(self.text, span, skipped, with_options=owner.kind == "section")
        parts: dict[range, Passage] = {}
        for part in found:
            lines = range(part.start, part.end)
            parent = next((parts[each] for each in reversed(parts) if part.start in each), owner)
            parts[lines] = self._add(Place(owner.place.kind, owner.place.label + part.label), "part", lines, parent)
        if strays:
            names = listed(self.text.lines[at].text.split()[0] for at in strays)
            self.labeller.doubt(strays[0], f"{owner.place} has items out of sequence, which stay in its text: {names}")
        return parts

    def _add_footnotes(self, span: range) -> None:
        """Those on the pages of this division, unless the next one starts on the same page."""
        lines, layout = self.text.lines, self.text.layout
        end = lines[span.stop].page if span.stop < len(lines) else len(layout.pages) + 1
        notes = [note for note in self.footnotes if note[1][0].page < end]
        self.footnotes = self.footnotes[len(notes) :]
        places = self.labeller.places("footnote", [candidate for candidate, _ in notes], layout.lines)
        for (_, own), place in zip(notes, places, strict=True):
            self.passages.append(Passage(self.labeller.unique(place), "footnote", own))

    def _labelled(self, kind: str, what: str, candidates: Sequence[Candidate]) -> dict[int, Place]:
        """A label that is plain to see counts even out of order, unless another has its number."""
        sequence = best_sequence(candidates, self.labeller.last.get(kind, ()))
        labels = {each.label for each in sequence}
        extra = {each.label: each for each in reversed(candidates) if each.weight > 0.9 and each.label not in labels}
        sequence = sorted([*sequence, *extra.values()], key=lambda each: each.number)
        self.labeller.doubt_strays(what, candidates, sequence)
        return {each.at: place for each, place in zip(sequence, self.labeller.places(kind, sequence), strict=True)}

    def _add(self, place: Place, kind: Kind, lines: Sequence[int], parent: Passage | None, title: str = "") -> Passage:
        place = self.labeller.unique(place, parent and parent.place)
        passage = Passage(place, kind, [self.text.lines[at] for at in lines], title, parent)
        if parent:
            parent.children.append(passage)
        self.passages.append(passage)
        return passage
