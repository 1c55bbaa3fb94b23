"""A project under a second methodology, for a batch that compares the two."""

from dataclasses import replace

from ...compiler.graph import Graph
from ...compiler.passes.declaring.lookups import find_option
from ...diagnostics import AlineaError
from ...files.tables.cells import folded
from ...runtime.batch.headings import Wording, settable
from ...runtime.batch.running import Side
from ...runtime.projects.project import Project, bind
from ...runtime.scenario import Cell
from .binding import ignoring_inputs_of, translated
from .renaming import Renames
from .revision import Revision


def side_under(other: Graph, project: Project) -> Side:
    """What `other` has renamed is taken under its new name, and what it lacks is passed over, as in a diff."""
    own = project.graph
    renames = Revision(own, other).renames
    overrides = [each for written in project.overrides if (each := _override(written, renames, own, other))]
    try:
        document = translated(project.document, other, own, renames)
        bound = bind(ignoring_inputs_of(other, own, renames), document, overrides)
        if bound.problems:
            raise AlineaError(*bound.problems)
    except AlineaError as error:
        note = f"this is so under {other.id}, which --against names"
        raise AlineaError(*(replace(each, notes=(*each.notes, note)) for each in error.diagnostics)) from None
    by_spelling = {folded(old): new for old, new in renames.names.items()}

    def name(written: str) -> str:
        return (
            renames.names.get(written) or written * (written in own.nodes) or by_spelling.get(folded(written), written)
        )

    def option(written: str) -> str:
        found = (find_option(written, options) for options in own.lists.values())
        return next((renames.options[each] for each in found if each and each in renames.options), written)

    return Side(bound, Wording(name, option))


def _override(written: str, renames: Renames, own: Graph, other: Graph) -> str:
    """A `--set` in the other's words, or nothing if it has no such input."""
    target, _, value = written.partition("=")
    cell = Cell.parse(target, own)
    cell = Cell(renames.name(cell.name), tuple(map(renames.option, cell.key)))
    return f"{cell}={renames.option(value.strip())}" if cell.name in settable(other) else ""
