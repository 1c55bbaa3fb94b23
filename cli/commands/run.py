from typing import Annotated

import typer

from ..arguments import AsJson, EngineName, Overrides, ProjectPath, SparkAddress


def command(
    context: typer.Context,
    project: ProjectPath,
    as_json: AsJson = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 for an open requirement too.")] = False,
    overrides: Overrides = None,
    everything: Annotated[bool, typer.Option("--all", help="List every finding in full.")] = False,
    engine: EngineName = "duckdb",
    address: SparkAddress = None,
) -> None:
    """Compute a project's results, verdict and findings."""
    from ...runtime.engines import using_engine
    from ...runtime.projects.project import open_project
    from ...runtime.run import run_project

    context.with_resource(using_engine(engine, address))
    run = run_project(open_project(project, overrides or ()))
    if as_json:
        from ...reports.json.run import dump, run_data

        print(dump(run_data(run)))
    else:
        from ...reports.text.run import summary
        from ..console import show

        show(summary(run, everything))
    raise typer.Exit(int(run.verdict == "fail" or (strict and run.verdict == "open")))
