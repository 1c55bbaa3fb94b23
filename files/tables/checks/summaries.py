"""Summary rows that no leading word such as Total gives away, told by their shape and their arithmetic."""

import re
import statistics
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

from ....diagnostics import Diagnostic
from ....immutable import immutable
from ....units import UnitError
from ....units.numbers import parse_decimal
from ..cells import Cell, Row, column_letters, text_of
from ..layout.sheets import Sheet
from ..parsing.numerals import split_number
from ..parsing.totals import STATISTICS

_LONGEST_FOOTER = 15
_LEAST_RECORDS = 3
_NAMES_A_STATISTIC = re.compile(rf"(?i)\b(?:{STATISTICS}|m[eé]dia|(?:sub)?totals?|sum|overall)\b")
_ONLY_IN_SUMMARIES = re.compile(
    r"(?i)\b(?:(?:lower|upper) (?:bound|limit)|pr[eé]cisi[oó]n|confidence|confian[czç][ae]|margin of error|sample size"
    r"|coefficient|[eé]cart[- ]type|desviaci[oó]n|desvio|standardabweichung|l[ií]mite? inf|borne|untere grenze)"
    r"|^(?:n|cv|cov|ci|se|sd|stdev) ?[=:]?$"
)


@immutable
class _Row:
    number: int
    texts: list[str]
    amounts: list[Decimal | None]


