"""Writes a file whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..diagnostics import AlineaError, Diagnostic


def refuse_overwriting(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise AlineaError(Diagnostic("output-is-input", f"{path} is one of the inputs", hint="choose another name"))


@contextmanager
def writing(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yields a temporary path to write to, which takes the place of `path` once the block has succeeded."""
    temporary = None
    try:
        refuse_overwriting(path, inputs)
        if path.exists() and not path.is_file():
            raise AlineaError(Diagnostic("cannot-write", f"{path} is not an ordinary file", hint="give a file name"))
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{target.stem[:40]}-{secrets.token_hex(4)}{target.suffix}")
        temporary.touch()
        yield temporary
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        hint = "check that its folder exists and can be written to, and close the file if a program has it open"
        raise AlineaError(
            Diagnostic("cannot-write", f"{path} cannot be written: {error.strerror}", hint=hint)
        ) from None
    finally:
        if temporary:
            with suppress(OSError):
                temporary.unlink()


def write_text(path: Path, text: str, inputs: Iterable[Path] = ()) -> None:
    with writing(path, inputs) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
