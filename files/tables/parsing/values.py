"""From the cells of one sheet to typed values. The whole sheet is surveyed only if some cell could mean two things."""

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache, cached_property, lru_cache

from ....units import PERCENT, Amount, Unit, UnitError, parse_unit
from ..cells import (
    UNCALCULATED,
    BadClock,
    Cell,
    CellError,
    Formatted,
    MergedNumber,
    MergedText,
    folded,
    is_error,
    quoted,
    text_of,
)
from ..layout.columns import Located, Value, is_part
from ..layout.sheets import Sheet
from ..settings import FileSettings
from . import dates, names, numerals

YES = ("yes", "y", "true", "1", "oui", "si", "sim", "ja", "vrai", "wahr", "verdadero", "verdadeiro")
NO = ("no", "n", "false", "0", "non", "nao", "nein", "faux", "falsch", "falso")
MAX_TEXT_LENGTH = 10_000

_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CODES_HINT = "if the answers are in a code or another language, say which is which with codes = { yes = …, no = … }"
_TICK_HINT = 'fill it in; or if an empty cell means no, write codes = { yes = …, no = "" }'
_NO_VALUE = ("na", "none", "nil", "nat", "null", "nan", ".", "–", "—")
_UP_TO_ONE = re.compile(r"0?[.,][0-9]+|0|1(?:[.,]0+)?|-.*|.*[eE]-.*")
_PLAIN = re.compile(r"([0-9]{1,18})(?:\.([0-9]{1,18}))?")


