"""The terminal: results on standard output, problems on standard error."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterable
from typing import Any

from ..diagnostics import Diagnostic

MAX_DIAGNOSTICS_SHOWN = 100

_PLAIN_SIGNS = dict(
    zip(
        "─│┌├└┬×−–≈≤≥≠→…·•✓✗¶", [*"-|+|`+*--~", "<=", ">=", "!=", "->", "...", "-", "*", "ok", "x", "para"], strict=True
    )
)


def _nearest_sign(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    signs = error.object[error.start : error.end]
    plain = (
        _PLAIN_SIGNS.get(c) or unicodedata.normalize("NFKD", c).encode("ascii", "ignore").decode() or "?" for c in signs
    )
    return "".join(plain), error.end


def tolerate_any_console() -> None:
    """On a console without UTF-8, write the nearest plain sign."""
    codecs.register_error("alinea", _nearest_sign)
    # Either is None if it was closed before the start, or there is no console at all.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="alinea")


def show(*renderables: Any) -> None:
    """Print rich objects. Strings are never read as markup."""
    from rich.console import Console

    from ..reports.text.plain import as_text

    if sys.stdout.isatty():
        Console(markup=False, emoji=False, highlight=False).print(*renderables, sep="\n")
    else:
        print(as_text(*renderables))


def show_unwrapped(text: Any) -> None:
    """Print a rich text whose lines must stay whole, such as a tree."""
    from rich.console import Console

    Console(soft_wrap=True).print(text)


def report(diagnostics: Iterable[Diagnostic]) -> None:
    found = list(diagnostics)
    for diagnostic in found[:MAX_DIAGNOSTICS_SHOWN]:
        text = str(diagnostic)
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.text import Text

            styled = Text(text)
            styled.highlight_regex(r"^\w+\[[\w-]+\]", "bold red" if diagnostic.severity == "error" else "bold yellow")
            styled.highlight_regex(r"(?m)^ *\d*[│┌├=]─?", "blue")
            Console(stderr=True, soft_wrap=True).print(styled, end="\n\n")
        else:
            print(text, end="\n\n", file=sys.stderr)
    if len(found) > MAX_DIAGNOSTICS_SHOWN:
        print(f"… and {len(found) - MAX_DIAGNOSTICS_SHOWN:,} more", file=sys.stderr)
