"""A source document as its lines of text, in reading order and without the furniture of its pages."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from ....diagnostics import AlineaError, Diagnostic
from ....files.text import decode, read_bytes
from ....immutable import immutable
from . import pdf
from .columns import in_reading_order
from .furniture import without_contents, without_line_numbers, without_running_heads
from .lines import Line, Page, body_size, form_lines
from .plain_text import text_pages

MAX_BYTES = 50_000_000
MAX_LINES = 100_000

_OFFICE_FILES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")


@immutable(eq=False)
class Layout:
    name: str
    data: bytes = field(repr=False)
    is_pdf: bool
    pages: Sequence[Page] = field(repr=False)
    lines: Sequence[Line] = field(repr=False)
    size: float
    """Of the running text."""
    empty_pages: Sequence[int]
    """Of a PDF. They may be blank, scanned or damaged."""

    @cached_property
    def margin(self) -> float:
        indents = sorted(line.indent for line in self.lines if not line.is_boxed) or [0]
        return indents[len(indents) // 25]

    @cached_property
    def sha256(self) -> str:
        """A text file's is taken in UTF-8 with \\n line ends, so that saving it another way changes nothing."""
        return hashlib.sha256(self.data if self.is_pdf else decode(self.data, self.name).encode()).hexdigest()

    @cached_property
    def hashes(self) -> set[str]:
        return {self.sha256, hashlib.sha256(self.data).hexdigest()}


def read_layout(path: Path) -> Layout:
    data, name = read_bytes(path, MAX_BYTES), path.name
    is_pdf = b"%PDF-" in data[:1024]
    pages = pdf.read_pages(data, name) if is_pdf else _text_pages(data, path)
    by_page = without_line_numbers([form_lines(page.words, page.number) for page in pages])
    by_page = [_boxed(lines, page) for lines, page in zip(by_page, pages, strict=True)]
    by_page = [in_reading_order(lines) for lines in without_running_heads(pages, by_page, is_pdf)]
    lines = without_contents([line for each in by_page for line in each])
    _refuse_without_text(name, lines, pages, is_pdf)
    _mark_spaces(lines)
    empty = [page.number for page, found in zip(pages, by_page, strict=True) if is_pdf and not found]
    return Layout(name, data, is_pdf, pages, lines, body_size(lines), empty)


def _text_pages(data: bytes, path: Path) -> list[Page]:
    def refuse(code: str, problem: str, hint: str) -> AlineaError:
        return AlineaError(Diagnostic(code, f"{path.name} {problem}", hint=hint))

    if data.startswith(_OFFICE_FILES):
        raise refuse("unreadable-document", "is neither a PDF nor a text file", "open it, and save it as a PDF")
    is_web_page = data.lstrip()[:15].lower().startswith((b"<!doctype html", b"<html"))
    if is_web_page or path.suffix.lower() == ".pdf":
        what = "is a web page, not a PDF" if is_web_page else "is not a PDF" if data else "is empty"
        raise refuse("unreadable-document", what, "download the document again")
    text = decode(data, path.name) if len(data) <= 4 * pdf.MAX_CHARACTERS else None
    if text is None or len(text) > pdf.MAX_CHARACTERS:
        raise refuse("limit", f"has more than the limit of {pdf.MAX_CHARACTERS:,} characters", "split it")
    if text.count("\n") > MAX_LINES:
        raise refuse("limit", f"has more than the limit of {MAX_LINES:,} lines", "split it")
    pages = text_pages(text)
    if len(pages) > pdf.MAX_PAGES:
        raise refuse("limit", f"has more than the limit of {pdf.MAX_PAGES} pages", "split it")
    return pages


def _refuse_without_text(name: str, lines: Sequence[Line], pages: Sequence[Page], is_pdf: bool) -> None:
    text = "".join(word.text for line in lines for word in line.words)
    letters = sum(map(str.isalpha, text))
    is_scan = is_pdf and all(page.has_picture for page in pages) and letters < 40 * len(pages)
    if not letters or is_scan or (is_pdf and letters < 0.3 * len(text)):
        problem = "has no text that can be read: it may be a scan" if is_pdf else "has no text"
        hint = (
            "use the publisher's own PDF, or add text to this one with an OCR program" if is_pdf else "check the path"
        )
        raise AlineaError(Diagnostic("no-text", f"{name} {problem}", hint=hint))


def _boxed(lines: list[Line], page: Page) -> list[Line]:
    """Marks the lines that stand between upright rules. A frame round the page, or a bar in its margin, is no table."""
    upright = [rule for rule in page.rules if rule.right - rule.left < rule.bottom - rule.top < 0.85 * page.height]
    for line in lines if upright else ():
        beside = [rule.left for rule in upright if rule.top - 1 <= line.baseline - 0.3 * line.size <= rule.bottom + 1]
        line.is_boxed = bool(beside) and min(beside) < line.left and max(beside) > line.right - 2
    return lines


def _mark_spaces(lines: Sequence[Line]) -> None:
    """The usual distance between lines is taken from those that carry on a sentence."""
    pairs = [(a, b, (b.baseline - a.baseline) / b.size) for a, b in pairwise(lines)]
    within = Counter(round(gap, 1) for a, b, gap in pairs if gap > 0.9 and b.text[0].islower() and a.text[-1].isalpha())
    usual = within.most_common(1)[0][0] if within else 1.2
    lines[0].is_spaced = True
    for above, line, gap in pairs:
        is_new_column = (above.page, above.column) != (line.page, line.column)
        line.is_spaced = not line.text[0].islower() if is_new_column else gap > usual + 0.25
