"""The zip file: which names and sizes it may hold, and writing and unpacking it."""

import hashlib
import io
import re
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO

from ...diagnostics import AlineaError, Diagnostic

SUMS = "SHA256SUMS"
SIGNATURE = "SHA256SUMS.sig"
MAX_ENTRIES = 20_000
MAX_FOLDERS = 50_000
MAX_UNPACKED_BYTES = 4_000_000_000
MAX_RATIO = 200
"""Of the unpacked size to the archive's own, once that is over `ALWAYS_ALLOWED_BYTES`."""
ALWAYS_ALLOWED_BYTES = 100_000_000
MAX_DIRECTORY_BYTES = 4_000_000

Sign = Callable[[bytes], bytes]
"""Gives the signature of a message."""

_CHUNK = 1 << 20
_UNPORTABLE = re.compile(
    r'[\x00-\x1f<>:"\\|?*\ud800-\udfff]|[. ]$|^$|^(?i:con|prn|aux|nul|(com|lpt)[\d¹²³]|conin\$|conout\$) *(\.|$)'
)
_NEW_COPY = "ask for the record again; `alinea report --record` writes none like this"


def is_portable(name: str) -> bool:
    """Whether it stays inside the folder that it is unpacked in, and names an ordinary file, on every system."""
    parts = name.split("/")
    return len(name) <= 1000 and all(len(part) <= 200 and not _UNPORTABLE.search(part) for part in parts)


def folded(name: str) -> str:
    """Names that fold to the same are one file on Windows or macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def listing(hashes: Mapping[str, str]) -> bytes:
    """As `sha256sum` writes it."""
    return "".join(f"{hashes[name]}  {name}\n" for name in sorted(hashes) if name not in (SUMS, SIGNATURE)).encode()


def digest_of(hashes: Mapping[str, str]) -> str:
    return hashlib.sha256(listing(hashes)).hexdigest()


def write_archive(path: Path, entries: Mapping[str, Path | bytes], sign: Sign | None = None) -> dict[str, str]:
    """Adds the list of hashes and any signature, and returns the hashes. No clock or system shows in the bytes."""
    size = sum(len(each) if isinstance(each, bytes) else each.stat().st_size for each in entries.values())
    _demand_within_limits(len(entries) + 2, size, "the record", "join small data files, or split the project by period")
    hashes = _write(path, entries, zipfile.ZIP_DEFLATED, sign)
    is_too_dense = _is_too_dense(size + len(listing(hashes)), path.stat().st_size)
    return _write(path, entries, zipfile.ZIP_STORED, sign) if is_too_dense else hashes


def _write(path: Path, entries: Mapping[str, Path | bytes], compression: int, sign: Sign | None) -> dict[str, str]:
    def add(name: str, content: Path | bytes) -> str:
        entry = zipfile.ZipInfo(name)
        entry.compress_type, entry.create_system, entry.external_attr = compression, 3, (stat.S_IFREG | 0o644) << 16
        entry.file_size = len(content) if isinstance(content, bytes) else content.stat().st_size
        with (
            io.BytesIO(content) if isinstance(content, bytes) else content.open("rb") as source,
            archive.open(entry, "w") as target,
        ):
            return _copy(source, target)

    with zipfile.ZipFile(path, "w") as archive:
        hashes = {name: add(name, entries[name]) for name in sorted(entries)}
        add(SUMS, listing(hashes))
        if sign:
            add(SIGNATURE, sign(listing(hashes)))
    return hashes


def _copy(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while chunk := source.read(_CHUNK):
        digest.update(chunk)
        target.write(chunk)
    return digest.hexdigest()


class _Sparing(io.BufferedReader):
    """zipfile reads the whole directory at once, and takes seconds over one with millions of entries."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > MAX_DIRECTORY_BYTES:
            message = f"the record's list of files is over the limit of {MAX_DIRECTORY_BYTES // 10**6} MB"
            raise AlineaError(Diagnostic("limit", message, hint=_NEW_COPY))
        return super().read(size)


