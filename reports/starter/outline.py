"""A methodology file to fill in, with a provision for each passage of its document."""

import re
from textwrap import shorten, wrap

from ...analysis.sources.cover import Cover, read_cover
from ...analysis.sources.outline.headings import is_history
from ...analysis.sources.outline.passages import PREAMBLE, Document, Passage
from ...diagnostics import printable
from ...grammar.citations import Place
from ...grammar.printer import quote

WIDTH = 120
_FIRST_WORDS = 72
_NUMBER = re.compile(r"^(?:\(?\w{1,4}(?:\.\d+)*[.)]|[\d.]+(?: \|)?|[⁰¹²³⁴⁵⁶⁷⁸⁹]+) ")


def outline_file(document: Document) -> str:
    lines = [
        *comment(f"An outline of {document.name}. Each provision holds the first words of its passage: put it in your"
                 " own words, mark it `narrative` if it asks nothing of a project, and write below it what it says."),
        *doubts(document),
        "",
        *header(read_cover(document), document),
    ]  # fmt: skip
    page = 0
    for passage in document.passages:
        starts_block = passage.kind in ("section", "appendix")
        lines += [""] * (starts_block or not page) + [f"# page {passage.page}"] * (passage.page != page)
        lines += provision(passage.place, passage)
        page = passage.page
    return "\n".join(lines)


def header(cover: Cover, document: Document) -> list[str]:
    title = printable(cover.title)
    return [
        f"methodology {quote(cover.code)} version {quote(cover.version or '1')}",
        *([f"  title {quote(title)}"] if title else []),
        f"  source {quote(printable(document.name))}",
        f'  sha256 "{document.layout.sha256}"',
    ]


def doubts(document: Document) -> list[str]:
    return [line for doubt in document.doubts for line in comment(f"Not placed, page {doubt.page}: {doubt.message}.")]


def provision(place: Place, passage: Passage | None) -> list[str]:
    if passage is None:
        return [f'provision "To be described."  @ {place}']
    is_heading = passage.kind in ("section", "appendix") and len(passage.text) < len(passage.title) + 16
    is_aside = passage.kind == "section" and (passage.place == PREAMBLE or is_history(passage.title))
    return [f"provision {'narrative ' if is_heading or is_aside else ''}{quote(first_words(passage))}  @ {place}"]


def first_words(passage: Passage) -> str:
    text = passage.title or (passage.text if passage.kind == "equation" else _NUMBER.sub("", passage.text))
    if passage.kind == "equation":
        text = re.sub(r"\(?Equation ?\(?\d+\w?\)? ?| \(\d+\)$", "", re.split(r" [Ww]here\b", text)[0]) or text
    text = printable(text)
    short = shorten(text[: 3 * _FIRST_WORDS], _FIRST_WORDS, placeholder=" …")
    return short if len(short) > 1 else text[:_FIRST_WORDS]


def comment(text: str, indent: str = "") -> list[str]:
    return wrap(printable(text), WIDTH, initial_indent=f"# {indent}", subsequent_indent=f"# {indent}")
