"""Hints whose wording matters: followed to the letter, none may give a file that compiles to a wrong number."""

from collections.abc import Iterable, Mapping

from ...diagnostics import listed
from ...grammar import expressions as x
from ..graph import Index, Node, Rule
from ..types import BOOLEAN

FITTED = (
    "a fitted formula holds in one unit only: find the unit that the source used, "
    "and divide by one of that, as in (D / 1 cm) for D in cm"
)


def needs_unit(number: str, kind: object) -> str:
    return f"a number needs its unit: {number} {kind}, if that is the unit which the source gives it in"


def same_name(written: str, known: Iterable[str]) -> str:
    """For built-in functions. One that is merely spelt alike, as `mean` is to `geomean`, computes something else."""
    plain = written.casefold().replace("_", "")
    return next((f"did you mean {each}?" for each in known if sorted(each.replace("_", "")) == sorted(plain)), "")


def _picks(part: x.Expr, index: str, among: Iterable[str], nodes: Mapping[str, Node]) -> list[str]:
    """The value with each of some names in the place of one of its indexes."""
    if not isinstance(part, x.Ref) or part.subscripts or part.name not in nodes:
        return []
    own = nodes[part.name].indexes
    return [f"{part.name}[{', '.join(name if each == index else each for each in own)}]" for name in among]


def for_free_index(
    part: x.Expr, index: str, node: Node, nodes: Mapping[str, Node], indexes: Mapping[str, Index]
) -> str:
    """Adding up over the index is right for amounts, and seldom for the factors of a fixed list."""
    declare = f"declare {node.name}[{', '.join((*node.indexes, index))}]"
    family = indexes[index].family if index in indexes else index
    kindred = [name for name, each in indexes.items() if each.family == family and name != index]
    holders = [name for name, each in nodes.items() if each.type.family == family and not each.owner]
    among = sorted([*kindred, *holders], key=lambda name: name not in node.indexes)
    if picks := _picks(part, index, among[:3], nodes):
        return f"pick the member that is meant, as in {listed(picks, 'or')}; or {declare}"
    if node.type == BOOLEAN:
        reduction = "any" if isinstance(node, Rule) and node.kind == "flag" else "all"
        return f"{declare}, or write {reduction}(… over {index})"
    if index in indexes and indexes[index].is_fixed and (picks := _picks(part, index, ["MEMBER"], nodes)):
        return f"pick one, as in {picks[0]}, or {declare}; sum(… over {index}) adds up every {index} in the list"
    return (
        f"{declare}; or, if the source adds up an amount for each {index}, put that whole amount in sum(… over {index})"
    )


def for_idle_index(
    reduction: x.Reduce[x.Checked], index: str, nodes: Mapping[str, Node], indexes: Mapping[str, Index]
) -> str:
    """For a reduction in which nothing varies with its index."""
    for part in x.walk(reduction.body):
        own = nodes[part.name].indexes if isinstance(part, x.Ref) and part.name in nodes else ()
        kindred = [each for each in own if indexes[each].family == indexes[index].family]
        if kindred and (picks := _picks(part, kindred[0], [index], nodes)):
            return f"pick each {index}'s value, as in {picks[0]}"
    return f"give a value in it the index [{index}]; to count it once for each, multiply by count(true over {index})"
