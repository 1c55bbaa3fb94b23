from pathlib import Path
from typing import Annotated

import typer

from ..arguments import AsJson

_SIDE = "A bundled id from `alinea list`, the path of an .alinea file, or a project file."


def command(
    old: Annotated[str, typer.Argument(metavar="OLD", help=_SIDE, show_default=False)],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Another of the same kind.", show_default=False)],
    project: Annotated[
        Path | None,
        typer.Option(
            "--project", metavar="PROJECT", help="Run this project under both, and give each change its share."
        ),
    ] = None,
    as_json: AsJson = False,
    html: Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Also write a page.")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List what only moved, and what was added or removed in full.")
    ] = False,
) -> None:
    """Show what changed between two methodologies or two projects, and what that does to the result."""
    from ...analysis.diff.comparison import compare

    comparison = compare(old, new, project)
    if html:
        from ...reports.html.diff_page import write_page

        write_page(comparison, html)
    if as_json:
        from ...reports.json.diff import diff_data
        from ...reports.json.run import dump

        print(dump(diff_data(comparison)))
    else:
        from ...diagnostics import printable
        from ...reports.text.diff import summary
        from ..console import show

        show(summary(comparison, everything), *(["", f"Wrote {printable(str(html))}"] if html else []))
