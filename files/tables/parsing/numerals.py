"""Numbers in a column. Whether 1,234 or 1.234 has decimals is told from the other cells, or refused."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from ....units import UnitError
from ....units.numbers import NUMBER, parse_decimal
from ..cells import Cell, CellError, quoted, text_of

_EITHER = re.compile(r"[-+−]? *[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")
_THOUSANDS = re.compile(r"[-+−]? *(?:[1-9][0-9]{0,2}|[1-9][0-9]?(?:M[0-9]{2})+)(?:M[0-9]{3})+(?:[.,][0-9]*)?")
OTHER = {".": ",", ",": "."}
_DECIMAL_HINT = 'say which mark the file has before decimals: decimal = "." or decimal = ","'

Marks = frozenset[tuple[str, str]]
"""What a column's cells show beyond doubt: pairs such as `(",", "decimal")` and `(".", "thousands")`."""


def split_number(text: str) -> tuple[str, str]:
    """The digits of `28 %` or `5.9 kg`, and what follows them."""
    number = NUMBER.match(text)
    return (number[0], text[number.end() :].strip()) if number else ("", text)


def doubtful_mark(digits: str) -> str | None:
    """The mark in `1,234` or `1.234`."""
    either = _EITHER.fullmatch(digits)
    return either["mark"] if either else None


def marks_shown(cells: Iterable[Cell]) -> Marks:
    shown: set[tuple[str, str]] = set()
    for cell in cells:
        digits = split_number(text_of(cell))[0] if isinstance(cell, str) else ""
        marks = re.findall("[.,]", digits)
        if not marks or doubtful_mark(digits):
            continue
        try:
            parse_decimal(digits)
        except UnitError:
            continue
        if len(marks) > 1:
            shown.add((marks[0], "thousands"))
        if marks.count(marks[-1]) == 1:
            shown.add((marks[-1], "decimal"))
    return frozenset(shown)


def decimal_mark(cell: Cell, mark: str, in_column: Marks, in_file: Marks, separator: str) -> str:
    """The decimal mark of a cell such as `1,234`, whose only mark is `mark`."""
    other = OTHER[mark]
    for shown in (in_column, in_file):
        as_decimal = (mark, "decimal") in shown or (other, "thousands") in shown
        as_thousands = (mark, "thousands") in shown
        # 6,125 among 5.9 and 6.4 is as likely a slip of the hand as six thousand, so that is no proof.
        if as_decimal and not as_thousands and (other, "decimal") not in shown:
            return mark
        if as_thousands and not as_decimal:
            return other
        if shown:
            break
    else:
        if mark == "." and separator != ";":
            return mark
    name = "comma" if mark == "," else "point"
    message = f"the {name} in {quoted(cell)} could mark thousands or decimals"
    raise CellError("ambiguous-number", message, _DECIMAL_HINT, ambiguous=True)


def read_digits(digits: str, decimal: str | None) -> Decimal:
    """With `decimal` known, the other mark can only group thousands."""
    if decimal:
        other = OTHER[decimal]
        grouped = re.fullmatch(_THOUSANDS.pattern.replace("M", re.escape(other)), digits)
        if (other in digits and not grouped) or digits.count(decimal) > 1 or other in digits.partition(decimal)[2]:
            hint = f'with decimal = "{decimal}", a number is written like 1234{decimal}5'
            raise CellError("bad-number", f"{quoted(digits)} is not a number", hint)
        digits = digits.replace(other, "").replace(decimal, ".")
    try:
        return parse_decimal(digits)
    except UnitError as error:
        raise CellError(error.code, error.message, error.hint) from None


def stored_number(cell: Cell) -> Decimal:
    """A number that a workbook or a Parquet file holds as one."""
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not math.isfinite(cell):
        raise CellError("bad-number", f"{quoted(cell)} is not a number", "check the cell's format")
    if isinstance(cell, int):
        return read_digits(str(cell), None)
    # Spreadsheets keep 15 digits; what lies past them is the noise of binary fractions.
    return read_digits(f"{cell:.15g}", None)
