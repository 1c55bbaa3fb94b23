from pathlib import Path
from typing import Annotated

import typer

_PATH = "A folder to work in, or a project, record or methodology. By default, the current folder."


def command(
    path: Annotated[Path, typer.Argument(metavar="[PATH]", help=_PATH, show_default=False)] = Path(),
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="By default, any free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workbench, where an audit is done in the browser."""
    from ...workbench.launch import serve

    serve(path, port, opens_browser=not no_browser)
