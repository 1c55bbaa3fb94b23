import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from ...diagnostics import AlineaError, Diagnostic, Source, printable

SUFFIX = ".alinea"


def command(
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files, or folders to search for .alinea files.")
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing. Name the files that would change, and exit 1 if any would.")
    ] = False,
) -> None:
    """Lay methodology files out in the canonical form."""
    problems: list[Diagnostic] = []
    files = {os.path.realpath(file): file for path in paths for file in _files(path, problems)}
    outcomes: list[bool] = []
    for file in files.values():
        try:
            outcomes.append(_format(file, check))
        except AlineaError as error:
            problems += error.diagnostics
    if same := outcomes.count(False):
        print(f"{same} file{' is' if same == 1 else 's are'} formatted already")
    if problems:
        raise AlineaError(*problems)
    raise typer.Exit(int(check and any(outcomes)))


def _files(path: Path, problems: list[Diagnostic]) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    found = False
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        for name in sorted(names):
            if name.lower().endswith(SUFFIX) and not name.startswith("."):
                found = True
                yield Path(folder, name)
    if not found:
        problems.append(Diagnostic("no-such-file", f"{path} holds no {SUFFIX} files", hint="check the path"))


def _format(path: Path, check: bool) -> bool:
    """Whether the file differed from its canonical form."""
    from ...files.text import decode, read_bytes
    from ...grammar.format.layout import format_source

    data = read_bytes(path)
    if path.suffix.lower() != SUFFIX:
        hint = f"fmt takes methodology files, whose names end in {SUFFIX}"
        raise AlineaError(Diagnostic("unreadable-file", f"{path} is not a methodology file", hint=hint))
    source = Source(str(path), decode(data, str(path)), path)
    text = format_source(source)
    encoded = _encoded(text, data, path)
    if encoded == data:
        return False
    if not check:
        from ...files.writing import writing

        with writing(path) as temporary:
            temporary.write_bytes(encoded)
    only_encoding = " (only its encoding or line ends)" if text == source.text else ""
    print(printable(f"{'would format' if check else 'formatted'} {path}{only_encoding}"))
    return True


def _encoded(text: str, original: bytes, path: Path) -> bytes:
    """UTF-8, unless the file is in a code page. Which one is a guess, and a wrong one would garble its text."""
    from ...files.text import decode, detect_encoding

    encoding = detect_encoding(original + b"\n\n\n\n")
    encoded = text.encode("utf-8" if encoding.startswith("utf") else encoding, "replace")
    if decode(encoded, str(path)) != text:
        message = f"{path} would not read the same if it were written back in {encoding}"
        raise AlineaError(Diagnostic("cannot-format", message, hint="save it as UTF-8"))
    return encoded
