"""Telling a quoted cell of several lines from records that two stray quotation marks have swallowed."""

import re
from collections.abc import Sequence

_DIGITS, _LETTERS = re.compile(r"\d+"), re.compile(r"[^\W\d_]+")


def swallows_records(cells: Sequence[str], separator: str) -> bool:
    """Whether each line of the row, if quotation marks meant nothing, would be a record like the others."""
    shielded = (cell if "\n" in cell or "\r" in cell else cell.replace(separator, " ") for cell in cells)
    lines = [line.split(separator) for line in separator.join(shielded).splitlines() if line.strip()]
    width = len(lines[0]) if lines else 0
    alike = [line for line in lines if len(line) == width]
    if width < 2 or len(alike) < max(2, 0.8 * len(lines)):
        return False
    agreeing = clashing = 0
    for column in zip(*alike, strict=True):
        shapes = {_DIGITS.sub("9", _LETTERS.sub("a", text)) for cell in column if (text := cell.strip())}
        numeric = {shape for shape in shapes if "9" in shape and "a" not in shape}
        agreeing += all(map(str.strip, column)) and (numeric == shapes or (len(shapes) == 1 and "9" in min(shapes)))
        clashing += bool(numeric) and numeric != shapes
    return clashing < max(agreeing, width == len(cells))
