"""Notices when a file that a page rests on has been saved by another program."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..diagnostics import AlineaError
from .folder import Folder

Watched = Path | tuple[str, Path]
"""A file; or a pattern, and the folder that it starts from."""


@dataclass
class Watch:
    folder: Folder
    seen: dict[Watched, object] = field(default_factory=dict)
    """Each as it was just before it was read."""

    def add(self, watched: Iterable[Watched]) -> None:
        for each in watched:
            if each not in self.seen:
                self.seen[each] = self._state(each)

    def find(self, pattern: str, start: Path) -> dict[str, Path]:
        self.add([(pattern, start)])
        return self.folder.find(pattern, start)

    def is_current(self) -> bool:
        return self.stamp() == self.stamp_now()

    def stamp(self) -> str:
        return _digest(list(self.seen.items()))

    def stamp_now(self) -> str:
        return _digest([(each, self._state(each)) for each in list(self.seen)])

    def _state(self, watched: Watched) -> object:
        with suppress(OSError, AlineaError):
            paths = [watched] if isinstance(watched, Path) else self.folder.find(*watched).values()
            return [(str(p), (s := p.stat()).st_size, s.st_mtime_ns, s.st_ctime_ns) for p in paths]
        return None


def _digest(states: list[object]) -> str:
    return hashlib.sha256(ascii(states).encode()).hexdigest()[:20]
