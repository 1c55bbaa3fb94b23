"""What a reader is told beside a methodology's id, where a run's findings are not in sight."""

from ..compiler.graph import Graph
from ..methodologies import catalogue


def borrowed_id(graph: Graph) -> str:
    """Any file can take a bundled id, and must not pass for the bundled methodology. Empty if this one does not."""
    own, bundled = next(iter(graph.files), None), catalogue().get(graph.id)
    return f"from {own.name}, not the bundled one" if own and bundled and own != bundled.resolve() else ""


def status_of(graph: Graph) -> str:
    return "; ".join(filter(None, [borrowed_id(graph), graph.status]))
