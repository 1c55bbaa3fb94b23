"""Bundled methodologies, compiled once and then read back from the cache."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from ..files.cache import key_of, recall, remember
from ..methodologies import BUNDLED, catalogue
from .assembly.loading import find_bundled, is_path
from .graph import Graph
from .storing import decoded, encoded

_DEFERRED = ("examples", "declarations", "bases")
_DERIVED = ("uses", "indexes_to_name", "terms")
"""Properties of a graph that every run asks for, and that each take a walk through all its expressions."""


def load_cached(methodology: str | os.PathLike[str], folder: Path = Path(), bundled: Path = BUNDLED) -> Graph:
    """As `pipeline.load`. Users' own files are always compiled afresh."""

    @cache
    def compiled(with_examples: bool = True) -> Graph:
        from .pipeline import load

        return load(methodology, folder, bundled, with_examples)

    if bundled != BUNDLED or not isinstance(methodology, str) or is_path(methodology):
        return compiled()
    name, key = _entry_name(find_bundled(methodology)), _key()
    if (saved := recall(name, key)) is None:
        graph, derived = stored = _to_store(compiled(with_examples=False))
        remember(name, key, encoded(stored, BUNDLED))
    else:
        graph, derived = decoded(saved, BUNDLED)
    graph = replace(graph, **{part: _Deferred(compiled, part) for part in _DEFERRED})
    vars(graph).update(derived)
    return graph


def precompile(folder: Path) -> None:
    """Writes the entries that an installation comes with."""
    from ..grammar.tables import remember_parser
    from .pipeline import load

    remember_parser(folder)
    key = _key()
    for path in catalogue().values():
        remember(_entry_name(path), key, encoded(_to_store(load(path, with_examples=False)), BUNDLED), folder)


def _to_store(graph: Graph) -> tuple[Graph, dict[str, Any]]:
    return replace(graph, **dict.fromkeys(_DEFERRED, ())), {name: getattr(graph, name) for name in _DERIVED}


def _entry_name(path: Path) -> str:
    return f"{path.parent.name}-{path.stem}"


def _key() -> str:
    return _KEY_OF_COMPILER + key_of(_names_and_contents(BUNDLED))


def _names_and_contents(folder: Path) -> Iterator[bytes]:
    """Without the folder's own path, so that the key is the same wherever Alinea is installed."""
    for inner, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        for name in sorted(names):
            path = f"{inner}{os.sep}{name}"
            if not os.path.isfile(path):  # noqa: PTH113 (some editors leave a link to nothing beside an open file)
                continue
            with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (making a Path takes longer than reading)
                yield from (os.fsencode(path.removeprefix(str(folder)).replace(os.sep, "/")), file.read())


_KEY_OF_COMPILER = key_of(
    part for name in ("grammar", "units", "compiler", "files") for part in _names_and_contents(BUNDLED.parent / name)
)
"""Taken on import: a notebook that outlives an upgrade must not pass off its old compiler's work as the new one's."""


class _Deferred(Sequence[Any]):
    """A part that running a project does not need, left out of the cache and compiled if it is asked for."""

    def __init__(self, compiled: Callable[[], Graph], part: str) -> None:
        self._compiled, self._part = compiled, part

    @cached_property
    def _items(self) -> Sequence[Any]:
        return getattr(self._compiled(), self._part)

    def __getitem__(self, at: Any) -> Any:
        return self._items[at]

    def __len__(self) -> int:
        return len(self._items)
