from typing import Annotated

import typer

from ...diagnostics import AlineaError, Diagnostic
from ..arguments import AsJson, Overrides, ProjectPath
from ..draws import Draws, Seed, drawn


def command(
    project: ProjectPath,
    step: Annotated[str, typer.Option(metavar="PERCENT", help="How far each input moves, down and up.")] = "10%",
    by_member: Annotated[
        bool, typer.Option("--by-member", help="Move each member's value alone, such as one group's.")
    ] = False,
    draws: Draws = None,
    seed: Seed = None,
    as_json: AsJson = False,
    overrides: Overrides = None,
) -> None:
    """Rank a project's inputs by their effect on the result or, with --draws, by their share of its uncertainty."""
    from ...analysis.sensitivity import sensitivities
    from ...reports.json.run import dump
    from ...reports.json.sensitivity import sensitivity_data
    from ...reports.text.sensitivity import sensitivity_summary
    from ...runtime.projects.project import open_project
    from ...runtime.run import run_project
    from ..console import show
    from ..shares import read_share

    share = read_share(step, "--step")
    if draws is not None and (by_member or step != "10%"):
        hint = "leave out --step and --by-member, or --draws"
        raise AlineaError(Diagnostic("bad-usage", "draws do not move inputs by a step", hint=hint))
    run = run_project(open_project(project, overrides or ()))
    if uncertainty := drawn(run, draws, seed):
        from ...reports.json.uncertainty import uncertainty_data
        from ...reports.text.uncertainty import uncertainty_summary

        if as_json:
            print(dump(uncertainty_data(uncertainty)))
        else:
            show(uncertainty_summary(uncertainty))
        return
    found = sensitivities(run, share, by_member)
    if as_json:
        print(dump(sensitivity_data(run, found, share)))
    else:
        show(sensitivity_summary(run, found, share))
