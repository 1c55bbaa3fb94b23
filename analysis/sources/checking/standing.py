"""Looks for each value in the passage that it cites."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from difflib import SequenceMatcher
from itertools import groupby

from ....compiler.graph import Graph
from ....diagnostics import Diagnostic, listed
from ....grammar.citations import Citation, Place
from ....units import Amount
from ..locating import Locator
from ..matching import SourceDocument
from ..outline.passages import Passage
from ..reading.layout import Layout
from ..reading.lines import LOWERED, RAISED_DIGITS, Line, joined
from .printed import Wording
from .values import Value, values_citing

ROWS_CONFIRMED = 0.6
"""If this share of a lookup's values stand beside their rows' names, each must."""


@dataclass
class ValueCheck:
    graph: Graph
    source: SourceDocument
    absent: Mapping[Place, str]
    """Cited places that the document lacks, each with the author's reason."""
    found: int = 0
    explained: list[tuple[Value, str]] = field(default_factory=list)
    """Values that are not in their passages, each with the author's reason."""
    problems: list[Diagnostic] = field(default_factory=list)
    wordings: dict[tuple[Line, ...], Wording] = field(default_factory=dict)

    @property
    def locator(self) -> Locator:
        return self.source.locator

    def run(self) -> None:
        values = values_citing(self.graph, self.source.name)
        misplaced = self._in_other_rows([value for value in values if value.role == "lookup"])
        for value in values:
            lines = self._cited_lines(value.citation)
            if not lines:  # Its citation is reported, or explained.
                reasons = (self.absent.get(place) for place in value.citation.places)
                self.explained += [(value, reason) for reason in reasons if reason][:1]
            elif value not in misplaced and _stands(value, self._wording(lines)):
                self.found += 1
            elif reason := self._reason(value):
                self.explained.append((value, reason))
            else:
                self.problems.append(self._not_found(value, misplaced.get(value) or lines, value in misplaced))

        self.problems += self._needless(values)

    def _needless(self, values: Sequence[Value]) -> Iterator[Diagnostic]:
        """A `derived` on a value that is printed would only let a later slip through."""
        needed = {value.derived for value, _ in self.explained}
        for value in {each.derived: each for each in values if each.derived and each.derived not in needed}.values():
            if self._cited_lines(value.citation):
                message = f"{value.label} says that it is derived, but {value.written} stands in {value.citation}"
                hint = "delete `derived`, so that a slip in the value would be caught"
                yield Diagnostic("needless-derived", message, value.span, hint, severity="warning")

    def _cited_lines(self, citation: Citation) -> tuple[Line, ...]:
        passages = [passage for _, passage in self.locator.passages(citation) if passage]
        return tuple(dict.fromkeys(line for passage in passages for line in self._with_footnotes(passage)))

    def _with_footnotes(self, passage: Passage) -> Iterator[Line]:
        yield from passage.lines
        marks = {
            (line.page, mark.translate(LOWERED))
            for line in passage.lines
            for mark in re.findall(f"[{RAISED_DIGITS}]+", line.text)
        }
        for mark in sorted(marks & self.locator.document.footnotes.keys()):
            yield from self.locator.document.footnotes[mark].lines

    def _wording(self, lines: Sequence[Line]) -> Wording:
        if (key := tuple(lines)) not in self.wordings:
            document, pages = self.locator.document, {line.page for line in lines}
            marks = [] if document.layout.is_pdf else [mark for page, mark in document.footnotes if page in pages]
            text = joined(lines, lambda line: document.without_number(line).replace("\t", " ; "))
            text = " ; ".join([text, *_stacked_fractions(lines, document.layout)])
            self.wordings[key] = Wording(text, self.graph.dimensions, marks)
        return self.wordings[key]

    def _in_other_rows(self, values: Sequence[Value]) -> dict[Value, list[Line]]:
        """In a long table a mistyped value may well stand in another row. Gives the lines of its own."""
        columns: dict[str, list[Value]] = {}
        for value in (value for value in values if len(value.key) == 1):
            columns.setdefault(value.name, []).append(value)
        misplaced = {}
        for column in columns.values():
            lines = self._cited_lines(column[0].citation)
            texts, whole = [_words(line.text) for line in lines], self._wording(lines)
            rows = {value: _row(self._names(value), lines, texts) for value in column}
            astray = {value: row for value, row in rows.items() if row and not _stands(value, whole.part(joined(row)))}
            if sum(map(bool, rows.values())) - len(astray) >= ROWS_CONFIRMED * len(column):
                misplaced |= astray
        return misplaced

    def _names(self, value: Value) -> list[str]:
        index = self.graph.indexes[self.graph.nodes[value.name].indexes[0]]
        option = self.graph.lists.get(index.family, {}).get(value.key[0])
        return [_words(name) for name in (value.key[0], *(option.aliases if option else ())) if not name.isdigit()]

    def _reason(self, value: Value) -> str:
        """Its `derived`, or a reading about the same value or passage that adopts this very number."""
        if value.derived:
            return value.derived
        if any(place.kind == "convention" for place in value.citation.places):
            return "a convention"
        for reading in self.graph.readings:
            is_of_passage = reading.citation.document == value.citation.document and {*reading.citation.places} & {
                *value.citation.places
            }
            texts = " ; ".join([reading.adopted, *(option.description for option in reading.options)])
            if (value.name in reading.bears_on or is_of_passage) and _stands(
                value, Wording(texts, self.graph.dimensions)
            ):
                return f"the reading {reading.name}"
        return ""

    def _not_found(self, value: Value, lines: Sequence[Line], is_of_row: bool) -> Diagnostic:
        is_number, cited = value.role == "number", Citation(value.citation.places)
        what = f"{value.label} uses {value.written}" if is_number else f"{value.label} is {value.written}"
        printed = sorted(
            dict.fromkeys(
                each.text for each in self._wording(lines).numbers if not each.text[-1].isalpha() or " " in each.text
            ),
            key=lambda text: -SequenceMatcher(None, text, value.written).ratio(),
        )
        where = f"{self.locator.document.name}, page {lines[0].page}"
        notes = [f"{where}, {f'has {listed(printed[:6])}' if printed else 'has no number'} there"]
        if not is_of_row and (others := self._passages_with(value)):
            notes.append(f"it stands in {listed(others[:4])}")
        return Diagnostic(
            "number-not-in-source" if is_number else "value-not-in-source",
            f"{what}, which is not in {'its row of ' if is_of_row else ''}{cited}",
            value.span,
            'correct it or its citation; if it is worked out or read otherwise, say how: derived "…"',
            notes=tuple(notes),
            severity="warning" if is_number else "error",
        )

    def _passages_with(self, value: Value) -> list[str]:
        """Only for a value with digits enough to tell."""
        if len(re.sub(r"\D", "", value.written.split()[0]).strip("0")) < 2 or len(self.problems) > 50:
            return []
        passages = self.locator.document.passages
        return [
            str(each.place) for each in passages if each.own_lines and _stands(value, self._wording(each.own_lines))
        ]


