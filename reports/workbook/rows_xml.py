"""Writes a sheet's rows as XML. XlsxWriter writes all else, but by its own calls a million cells take half a minute."""

import shutil
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from ...diagnostics import printable
from ...runtime.plain.values import NoValue, Plain

MAX_TEXT_LENGTH = 16_000
"""A cell holds 32,767 units of UTF-16, and a character may take two."""

_ERRORS = {NoValue.MISSING: "#N/A", NoValue.FAULT: "#NUM!"}


class SheetOfRows(Worksheet):
    """Its rows wait in a file until the workbook is closed."""

    def fill(
        self, path: Path, rows: Iterable[tuple[str, Iterable[tuple[Any, ...]]]], style: Callable[[str], Any]
    ) -> None:
        """Each row comes with its attributes. A cell starts with its value, the name of its style, and its formula."""
        self._rows_file = path
        strings: Any = self.str_table
        letters = [xl_col_to_name(column) for column in range(64)]

        @lru_cache(maxsize=4096)
        def styled(words: str) -> str:
            return f' s="{style(words)._get_xf_index()}"'

        @lru_cache(maxsize=4096)
        def text_cell(text: str, words: str) -> str:
            if not text:
                return f"{styled(words)}/>" if words else ""
            return f'{styled(words)} t="s"><v>{strings._get_shared_string_index(_shown(text))}</v></c>'

        with path.open("w", encoding="utf-8") as stream:
            for number, (attributes, cells) in enumerate(rows, 1):
                parts = [f'<row r="{number}"{attributes}>']
                for column, (value, words, formula, _) in enumerate(cells):
                    if formula:
                        rest = styled(words) + _with_formula(formula, value)
                    elif isinstance(value, str):
                        rest = text_cell(value, words)
                    elif isinstance(value, bool):
                        rest = f'{styled(words)} t="b"><v>{int(value)}</v></c>'
                    else:
                        rest = f"{styled(words)}><v>{float(value):.16G}</v></c>"
                    if rest:
                        parts.append(f'<c r="{letters[column]}{number}"{rest}')
                stream.write("".join(parts) + "</row>")

    def _write_rows(self) -> None:
        target: Any = self.fh
        with self._rows_file.open(encoding="utf-8") as stream:
            shutil.copyfileobj(stream, target)


def _with_formula(formula: str, answer: Plain) -> str:
    if isinstance(answer, Fraction):
        kind, stored = "", answer.numerator / answer.denominator
    elif isinstance(answer, bool):
        kind, stored = ' t="b"', int(answer)
    elif isinstance(answer, NoValue):
        kind, stored = ' t="e"', _ERRORS[answer]
    else:
        # Text that starts like an error could be read as one.
        kind, stored = ' t="str"' if answer else "", _escaped(_shown(answer)) + (" " if answer.startswith("#") else "")
    return f"{kind}><f>{_escaped(formula)}</f><v>{stored}</v></c>"


def _shown(text: str) -> str:
    shown = printable(text[:MAX_TEXT_LENGTH]) + ("…" if len(text) > MAX_TEXT_LENGTH else "")
    return shown + (" " if shown.startswith("<r>") else "")  # which XlsxWriter would take for its own markup


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
