"""Hints are written once, in the terms of a project file. This says them in the rows and columns of a sheet."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatch
from typing import Any

from ....diagnostics import Diagnostic, listed
from . import keys as k
from .keys import Keys
from .reading import ProjectSheet
from .rows import EVIDENCE

_COLUMNS = {"value": "Value", "unit": "Unit", "source": "Source", "reason": "Source", "evidence": EVIDENCE}
_TABLE = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_KEY = "|".join(sorted(k.OF_AN_INPUT | k.OF_A_DISTRIBUTION))
_SETTING = re.compile(rf'(?P<table>{_TABLE})|(?<![\w.])(?:{_KEY}) = (?:"[^"]*"|{_TABLE}|\[[^\]]*\]|…|\w+)')
_PHRASES = (
    (
        r'(?:write|state one) under \[deviations\]: "?([^"=]+?)"? = \{.*\}',
        r"add a row deviations.\1, with the reason under Source",
    ),
    (r"under \[readings\]", "in a row readings.NAME"),
    (
        r"under the period that it is for, such as \[claims\.(.*)\]",
        r"in a row for its period, such as with \1 under Period",
    ),
    (r"under \[claims\]", "in a row claims.NAME"),
    (r"under \[tables\.([^\]]*)\]", r"in a row tables.\1.file"),
    (r"\[tables\.([^\]]*)\]", r"the table \1"),
    (r"add a period with dates: .*", "fill in the rows period.start and period.end"),
    (r"move it under \[inputs[^\]]*\];.*", "empty its Member, or name only members of its own indexes"),
    (r"write a section for each member.*", "name each member under Member, with the index under Index"),
    (r"under \[inputs\]", "in a row without Member or Period"),
    (r"under \[inputs\.[^\]]*\]", "in a row that names each of its members"),
    (r"; an input goes under the line \[inputs\]| in double quotes", ""),
    (r"on the left of = goes", "the row's name ends in"),
    (r"the keys here are", "the row's name can end in"),
)


def in_sheet_terms(problem: Diagnostic, sheet: ProjectSheet) -> Diagnostic:
    if problem.span or problem.place.startswith("--set"):
        return problem
    stem = _stem(problem, sheet)

    def reworded(text: str) -> str:
        for phrase, instead in _PHRASES:
            text = re.sub(phrase, instead, text)
        return _SETTING.sub(lambda found: _as_rows(found, stem), text)

    return replace(problem, hint=reworded(problem.hint), notes=tuple(map(reworded, problem.notes)))


def _stem(problem: Diagnostic, sheet: ProjectSheet) -> str:
    """How the rows begin that a problem is about: known from its cell, or from the data file that it names."""
    at_cell = [path for path, place in sheet.places.items() if place == problem.place]
    at_cell += [path for path in sheet.stems if f"{problem.place}.".partition(": ")[2].startswith(".".join(path) + ".")]
    for start in (path[:depth] for path in at_cell for depth in range(len(path), 0, -1)):
        if start in sheet.stems:
            return sheet.stems[start]
    told = f"{problem.place} {problem.message}"
    scores = {stem: score for path, stem in sheet.stems.items() if (score := _mentions(told, _at(sheet.data, path)))}
    best = [stem for stem, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 else "NAME"


def _at(data: Any, path: Keys) -> Any:
    for key in path:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


def _mentions(told: str, entry: Any) -> int:
    """How many of an entry's file, sheet and column a problem names. None count without the file."""
    if not isinstance(entry, Mapping):
        return 0

    def is_named(key: str) -> bool:
        names = entry[key] if isinstance(entry.get(key), list) else [entry.get(key)]
        return any(isinstance(name, str) and (name in told or fnmatch(told, f"*{name}*")) for name in names)

    return is_named("file") * (1 + is_named("sheet") + is_named("column"))


def _as_rows(found: re.Match[str], stem: str) -> str:
    text = re.sub(r"(?<=[ \[])…(?=$|[ ,\]])", '"…"', found[0])
    try:
        settings = tomllib.loads(f"all = {text}")["all"] if found["table"] else tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return found[0]
    return listed(_rows(settings, stem, is_top=True))


def _rows(settings: Mapping[str, Any], stem: str, is_top: bool = False) -> Iterator[str]:
    for key, value in settings.items():
        name = f"{stem}.{key}"
        if isinstance(value, Mapping):
            yield from _rows(value, name)
        elif is_top and key in _COLUMNS:
            yield f"{f'the {key}' if value == '…' else value} under {_COLUMNS[key]}"
        elif value in ("…", ["…"]):
            yield f"a row {name}"
        elif isinstance(value, list) and value[1:]:
            yield f"a row {name} for each of {listed(map(_typed, value))}"
        else:
            yield f"{_typed(value[0] if value and isinstance(value, list) else value)} in a row {name}"


def _typed(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f'"{value}"' if value in (".", ",", ";", "|") else str(value)