def unpack(path: Path, folder: Path) -> dict[str, str]:
    """Into an empty folder. Returns the hash of each file. Nothing is written until every entry has been judged."""
    try:
        with _Sparing(io.FileIO(path)) as stream, zipfile.ZipFile(stream) as archive:
            entries = archive.infolist()
            size = sum(entry.file_size for entry in entries)
            _demand_within_limits(len(entries), size, path.name, _NEW_COPY)
            if _is_too_dense(size, path.stat().st_size):
                message = f"{path.name} unpacks to more than the limit of {MAX_RATIO} times its size"
                raise AlineaError(Diagnostic("limit", message, hint=_NEW_COPY))
            hashes = {}
            files = _ordinary_files(entries, path.name)
            _demand_sound_folders(files, path.name)
            for entry in files:
                target = folder / entry.filename
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, target.open("xb") as unpacked:
                    hashes[entry.filename] = _copy(source, unpacked)
            return hashes
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError) as error:
        message = f"{path.name} is not a zip file, or is damaged ({str(error) or 'it ends early'})"
        raise AlineaError(Diagnostic("bad-record", message, hint="fetch or copy it again")) from None
    except OSError as error:
        message = f"{path.name} cannot be unpacked: {error.strerror}"
        hint = "check the file, and the room in the temporary folder"
        raise AlineaError(Diagnostic("bad-record", message, hint=hint)) from None


def _demand_within_limits(count: int, size: int, name: str, hint: str) -> None:
    if count > MAX_ENTRIES:
        raise AlineaError(Diagnostic("limit", f"{name} has more than the limit of {MAX_ENTRIES:,} files", hint=hint))
    if size > MAX_UNPACKED_BYTES:
        message = f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**9} GB"
        raise AlineaError(Diagnostic("limit", message, hint=hint))


def _is_too_dense(unpacked: int, packed: int) -> bool:
    return unpacked > max(ALWAYS_ALLOWED_BYTES, MAX_RATIO * packed)


def _ordinary_files(entries: Iterable[zipfile.ZipInfo], archive: str) -> list[zipfile.ZipInfo]:
    files: dict[str, zipfile.ZipInfo] = {}
    for entry in entries:
        # From Python 3.12 on, an extra field can give an entry another `filename` than the name in its header.
        name, fault = entry.filename, ""
        if not all(is_portable(each.removesuffix("/")) for each in (name, entry.orig_filename)):
            fault = "leads outside the record, or is not a name that every system allows"
        elif stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
            fault = "is a link, or not an ordinary file"
        elif entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            fault = "is encrypted, or compressed in an unusual way"
        elif not name.endswith("/") and files.setdefault(folded(name), entry) is not entry:
            fault = "is there twice"
        if fault:
            raise AlineaError(Diagnostic("unsafe-record", f"in {archive}, {name[:200]} {fault}", hint=_NEW_COPY))
    if folded(SUMS) not in files or files[folded(SUMS)].filename != SUMS:
        hint = "give a project file, or a file that `alinea report --record` wrote"
        raise AlineaError(Diagnostic("bad-record", f"{archive} is not a record: it has no {SUMS}", hint=hint))
    return list(files.values())


def _demand_sound_folders(files: list[zipfile.ZipInfo], archive: str) -> None:
    names, folders = {folded(entry.filename) for entry in files}, set()
    for folder in names:
        while (folder := folder.rpartition("/")[0]) and folder not in folders:
            folders.add(folder)
        if len(folders) > MAX_FOLDERS:
            message = f"{archive} has more than the limit of {MAX_FOLDERS:,} folders"
            raise AlineaError(Diagnostic("limit", message, hint=_NEW_COPY))
    if both := names & folders:
        message = f"in {archive}, {min(both)[:200]} is both a file and a folder"
        raise AlineaError(Diagnostic("unsafe-record", message, hint=_NEW_COPY))
