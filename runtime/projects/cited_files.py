"""The files that a project cites beside its tables and samples: documents, and workbooks that it takes cells from."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...diagnostics import AlineaError
from ...files.tables.files import DataFile, find_files
from ...immutable import immutable
from ..project_file.scalars import BadValue
from ..scenario import Evidence

MAX_DEPTH = 8


@immutable
class CellValue:
    written: Any
    """As a project would type it."""
    place: str
    evidence: Evidence
    decimals: int | None = None
    """The fewest that the sheet shows of a stored number. None for text, which has just the digits that it shows."""
    doubts: tuple[str, ...] = ()


@dataclass
class CitedFiles:
    """Opens and hashes each file once, however many values cite it."""

    folder: Path
    digests: dict[Path, str] = field(default_factory=dict)
    """The SHA-256 of each file cited so far."""
    sheets: dict[object, Any] = field(default_factory=dict)
    """Those that `cells` has opened."""
    _found: dict[str, list[DataFile]] = field(default_factory=dict)

    def documents(self, written: object) -> tuple[Evidence, ...]:
        """From the setting `evidence`: a path or a pattern, or a list of them. Raises `BadValue`."""
        if written is None:
            return ()
        names = written if isinstance(written, list) else [written]
        if not names or not all(isinstance(name, str) and name.strip() for name in names):
            raise BadValue("bad-value", "its evidence must name a file", 'write evidence = "letter.pdf"')
        try:
            files = [file for name in names for file in self.find(str(name))]
        except BadValue as error:
            hint = error.hint if error.hint.endswith("?") else f"{error.hint}; words that name no file go in source"
            raise BadValue(error.code, f"its evidence {error.message}", hint) from None
        if empty := [file.name for file in files if not file.size]:
            raise BadValue("unreadable-file", f"its evidence {empty[0]} is empty", "copy the document again")
        return tuple(dict.fromkeys(Evidence(file.name, file.sha256, kind="document") for file in files))

    def hash_those_of(self, claims: object, depth: int = 0) -> None:
        """Claims are read only by `verify` and the reports, which also say what is wrong with them."""
        for key, written in claims.items() if isinstance(claims, Mapping) and depth < MAX_DEPTH else ():
            self.hash_those_of(written, depth + 1)
            for name in (written if isinstance(written, list) else [written]) if key in ("file", "evidence") else ():
                with suppress(BadValue):
                    self.find(str(name))

    def find(self, pattern: str) -> list[DataFile]:
        if pattern not in self._found:
            try:
                self._found[pattern] = find_files(pattern, self.folder)
                self.digests |= {file.path: file.sha256 for file in self._found[pattern]}
            except AlineaError as error:
                problem = error.diagnostics[0]
                raise BadValue(problem.code, problem.message, problem.hint) from None
        return self._found[pattern]