class CellReaders:
    """`readers` holds a function from cell to value for each column. They raise CellError."""

    def __init__(self, sheet: Sheet, located: Sequence[Located], settings: FileSettings) -> None:
        self._sheet, self._located, self._settings = sheet, located, settings
        self._empty = {"", *map(_code, settings.empty)}
        self._answers = answers(settings)
        self._zone = settings.zone
        self._offsets = cache(lambda position: {self._own_offset(cell) for cell in self._cells(position)} - {None})
        self._has_long_numbers = cache(lambda position: any(map(_is_long_and_whole, self._cells(position))))
        self._marks = cache(lambda position: numerals.marks_shown(self._cells(position)))
        self._orders = cache(lambda position: dates.orders_shown(self._cells(position)))
        self._swapped = cache(lambda position: dates.were_swapped(self._cells(position)))
        self._small = cache(lambda position: _mostly_up_to_one(self._cells(position)))
        self.readers = [self._reader(each) for each in located]

    def _cells(self, position: int | None) -> Iterator[Cell]:
        """A column's cells, with most repeats left out."""
        seen: set[Cell] = set()
        for _, cells in self._sheet.rows() if position is not None else ():
            if (cell := cells[position or 0]) not in seen:
                if len(seen) < 100_000:
                    seen.add(cell)
                yield cell

    @cached_property
    def _marks_in_file(self) -> numerals.Marks:
        numeric = [each.position for each in self._located if each.column.kind == "number"]
        return frozenset().union(*map(self._marks, numeric))

    def _reader(self, located: Located) -> Callable[[Cell], Value]:
        column = located.column
        if column.kind == "offset":
            return lambda cell: self._offset(cell, located)
        convert = {"number": self._number, "date": self._date, "boolean": self._boolean}.get(column.kind, self._text)
        no_values, has_codes = empty_values(self._settings, located), bool(self._settings.empty)
        blank = self._answers.get("") if column.kind == "boolean" else None

        def read(cell: Cell) -> Value:
            text = text_of(cell)
            if not text and blank is not None and located.position is not None:
                return blank
            is_empty = not text or (has_codes and _code(text) in self._empty)
            if not is_empty and is_error(text):
                raise _broken_formula(column.name, text)
            value = None if is_empty else convert(cell, text, located)
            if value is None or (no_values and value in no_values):
                if column.optional:
                    return None
                said = f"{quoted(cell)}, which stands for no value" if text else "empty"
                raise CellError(
                    "empty-cell",
                    f"{column.name} is {said}",
                    _TICK_HINT if column.kind == "boolean" and not text else "fill it in",
                )
            if self._zone and isinstance(value, datetime):
                value = dates.in_zone(value, self._own_offset(cell), self._zone).replace(tzinfo=None, fold=0)
            for bound in column.bounds:
                if not _COMPARE[bound.operator](value, bound.limit):
                    raise CellError("out-of-range", f"{column.name} is {text}, but must be {bound.text}", "check it")
            return value

        if column.kind == "text":
            return read
        cached = lru_cache(maxsize=50_000, typed=True)(read)
        # Equal numbers in two formats may differ in meaning.
        return (
            (lambda cell: (read if isinstance(cell, Formatted) else cached)(cell)) if self._sheet.sheet_name else cached
        )

    def _number(self, cell: Cell, text: str, located: Located) -> Fraction:
        unit = located.unit
        if isinstance(cell, MergedNumber | MergedText):
            raise CellError("merged-cell", f"{text} is merged over several rows", "give each row its own number")
        if isinstance(cell, str):
            digits, suffix = numerals.split_number(text)
            if not digits:
                raise CellError(
                    "bad-number", f"{quoted(cell)} is not a number", _or_empty(text, located) or "correct the cell"
                )
            number = self._digits(digits, located.position)
        else:
            number, suffix = Fraction(numerals.stored_number(cell)), _unit_in_format(cell, located)
            if suffix == "%":  # the format multiplies by a hundred, unless its sign is mere text
                number = Fraction(numerals.stored_number(float(numerals.split_number(text)[0])))
        if not suffix and unit == PERCENT and self._may_be_fractions(located):
            message = f"{text} could be {text}% or {float(number * 100):g}%"
            setting = located.column.unit_setting
            hint = f"write {setting.format('%')} for the first, or {setting.format(1)} for the second"
            raise CellError("ambiguous-number", message, hint if setting else "give it a % sign", ambiguous=True)
        if suffix:
            unit = _unit_in_cell(text, suffix, located)
        elif located.factor != 1:
            number *= located.factor
        wanted = located.column.unit
        return number if wanted is None or unit == wanted else Amount(number, unit).to(wanted)

    def _may_be_fractions(self, located: Located) -> bool:
        """A workbook's percentages may have lost their format, and a heading such as share_pct is loosely meant."""
        if located.column.stated_unit == PERCENT or located.column.assumed_unit == PERCENT or located.position is None:
            return False
        heading = self._sheet.header[located.position]
        return bool(self._sheet.sheet_name or not heading.bracketed) and self._small(located.position)

    def _digits(self, digits: str, position: int | None) -> Fraction:
        decimal = self._settings.decimal
        if not decimal and (mark := numerals.doubtful_mark(digits)):
            shown = self._marks(position)
            decimal = numerals.decimal_mark(digits, mark, shown, shown or self._marks_in_file, self._sheet.separator)
        if decimal != "," and (plain := _PLAIN.fullmatch(digits)):
            part = plain[2] or ""
            return Fraction(int(plain[1] + part), 10 ** len(part))
        return Fraction(numerals.read_digits(digits, decimal))

    def _date(self, cell: Cell, text: str, located: Located) -> datetime:
        found = dates.readings(cell, self._settings.date_format, self._sheet.day_zero)
        if not found:
            error = dates.unreadable(cell, self._settings.date_format)
            code, hint = error.code, _or_empty(text, located) or error.hint
            raise (BadClock if located.column.identifies else CellError)(code, error.message, hint)
        if self._sheet.sheet_name and "" not in found and self._swapped(located.position):
            message = f"{quoted(cell)} is text, while the column's real dates all fall on days 1 to 12"
            hint = "the spreadsheet may have swapped their day and month: check them, then set date_format"
            raise CellError("ambiguous-date", message, hint, ambiguous=True)
        if len(set(found.values())) > 1:
            orders = self._orders(located.position)
            fitting = {order: moment for order, moment in found.items() if order in orders}
            if len(set(fitting.values())) != 1:
                raise dates.ambiguous(cell, fitting or found, conflicting=not orders)
            found = fitting
        if located.column.identifies and not located.has_offsets and self._own_offset(cell):
            self._only_offset(cell, located)
        return next(iter(found.values()))

    def _own_offset(self, cell: Cell) -> int | None:
        return dates.offset_of(cell, self._settings.date_format)

    def _offset(self, cell: Cell, located: Located) -> Fraction | None:
        own = self._own_offset(cell)
        if self._zone and located.has_offsets:
            with suppress(CellError):  # the column of times reports it
                local = dates.in_zone(self._date(cell, text_of(cell), located), own, self._zone)
                return Fraction((local.utcoffset() or timedelta()) // timedelta(seconds=1), 60)
        if own is None and located.has_offsets and dates.readings(cell, self._settings.date_format):
            own = self._only_offset(cell, located)
        return None if own is None else Fraction(own)

    def _only_offset(self, cell: Cell, located: Located) -> int | None:
        """Where only some times have an offset, they can still be ordered if it is always the same."""
        first, *others = self._offsets(located.position)
        if others:
            message = (
                f"{quoted(cell)} cannot be ordered: some times in its column have an offset from UTC, and some none"
            )
            raise CellError("ambiguous-date", message, "give every time its offset, such as +02:00", ambiguous=True)
        return first

    def _boolean(self, cell: Cell, text: str, located: Located) -> bool:
        answer = self._answers.get(_code(text), self._answers.get(folded(text)) if text.isalpha() else None)
        if answer is None:
            hint = "check the cell against codes" if self._settings.codes else _or_empty(text, located) or _CODES_HINT
            raise CellError("bad-boolean", f"{quoted(cell)} is neither yes nor no", hint)
        return answer

    def _text(self, cell: Cell, text: str, located: Located) -> str:
        column = located.column
        if len(text) > MAX_TEXT_LENGTH or "\0" in text:
            message = f"{column.name} is longer than {MAX_TEXT_LENGTH:,} characters, or is not text"
            raise CellError("bad-cell", message, "check the cell")
        if not isinstance(cell, float) or cell < (10**15 if self._sheet.sheet_name else 2**53):
            text = names.with_all_digits(text)
        elif self._has_long_numbers(located.position):  # then its last digits are truly zeros
            text = f"{numerals.stored_number(cell):f}"
        else:
            raise names.digits_lost(text)
        if column.identifies and names.is_placeholder(text):
            message = f"{column.name} is {quoted(text)}, which names nothing"
            raise CellError("empty-cell", message, "fill it in: such rows would all pass for one")
        if column.member:
            return column.member(text)
        return names.without_decimals(text) if column.identifies else text


def answers(settings: FileSettings) -> dict[str, bool]:
    """What each way of writing yes or no means. With codes, 1 and 0 mean nothing by themselves."""
    usual: dict[str, bool] = {word: word in YES for word in YES + NO}
    if not (codes := settings.codes):
        return usual
    words = {word: answer for word, answer in usual.items() if len(word) > 1}
    return words | dict.fromkeys(map(_code, codes.yes), True) | dict.fromkeys(map(_code, codes.no), False)


def empty_values(settings: FileSettings, located: Located) -> set[Fraction | datetime]:
    """The numbers or dates that the setting `empty` names, however a cell spells them."""
    found: set[Fraction | datetime] = set()
    for text in map(text_of, settings.empty):
        if located.column.kind == "date" and not text.isdigit():
            found |= set(dates.readings(text, settings.date_format).values())
        elif located.column.kind == "number":
            with suppress(CellError):
                number = Fraction(numerals.read_digits(text, settings.decimal if "," in text else None))
                found.add(Amount(number * located.factor, located.unit).to(located.column.unit or located.unit))
    return found


def _code(text: str) -> str:
    return names.without_decimals(text_of(text)).casefold()


def _is_long_and_whole(cell: Cell) -> bool:
    return isinstance(cell, int) and cell >= 10**15 and bool(str(cell)[15:].strip("0"))


def _broken_formula(name: str, text: str) -> CellError:
    if text == UNCALCULATED:
        hint = "open the file in a spreadsheet program, have it recalculate everything, and save it"
        return CellError("bad-cell", f"{name} holds a formula that was never calculated", hint)
    return CellError("bad-cell", f"{name} holds the error {text}", "put it right, and save the file again")


def _mostly_up_to_one(cells: Iterable[Cell]) -> bool:
    """Not all of them: a count may stand under the shares, or one may have been typed without its sign."""
    bare = (digits for digits, suffix in map(numerals.split_number, map(text_of, cells)) if digits and not suffix)
    small = [_UP_TO_ONE.fullmatch(digits) is not None for digits in bare]
    return 2 * sum(small) > len(small)


def _unit_in_format(cell: Cell, located: Located) -> str:
    """What a format such as `0.0 "kg"` shows after the number, unless that is no unit or only repeats the heading."""
    suffix = numerals.split_number(cell.text)[1] if isinstance(cell, Formatted) else ""
    try:
        unit = parse_unit(suffix, located.column.dimensions)
    except UnitError:
        return ""
    return suffix if unit == PERCENT or not (unit.is_count or is_part(unit, located.unit)) else ""


def _unit_in_cell(text: str, suffix: str, located: Located) -> Unit:
    try:
        unit = parse_unit(suffix, located.column.dimensions)
    except UnitError:
        unit = None
    wanted = located.column.unit
    if unit is None or wanted is None or not unit.powers or not unit.reads_as(wanted):
        raise CellError(
            "bad-number", f"{quoted(text)} is not a number" + (f" of {located.unit}" if located.unit.powers else "")
        )
    return unit


def _or_empty(text: str, located: Located) -> str:
    """Not for a word such as "broken" under `removed`: read as empty, it would keep the stove in use."""
    means_nothing = text.casefold() in _NO_VALUE or (names.is_placeholder(text) and "?" not in text)
    return (
        f'if it stands for an empty cell, write empty = ["{text}"]' if located.column.optional and means_nothing else ""
    )
