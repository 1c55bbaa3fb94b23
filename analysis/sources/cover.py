"""What a document's first page says of it: its code, version and title. These are guesses, for an author to correct."""

import re
from pathlib import PurePath

from ...immutable import immutable
from .outline.passages import PREAMBLE, Document
from .reading.lines import form_lines, joined

_CODE = re.compile(r"\b(?:[A-Z]{2,4}-[IVX]+\.[A-Z]{1,2}\b|(?:[A-Z]{2}-)?[A-Z]{2,5}[0-9]{2,4}\b)")
_VERSION = re.compile(r"\b(?:version|ver\.|v\.?) ?:? ?([0-9]{1,3}(?:\.[0-9]{1,2}){0,2})\b", re.IGNORECASE)


@immutable
class Cover:
    code: str
    version: str
    """Empty if it gives none."""
    title: str
    has_code: bool
    """Otherwise the code is made from the name of the file."""


def is_code(name: str) -> bool:
    return bool(_CODE.fullmatch(name))


def read_cover(document: Document) -> Cover:
    page = document.layout.pages[document.layout.lines[0].page - 1]
    first = next((passage.lines[0] for passage in document.passages if passage.place != PREAMBLE), None)
    end = first.baseline if first and first.page == page.number else page.height
    head = joined([line for line in form_lines(page.words, page.number) if line.baseline < end][:14])
    lines = [line for line in document.layout.lines[:8] if line.page == page.number and line.baseline < end]
    lines = [line for line in lines if not _VERSION.search(line.text) and not _CODE.fullmatch(line.text.strip("."))]
    largest = max(((line.size, line.is_bold) for line in lines), default=None)
    title = [line for line in lines if (line.size, line.is_bold) == largest]
    stem = re.sub(r"[-_ ]v?[0-9][0-9.]*$", "", PurePath(document.name).stem)
    code, version = _CODE.search(head), _VERSION.search(head) or _VERSION.search(PurePath(document.name).stem)
    return Cover(
        code[0] if code else re.sub(r"[^\w.-]+", "-", stem) or "Untitled",
        version[1] if version else "",
        joined(title[: 4 if document.layout.is_pdf else 1])[:200],
        bool(code),
    )
