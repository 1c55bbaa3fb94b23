"""Reading text files in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import os
import stat
import unicodedata
from pathlib import Path

from ..diagnostics import AlineaError, Diagnostic, Source, did_you_mean, listed
from .code_pages import code_pages

MAX_TEXT_BYTES = 10_000_000

_AS_TYPED = {code: f"\\u{code:04x}" for code in range(32)} | {
    ord(control): f"\\{letter}" for control, letter in zip("\a\b\t\n\v\f\r", "abtnvfr", strict=True)
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def detect_encoding(data: bytes) -> str:
    """The likeliest encoding of a file, from all of it or from a leading part."""
    return _encodings(data)[0]


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return code_pages(data)
    return ["utf-8"]


def decode(data: bytes, name: str) -> str:
    """The text of a file, with `\\n` line ends and composed accents."""
    encoding, *others = _encodings(data + b"\n\n\n\n")
    if not encoding.startswith("utf") and b"\0" not in data:
        _refuse_mixture(data, name)
    if others and b"\0" not in data:
        number, line = next(each for each in enumerate(data.splitlines(), 1) if not each[1].isascii())
        readings = listed((line.strip().decode(each, "replace")[:60] for each in (encoding, *others[:2])), "or")
        message = f"{name} is not in UTF-8, and has too few words to tell its code page"
        notes = (f"line {number} could be {readings}",)
        raise AlineaError(Diagnostic("ambiguous-encoding", message, None, "save it as UTF-8", name, notes=notes))
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        hint = "save it as plain text in UTF-8"
        raise AlineaError(Diagnostic("not-text", f"{name} is not a text file", place=name, hint=hint))
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _refuse_mixture(data: bytes, name: str) -> None:
    """Read in a code page for the sake of a stray byte, a file in UTF-8 would have all its accents garbled."""
    lines = [line.decode("utf-8", "replace") for line in data.splitlines() if not line.isascii()]
    damaged = [line for line in lines if "\ufffd" in line]
    if 2 * len(damaged) <= len(lines):
        message = f"{name} is in UTF-8, but for: {damaged[0].strip()[:80]}"
        raise AlineaError(Diagnostic("ambiguous-encoding", message, None, "type that line again", name))


def read_bytes(path: Path, limit: int = MAX_TEXT_BYTES) -> bytes:
    """The contents of an ordinary file of at most `limit` bytes."""

    def refuse(code: str, problem: str, hint: str) -> AlineaError:
        return AlineaError(Diagnostic(code, f"{path} {problem}", hint=hint))

    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
            raise refuse("unreadable-file", f"is {kind}", "give the path of a file")
        if status.st_size > limit:
            raise refuse("limit", f"is larger than the limit of {limit // 1_000_000} MB", "split it into smaller files")
        return path.read_bytes()
    except FileNotFoundError:
        refuse_control_characters(str(path))
        beside = os.listdir(path.parent) if path.parent.is_dir() else []  # noqa: PTH208
        raise refuse("no-such-file", "does not exist", did_you_mean(path.name, beside) or "check the path") from None
    except (OSError, ValueError) as error:
        refuse_control_characters(str(path))
        reason = getattr(error, "strerror", None) or error
        raise refuse("unreadable-file", f"cannot be read: {reason}", "check the path and its permissions") from None


def refuse_control_characters(path: str) -> None:
    """For a path that was not found. In double quotes, TOML reads the `\\r` of data\\register.csv as one character."""
    if (typed := path.translate(_AS_TYPED)) != path:
        message = f"{typed} cannot be found, since a backslash and the letter after it were read as a control character"
        raise AlineaError(Diagnostic("no-such-file", message, hint="write paths with / in place of \\"))


def read_source(path: Path, name: str | None = None) -> Source:
    name = name or path.name
    return Source(name, decode(read_bytes(path), name), path)
