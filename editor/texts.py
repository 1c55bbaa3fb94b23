"""An editor's view of a text. It counts in its own code units, in lines that the compiler has normalised."""

import os
import re
import unicodedata
from bisect import bisect_left
from functools import cached_property
from hashlib import sha256
from pathlib import Path

from lsprotocol import types as lsp
from pygls.uris import to_fs_path
from pygls.workspace import PositionCodec

from ..diagnostics import Source, Span
from ..immutable import immutable

_LINE_END = re.compile(r"\r\n|\r|\n")


def path_of(uri: str) -> Path:
    """As the compiler names it. A document that is not on disk gets a folder of its own, which does not exist."""
    path = to_fs_path(uri) or f"/unsaved-{sha256(uri.encode()).hexdigest()[:16]}/untitled.alinea"
    return Path(os.path.realpath(path))


def _normalised(text: str) -> str:
    return unicodedata.normalize("NFC", text.lstrip("\ufeff"))


@immutable
class Text:
    path: Path
    raw: str
    codec: PositionCodec

    @cached_property
    def lines(self) -> list[str]:
        return _LINE_END.split(self.raw)

    @cached_property
    def source(self) -> Source:
        # Half of a surrogate pair can arrive while a character is being typed.
        whole = "\n".join(self.lines).encode(errors="replace").decode()
        return Source(self.path.name, _normalised(whole), self.path)

    @property
    def line_end(self) -> str:
        return found[0] if (found := _LINE_END.search(self.raw)) else "\n"

    def offset(self, position: lsp.Position) -> int:
        if position.line >= len(self.lines):
            return len(self.source.text)
        line = self.lines[position.line]
        at = bisect_left(range(len(line)), position.character, key=lambda n: self.codec.client_num_units(line[:n]))
        return self.source.line_starts[position.line] + len(_normalised(line[:at]))

    def position(self, offset: int) -> lsp.Position:
        number, column = self.source.position(min(offset, len(self.source.text)))
        line, at = self.lines[number - 1], column - 1
        if line.isascii():
            return lsp.Position(number - 1, at)
        at = bisect_left(range(len(line) + 1), column, key=lambda n: len(_normalised(line[:n]))) - 1
        return lsp.Position(number - 1, self.codec.client_num_units(line[:at]))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(self.position(span.start), self.position(span.end))

    def whole(self) -> lsp.Range:
        end = lsp.Position(len(self.lines) - 1, self.codec.client_num_units(self.lines[-1]))
        return lsp.Range(lsp.Position(0, 0), end)
