"""What an outline consists of."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

from ....diagnostics import Diagnostic
from ....grammar.citations import Place
from ....immutable import immutable
from ..reading.layout import Layout
from ..reading.lines import RAISED_DIGITS, Line, joined

_OWN_NUMBER = re.compile(
    rf"^(?:(?i:data ?/ ?parameter table|table|appendix|annex) \w+[.:]?|[{RAISED_DIGITS}]+"
    rf"|\(?\w{{1,4}}(?:\.\d+)*[.)]|[\d.]+ \||[\d.]+(?= ))\s*"
)
_EQUATION_LABEL = re.compile(r"(?:(?:^|\t)\(|\(?\b(?:Equation|Eq\.) ?\(?)\d[\w.]*\)?$")

PREAMBLE = Place("section", "Preamble")
"""The text before the first heading or paragraph."""

Kind = Literal["appendix", "section", "paragraph", "part", "equation", "table", "parameter", "footnote", "excerpt"]


@dataclass(eq=False)
class Passage:
    place: Place
    kind: Kind
    lines: Sequence[Line] = field(repr=False)
    """All of it: a section has those of its paragraphs, and an equation those that explain its symbols."""
    title: str = ""
    """Of a heading or a table; for a parameter's table, the symbol."""
    parent: "Passage | None" = field(default=None, repr=False)
    children: list["Passage"] = field(default_factory=list, repr=False)

    @property
    def page(self) -> int:
        return self.lines[0].page

    @cached_property
    def text(self) -> str:
        return joined(self.text_lines)

    @property
    def text_lines(self) -> list[Line]:
        """A paragraph's includes its parts. A section's stops short of its paragraphs and subsections."""
        is_section = self.kind in ("section", "appendix")
        return self.lines_without("section", "paragraph", "parameter") if is_section else list(self.lines)

    @property
    def own_lines(self) -> list[Line]:
        """Without those of any passage inside it."""
        return self.lines_without(*get_args(Kind))

    def lines_without(self, *kinds: Kind) -> list[Line]:
        taken = {line for child in self.children if child.kind in kinds for line in child.lines}
        return [line for line in self.lines if line not in taken]

    def enclosing(self) -> Iterator["Passage"]:
        """From its parent outwards."""
        passage = self
        while passage := passage.parent:
            yield passage


@immutable(slots=True)
class Doubt:
    """Something that the outline could not place."""

    page: int
    message: str


@immutable(eq=False)
class Document:
    layout: Layout
    passages: Sequence[Passage]
    """In the order of their first lines."""
    doubts: Sequence[Doubt]

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def warnings(self) -> list[Diagnostic]:
        hint = "look at the page; a provision can point to a passage with `page` and `starts`"
        return [
            Diagnostic("unplaced", each.message, None, hint, f"{self.name}, page {each.page}", severity="warning")
            for each in self.doubts
        ]

    @cached_property
    def footnotes(self) -> dict[tuple[int, str], Passage]:
        """By page and number."""
        notes = (each for each in self.passages if each.kind == "footnote")
        return {(each.page, re.findall(r"footnote (\d+)", str(each.place))[0]): each for each in notes}

    def without_number(self, line: Line) -> str:
        """A line's text, less the number of a passage that it starts or the label of an equation."""
        text = _OWN_NUMBER.sub("", line.text.replace("\t", " ", 1)) if line in self._numbered else line.text
        return _EQUATION_LABEL.sub("", text) if line in self._in_equations else text

    @cached_property
    def _numbered(self) -> set[Line]:
        starts = ((each, each.lines[0]) for each in self.passages if each.kind != "equation")
        return {line for each, line in starts if each.kind != "section" or not line.text.startswith(each.title[:5])}

    @cached_property
    def _in_equations(self) -> set[Line]:
        return {line for each in self.passages if each.kind == "equation" for line in each.lines}

    @cached_property
    def by_place(self) -> dict[Place, Passage]:
        return {passage.place: passage for passage in self.passages}
