"""Writes a file whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..diagnostics import AlineaError, Diagnostic


def refuse_overwriting(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(each.exists() and _is_same_file(path, each) for each in inputs):
        raise AlineaError(Diagnostic("output-is-input", f"{path} is one of the inputs", hint="choose another name"))


def _is_same_file(one: Path, other: Path) -> bool:
    if one.stat().st_ino and other.stat().st_ino:
        return one.samefile(other)
    # Some network drives give every file the number 0, which leaves only the names to go by.
    return os.path.realpath(one).casefold() == os.path.realpath(other).casefold()


@contextmanager
def writing(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yields a temporary path to write to, which takes the place of `path` once the block has succeeded."""
    with writing_together([path], inputs) as drafts:
        yield drafts[path]


@contextmanager
def writing_together(paths: Sequence[Path], inputs: Iterable[Path] = ()) -> Iterator[dict[Path, Path]]:
    """As `writing`, for files that belong together: all take their places, or all are left as they were."""
    drafts: dict[Path, Path] = {}
    inputs = list(inputs)
    try:
        for path in paths:
            with _blaming(path):
                refuse_overwriting(path, inputs)
                if path.exists() and not path.is_file():
                    message = f"{path} is not an ordinary file"
                    raise AlineaError(Diagnostic("cannot-write", message, hint="give a file name"))
                drafts[path] = _hidden_beside(Path(os.path.realpath(path)))
                drafts[path].touch()
        with _blaming(*paths):
            yield drafts
        _put_in_place(drafts)
    finally:
        _remove(drafts.values())


def _put_in_place(drafts: dict[Path, Path]) -> None:
    """Windows will not replace a file that Excel has open, so each old one is kept until the last is replaced."""
    kept = []
    with ExitStack() as undoing:
        for number, (path, draft) in enumerate(drafts.items(), 1):
            with _blaming(path):
                target = Path(os.path.realpath(path))
                if not target.exists():
                    undoing.callback(_remove, [target])
                else:
                    draft.chmod(target.stat().st_mode)
                    if number < len(drafts):
                        kept.append(target.replace(_hidden_beside(target)))
                        undoing.callback(kept[-1].replace, target)
                draft.replace(target)
        undoing.pop_all()
    _remove(kept)


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".{target.stem[:40]}-{secrets.token_hex(4)}{target.suffix}")


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _blaming(*paths: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"{' and '.join(map(str, paths))} cannot be written: {error.strerror}"
        hint = "check that its folder exists and can be written to, and close the file if a program has it open"
        raise AlineaError(Diagnostic("cannot-write", message, hint=hint)) from None


def write_text(path: Path, text: str, inputs: Iterable[Path] = ()) -> None:
    with writing(path, inputs) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
