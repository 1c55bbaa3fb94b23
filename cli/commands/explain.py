from typing import Annotated

import typer

from ..arguments import Overrides, ProjectPath, SourcePaths
from ..sources import sources_to_quote


def command(
    project: ProjectPath,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A value or rule, such as ER or B_savings[domestic].")
    ] = None,
    depth: Annotated[int, typer.Option(min=0, metavar="N", help="How many levels to open.")] = 3,
    period: Annotated[str | None, typer.Option(metavar="P", help="Only this period.")] = None,
    overrides: Overrides = None,
    sources: SourcePaths = None,
) -> None:
    """Show one value as a tree: equation, numbers put in, citation and origin."""
    from rich.text import Text

    from ...reports.text.explanation import explain
    from ...runtime.projects.project import open_project
    from ...runtime.run import run_project
    from ..console import show_unwrapped

    run = run_project(open_project(project, overrides or ()))
    explanation = explain(run, name, depth, period)
    text = Text(str(explanation))
    is_cut = " …  " in text.plain
    text.highlight_regex(r"(?m)(?<=─ )\S+|\A\S+", "bold")
    text.highlight_regex(r"(?m)^[│├└─ ]+", "dim")
    text.highlight_regex(r"(?m)(?<=[^\s│])  +\S.*$", "cyan")
    if is_cut:
        text.append("\n\nA value with … opens further: name it, or raise --depth.", "dim")
    if quoted := sources_to_quote(run.project.graph, sources):
        from ...reports.text.quotations import quotations

        passages = Text(f"\n{quotations(explanation, run.project.graph, quoted)}")
        passages.highlight_regex(r"(?m)^[^│].*", "cyan")
        text.append(passages)
    show_unwrapped(text)