class Summaries:
    """`amounts` are the positions of the columns of numbers that are read."""

    def __init__(self, sheet: Sheet, rows: Sequence[Row], amounts: Sequence[int]) -> None:
        self._sheet, width = sheet, len(sheet.header)
        others = [at for at in range(width) if at not in amounts]
        self._labels = [at for at in others if at < max(amounts)] or others
        self._rows = [
            _Row(number, [text_of(cell) for cell in cells[:width]], [_amount(cells[at]) for at in amounts])
            for number, cells in rows
        ]
        self.labelled = self._labelled()
        """The numbers of rows such as `Stove A, Average, 0.31`."""

    def _labelled(self) -> set[int]:
        named = {row.number for row in self._rows if self._says(row, _NAMES_A_STATISTIC)}
        records = [row for row in self._rows if row.number not in named]
        if not named or len(records) < _LEAST_RECORDS:
            return set()
        numbered, _ = self._habits(records)
        unlike, run, add_up = set[int](), list[_Row](), len(named) < len(records)
        for row in self._rows:
            if row.number not in named:
                run.append(row)
                continue
            if any(_NAMES_A_STATISTIC.match(row.texts[at]) and not _has_digit(row.texts[at]) for at in numbered):
                unlike.add(row.number)
            add_up = add_up and bool({"mean", "sum"} & _statistics_matched(row, run))
            run = []
        # "Average" may be an answer, as between poor and good, and one such row may hit the mean by chance.
        serials = ({row.texts[at] for row in self._rows if _has_digit(row.texts[at])} for at in numbered)
        is_sure = add_up and len(named) > 1 and all(len(each) < len(self._rows) for each in serials)
        return named if is_sure else unlike

    def footer(self) -> Diagnostic | None:
        """Last rows with two signs of being no records, such as a gap above them and no serial number."""
        rows = [row for row in self._rows if row.number not in self.labelled]
        first = max(_LEAST_RECORDS, len(rows) - _LONGEST_FOOTER)
        gaps = [at for at in range(1, len(rows)) if rows[at].number > rows[at - 1].number + 1]
        habits = self._habits(rows[:first])
        for start in range(first, len(rows)):
            above = rows[:start]
            if start > first:
                numbered, filled = self._habits(above[-1:])
                habits = habits[0] & numbered, habits[1] & filled
            after_gap = start in gaps and 3 * len(gaps) <= len(rows)
            if not self._signs(rows[start], *habits) and (habits[0] or not (after_gap or len(rows) - start <= 4)):
                continue
            matched = [_statistics_matched(row, above) for row in rows[start:]]
            signs = [self._signs(row, *habits) for row in rows[start:]]
            is_new = any(each not in (row.amounts[at] for row in above) for at, each in enumerate(rows[start].amounts))
            is_computed = bool(matched[0]) and (is_new or self._says(rows[start], _NAMES_A_STATISTIC))
            all_unlike = all(each or found for each, found in zip(signs, matched, strict=True))
            mean_and_spread = len(matched) > 1 and "mean" in matched[0] and matched[1] == {"sd"}
            if all_unlike and (mean_and_spread or after_gap + signs[0] + is_computed >= 2):
                top = max((at for at in gaps if max(first, start - 3) <= at <= start), default=start)
                return self._refusal(rows[top - 1], rows[top], rows[-1])
        return None

    def _habits(self, records: Sequence[_Row]) -> tuple[set[int], set[int]]:
        """The columns of labels in which every record has a digit, and those in which each has anything."""
        numbered = {at for at in self._labels if all(_has_digit(row.texts[at]) for row in records)}
        return numbered, {at for at in self._labels if all(row.texts[at] for row in records)}

    def _signs(self, row: _Row, numbered: set[int], filled: set[int]) -> int:
        has_hole = any(not row.texts[at] for at in filled)
        has_word = any(row.texts[at] and not _has_digit(row.texts[at]) for at in numbered)
        says = [at for at in self._labels if _ONLY_IN_SUMMARIES.search(row.texts[at]) and not self._is_usual(row, at)]
        is_plain = any(len(row.texts[at]) > 5 for at in says)
        return has_hole + has_word + is_plain + bool(says or self._says(row, _NAMES_A_STATISTIC))

    def _is_usual(self, row: _Row, at: int) -> bool:
        return any(each.texts[at] == row.texts[at] for each in self._rows if each is not row)

    def _says(self, row: _Row, words: re.Pattern[str]) -> bool:
        return any(words.search(row.texts[at]) for at in self._labels)

    def _refusal(self, last_record: _Row, first: _Row, last: _Row) -> Diagnostic:
        sheet = self._sheet
        without, within = (range_down_to(row.number, sheet) for row in (last_record, last))
        which = f"rows {first.number} to {last.number} look" if first is not last else f"row {first.number} looks"
        message = f"{which} like a summary of the rows above: {', '.join(filter(None, first.texts))[:80]}"
        hint = f"to read only the rows above, write {without}; if all are records, {within}"
        return Diagnostic("ambiguous-total", message, place=sheet.place(first.number), hint=hint)


def range_down_to(row: int, sheet: Sheet) -> str:
    """The setting that ends a table there."""
    top = max(sheet.header_row - sheet.has_unit_row, 1) if sheet.has_header else sheet.header_row + 1
    return f'range = "A{top}:{column_letters(len(sheet.header) - 1)}{row}"'


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _amount(cell: Cell) -> Decimal | None:
    with suppress(UnitError):
        return parse_decimal(split_number(text_of(cell))[0])
    return None


def _statistics_matched(row: _Row, above: Sequence[_Row]) -> set[str]:
    """Those of the rows above that one of its amounts equals, as far as its digits go."""
    found = set()
    for at, amount in enumerate(row.amounts):
        values = [float(value) for each in above if (value := each.amounts[at]) is not None]
        if amount and len(values) > 1:
            mean = statistics.fmean(values)
            spread = (sum((value - mean) ** 2 for value in values) / (len(values) - 1)) ** 0.5
            margin = max(10.0 ** int(amount.as_tuple().exponent) / 2, abs(float(amount)) * 1e-9)
            margin = min(margin, abs(float(amount)) / 20)
            known = {"mean": mean, "sd": spread, "sum": sum(values), "n": len(values)}
            found |= {name for name, value in known.items() if abs(value - float(amount)) <= margin}
    return found
