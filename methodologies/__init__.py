"""Finds the bundled methodologies, by the headers of their files."""

import re
from functools import cache
from pathlib import Path

BUNDLED = Path(__file__).resolve().parent
LIBRARY = "library"
CURVES = "curves.alinea"
"""The library's file of functions that read between the rows of a table."""

_HEADER = re.compile(rb'\nmethodology +"([^"\n]+)" +version +"([^"\n]+)"')


@cache
def catalogue(folder: Path = BUNDLED) -> dict[str, Path]:
    """The file of each methodology in a folder, by its id, such as `NAME@05`."""
    found = {}
    for path in folder.glob("*/*.alinea"):
        if header := _HEADER.search(b"\n" + path.read_bytes()):
            found[b"@".join(header.groups()).decode(errors="replace")] = path
    return dict(sorted(found.items(), key=lambda entry: entry[0].split("@")))
