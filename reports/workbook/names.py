"""Names that Excel accepts, for cells and for sheets. It tells neither apart by case."""

import re
import unicodedata
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cache

from ...diagnostics import printable
from ...runtime.scenario import Cell

MAX_NAME_LENGTH = 64
MAX_SHEET_NAME_LENGTH = 31
MAX_NAMES = 60_000
"""Past 65,535 in a workbook, LibreOffice takes one name for another, and gives no warning."""

_ROW_AND_COLUMN = ("rc", "zs", "lc", "fc", "rk", "wk", "rs", "so")
"""The letters of R1C1 in English, German, French and Portuguese, Spanish, Dutch, Polish, Finnish and Hungarian."""
_REFERENCES = "|".join(f"{row}|{column}|{row}{column}" for row, column in _ROW_AND_COLUMN)
_TRUTHS = "true|false|wahr|falsch|vrai|faux|verdadero|verdadeiro|vero|falso|waar|onwaar"
_READ_OTHERWISE = re.compile(rf"(?i)[a-z]{{1,3}}\d+$|(?:{_REFERENCES})(?:\d|$)|(?:{_TRUTHS})$|\d|_xl|$")
_ESCAPE = re.compile(r"_x(?=[0-9A-Fa-f]{4})")
"""In the file, _x0020_ stands for a space."""
_TOKEN = re.compile(r"""("[^"]*"|'[^']*'|#N/A|[#$.\w]+[(!]?)""")
"""A text, a sheet, an error, an address, a number, a function or a name: each whole, so that only a name equals one."""


@dataclass
class Names:
    """Gives each thing a defined name of its own, in the order in which they are asked for."""

    _of: dict[Hashable, str] = field(default_factory=dict)
    _uses: dict[str, int] = field(default_factory=dict)

    def of(self, thing: Hashable, wanted: str) -> str:
        if thing not in self._of:
            letters = unicodedata.normalize("NFKC", wanted)
            name = _ESCAPE.sub("_X", "".join(c if _is_allowed(c) else "_" for c in letters))[:MAX_NAME_LENGTH]
            name = stem = f"_{name}" if _READ_OTHERWISE.match(name) else name
            while name.casefold() in self._uses:
                self._uses[stem.casefold()] += 1
                name = f"{stem}_{self._uses[stem.casefold()]}"
            self._of[thing], self._uses[name.casefold()] = name, 1
        return self._of[thing]

    def of_cell(self, cell: Cell) -> str:
        return self._of.get(cell) or self.of(cell, "_".join((cell.name, *cell.key)))


def with_addresses(formula: str, addresses: Mapping[str, str]) -> str:
    """The formula with an address in the place of each of these names."""
    parts = _TOKEN.split(formula)
    return "".join(map(addresses.get, parts, parts))  # pyright: ignore[reportCallIssue, reportArgumentType]


@cache
def _is_allowed(character: str) -> bool:
    """Excel has its own list of letters, so this keeps to those that Unicode has long had."""
    is_letter = unicodedata.ucd_3_2_0.category(character) in ("Lu", "Ll", "Lo")
    return character in "0123456789" or (is_letter and ord(character) < 0x10000)


def sheet_name(wanted: str, taken: set[str]) -> str:
    """`taken` holds the names so far, in lower case, and gains this one."""
    stem = "".join(c if ord(c) < 0x10000 and c not in "[]:*?/\\'\"!=()" else "_" for c in printable(wanted))
    stem = _ESCAPE.sub("_X", stem)
    name, count = stem[:MAX_SHEET_NAME_LENGTH].strip(), 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[: MAX_SHEET_NAME_LENGTH - 5]}_{count}"
    taken.add(name.lower())
    return name
