from pathlib import Path
from typing import Annotated

import typer

from ..arguments import Overrides, SourcePaths
from ..sources import sources_to_quote


def command(
    project: Annotated[
        str,
        typer.Argument(
            metavar="PROJECT", help="The project file or, with --example, a methodology.", show_default=False
        ),
    ],
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A value or rule, such as ER or B_savings[domestic].")
    ] = None,
    depth: Annotated[int, typer.Option(min=0, metavar="N", help="How many levels to open.")] = 3,
    period: Annotated[str | None, typer.Option(metavar="P", help="Only this period.")] = None,
    example: Annotated[
        str | None,
        typer.Option(metavar="TITLE", help="Open this example of the methodology. Part of its title will do."),
    ] = None,
    overrides: Overrides = None,
    sources: SourcePaths = None,
) -> None:
    """Show one value as a tree: equation, numbers put in, citation and origin."""
    from rich.text import Text

    from ...diagnostics import AlineaError, Diagnostic
    from ...methodologies import catalogue
    from ..console import show_unwrapped

    is_methodology = project.lower().endswith(".alinea") or project in catalogue()
    if is_methodology and example is None:
        hint = 'name a project file, or add --example "TITLE" to open one of its examples'
        raise AlineaError(Diagnostic("bad-usage", f"{project} is a methodology, and has no values", hint=hint))
    if example is None:
        from ...reports.text.explanation import explain
        from ...runtime.projects.project import open_project
        from ...runtime.run import run_project

        run = run_project(open_project(Path(project), overrides or ()))
        graph, explanation = run.project.graph, explain(run, name, depth, period)
    elif overrides or project.lower().endswith((".toml", ".xlsx")):
        hint = "name the methodology that holds the example, and change its `given` lines in place of --set"
        raise AlineaError(Diagnostic("bad-usage", "--example takes neither a project nor --set", hint=hint))
    else:
        from ...compiler.pipeline import load
        from ...reports.text.examples import explain_example

        graph = load(project)
        explanation = explain_example(graph, example, name, depth, period)
    text = Text(str(explanation))
    is_cut = " …  " in text.plain
    text.highlight_regex(r"(?m)(?<=─ )\S+|\A\S+", "bold")
    text.highlight_regex(r"(?m)^[│├└─ ]+", "dim")
    text.highlight_regex(r"(?m)(?<=[^\s│])  +\S.*$", "cyan")
    if is_cut:
        text.append("\n\nA value with … opens further: name it, or raise --depth.", "dim")
    if quoted := sources_to_quote(graph, sources):
        from ...reports.text.quotations import quotations

        passages = Text(f"\n{quotations(explanation, graph, quoted)}")
        passages.highlight_regex(r"(?m)^[^│].*", "cyan")
        text.append(passages)
    show_unwrapped(text)
