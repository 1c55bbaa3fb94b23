"""A cache of JSON, keyed by content. Whatever goes wrong with it costs time, and nothing else."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any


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
    with suppress(OSError, ValueError, RuntimeError):
        if (folder := _folder()) and (path := folder / f"{name}.json").is_file():
            seal, _, body = path.read_bytes().partition(b"\n")
            if seal.decode() == key_of([key.encode(), body]):
                return json.loads(body)
    return None


def remember(name: str, key: str, data: Any) -> None:
    with suppress(OSError, RuntimeError):
        if folder := _folder():
            body = json.dumps(data, separators=(",", ":")).encode()
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            temporary = folder / f"{name}.{os.getpid()}.part"
            try:
                temporary.write_bytes(key_of([key.encode(), body]).encode() + b"\n" + body)
                temporary.replace(folder / f"{name}.json")
            finally:
                temporary.unlink(missing_ok=True)