def _stands(value: Value, wording: Wording) -> bool:
    if isinstance(value.amount, datetime):
        return wording.has_date(value.amount)

    def has(term: Amount) -> bool:
        return bool(wording.find(term) or wording.find(Amount(term.magnitude)))

    return bool(wording.find(value.amount, value.decimals)) or (bool(value.terms) and all(map(has, value.terms)))


def _stacked_fractions(lines: Sequence[Line], layout: Layout) -> Iterator[str]:
    """A number over a bar over a number, which the lines of text keep apart."""
    for page, group in groupby(lines, key=lambda line: line.page):
        numbers = [word for line in group for word in line.words if re.fullmatch(r"[0-9][0-9.,]*", word.text)]
        for bar in (
            rule for rule in layout.pages[page - 1].rules if rule.bottom - rule.top < rule.right - rule.left < 50
        ):
            near = [word for word in numbers if abs(word.left + word.right - bar.left - bar.right) < 6]
            above = [word.text for word in near if 0 < bar.top - word.baseline < 0.7 * word.size]
            below = [word.text for word in near if 0 < word.baseline - bar.top < 1.5 * word.size]
            yield from (f"{a}/{b}" for a, b in zip(above, below, strict=False))


def _words(text: str) -> str:
    return " {} ".format(" ".join(re.findall(r"[^\W\d_]+", re.sub(f"[{RAISED_DIGITS}]", "", text).casefold())))


def _row(names: Sequence[str], lines: Sequence[Line], texts: Sequence[str]) -> list[Line]:
    """The lines that name a row. Where a cell takes several lines, its numbers may be on one nearby."""
    found: list[Line] = []
    for at in (at for at, text in enumerate(texts) if any(name in text for name in names)):
        has_number = re.search(r"(?<![\w.])[0-9]", lines[at].text)
        found += [lines[at]] if has_number else lines[max(0, at - 3) : at + 4]
    return list(dict.fromkeys(found))
