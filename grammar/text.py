"""Reading text files in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import os
import stat
import unicodedata
from pathlib import Path

from .diagnostics import AlineaError, Diagnostic, Source, did_you_mean

MAX_TEXT_BYTES = 10_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1256", "cp874", "gbk", "cp932", "cp949", "cp950"]


def detect_encoding(data: bytes) -> str:
    """The encoding of a file, from all of it or from a leading part."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    # Western text has lone accents. Only whole words of high bytes are worth a statistical guess.
    high = bytes(byte >= 0x80 for byte in data[:200_000])
    if b"\1\1\1\1" not in high:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=[*_OTHER_ALPHABETS, "cp1252"]).best()
    return best.encoding if best else "cp1252"


def decode(data: bytes, name: str) -> str:
    """The text of a file, with `\\n` line ends and composed accents."""
    try:
        encoding = detect_encoding(data + b"\n\n\n\n")
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        hint = "save it as plain text in UTF-8"
        raise AlineaError(Diagnostic("not-text", f"{name} is not a text file", place=name, hint=hint))
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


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
        beside = os.listdir(path.parent) if path.parent.is_dir() else []  # noqa: PTH208
        raise refuse("no-such-file", "does not exist", did_you_mean(path.name, beside) or "check the path") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refuse("unreadable-file", f"cannot be read: {reason}", "check the path and its permissions") from None


def read_source(path: Path, name: str | None = None) -> Source:
    name = name or path.name
    return Source(name, decode(read_bytes(path), name), path)
