"""Reads and draws the pages of a PDF, within limits on size and time."""

import marshal
import re
import subprocess
import sys
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ....diagnostics import AlineaError, Diagnostic
from .lines import Box, Page, Word

MAX_PAGES = 500
MAX_CHARACTERS = 2_000_000
MAX_SECONDS = 60

_PROGRAM = Path(__file__).with_name("pdfium_process.py")
_SPLIT = "print the pages that you need to a new PDF"
_REFUSALS = {
    "password": ("unreadable-document", "needs a password", "open it with the password, and print it to a new PDF"),
    "damaged": ("unreadable-document", "is damaged, and cannot be read as a PDF", "download it again"),
    "crash": ("unreadable-document", "is damaged, or needs too much memory to read", "print it to a new PDF"),
    "pages": ("limit", f"has more than the limit of {MAX_PAGES} pages", _SPLIT),
    "characters": ("limit", f"has more than the limit of {MAX_CHARACTERS:,} characters", _SPLIT),
    "time": ("limit", f"takes longer to read than the limit of {MAX_SECONDS} seconds", _SPLIT),
}
# Word writes the Symbol font's signs in Unicode's private area, at their places in that font.
_SYMBOLS = {
    **{0xF000 + code: chr(code) for code in range(0x20, 0x7F)},
    **dict(zip(range(0xF041, 0xF05B), "ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ", strict=True)),
    **dict(zip(range(0xF061, 0xF07B), "αβχδεφγηιϕκλμνοπθρστυϖωξψζ", strict=True)),
    **{0xF0A3: "≤", 0xF0A7: "•", 0xF0B0: "°", 0xF0B1: "±", 0xF0B3: "≥", 0xF0B4: "×", 0xF0B7: "•", 0xF0D7: "⋅"},
    **{0xF0D5: "∏", 0xF0D6: "√", 0xF0E5: "∑", 0x02: "-", 0xAD: "-", 0xFFFE: "-"},
}
# Old versions of Distiller give Windows' quotes and dashes the meaning that their codes have on a Mac.
_GARBLED_QUOTE = re.compile("ì[A-Z]")
_MAC_ROMAN = str.maketrans("ìîëíñóï", "“”‘’–—•")
_STYLED_LETTERS = re.compile("[\U0001d400-\U0001d7ff\ufb00-\ufb06ℎ]+")


def read_pages(data: bytes, name: str) -> list[Page]:
    answer = _ask({"max_pages": MAX_PAGES, "max_characters": MAX_CHARACTERS}, data, name)
    words = [word for page in answer["pages"] for word in page["words"]]
    if any(_GARBLED_QUOTE.match(word[0]) for word in words) and any(word[0].endswith("î") for word in words):
        for word in words:
            word[0] = word[0].translate(_MAC_ROMAN)
    return [_page(number, page) for number, page in enumerate(answer["pages"], 1)]


def draw_strips(data: bytes, name: str, strips: Sequence[tuple[Page, float, float]]) -> list[bytes]:
    """A PNG image of each page, across its whole width, between a top and a bottom."""
    request = {"strips": [(page.number, page.turn, top, bottom) for page, top, bottom in strips]}
    return _ask(request, data, name)["images"] if strips else []


def _ask(request: dict[str, Any], data: bytes, name: str) -> dict[str, Any]:
    message = marshal.dumps((request, data))
    try:
        # Standard error is no pipe: under Wine, the desktop that PDFium starts would hold it open for ever.
        done = subprocess.run(
            [sys.executable, "-P", _PROGRAM],
            input=message,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=MAX_SECONDS,
        )
        if done.returncode == 1:
            raise RuntimeError("the reader of PDFs did not start; see whether pypdfium2 can be imported")
        answer = {"refused": "crash"} if done.returncode else marshal.loads(done.stdout)
    except subprocess.TimeoutExpired:
        answer = {"refused": "time"}
    if "failed" in answer:
        raise RuntimeError(answer["failed"])
    if "refused" in answer:
        code, problem, hint = _REFUSALS[answer["refused"]]
        raise AlineaError(Diagnostic(code, f"{name} {problem}", hint=hint))
    return answer


def _page(number: int, page: dict[str, Any]) -> Page:
    """Text that is struck through is no longer part of the document, so it is left out."""
    kept = [Word(_plain(text), *rest) for text, *rest, is_struck in page["words"] if not is_struck]
    words, rules = [word for word in kept if word.text], [Box(*rule) for rule in page["rules"]]
    has_struck_text = any(word[-1] for word in page["words"])
    return Page(number, page["width"], page["height"], words, rules, page["turn"], page["picture"], has_struck_text)


def _plain(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace").translate(_SYMBOLS)
    text = _STYLED_LETTERS.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return "".join(each for each in unicodedata.normalize("NFC", text) if each.isprintable()).strip()
