"""Rows that sum up other rows, and so are no records."""

import re
from collections.abc import Sequence

from ..cells import Cell, CellError, quoted, text_of
from .numerals import split_number

STATISTICS = (
    "mean|average|avg|moyenne|promedio|mittelwert|durchschnitt|gemiddelde|wastani|median|minimum|maximum|variance"
    "|std?[. ]*dev(?:iation)?|standard (?:deviation|error)"
)
"""Words that start no name, unlike Max or SD."""
_WORDS = (
    "(?:(?:grand|sub|sous)[- ]?)?tota(?:ls?|les?|ux|is)|sum|somme|summe|suma|soma|gesamt(?:summe|ergebnis)?|jumla"
    f"|{STATISTICS}|m[eé]dia|count|sd|min|max"
)
LABEL = rf"(?i)^(?:{_WORDS})(?:[ :(]|\.?$)| total:?$"
"""Also valid in RE2 and Java, so that SQL can look for it."""

_LABEL = re.compile(LABEL)
_WHOLE_LABEL = re.compile(rf"(?i)(?:{_WORDS})(?: g[eé]n[eé]rale?| geral)?\.? ?:?")
_STATISTIC = re.compile(rf"(?i){STATISTICS}|(?:count|sd|min|max) ?\(")
_NAME = re.compile(r"(?i)s[ou]ma (?!d(?:e|el|[oa]s?) |total)[^\W\d]")
"""Soma and Suma are sums in Portuguese and Spanish, and women's names in India."""
_SUM_LABEL = re.compile(r"(?i)tota|^(?:sum|som|gesamt|jumla)")


def is_totals_row(cells: Sequence[Cell], read_positions: frozenset[int]) -> bool:
    """Whether the row is led by a word such as Total, where a record would have a name, a date or a number."""
    position = _first_filled(cells)
    label = cells[position]
    if not isinstance(label, str) or not _LABEL.search(label := text_of(label)):
        return False
    rest = [text for cell in cells[position + 1 :] if (text := text_of(cell))]
    only_numbers = all(split_number(text)[0] and len(split_number(text)[1]) < 2 for text in rest)
    has_gaps = len(rest) < len(cells) - 1
    is_sum = _SUM_LABEL.search(label) is not None
    if _WHOLE_LABEL.fullmatch(label) and (only_numbers or (is_sum and (has_gaps or position in read_positions))):
        return True
    if not is_sum:  # "Max Otieno" heads a record
        return only_numbers and bool(rest) and _STATISTIC.match(label) is not None
    if only_numbers and not _NAME.match(label):
        return True
    hint = "delete the row if it is a total; if it is a record, put another column first"
    raise CellError("ambiguous-total", f"the row that starts with {quoted(label)} could be a total", hint, True)


def is_word_for_total(text: str) -> bool:
    """Total or Gesamt, but not Mean or Soma, which may be the names of things."""
    return bool(_WHOLE_LABEL.fullmatch(text) and _SUM_LABEL.search(text)) and text.casefold() not in ("soma", "suma")


def summary_word(cells: Sequence[Cell]) -> str:
    """The Mean of "Mean of stove A". Nothing for a total, which often stands between records."""
    label = text_of(cells[_first_filled(cells)])
    found = _LABEL.search(label)
    return found[0].strip(" :(.").casefold() if found and "tota" not in label.casefold() else ""


def _first_filled(cells: Sequence[Cell]) -> int:
    position = 0
    while position < len(cells) - 1 and isinstance(cell := cells[position], str) and not cell.strip():
        position += 1
    return position
