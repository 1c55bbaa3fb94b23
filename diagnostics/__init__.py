"""Places in source text, and the problems reported at them."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import field
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Literal

from ..immutable import immutable

EXCERPT_WIDTH = 140
MAX_LINE_SHOWN = 2000
MAX_WORDS_COMPARED = 400

_DIGITS = re.compile("[0-9]+")
_JOINERS = "\u200c\u200d"
"""Invisible, but part of the spelling of Persian and of Indic scripts."""


@immutable(eq=False)
class Source:
    """A decoded file, with `\\n` line ends. `name` is what messages call it."""

    name: str
    text: str = field(repr=False)
    path: Path | None = None

    @cached_property
    def line_starts(self) -> list[int]:
        starts = [0]
        for line in self.text.split("\n")[:-1]:
            starts.append(starts[-1] + len(line) + 1)
        return starts

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, both from 1."""
        line = bisect_right(self.line_starts, offset)
        return line, offset - self.line_starts[line - 1] + 1

    def line(self, number: int) -> str:
        start = self.line_starts[number - 1]
        end = self.text.find("\n", start)
        return self.text[start : end if end >= 0 else None]


@immutable(slots=True)
class Span:
    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    @property
    def column(self) -> int:
        return self.source.position(self.start)[1]

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def to(self, other: "Span") -> "Span":
        return Span(self.source, self.start, other.end)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


NOWHERE = Span(Source("(built in)", ""), 0, 0)


@immutable
class Label:
    span: Span
    text: str = ""


@immutable
class Diagnostic:
    """One problem. `place` says where it is when there is no text to show, such as a row of a sheet."""

    code: str
    message: str
    span: Span | None = None
    hint: str = ""
    place: str = ""
    citation: str = ""
    labels: tuple[Label, ...] = ()
    notes: tuple[str, ...] = ()
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        span = self.span if self.span is not NOWHERE else None
        lines = [f"{self.severity}[{self.code}]: {self.message}"]
        labels = [label for label in self.labels if label.span is not NOWHERE] or ([Label(span)] if span else [])
        margin = " " * max([2, *(len(str(label.span.line)) for label in labels)])
        where = " ".join(filter(None, [str(span) if span else self.place, self.citation and f"({self.citation})"]))
        if where:
            lines.append(f"{margin}┌─ {where}")
        lines += _excerpts(labels, span, margin)
        lines += [f"{margin}= {note}" for note in (*self.notes, self.hint) if note]
        return "\n".join(printable(_shortened(line)) for line in lines)


class AlineaError(Exception):
    """Bad input. `diagnostics` holds every problem that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        self.diagnostics = tuple(dict.fromkeys(diagnostics))
        super().__init__(*self.diagnostics)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def _shortened(line: str) -> str:
    return line if len(line) <= MAX_LINE_SHOWN else f"{line[: MAX_LINE_SHOWN // 2]} … {line[-200:]}"


def printable(text: str) -> str:
    """Users' text with its control characters made harmless to a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _JOINERS else " " if c.isspace() else "�" for c in text)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint that names the closest known word, or nothing. Another number is another thing: EF_2 is not EF_3."""
    digits = _DIGITS.findall(word[:200])
    by_folded = {name.casefold(): name for name in known if not digits or _DIGITS.findall(name) in (digits, [])}
    word, candidates = word[:200].casefold(), sorted(by_folded)
    # Comparing is slow, so of a long list only the word's neighbours in the alphabet are tried.
    first = max(0, min(bisect_right(candidates, word) - MAX_WORDS_COMPARED // 2, len(candidates) - MAX_WORDS_COMPARED))
    close = get_close_matches(word, candidates[first : first + MAX_WORDS_COMPARED], n=1, cutoff=0.7)
    return f"did you mean {by_folded[close[0]]}?" if close else ""


def listed(words: Iterable[str], last: str = "and", most: int = 12) -> str:
    """`a, b and c`, cut short when long."""
    items = list(words)
    if len(items) > most:
        return f"{', '.join(items[:most])} {last} {len(items) - most} more"
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _excerpts(labels: list[Label], main: Span | None, margin: str) -> list[str]:
    by_line: dict[tuple[Source, int], list[Label]] = {}
    for label in labels:
        by_line.setdefault((label.span.source, label.span.line), []).append(label)
    lines: list[str] = []
    shown = main.source if main else None
    for (source, number), on_line in by_line.items():
        if source is not shown:
            lines.append(f"{margin}├─ {on_line[0].span}")
            shown = source
        skipped = max(0, min(label.span.column for label in on_line) - EXCERPT_WIDTH + 40)
        text = source.line(number)[skipped : skipped + EXCERPT_WIDTH]
        lines.append(f"{number:>{len(margin)}}│ {text}")
        lines += [f"{margin}│ {row}" for row in _underline(on_line, skipped, len(text)) if row]
    return lines


def _underline(labels: list[Label], skipped: int, width: int) -> list[str]:
    marks = ""
    captions = [""]
    for label in sorted(labels, key=lambda label: label.span.start):
        start = min(max(label.span.column - 1 - skipped, len(marks)), width)
        length = max(1, min(label.span.end - label.span.start, width - start))
        middle = (length - 1) // 2
        marks = marks.ljust(start) + "─" * middle + ("┬" if label.text else "─") + "─" * (length - middle - 1)
        at = max(0, start + middle - len(label.text) // 2)
        if captions[-1] and at <= len(captions[-1]):
            captions.append("")
        captions[-1] = (captions[-1].ljust(at) + label.text).rstrip()
    return [marks, *captions]
