"""The corrections that releases have made to how files are read and formulas computed.

A record holds its own methodology, so a correction to a bundled file needs no entry here. One in Python does, if it
changes a figure or refuses what used to run. Make its `sign` as narrow as you can: any record that shows it may
differ, in what it read from that file, without being called edited.
"""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path
from typing import Literal

from ...files.text import detect_encoding
from ...immutable import immutable
from ...runtime.scenario import Value
from ...version import VERSION, is_before

MAX_SEARCHED_BYTES = 50_000_000
"""Of one record. A sign that lies further on is missed, and the record is then only said to differ."""

Role = Literal["project", "methodology", "data"]


@immutable
class Correction:
    release: str
    name: str
    description: str
    sign: str = ""
    """A pattern that a file shows if the correction can bear on it. A workbook is searched as its XML."""
    roles: tuple[Role, ...] = ("data",)
    """The files in which to look for the sign. Outside the data it explains a refusal, and see `concerns`."""
    only_with: str = ""
    """A pattern that the project or its methodology must show too."""
    refusal: str = ""
    """Words of an error that only this correction gives. The error is then the sign, in the file that it names."""
    concerns: Callable[[Value], bool] | None = None
    """For a correction to formulas: a value or a rule may differ if it is computed straight from such a value."""


_START, _END = r"""(?:^|[,;|\t>"'])[ ]?""", r"""[ ]?(?:$|[,;|\t<"'\r])"""
"""The edges of a cell, in delimited text, TOML or XML."""
_BINARY = {b"\xd0\xcf\x11\xe0": "xls file", b"PAR1": "Parquet file"}
"""Files that cannot be searched, by their first bytes. Each is taken to hold just these words."""
_IN_DATES = "0123456789-/.:"
_TIME = r"\d[T ]\d\d?:\d\d(?::\d\d(?:\.\d{1,9})?)?"

CORRECTIONS = (
    Correction(
        "0.2.0",
        "lookup-numbers",
        "In a lookup with semicolons, a number such as 1.250 was read as a decimal, though it may be thousands.",
        r";[ ]?-?\d{1,3}[.,]\d{3}[ ]?(?:;|\r?$)",
        ("methodology",),
    ),
    Correction(
        "0.2.0",
        "whole-days",
        "A day compared with a timestamp counted only up to its first moment.",
        rf'{_TIME}|formatCode="[^"]{{0,40}}h:mm|numFmtId="22"',
        only_with=r"(?:<=|≤|>)[ ]?(?:period\.end|\d{4}-\d\d-\d\d)\b(?![ ]?\+)|period\.end[ ]?(?:>=|≥|<)"
        r"|\n(?:input|equation)[ ][^\n:]{1,200}:[ ]date\b|\nconstant[ ][^\n=]{1,200}=[ ]\d{4}-",
        roles=("project", "data"),
        concerns=lambda value: isinstance(value, datetime) and value.time() != time(),
    ),
    Correction(
        "0.2.0",
        "time-offsets",
        "The offset of a time was dropped, which put readings out of order when the clocks changed.",
        rf"{_TIME}[ ]?(?:Z\b|UTC|GMT|[-+]\d\d)",
    ),
    Correction(
        "0.2.0",
        "rounded-names",
        "Serial numbers that a spreadsheet had rounded were taken for one name.",
        rf"{_START}\d(?:[.,]\d{{1,20}})?[eE]\+?\d\d{_END}|<v>\d{{15}}",
        refusal="has lost its last digits",
    ),
    Correction(
        "0.2.0",
        "errors-as-names",
        "A spreadsheet's error in another language, or N/A, was read as a name.",
        rf"{_START}(?:#[^\s,;<\"]{{1,20}}[!?]|#[¡¿]?[^\W\d]{{1,8}}(?:[/.][^\W\d]{{1,4}})?|Err:\d{{3}}|(?i:n[/.]a\.?)){_END}",
        ("project", "methodology", "data"),
    ),
    Correction(
        "0.2.0",
        "empty-names",
        "Rows whose name was a word for nothing, such as NULL, were taken for one.",
        refusal="which names nothing",
    ),
    Correction(
        "0.2.0",
        "whole-numbers",
        "A name such as 12.0 was not taken for 12.",
        r"^\d{1,20}\.0[,;|\t]",
    ),
    Correction(
        "0.2.0",
        "numeric-answers",
        "Answers written as 1.0 and 0.0 were read as a mean, not as a share.",
        rf"{_START}1[.,]0{_END}",
        only_with=r"\bcolumn[ ]?=|\.column\b",
    ),
    Correction(
        "0.2.0",
        "skipped-answers",
        "Skipping bad rows could drop every no of a survey.",
        refusal="skipped, every answer under",
    ),
    Correction(
        "0.2.0",
        "cell-formats",
        "A workbook's percentages, padded names, units and dates from 1904 were read without their formats.",
        r'date1904="(?:1|true)"|formatCode="(?:00|[^"]{0,40}(?:%|&quot;))|<xf [^>]{0,80}numFmtId="(?:9|10)"'
        r'|value-type="percentage"|date-value="1904',
    ),
    Correction(
        "0.2.0",
        "xls-formats",
        "The cells of an xls file were read without their formats.",
        r"\Axls file\Z",
    ),
    Correction(
        "0.2.0",
        "empty-codes",
        "A number that stands for an empty cell was missed when it was spelt another way.",
        rf"{_START}-?\d{{1,12}}[.,]0{{1,9}}{_END}",
        only_with=r"""\bempty\b[^\n]{0,200}["'>]-?\d""",
    ),
    Correction(
        "0.2.0",
        "units-in-headings",
        "A unit in a heading counted only in brackets.",
        r"\A[^\n]{0,2000}?(?:_|[ ]in[ ]|\b10{2,9}[ ])(?i:[kmg]?wh|[kmgt]j|k?g|[km]?t|tonnes|l|litres|km|ha)(?![^\W_])"
        r"|\A[^\n]{0,2000}?(?<![^\W_])(?<![(/])"
        r"(?i:[kmg]wh|[kmgt]j|pct|percent|per[ _]\w+|thousands?|millions?)\b(?![^(\n]{0,40}\))",
        refusal="seems to hold a unit",
    ),
    Correction(
        "0.2.0",
        "stray-quotes",
        "A stray quote swallowed the records after it.",
        r'^(?!<)[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$',
    ),
    Correction(
        "0.2.0",
        "summary-rows",
        "Summary rows under the records were read as more records.",
        rf"\n[^\n]{{0,200}}?{_START}(?i:(?:sub|grand )?total|sum|mean|av(?:era)?ge?|median|s\.?d|st\.? ?d(?:ev)?|cov|cv"
        rf"|min(?:imum)?|max(?:imum)?|count|standard (?:deviation|error)|moyenne|promedio|media)[.:]?{_END}",
        refusal="like a summary of the rows above",
    ),
)


