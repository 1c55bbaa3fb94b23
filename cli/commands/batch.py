import sys
from pathlib import Path
from typing import Annotated

import typer

from ...diagnostics import AlineaError, Diagnostic, printable
from ..arguments import EngineName, Overrides, ProjectPath, SparkAddress


def command(
    context: typer.Context,
    project: ProjectPath,
    scenarios: Annotated[
        Path, typer.Argument(metavar="SCENARIOS", help="A table with a column for each input that varies.")
    ],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="Write the answers: .csv, .parquet or .xlsx.")],
    against: Annotated[
        str | None, typer.Option(metavar="METHODOLOGY", help="Run each row under this methodology too.")
    ] = None,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Carry this column through. May be repeated.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 for an open requirement too.")] = False,
    overrides: Overrides = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The table's sheet in a workbook.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The mark before decimals, if unclear.")] = None,
    date_format: Annotated[str | None, typer.Option(metavar="FORMAT", help="Such as DD/MM/YYYY, if unclear.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1252, if unclear.")] = None,
    engine: EngineName = "duckdb",
    address: SparkAddress = None,
) -> None:
    """Run a project once for each row of a table of input values."""
    from pydantic import ValidationError

    from ...files.tables.settings import FileSettings
    from ...files.writing import refuse_overwriting, writing
    from ...reports.batch_file import refuse_unknown_format, write_batch
    from ...reports.text.batch import error_lines, summary_lines, verdicts
    from ...runtime.batch.running import Side, run_batch
    from ...runtime.engines import using_engine
    from ...runtime.projects.project import files_of, open_project

    refuse_unknown_format(out)
    stated = {"sheet": sheet, "decimal": decimal, "date_format": date_format, "encoding": encoding}
    try:
        settings = FileSettings.model_validate({"file": str(scenarios), **stated})
    except ValidationError as error:
        first = error.errors()[0]
        message = f"--{str(first['loc'][0]).replace('_', '-')} has the wrong form"
        hint = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise AlineaError(Diagnostic("bad-usage", message, hint=hint)) from None
    context.with_resource(using_engine(engine, address))
    sides = [Side(open_project(project, overrides or ()))]
    if against:
        from ...analysis.diff.batch_side import side_under
        from ...compiler.pipeline import load

        sides.append(side_under(load(against), sides[0].project))
    with writing(out, [scenarios, *(path for side in sides for path in files_of(side.project))]) as draft:
        batch = run_batch(sides, settings, keep or ())
        refuse_overwriting(out, [batch.sheet.file.path])
        write_batch(batch, draft)
    for line in (*summary_lines(batch), f"Wrote {out}"):
        print(printable(line))
    for line in error_lines(batch):
        print(printable(line), file=sys.stderr)
    found = verdicts(batch, batch.sides[0])
    raise typer.Exit(2 if "error" in found else int("fail" in found or (strict and "open" in found)))
