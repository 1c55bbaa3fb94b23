"""From a row's Name and Value to the keys and the value that a project file would have."""

import re
import tomllib
from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from typing import Any

from ....files.tables.cells import text_of
from ....files.tables.settings import SampleSettings, TableSettings
from .rows import SEPARATOR

Keys = tuple[str, ...]

OF_A_CELL = frozenset({"file", "sheet", "cell", "unit", "decimal", "date_format", "encoding", "separator"})
OF_A_VALUE = OF_A_CELL | {"value", "source", "evidence", "reason"}
OF_A_SAMPLE = frozenset({"mean", "sd", "n", "yes", "sample"})
OF_A_TABLE = frozenset(TableSettings.model_fields)
OF_AN_INPUT = OF_A_VALUE | OF_A_SAMPLE | OF_A_TABLE | {"measured", "population", *SampleSettings.model_fields}
OF_A_DISTRIBUTION = frozenset({"distribution", "mean", "sd", "relative_sd", "min", "mode", "max", "source"})

AMOUNTS = frozenset({"mean", "sd", "min", "mode", "max"})
"""These take the row's Unit into their value."""
VALUES = AMOUNTS | OF_A_SAMPLE | {"value", "population", "measured", "relative_sd"}

_BY_HEADING = ("where", "absent")
_ALWAYS_LISTS = ("sample", "empty", "evidence")
_PART = re.compile(r'"([^"]*)"(?=\.|$)|((?:\[[^\]]*\]|[^.])+)')
_REFERENCE = re.compile(
    r"'?(?P<folder>[^\[\]]*[/\\])?\[(?P<file>[^\[\]]+)\](?P<sheet>[^\[\]]*?)'?!(?P<cell>\$?[A-Za-z]{1,3}\$?[0-9]+)"
)


def split_name(name: str) -> Keys:
    """At each dot, other than those in double quotes or square brackets."""
    return tuple(quoted or bare.strip() for quoted, bare in _PART.findall(name))


def row_name(name: str) -> str:
    """In quotes where a part of it would pass for a key, as in a tool's input `power.source`."""
    return f'"{name}"' if OF_AN_INPUT.intersection(name.split(".")[1:]) else name


def subject_and_keys(parts: Keys, known: Collection[str]) -> tuple[str, Keys]:
    """`grid.EF.mean` gives the key `mean` of `grid.EF`: a name may have dots of its own."""
    first = next((at for at, part in enumerate(parts) if at and part in known), len(parts))
    subject, keys = ".".join(parts[:first]), parts[first:]
    if keys[2:] and keys[0] in _BY_HEADING:  # a heading, such as Q3.fuel, may have dots too
        last = keys[-1:] if keys[-1] == "contains" else ()
        keys = (keys[0], ".".join(keys[1 : len(keys) - len(last)]), *last)
    return subject, keys


def takes_a_list(keys: Keys) -> bool:
    """Whether several rows of one name are a list, and not a value given twice."""
    return keys[0] in (*_ALWAYS_LISTS, "file", "sheet", "where", "codes")


def cell_reference(value: Any) -> dict[str, str] | None:
    """`[their.xlsx]Inputs!B7`, as Excel writes a cell of another workbook."""
    found = _REFERENCE.fullmatch(value) if isinstance(value, str) and len(value) < 1000 else None
    if not found:
        return None
    sheet = {"sheet": found["sheet"].replace("''", "'")} if found["sheet"] else {}
    return {"file": (found["folder"] or "") + found["file"], **sheet, "cell": found["cell"]}


def setting_of(value: Any, keys: Keys) -> Any:
    """A setting is text, although a spreadsheet makes a number of the heading 2024."""
    if isinstance(value, str) and value[0] + value[-1] in ("[]", "{}") and len(value) < 10_000:
        with suppress(ValueError, ArithmeticError, RecursionError):
            return tomllib.loads(f"value = {value}", parse_float=Decimal)["value"]
    if keys == ("sample",) and not isinstance(value, str):
        return [value]
    text = text_of(value)
    if keys[0] in _ALWAYS_LISTS:
        return items_of(text)
    if keys[0] == "codes":
        codes = [int(each) if re.fullmatch("-?[1-9][0-9]{0,14}|0", each) else each for each in items_of(text)]
        return codes[0] if len(codes) == 1 else codes
    if keys == ("header",):
        return {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}.get(text.lower(), text)
    return text


def items_of(text: str) -> list[str]:
    return [item.strip() for item in text.split(SEPARATOR) if item.strip()]
