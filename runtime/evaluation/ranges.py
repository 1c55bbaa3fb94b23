"""Whether a number is within what its declaration allows."""

from fractions import Fraction

from ...compiler.graph import Input, Node
from ...compiler.operations.builtins import COMPARISONS
from ...grammar.printer import show
from ...units import Unit
from ..display import show_value


def out_of_range(magnitude: Fraction, unit: Unit, node: Node, ends_count: bool = False) -> str | None:
    """What is wrong, if anything. With `ends_count`, `above` and `below` take in their limits."""
    if node.type.is_fraction and not 0 <= magnitude <= 1:
        return f"{show_value(magnitude, unit, node.type)} is not a fraction between 0 and 1"
    for bound in node.bounds if isinstance(node, Input) else ():
        limit = bound.limit.magnitude and bound.limit.magnitude * bound.limit.unit.factor_to(unit)
        if not COMPARISONS[bound.operator](magnitude, limit) and not (ends_count and magnitude == limit):
            return f"{show_value(magnitude, unit, node.type)} is not {bound.word} {show(bound.limit)}"
    return None


def describe_range(node: Input) -> str:
    return " and ".join(f"{bound.word} {show(bound.limit)}" for bound in node.bounds)
