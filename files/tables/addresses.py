"""Places on a sheet as a spreadsheet writes them: `B7`, `A3:D40`, `A3:D`."""

import re
import sys
from typing import NamedTuple

_CORNER = r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,8})?"
_AREA = re.compile(rf"{_CORNER}(?: ?: ?{_CORNER})?")


class Area(NamedTuple):
    """Rows count from 1 and columns from 0. The last of each is included."""

    top: int = 1
    left: int = 0
    bottom: int = sys.maxsize
    right: int = sys.maxsize


def column_position(letters: str) -> int:
    """0 for A, 26 for AA."""
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def read_area(written: str) -> Area:
    """Raises `ValueError` with the way to mend it."""
    found = _AREA.fullmatch(written.strip().upper())
    if not found or not (found[2] or found[3]):
        raise ValueError('write a cell like "B7" and a range like "A3:D40"; the sheet has a setting of its own')
    left, top, right, bottom = found.groups() if found[3] else found.groups()[:2] * 2
    area = Area(int(top or 1), column_position(left), int(bottom or sys.maxsize), column_position(right))
    if area.top > area.bottom or area.left > area.right:
        raise ValueError('a range goes from its top left to its bottom right, such as "A3:D40"')
    return area
