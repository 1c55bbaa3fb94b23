"""Whether a number is within what its declaration allows."""

from fractions import Fraction

from ...compiler.graph import Input, Node, broken_limit
from ...grammar.printer import show
from ...units import Unit
from ..display import show_value


def out_of_range(magnitude: Fraction, unit: Unit, node: Node, ends_count: bool = False) -> str | None:
    """What is wrong, if anything. With `ends_count`, `above` and `below` take in their limits."""
    limit = broken_limit(magnitude, unit, node, ends_count)
    return f"{show_value(magnitude, unit, node.type)} is not {limit}" if limit else None


def describe_range(node: Input) -> str:
    return " and ".join(f"{bound.word} {show(bound.limit)}" for bound in node.bounds)
