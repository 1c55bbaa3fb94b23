"""The files that a methodology may read: those in its own folder, and the bundled ones."""

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from ...diagnostics import AlineaError, Diagnostic, Source, Span, did_you_mean, listed
from ...files.text import decode, read_bytes
from ...grammar.syntax import Word
from ...methodologies import BUNDLED, LIBRARY, catalogue

MAX_FILES = 500
MAX_METHODOLOGY_BYTES = 2_000_000
"""For all of its files together."""


def is_path(methodology: str) -> bool:
    return methodology.lower().endswith(".alinea") or "/" in methodology or "\\" in methodology


def find_bundled(methodology: str, bundled: Path = BUNDLED, span: Span | None = None) -> Path:
    known = catalogue(bundled)
    wanted = "".join(methodology.split()).casefold()
    for name, path in known.items():
        if name.casefold() == wanted:
            return path
    versions = [name for name in known if name.casefold().partition("@")[0] == wanted.partition("@")[0]]
    hint = f"name one version: {listed(versions, 'or')}" if versions else did_you_mean(methodology, known)
    if wanted.endswith((".toml", ".xlsx")):
        hint = "this looks like a project: give it to `alinea run`, or give here the methodology that it names"
    hint = hint or "`alinea list` shows the bundled ones; a file of your own ends in .alinea"
    raise AlineaError(Diagnostic("unknown-methodology", f"there is no methodology {methodology}", span, hint))


def locate_methodology(methodology: str | os.PathLike[str], folder: Path = Path(), bundled: Path = BUNDLED) -> Path:
    """The file of a bundled id, or of a path relative to `folder`."""
    if isinstance(methodology, str) and not is_path(methodology):
        return find_bundled(methodology, bundled)
    return folder / methodology


@dataclass
class Files:
    """Reads for one compilation, and remembers what it read."""

    folder: Path
    bundled: Path = BUNDLED
    unsaved: Mapping[Path, str] = field(default_factory=dict)
    """Text to take in place of what is on disk, by resolved path."""
    hashes: dict[Path, str] = field(default_factory=dict)
    size: int = 0

    def read(self, path: Path, named_at: Span | None = None) -> Source:
        try:
            if len(self.hashes) >= MAX_FILES:
                raise AlineaError(Diagnostic("limit", f"a methodology has at most {MAX_FILES} files", hint="join some"))
            data = self.unsaved[path].encode() if path in self.unsaved else read_bytes(path, MAX_METHODOLOGY_BYTES)
            self.size += len(data) * (path not in self.hashes)
            if self.size > MAX_METHODOLOGY_BYTES:
                message = f"with {path.name}, the methodology is past the limit of {MAX_METHODOLOGY_BYTES // 10**6} MB"
                raise AlineaError(Diagnostic("limit", message, hint="keep a project's records in its tables"))
            name = path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else path.name
            self.hashes[path] = hashlib.sha256(data).hexdigest()
            return Source(name, decode(data, name), path)
        except AlineaError as error:
            raise AlineaError(*(replace(problem, span=named_at) for problem in error.diagnostics)) from None

    def locate_methodology(self, name: Word) -> Path:
        """The file of a bundled id or a path that one methodology names."""
        return self.locate(name) if is_path(name.text) else find_bundled(name.text, self.bundled, name.span)

    def locate(self, name: Word) -> Path:
        """The file that a `use`, `revises` or `lookup` names: beside the naming file, or else in the library."""
        naming = name.span.source.path
        beside = naming.parent if naming else self.folder
        root = self.bundled if beside.is_relative_to(self.bundled) else self.folder
        written = name.text.replace("\\", "/")
        # Judged by its text first: even looking at a network path would reach the network.
        if not PureWindowsPath(written).anchor and "\0" not in written:
            path = Path(os.path.normpath(beside / written))
            if path.is_relative_to(root) and (path := self._on_disk(path, root)).is_relative_to(root):
                if path in self.unsaved or os.path.lexists(path) or "/" in written:
                    return path
                in_library = self._on_disk(self.bundled / LIBRARY / written, self.bundled)
                return in_library if os.path.lexists(in_library) else path
        hint = "copy the file into the methodology's folder, and name it by a relative path"
        raise AlineaError(
            Diagnostic("outside-folder", f"{written} is outside the methodology's folder", name.span, hint)
        )

    def _on_disk(self, path: Path, root: Path) -> Path:
        """Its real path. Case counts only where it tells two files apart, so that what compiles on Windows travels."""
        found = root
        for part in path.relative_to(root).parts:
            alike: list[Path] = []
            if found / part not in self.unsaved and not os.path.lexists(found / part):
                with suppress(OSError):
                    alike = [each for each in found.iterdir() if each.name.lower() == part.lower()]
            found = alike[0] if len(alike) == 1 else found / part
        return Path(os.path.realpath(found))
