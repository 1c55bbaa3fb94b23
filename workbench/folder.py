"""The folder that was opened. The workbench reads and writes a user's files only under it."""

import filecmp
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path, PureWindowsPath

from ..analysis.record.archive import is_portable
from ..diagnostics import AlineaError, Diagnostic, listed
from ..files.tables.files import on_disk
from ..immutable import immutable

MAX_UPLOAD_BYTES = 200_000_000
MAX_ENTRIES_LISTED = 5_000
MAX_DEPTH_LISTED = 3

TABLES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt", ".parquet")
SOURCES = (".pdf", ".txt")
EVIDENCE = (*TABLES, ".pdf", ".docx", ".jpg", ".jpeg", ".png")
_UPLOADS = (*EVIDENCE, ".toml", ".alinea", ".zip", ".pub")
_NOT_LISTED = (".", "~$", "__pycache__", "node_modules")


@immutable
class Folder:
    root: Path
    """With its links resolved."""

    def path(self, name: str | Path, start: Path | None = None) -> Path:
        """The real path of a name. Refuses one that leads out of the folder, by `..` or through a link."""
        written = str(name).replace("\\", "/")
        path = (start or self.root) / written.replace("\0", "\ufffd")
        # Judged by its text first: even looking at a network path would reach the network.
        is_elsewhere = PureWindowsPath(written).drive and not path.drive
        if is_elsewhere or not Path(os.path.normpath(path)).is_relative_to(self.root):
            raise self._outside(written)
        if not (real := Path(os.path.realpath(path))).is_relative_to(self.root):
            raise self._outside(written)
        return real

    def file(self, name: str, start: Path | None = None) -> Path:
        if not os.path.isfile(path := self.path(name, start)):  # noqa: PTH113 (Path.is_file raises for a long name)
            raise AlineaError(Diagnostic("no-such-file", f"{name} is not in the folder", hint="it may have been moved"))
        return path

    def name(self, path: Path, start: Path | None = None) -> str:
        return Path(os.path.relpath(path, start or self.root)).as_posix()

    def find(self, pattern: str, start: Path) -> dict[str, Path]:
        """As `on_disk`, for the files that a project names."""
        if "://" not in pattern:  # which `on_disk` refuses in better words
            self.path(pattern, start)
        return {name: self.path(name, start) for name in on_disk(pattern, start)}

    def listing(self, suffixes: tuple[str, ...], start: Path | None = None) -> list[Path]:
        """Nearest first. Links to folders are not followed, and a very large folder is listed in part."""
        found, pending, seen = [], [(start or self.root, 0)], 0
        while pending and seen < MAX_ENTRIES_LISTED:
            folder, depth = pending.pop(0)
            with suppress(OSError), os.scandir(folder) as entries:
                for entry in sorted(entries, key=lambda each: each.name.casefold()):
                    seen += 1
                    if entry.name.startswith(_NOT_LISTED):
                        continue
                    if entry.is_dir(follow_symlinks=False) and depth < MAX_DEPTH_LISTED:
                        pending.append((Path(entry), depth + 1))
                    elif entry.name.lower().endswith(suffixes):
                        with suppress(AlineaError):
                            found += [Path(entry)] if self.path(Path(entry)).is_file() else []
        return found

    def destination(self, name: str, folder: Path) -> Path:
        """Where an upload of this name would go."""
        if "/" in name or name.startswith(".") or len(name.encode()) > 200 or not is_portable(name):
            raise AlineaError(Diagnostic("bad-name", f"{name[:80]} cannot name a file here", hint="rename the file"))
        if not name.lower().endswith(_UPLOADS):
            hint = f"it takes {listed(_UPLOADS, most=20)}"
            raise AlineaError(Diagnostic("bad-name", f"the workbench has no use for {name}", hint=hint))
        return self.path(folder) / name

    def keep(self, temporary: Path, wanted: Path) -> Path:
        """Gives a new file its name, or a numbered one if another file has that. The same file twice is kept once."""
        for path in numbered(wanted):
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                if not path.is_symlink() and path.is_file() and filecmp.cmp(temporary, path, shallow=False):
                    return path
            else:
                return temporary.replace(path)
        raise AssertionError

    def _outside(self, name: str) -> AlineaError:
        hint = f"copy it into {self.root}, or open the workbench on a folder that holds both"
        return AlineaError(Diagnostic("outside-folder", f"{name[:200]} is outside the folder that is open", hint=hint))


def numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_name(f"{path.stem} ({number}){path.suffix}") for number in count(2))


def unused(path: Path) -> Path:
    return next(each for each in numbered(path) if not os.path.lexists(each))
