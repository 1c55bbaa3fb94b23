"""What the terminal would show, as plain text."""

import io
from typing import Any

from rich.console import Console

WIDTH = 120


def as_text(*renderables: Any) -> str:
    file = io.StringIO()
    console = Console(
        file=file, width=WIDTH, markup=False, emoji=False, highlight=False, color_system=None, force_jupyter=False
    )
    console.print(*renderables, sep="\n")
    return "\n".join(line.rstrip() for line in file.getvalue().splitlines())