@immutable
class Sighting:
    """A correction's sign, found in one of a record's files."""

    correction: Correction
    entry: str
    role: Role
    text: str
    """As it stands in the file. Empty for a file that is not text."""


def made_since(release: str) -> list[Correction]:
    """Those after `release`, up to this one."""
    return [each for each in CORRECTIONS if is_before(release, each.release) and not is_before(VERSION, each.release)]


def sightings(corrections: Iterable[Correction], folder: Path, roles: Mapping[str, Role]) -> Iterator[Sighting]:
    """`roles` has the entries to search, each with its role."""
    texts: dict[str, str] = {}
    room = MAX_SEARCHED_BYTES
    for entry in roles:
        texts[entry] = _searchable(folder / entry, room)
        room = max(0, room - len(texts[entry]))
    settings = "\n".join(texts[entry] for entry, role in roles.items() if role != "data")
    for correction in (each for each in corrections if each.sign and re.search(each.only_with, settings)):
        for entry, role in roles.items():
            is_source = role == "methodology" and entry.lower().endswith(".alinea")
            if role in correction.roles and not is_source and (found := re.search(correction.sign, texts[entry], re.M)):
                is_text = not texts[entry].startswith(("<", *_BINARY.values()))
                yield Sighting(correction, entry, role, _excerpt(found) if is_text else "")


def _excerpt(found: re.Match[str]) -> str:
    """The match, with the rest of any number or date that it starts or ends in."""
    text, start, end = found.string, found.start(), found.end()
    while start and text[start] in _IN_DATES and text[start - 1] in _IN_DATES and found.start() - start < 20:
        start -= 1
    while end < len(text) and text[end - 1] in _IN_DATES and text[end] in _IN_DATES and end - found.end() < 20:
        end += 1
    return text[start:end].strip(" \t\r\n,;|")[-60:]


def _searchable(path: Path, limit: int) -> str:
    with path.open("rb") as stream:
        data = stream.read(limit)
    if data[:4] in _BINARY:
        return _BINARY[data[:4]]
    if not data.startswith(b"PK\3\4"):
        return data.decode(detect_encoding(data[:100_000]), "replace") if data else ""
    parts = bytearray()
    damaged = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
    with suppress(*damaged), zipfile.ZipFile(path) as workbook:
        for name in workbook.namelist():
            if re.fullmatch(r"xl/(workbook|styles|sharedStrings|worksheets/[^/]+)\.xml|content\.xml", name):
                with workbook.open(name) as part:
                    parts += part.read(limit - len(parts))
    return parts.decode(errors="replace")
