import os
from pathlib import Path
from typing import Annotated

import typer

from ...diagnostics import AlineaError, Diagnostic
from ..arguments import Methodology

_SET = "Choose an option, give a value, or list a member of an index. May be repeated."


def command(
    methodology: Methodology,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help=_SET)] = None,
    xlsx: Annotated[Path | None, typer.Option("--xlsx", metavar="FILE", help="Write a sheet to fill in.")] = None,
) -> None:
    """Print a commented project file with just the inputs that the chosen options need."""
    from ...compiler.pipeline import load
    from ...reports.starter.lines import starter_for

    graph = load(methodology)
    starter = starter_for(graph, settings or ())
    own_file = Path(methodology) if Path(methodology).is_file() else None
    if xlsx is None:
        from ...reports.starter.toml import starter_toml

        text = starter_toml(starter, own_file.as_posix() if own_file else graph.id)
        print("".join(map(_plainly, text)), end="")
        return
    from ...files.writing import writing
    from ...reports.starter.sheet import starter_sheet

    if xlsx.suffix.lower() != ".xlsx":
        raise AlineaError(
            Diagnostic("cannot-write", f"{xlsx} is not named as a workbook", hint="end its name in .xlsx")
        )
    contents = starter_sheet(starter, _seen_from(xlsx.parent, own_file) if own_file else graph.id)
    if xlsx.is_file() and xlsx.read_bytes() != contents:
        hint = "choose another name, or delete it if nothing in it is needed"
        raise AlineaError(Diagnostic("cannot-write", f"{xlsx} exists already, and may be filled in", hint=hint))
    with writing(xlsx, graph.files) as temporary:
        temporary.write_bytes(contents)
    typed = f'"{xlsx}"' if " " in str(xlsx) else xlsx
    print(f"Wrote {xlsx}. Fill it in, then: alinea run {typed}")


def _plainly(sign: str) -> str:
    """Windows shells garble what is not ASCII, so comments take the nearest plain sign where there is one."""
    nearest = sign.encode("ascii", "alinea").decode()
    return sign if nearest == "?" else nearest


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()
