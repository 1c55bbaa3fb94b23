"""A cell as a file holds it."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Self

Cell = str | int | float | bool | date | datetime | time | timedelta
"""An empty cell is `""`. Text files hold only text."""

Row = tuple[int, Sequence[Cell]]
"""A row's number, from 1 as a spreadsheet shows it, and its cells."""

Merge = tuple[tuple[int, int], tuple[int, int]]
"""The row and column, from 0, of the first cell and of the last."""

DAY_ZERO = datetime(1899, 12, 30)
"""From which spreadsheets count days, unless a workbook says 1904."""
UNCALCULATED = "#FORMULA"
"""Stands for a formula whose answer the workbook does not hold."""

_ERROR = re.compile(
    r"(?i)#(?:[^\W\d]/[^\W\d]!?|[¡¿]?[^\W\d][\w/. ]{0,24}[!?]|#+|(?:[^\W\d_]+_)+[^\W\d_]+"
    r"|ERROR|FORMULA|N\.?[ADV]\.?|YOK|BRAK|HIÁNYZIK|NEDOSTUPNÝ|PUUTTUU|SAKNAS)|(?:Err|Fehler|Erro|Erreur) ?: ?[0-9]{3}"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_TIDIED = _INVISIBLE | _FULL_WIDTH
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


class Formatted(float):
    """A number in a workbook. `text` has what its format adds, as in 28.5%, 007 or 3.8 kg, and every digit."""

    text: str
    decimals: int | None
    """How many the sheet shows."""

    def __new__(cls, number: float, text: str = "", decimals: int | None = None) -> Self:
        made = super().__new__(cls, number)
        made.text, made.decimals = text, decimals
        return made


class MergedNumber(float):
    """A number that a merged cell shows over several rows, in any but the first of them."""


class MergedText(str):
    """The same for text, which may spell a number."""


class CellError(ValueError):
    """A cell that cannot be read. If it is `ambiguous`, a setting must settle it: skipping its row would not."""

    def __init__(self, code: str, message: str, hint: str = "", ambiguous: bool = False) -> None:
        super().__init__(message)
        self.code, self.message, self.hint, self.ambiguous = code, message, hint, ambiguous


class BadClock(CellError):
    """A time in a log that cannot be read, so that its row has no place in the series."""


def text_of(cell: Cell) -> str:
    """A cell as text, without stray spaces. A spreadsheet's 1001.0 is 1001, and `="007"` is 007."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).translate(_TIDIED)
        text = " ".join(cell.split())
        if text[:1] in ("=", "'"):
            text = (kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(text)) else text.removeprefix("'")).strip()
        return text
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, Formatted):
        return cell.text
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell)
    return str(cell)


def is_error(text: str) -> bool:
    """Whether it is a spreadsheet's error in any language, such as #N/A, #N/D, #¡VALOR! or Err:502."""
    return text[:1] in "#EF" and _ERROR.fullmatch(text) is not None


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Without case, accents, spaces or punctuation: what headings are matched by."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if c.isalnum()) or text


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return f'"{text[:60]}{"…" if len(text) > 60 else ""}"'


def column_letters(position: int) -> str:
    """A for position 0, AA for 26."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
