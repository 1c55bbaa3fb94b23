"""A cache of compressed JSON, keyed by content. Whatever goes wrong with it costs time, and nothing else."""

import hashlib
import json
import os
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

PRECOMPILED = Path(__file__).resolve().parents[1] / "precompiled"
"""The entries that `setup.py` makes, and that come with an installation."""


def _folder() -> Path | None:
    """`ALINEA_CACHE` names another folder, or turns the cache off when empty."""
    chosen = os.environ.get("ALINEA_CACHE")
    if chosen is not None:
        return Path(chosen) if chosen else None
    from platformdirs import user_cache_path

    return user_cache_path("alinea", appauthor=False)


def key_of(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(each).digest() for each in contents)).hexdigest()


def recall(name: str, key: str) -> Any:
    """What was remembered under this name with this key, or None."""
    for find_folder in (lambda: PRECOMPILED, _folder):
        with suppress(OSError, ValueError, RuntimeError, zlib.error):
            if (folder := find_folder()) and (path := folder / f"{name}.json.z").is_file():
                seal, _, body = path.read_bytes().partition(b"\n")
                if seal.decode() == key_of([key.encode(), body]):
                    return json.loads(zlib.decompress(body))
    return None


def remember(name: str, key: str, data: Any, folder: Path | None = None) -> None:
    with suppress(OSError, RuntimeError):
        if folder or (folder := _folder()):
            body = zlib.compress(json.dumps(data, separators=(",", ":")).encode(), level=1)
            folder.mkdir(parents=True, exist_ok=True, mode=0o755 if folder == PRECOMPILED else 0o700)
            temporary = folder / f"{name}.{os.getpid()}.part"
            try:
                temporary.write_bytes(key_of([key.encode(), body]).encode() + b"\n" + body)
                temporary.replace(folder / f"{name}.json.z")
            finally:
                temporary.unlink(missing_ok=True)
