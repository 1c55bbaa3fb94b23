"""The files as they stand at one moment, saved or not, and which methodologies each is a part of."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

from lsprotocol import types as lsp
from pygls.uris import from_fs_path, to_fs_path
from pygls.workspace import PositionCodec

from ..compiler.assembly.loading import MAX_FILES, Files
from ..compiler.graph import Graph
from ..compiler.pipeline import analyse
from ..diagnostics import AlineaError, Diagnostic, Source, Span
from ..files.text import detect_encoding, read_bytes
from ..grammar.parser import parse
from ..grammar.syntax import File, Word
from ..methodologies import BUNDLED, catalogue
from .scope import Scope
from .texts import Text

_HEADER = re.compile(r"^[ \t]*methodology\b", re.MULTILINE)


def is_bundled(path: Path) -> bool:
    return path.is_relative_to(BUNDLED)


@lru_cache(maxsize=MAX_FILES)
def _parsed(path: Path, text: str) -> tuple[File, list[Diagnostic]]:
    return parse(Source(path.name, text, path))


class Snapshot:
    """Never changes, so a check can go on in the background while the user types."""

    def __init__(self, unsaved: Mapping[Path, str], uris: Mapping[Path, str], codec: PositionCodec) -> None:
        self.unsaved, self.uris, self.codec = unsaved, uris, codec
        self.text: Callable[[Path], Text] = cache(self._text)
        self.roots: Callable[[Path], list[Path]] = cache(self._roots)
        self.family: Callable[[Path], list[Path]] = cache(self._family)
        self.scope: Callable[[Path], Scope] = cache(self._scope)
        self.analysis: Callable[[Path], tuple[Graph | None, list[Diagnostic]]] = cache(self._analysis)

    def _text(self, path: Path) -> Text:
        """Empty for a file that cannot be read, which the compiler reports."""
        if path in self.unsaved:
            return Text(path, self.unsaved[path], self.codec)
        try:
            data = read_bytes(path)
        except AlineaError:
            data = b""
        return Text(path, data.decode(detect_encoding(data + b"\n\n\n\n"), "replace"), self.codec)

    def parsed(self, path: Path) -> tuple[File, list[Diagnostic]]:
        return _parsed(path, self.text(path).source.text)

    def _roots(self, path: Path) -> list[Path]:
        """The files with a header that read this one, the nearest first.

        A methodology reads nothing outside its own folder but the bundled files, so they lie in the folders above.
        """
        nearby = {*self.unsaved, *(catalogue().values() if is_bundled(path) else ())}
        for folder in path.parents:
            with suppress(OSError):
                names = (name for name in os.listdir(folder) if name.lower().endswith(".alinea"))  # noqa: PTH208
                nearby.update(Path(os.path.realpath(folder / name)) for name in names)
        headed = (each for each in nearby if _HEADER.search(self.text(each).source.text))
        found = [each for each in headed if path in self.family(each)]
        return sorted(found, key=lambda each: (each != path, self._ancestors(each), each))

    def _ancestors(self, root: Path) -> int:
        return sum(bool(_HEADER.search(self.text(each).source.text)) for each in self.family(root))

    def root(self, path: Path) -> Path:
        """The methodology in whose light a file is read. A part that nothing uses stands alone."""
        return next(iter(self.roots(path)), path)

    def _family(self, root: Path) -> list[Path]:
        """The files that a methodology reads: those of the version that it revises, its own, then its parts."""
        found: list[Path] = []
        seen: set[Path] = set()

        def visit(path: Path) -> None:
            if path not in seen and len(seen) < MAX_FILES:
                seen.add(path)
                links = [
                    (keyword, to) for keyword, _, to in self.links(path, root) if keyword not in ("lookup", "tool")
                ]
                for base in (to for keyword, to in links if keyword == "revises"):
                    visit(base)
                found.append(path)
                for _, part in links:
                    visit(part)

        visit(root)
        return found

    def links(self, path: Path, root: Path) -> Iterator[tuple[str, Span, Path]]:
        """The files that one names: by which keyword, where, and their paths."""
        files = Files(root.parent, BUNDLED, self.unsaved)
        for declaration in self.parsed(path)[0].declarations:
            keyword, name = declaration.keyword, declaration.name
            if clause := declaration.first("revises", "extends"):
                keyword, name = "revises", Word(clause.text, clause.span)
            elif keyword in ("lookup", "tool") and declaration.argument:
                name = declaration.argument
            elif keyword != "use":
                continue
            with suppress(AlineaError):
                locate = files.locate_methodology if keyword in ("revises", "tool") else files.locate
                yield keyword, name.span, locate(name)

    def _scope(self, root: Path) -> Scope:
        return Scope([self.parsed(path)[0] for path in self.family(root)])

    def _analysis(self, root: Path) -> tuple[Graph | None, list[Diagnostic]]:
        return analyse(root, unsaved={path: self.text(path).source.text for path in self.unsaved})

    def edited(self, texts: Mapping[Path, str]) -> "Snapshot":
        return Snapshot({**self.unsaved, **texts}, self.uris, self.codec)

    def uri(self, path: Path) -> str:
        """Spelt as the editor would: it may have reached the folder through a link or a mapped drive."""
        if path in self.uris:
            return self.uris[path]
        for opened, uri in self.uris.items():
            with suppress(ValueError):  # on another drive
                if spelt := to_fs_path(uri):
                    beside = os.path.normpath(Path(spelt).parent / os.path.relpath(path, opened.parent))
                    if Path(os.path.realpath(beside)) == path:
                        return from_fs_path(beside) or path.as_uri()
        return from_fs_path(str(path)) or path.as_uri()

    def location(self, span: Span) -> lsp.Location:
        path = span.source.path
        assert path
        return lsp.Location(self.uri(path), self.text(path).range(span))

    def start_of(self, path: Path) -> Span:
        source = self.text(path).source
        header = _HEADER.search(source.text)
        span = Span(source, *header.span()) if header else Span(source, 0, 0)
        return replace(span, end=span.start + len(source.line(span.line)))
