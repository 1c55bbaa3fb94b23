"""What a record says of itself, and how it names what the project reads."""

import hashlib
import re
from pathlib import PureWindowsPath

from pydantic import BaseModel, ConfigDict

FORMAT = 1
MANIFEST, RESULTS, GUIDE = "record.json", "results.json", "README.txt"
BUNDLED_FOLDER = "bundled"

_ELIDED = "…/"


class Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Manifest(Stored):
    format: int
    made_by: str
    project: str
    overrides: list[str]
    methodology: dict[str, str]
    """For a methodology that the project names by a path: the key of that path, and the entry."""
    data: dict[str, dict[str, str]]
    """For the key of each path or pattern in the project: the name of each file that it found, and its entry."""

    @property
    def release(self) -> str | None:
        """The release that the record says made it."""
        found = re.fullmatch(r"alinea ([0-9]{1,6}(\.[0-9]{1,6}){2})", self.made_by)
        return found[1] if found else None


def key_of(written: str) -> str:
    """A path as the project writes it. An absolute one tells of its author's machine, so it is not repeated."""
    if not PureWindowsPath(written).anchor:
        return written
    return f"{_ELIDED}{PureWindowsPath(written).name} #{hashlib.sha256(written.encode()).hexdigest()[:16]}"


def _fixed_folders(pattern: str) -> str:
    fixed = re.split(r"[*?[]", pattern.replace("\\", "/"))[0]
    return fixed[: fixed.rfind("/") + 1] if PureWindowsPath(pattern).anchor else ""


def shortened(name: str, pattern: str) -> str:
    folders = _fixed_folders(pattern)
    return _ELIDED + name.removeprefix(folders) if folders and name.startswith(folders) else name


def restored(name: str, pattern: str) -> str:
    folders = _fixed_folders(pattern)
    return folders + name.removeprefix(_ELIDED) if folders and name.startswith(_ELIDED) else name
