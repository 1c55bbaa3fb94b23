"""How a record's methodology stands to the bundled files, of this release and of earlier ones."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from ...compiler.assembly.loading import find_bundled
from ...compiler.graph import Graph
from ...compiler.pipeline import load
from ...diagnostics import AlineaError
from ...immutable import immutable
from ...methodologies.releases import earlier_releases, hashes_in
from ...runtime.run import Run
from .results import Difference, differences, results_of


@immutable
class Standing:
    kind: Literal["bundled", "altered", "own"]
    """`altered`: it has the id of a bundled one, but other files."""
    files: tuple[str, ...] = ()
    """Those that differ from this release's, or that only one of the two has. For `own`, among the bundled it uses."""
    effects: tuple[Difference, ...] | None = ()
    """What this release's files make of the results and the verdict. None if they cannot run the project."""
    release: str | None = None
    """Where files differ: the earlier release that bundled the record's, byte for byte, if one did."""


def standing_of(run: Run, run_under: Callable[[Graph], Run], bundled: Path) -> Standing:
    """`bundled` is the folder with the record's copies of bundled files."""
    graph = run.project.graph
    copies = _under(bundled, graph)
    try:
        main, kind = find_bundled(graph.id), "altered"
    except AlineaError:
        main, kind = next(iter(graph.files)), "own"
        if not copies:
            return Standing(kind)
    release = next((each for each in earlier_releases() if copies.items() <= hashes_in(each).items()), None)
    if kind == "altered" and len(copies) < len(graph.files):
        release = None
    try:
        today = load(main)
    except AlineaError:
        today = None
    if today and any(each.code == "earlier-release" for each in today.warnings):
        today = None
    if today is None:
        return Standing(kind, tuple(sorted({Path(name).name for name in copies})), None, release)
    ours, theirs = ({(path.name, digest) for path, digest in each.files.items()} for each in (graph, today))
    if ours == theirs:
        return Standing("bundled" if kind == "altered" else kind)
    try:
        changes = differences(results_of(run), run_under(today))
        effects = tuple(each for each in changes if each.kind in ("result", "verdict") and each.recorded)
    except AlineaError:
        effects = None
    return Standing(kind, tuple(sorted({name for name, _ in ours ^ theirs})), effects, release)


def _under(folder: Path, graph: Graph) -> dict[str, str]:
    return {at.relative_to(folder).as_posix(): each for at, each in graph.files.items() if at.is_relative_to(folder)}
