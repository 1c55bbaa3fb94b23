"""From a path or a pattern to the local files that it names, each once."""

import glob
import hashlib
import os
import re
import stat
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from dataclasses import field
from io import BufferedReader, StringIO
from pathlib import Path
from typing import TextIO

from ...diagnostics import AlineaError, Diagnostic, Source, did_you_mean
from ...immutable import immutable
from ..text import refuse_control_characters

MAX_FILES = 100_000
HASHED_ASIDE_FROM = 20_000_000
"""A file of so many bytes is hashed while the engine reads it."""

_CHUNK = 1 << 23
_HASHING = threading.Semaphore(os.cpu_count() or 1)
_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:[/\\]|[/\\]{2}")
_WILDCARD = re.compile(r"[*?[]")


@immutable
class DataFile:
    """`name` is the path as the project would write it, with forward slashes."""

    name: str
    path: Path
    size: int
    modified: int
    digest: Future[str] = field(compare=False)
    text: str | None = field(default=None, repr=False)
    """What to read in place of the file on disk."""

    @classmethod
    def of_text(cls, source: Source) -> "DataFile":
        digest: Future[str] = Future()
        digest.set_result(hashlib.sha256(source.text.encode()).hexdigest())
        return cls(source.name, source.path or Path(source.name), len(source.text), 0, digest, source.text)

    def open_text(self, encoding: str, errors: str = "strict", newline: str | None = "") -> TextIO:
        if self.text is not None:
            return StringIO(self.text, newline)
        return self.path.open(encoding=encoding, errors=errors, newline=newline)

    @property
    def sha256(self) -> str:
        try:
            return self.digest.result()
        except OSError as error:
            raise _unreadable(self.name, error) from None

    def confirm_unchanged(self) -> None:
        """The hash in the trace must be that of the bytes that were read."""
        try:
            self.digest.result()
            status = self.path.stat()
            if (status.st_size, status.st_mtime_ns) == (self.size, self.modified):
                return
        except OSError:
            pass
        message = f"{self.name} changed while it was being read"
        raise AlineaError(Diagnostic("file-changed", message, hint="run again once nothing is writing to it"))


def on_disk(pattern: str, folder: Path) -> dict[str, Path]:
    return {name: Path(os.path.realpath(folder / name)) for name in _names(pattern, folder)}


FINDER: ContextVar[Callable[[str, Path], dict[str, Path]]] = ContextVar("finder", default=on_disk)
"""Gives the name and the path of each file of a pattern. While a record is replayed, the record answers."""


def find_files(patterns: str | list[str], folder: Path) -> list[DataFile]:
    """In order of name. A file that two patterns or a link reach is listed once."""
    by_path: dict[Path, str] = {}
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        for name, path in FINDER.get()(pattern, folder).items():
            by_path.setdefault(path, name)
    return [_described(name, path) for path, name in sorted(by_path.items(), key=lambda found: found[1])]


def _names(written: str, folder: Path) -> list[str]:
    if _REMOTE.match(written.strip()):
        hint = "copy the file to this computer, beside the project, so that it can be kept as evidence"
        raise AlineaError(Diagnostic("network-path", f"{written} is a web address or a network share", hint=hint))
    pattern = written.replace("\\", "/").replace("\0", "\ufffd")
    if os.path.lexists(folder / pattern):
        return [pattern]
    # Brackets, as in "logs [2024]/*.csv", are more likely part of a name than a choice of characters.
    for each in dict.fromkeys([pattern.replace("[", "[[]"), pattern]) if _WILDCARD.search(pattern) else ():
        if names := _matching(each, folder, written):
            return names
    refuse_control_characters(written)
    beside = [Path(path).name for path in glob.iglob(glob.escape(str((folder / pattern).parent)) + "/*")]  # noqa: PTH207
    hint = did_you_mean(Path(pattern).name, beside) or "check the path; one in a project starts from its folder"
    problem = "matches no file" if _WILDCARD.search(pattern) else "does not exist"
    raise AlineaError(Diagnostic("no-such-file", f"{written} {problem}", hint=hint))


def _matching(pattern: str, folder: Path, written: str) -> list[str]:
    names: list[str] = []
    for name in glob.iglob(_in_any_case(pattern), root_dir=folder, recursive=True):  # noqa: PTH207
        # Excel leaves a file named ~$… beside each workbook that is open.
        if not Path(name).name.startswith("~$") and not (folder / name).is_dir():
            names.append(Path(name).as_posix())
        if len(names) > MAX_FILES:
            message = f"{written} matches more than the limit of {MAX_FILES:,} files"
            raise AlineaError(Diagnostic("limit", message, hint="join the files into fewer"))
    return sorted(names)


def _in_any_case(pattern: str) -> str:
    """`*.csv` finds LOG.CSV on Windows, so it must everywhere."""

    def either_case(found: re.Match[str]) -> str:
        return found[0] if len(found[0]) > 1 else f"[{found[0].lower()}{found[0].upper()}]"

    parts = pattern.split("/")
    return "/".join(re.sub(r"\[.+?\]|[A-Za-z]", either_case, p) if _WILDCARD.search(p) else p for p in parts)


def _described(name: str, path: Path) -> DataFile:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            is_folder = stat.S_ISDIR(status.st_mode)
            hint = f'for the files in it, write "{name.rstrip("/")}/*.csv"' if is_folder else "give the path of a file"
            message = f"{name} is {'a folder' if is_folder else 'not an ordinary file'}"
            raise AlineaError(Diagnostic("unreadable-file", message, hint=hint))
        stream = path.open("rb")
    except OSError as error:
        raise _unreadable(name, error) from None
    digest: Future[str] = Future()
    _HASHING.acquire()
    if status.st_size < HASHED_ASIDE_FROM:
        _hash(stream, digest)
    else:
        threading.Thread(target=_hash, args=(stream, digest), daemon=True).start()
    return DataFile(name, path, status.st_size, status.st_mtime_ns, digest)


def _hash(stream: BufferedReader, digest: Future[str]) -> None:
    found = hashlib.sha256()
    try:
        with stream:
            while chunk := stream.read(_CHUNK):
                found.update(chunk)
    except OSError as error:
        digest.set_exception(error)
    else:
        digest.set_result(found.hexdigest())
    finally:
        _HASHING.release()


def _unreadable(name: str, error: OSError) -> AlineaError:
    hint = "check its permissions, and close any program that has it open"
    return AlineaError(Diagnostic("unreadable-file", f"{name} cannot be read: {error.strerror}", hint=hint))
