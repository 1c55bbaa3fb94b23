from typing import Annotated

import typer

from ..arguments import AsJson, Overrides, ProjectPath


def command(
    project: ProjectPath,
    step: Annotated[str, typer.Option(metavar="PERCENT", help="How far each input moves, down and up.")] = "10%",
    by_member: Annotated[
        bool, typer.Option("--by-member", help="Move each member's value alone, such as one group's.")
    ] = False,
    as_json: AsJson = False,
    overrides: Overrides = None,
) -> None:
    """Rank a project's inputs by their effect on the result."""
    from ...analysis.sensitivity import sensitivities
    from ...reports.run_json import dump
    from ...reports.sensitivity_summary import sensitivity_data, sensitivity_summary
    from ...runtime.project import open_project
    from ...runtime.run import run_project
    from ..console import show
    from ..shares import read_share

    share = read_share(step, "--step")
    run = run_project(open_project(project, overrides or ()))
    found = sensitivities(run, share, by_member)
    if as_json:
        print(dump(sensitivity_data(run, found, share)))
    else:
        show(sensitivity_summary(run, found, share))
