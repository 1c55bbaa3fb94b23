"""The bundled files as each earlier release had them, kept in `earlier/`, one zip file for each release."""

import atexit
import hashlib
import shutil
import tempfile
import zipfile
from functools import cache
from pathlib import Path

from . import BUNDLED, LIBRARY

_EARLIER = BUNDLED / "earlier"
_folders: dict[str, Path] = {}


def earlier_releases() -> list[str]:
    """The latest first."""
    releases = [path.stem for path in _EARLIER.glob("*.zip")]
    return sorted(releases, key=lambda release: [*map(int, release.split("."))], reverse=True)


@cache
def hashes_in(release: str) -> dict[str, str]:
    """The SHA-256 of each file, by its path under the bundled folder."""
    with zipfile.ZipFile(_EARLIER / f"{release}.zip") as archive:
        return {name: hashlib.sha256(archive.read(name)).hexdigest() for name in archive.namelist()}


def unpacked(release: str) -> Path:
    """A folder laid out like the bundled one, which lasts as long as this process."""
    if release not in _folders:
        folder = Path(tempfile.mkdtemp(prefix=f"alinea-{release}-")).resolve()
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        shutil.unpack_archive(_EARLIER / f"{release}.zip", folder)
        _folders[release] = folder
    return _folders[release]


def bundled_folders() -> list[Path]:
    """Every folder that this process may have read a bundled file from."""
    return [BUNDLED, *_folders.values()]


def is_in_library(path: Path | None) -> bool:
    return any(path and path.parent == folder / LIBRARY for folder in bundled_folders())
