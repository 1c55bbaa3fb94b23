"""Whether a record's methodology is the one that is bundled with this release."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from ...compiler.assembly.loading import find_bundled
from ...compiler.graph import Graph
from ...compiler.pipeline import load
from ...diagnostics import AlineaError
from ...runtime.run import Run
from .results import Difference, differences, results_of


@dataclass(frozen=True)
class Standing:
    kind: Literal["bundled", "altered", "own"]
    """`altered`: it has the id of a bundled one, but other files."""
    files: tuple[str, ...] = ()
    """Those that differ, or that only one of the two has."""
    effects: tuple[Difference, ...] | None = field(default=())
    """What the bundled one makes of the results and the verdict. None if it cannot run the project."""


def standing_of(run: Run, run_under: Callable[[Graph], Run]) -> Standing:
    graph = run.project.graph
    try:
        installed = load(find_bundled(graph.id))
    except AlineaError:
        return Standing("own")
    ours, theirs = ({(path.name, digest) for path, digest in each.files.items()} for each in (graph, installed))
    if ours == theirs:
        return Standing("bundled")
    files = tuple(sorted({name for name, _ in ours ^ theirs}))
    try:
        effects = tuple(each for each in differences(results_of(run), run_under(installed)) if each.is_result)
    except AlineaError:
        effects = None
    return Standing("altered", files, effects)
