"""The rows of a CSV or TSV file, in any encoding and with any line end."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count, islice, pairwise
from typing import TextIO

from ....diagnostics import AlineaError, Diagnostic
from ....immutable import immutable
from ...code_pages import WESTERN
from ...text import detect_encoding
from ..cells import Row
from ..files import DataFile
from ..settings import FileSettings
from .stray_quotes import swallows_records

SEPARATORS = (";", "\t", ",", "|")
MAX_LINE_LENGTH = 1_000_000

_CHUNK = 1 << 20
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*\s*', re.IGNORECASE)
_FENCE = re.compile(r"```\w*\s*")
"""Markdown puts such a line before and after a table."""


@immutable
class Delimited:
    file: DataFile
    encoding: str
    separator: str
    is_guessed: bool
    """Whether the encoding is a code page that is merely the likeliest."""

    def rows(self) -> Iterator[Row]:
        with self.file.open_text(self.encoding) as stream:
            yield from self._split(count(1), _lines(stream, self.file.name))

    def rows_at(self, numbers: Sequence[int]) -> Iterator[Row]:
        """Some rows, in order, of a file that has one row on each line."""
        with self.file.path.open("rb") as stream:
            gaps = (number - before - 1 for before, number in pairwise([0, *numbers]))
            lines = (next(islice(stream, gap, None)).decode(self.encoding).removesuffix("\x1a") for gap in gaps)
            yield from self._split(numbers, lines)

    def is_plain_through(self, header_row: int) -> bool:
        """Whether it is UTF-8 in which skipping `header_row` lines skips exactly that many rows."""
        with self.file.path.open("rb") as stream:
            lines = [
                stream.readline(MAX_LINE_LENGTH).removesuffix(b"\n").removesuffix(b"\r") for _ in range(header_row)
            ]
        is_split = any(line.count(b'"') % 2 or b"\r" in line for line in lines)
        return self.encoding in ("utf-8", "utf-8-sig") and not is_split

    def has_quotes(self) -> bool:
        with self.file.path.open("rb") as stream:
            return any(b'"' in chunk for chunk in iter(lambda: stream.read(_CHUNK), b""))

    @cached_property
    def line_count(self) -> int:
        """Without the empty lines at the end."""
        ends, tail = 0, b""
        with self.file.path.open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                ends, tail = ends + chunk.count(b"\n"), (tail + chunk[-4096:])[-4096:]
        return ends + 1 - tail[len(tail.rstrip(b"\r\n")) :].count(b"\n")

    def _split(self, numbers: Iterable[int], lines: Iterator[str]) -> Iterator[Row]:
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        number = lines_read = 0
        try:
            for number in numbers:
                if (cells := next(reader, None)) is None:
                    return
                if reader.line_num > lines_read + 1 and swallows_records(cells, self.separator):
                    raise self._swallowed(number, lines_read + 1, reader.line_num)
                lines_read = reader.line_num
                yield number, cells
        except csv.Error as error:
            message = (
                "a cell is too long" if "limit" in str(error) else "a quotation mark is out of place, or not closed"
            )
            hint = 'a cell that starts with " must end with one, and a " inside it is written twice'
            place = f"{self.file.name}, row {number}"
            raise AlineaError(Diagnostic("bad-quotes", message, place=place, hint=hint)) from None
        except UnicodeError:
            raise _not_text(self.file.name, f"is not text in {self.encoding}") from None

    def _swallowed(self, number: int, first: int, last: int) -> AlineaError:
        message = f"quotation marks on lines {first} and {last} make one row of what look like several records"
        hint = "remove stray marks, such as ditto marks; a cell that holds one is itself quoted, with the mark doubled"
        return AlineaError(Diagnostic("bad-quotes", message, place=f"{self.file.name}, row {number}", hint=hint))


def readings(file: DataFile, settings: FileSettings) -> list[Delimited]:
    """The file under each separator that it might have."""
    encoding = "utf-8" if file.text is not None else settings.encoding or _encoding(file)
    with file.open_text(encoding, "replace", None) as stream:
        start = stream.read(_CHUNK // 16).lstrip("\ufeff")
    declared = _DECLARED.fullmatch(start.partition("\n")[0])
    stated = settings.separator or (declared and declared[1])
    possible = [stated] if stated else [mark for mark in SEPARATORS if mark in start or mark == ";"]
    is_guessed = not (settings.encoding or encoding.startswith("utf") or encoding == WESTERN)
    return [Delimited(file, encoding, separator, is_guessed) for separator in possible]


def _encoding(file: DataFile) -> str:
    """The first accent may be millions of rows down, so the whole file is looked at."""
    with file.path.open("rb") as stream:
        chunk = stream.read(_CHUNK)
        encoding = detect_encoding(chunk + (b"\n\n\n\n" if len(chunk) < _CHUNK else b""))
        decoder = codecs.getincrementaldecoder("utf-8")()
        while chunk and encoding == "utf-8":
            if not chunk.isascii() or decoder.getstate()[0]:
                try:
                    decoder.decode(chunk)
                except UnicodeDecodeError:
                    encoding = detect_encoding(chunk)
            chunk = stream.read(_CHUNK)
    if not encoding.startswith("utf"):
        _refuse_mixture(file, encoding)
    return encoding


def _refuse_mixture(file: DataFile, code_page: str) -> None:
    """Read in one encoding, a name that the file has in two would be two members, or two keys."""
    first: dict[bool, int] = {}
    lead_of_utf8 = 0
    with file.path.open("rb") as stream:
        for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH), b""), 1):
            if b"\0" in line:
                return
            if not line.isascii():
                is_utf8 = "\ufffd" not in line.decode("utf-8", "replace")
                first.setdefault(is_utf8, number)
                lead_of_utf8 += 1 if is_utf8 else -1
    # A few characters of an Asian code page can be UTF-8 by chance.
    if len(first) == 2 and (code_page == WESTERN or lead_of_utf8 >= 0):
        message = f"{file.name} mixes encodings: line {first[True]} is in UTF-8, and line {first[False]} is not"
        hint = "type the accents of such lines again, or save each part as UTF-8 before joining them"
        raise AlineaError(Diagnostic("ambiguous-encoding", message, hint=hint))


def _lines(stream: TextIO, name: str) -> Iterator[str]:
    line = stream.readline(MAX_LINE_LENGTH).lstrip("\ufeff")
    if _DECLARED.fullmatch(line):
        line = "\n"
    for number in count(1):
        if not line:
            return
        if "\0" in line:
            raise _not_text(name, f"is not a table, or is damaged: line {number} holds bytes that are not text")
        if len(line) >= MAX_LINE_LENGTH:
            message = f"{name} has a line past the limit of {MAX_LINE_LENGTH:,} characters"
            raise AlineaError(Diagnostic("limit", message, hint="a table has one record on each line"))
        yield "\n" if line[0] == "`" and _FENCE.fullmatch(line) else line.removesuffix("\x1a")
        line = stream.readline(MAX_LINE_LENGTH)


def _not_text(name: str, problem: str) -> AlineaError:
    hint = 'save it as plain CSV in UTF-8, xlsx, ods or Parquet, or state its encoding, such as encoding = "cp1250"'
    return AlineaError(Diagnostic("not-text", f"{name} {problem}", hint=hint))
