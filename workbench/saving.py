"""Saves to a TOML file: whole, with its comments and order, undoable, and never over a change made elsewhere."""

import os
from collections.abc import Mapping, MutableMapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from ..diagnostics import AlineaError, Diagnostic
from ..files.text import decode, detect_encoding, read_bytes
from ..files.writing import writing
from ..immutable import immutable
from ..runtime.project_file.document import KeyPath, parse_toml

MAX_UNDONE = 200

Edit = tuple[KeyPath, Any]
"""A key and its new value. None removes it."""


class Section(dict[str, Any]):
    """A value to write under a heading of its own, not in braces."""


@immutable
class Change:
    path: Path
    before: bytes | None
    """None where there is no file."""
    after: bytes | None
    told: str


@dataclass
class History:
    done: list[Change] = field(default_factory=list)
    undone: list[Change] = field(default_factory=list)

    def save(self, path: Path, before: bytes | None, edits: Sequence[Edit], told: str) -> None:
        """`before` is the file as the user saw it."""
        after = edited(before or b"", edits, path.name)
        if after != (before or b""):
            replace_file(path, before, after)
            self.done[:] = [*self.done[1 - MAX_UNDONE :], Change(path, before, after, told)]
            self.undone.clear()

    def undo(self) -> None:
        if self.done:
            replace_file(self.done[-1].path, self.done[-1].after, self.done[-1].before)
            self.undone.append(self.done.pop())

    def redo(self) -> None:
        if self.undone:
            replace_file(self.undone[-1].path, self.undone[-1].before, self.undone[-1].after)
            self.done.append(self.undone.pop())


def contents_of(path: Path) -> bytes | None:
    return read_bytes(path) if os.path.lexists(path) else None


def changed_elsewhere(name: str) -> AlineaError:
    message = f"{name} was changed elsewhere, so this change was not saved"
    return AlineaError(Diagnostic("file-changed", message, hint="the page now shows the file as it is"))


def replace_file(path: Path, expected: bytes | None, contents: bytes | None) -> None:
    def confirm() -> None:
        if path.is_symlink() or contents_of(path) != expected:
            raise changed_elsewhere(path.name)

    if contents is None:
        confirm()
        path.unlink()
        return
    if expected is not None and path.exists() and not os.access(path, os.W_OK):
        raise AlineaError(Diagnostic("cannot-write", f"{path.name} is read-only", hint="work on a copy of it"))
    confirm()
    with writing(path) as temporary:
        with temporary.open("wb") as stream:
            stream.write(contents)
            os.fsync(stream.fileno())
        confirm()


def edited(data: bytes, edits: Sequence[Edit], name: str) -> bytes:
    """With the same line ends, and in the same encoding unless that is a code page."""
    text, encoding = decode(data, name), detect_encoding(data + b"\n\n\n\n")
    for path, value in edits:
        text = _with_edit(text, path, value, name)
    has_returns = "\r\n" in data.decode(encoding, "replace")
    return text.replace("\n", "\r\n" if has_returns else "\n").encode(encoding if "utf" in encoding else "utf-8")


def _with_edit(text: str, path: KeyPath, value: Any, name: str) -> str:
    """Read back by the reader that runs projects, so that no layout of a file can turn an edit into another."""
    wanted = parse_toml(text)
    if value_at(wanted, path) == value:
        return text
    _put(wanted, path, deepcopy(value), lambda each, _: each)
    # Under dotted keys or braces a new heading would take in the lines after it, so braces are tried next.
    for make in (_item, _in_braces):
        with suppress(TOMLKitError, ValueError, TypeError):
            document = tomlkit.parse(text.replace("\u00a0=", " =").replace("=\u00a0", "= "))
            _put(document, path, value, make)
            found = parse_toml(written := tomlkit.dumps(document))
            if _pruned(found) == _pruned(wanted) and value_at(found, path) == value:
                return _with_comments_of(text, written)
    hint = "make this change in a text editor; the page will follow"
    raise AlineaError(
        Diagnostic("cannot-write", f"{'.'.join(path)} cannot be changed as {name} is laid out", hint=hint)
    )


def _with_comments_of(before: str, after: str) -> str:
    """A line that is removed leaves its comment in its place."""
    old, new = before.split("\n"), after.split("\n")
    if len(old) == len(new) + 1:
        at = next((at for at, (one, other) in enumerate(zip(old, new, strict=False)) if one != other), len(new))
        with suppress(TOMLKitError, AttributeError, IndexError):
            item = tomlkit.parse(old[at]).body[0][1]
            if item.trivia.comment and item.trivia.comment not in after:
                return "\n".join([*new[:at], item.trivia.comment, *new[at:]])
    return after


def value_at(data: Any, path: KeyPath) -> Any:
    for key in path:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


def _put(table: Any, path: KeyPath, value: Any, make: Any) -> None:
    key, old = path[0], table.get(path[0])
    if path[1:] and isinstance(old, MutableMapping):
        _put(old, path[1:], value, make)
    elif value is None:
        if key in table and not path[1:]:
            del table[key]
    elif path[1:]:
        for inner in reversed(path[1:]):
            value = Section({inner: value})
        # An index may list its members by name alone.
        names = {str(each): Section() for each in old} if isinstance(old, list) else {}
        table[key] = make(Section(names | value), table)
    elif isinstance(old, MutableMapping) and isinstance(value, Mapping) and not isinstance(old, InlineTable):
        for inner in dict.fromkeys([*old, *value]):
            if old.get(inner) != value.get(inner):
                _put(old, (inner,), value.get(inner), make)
    else:
        table[key] = make(value, table)


def _item(value: Any, parent: Any = None) -> Any:
    if not isinstance(value, Section) or isinstance(parent, InlineTable):
        return _in_braces(value)
    table = tomlkit.table(is_super_table=bool(value) and all(isinstance(each, Section) for each in value.values()))
    for key, each in value.items():
        table[key] = _item(each)
    return table


def _in_braces(value: Any, _parent: Any = None) -> Any:
    return tomlkit.value(_as_toml(value))


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {_as_toml(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return str(value) if isinstance(value, Decimal) else tomlkit.item(value).as_string()


def _pruned(data: Any) -> Any:
    """Without empty tables, which dotted keys cannot write."""
    if not isinstance(data, Mapping):
        return data
    return {key: kept for key, each in data.items() if (kept := _pruned(each)) != {}}
