"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

ProjectPath = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project file.", show_default=False)]
_METHODOLOGY = "A bundled id from `alinea list`, or the path of an .alinea file."
Methodology = Annotated[str, typer.Argument(metavar="METHODOLOGY", help=_METHODOLOGY, show_default=False)]
Methodologies = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[METHODOLOGY]...", help=f"{_METHODOLOGY} By default, all the bundled ones.", show_default=False
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Use this value in place of the project's. May be repeated."),
]
SourcePaths = Annotated[
    list[Path] | None,
    typer.Option("--source", metavar="SOURCE", help="A cited document, as a PDF or a text file. May be repeated."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
EngineName = Annotated[Literal["duckdb", "spark"], typer.Option("--engine", help="What computes over tables.")]
SparkAddress = Annotated[
    str | None,
    typer.Option("--address", metavar="URL", help="For Spark: spark://HOST:PORT, sc://HOST:PORT or local[*]."),
]
