"""What a claimed input is compared with, where the project gives a file in its place."""

from collections.abc import Iterator
from itertools import permutations

from ...compiler.graph import Equation, Graph, Input, Node
from ...grammar import expressions as x
from ..expression_edits import rewritten


def counterparts(node: Input, graph: Graph) -> Iterator[Node]:
    """The values that take an input's place in an equation whose branches are otherwise the same.

    Given `counted * working` in one branch and `stated * working` in another, `counted` is the counterpart of `stated`.
    """
    for user in graph.nodes.values():
        if isinstance(user, Equation) and node.name in graph.uses[user.name]:
            for own, other in permutations((branch.value for branch in user.branches), 2):
                names = _names(other) - _names(own) if node.name in _names(own) else ()
                alike = (each for each in map(graph.nodes.__getitem__, names) if _is_alike(each, node))
                yield from (each for each in alike if _renamed(own, node.name, each.name) == other)


def _names(expr: x.Checked) -> set[str]:
    return {part.name for part in x.walk(expr) if isinstance(part, x.Ref)}


def _is_alike(one: Node, other: Node) -> bool:
    return (
        one.indexes == other.indexes and one.type.kind == other.type.kind and one.type.unit.converts_to(other.type.unit)
    )


def _renamed(expr: x.Checked, old: str, new: str) -> x.Checked:
    return rewritten(
        expr, lambda part: x.Ref(new, part.subscripts) if isinstance(part, x.Ref) and part.name == old else None
    )
