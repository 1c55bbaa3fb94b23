"""Small changes to expressions, for trying slips and mutations."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..grammar import expressions as x


def rewritten(expr: x.Checked, change: Callable[[x.Checked], x.Checked | None]) -> x.Checked:
    """With each outermost part for which `change` has a replacement replaced."""
    return change(expr) or x.map_children(expr, lambda child: rewritten(child, change))


def with_operands(expr: x.Arithmetic[x.Checked], operands: dict[int, x.Checked]) -> x.Arithmetic[x.Checked]:
    return replace(expr, operands=tuple(operands.get(at, each) for at, each in enumerate(expr.operands)))


def ratios(product: x.Arithmetic[x.Checked]) -> Iterator[tuple[int, int]]:
    """The places of each divisor and of the nearest factor of its kind, which can swap without a unit error."""
    kinds = [operand.type.unit.base for operand in product.operands]
    signs = ("*", *product.operators)
    for below, sign in enumerate(signs):
        above = [at for at, each in enumerate(signs) if sign == "/" and each == "*" and kinds[at] == kinds[below]]
        if above:
            yield min(above, key=lambda at: abs(at - below)), below


def swapped(expr: x.Arithmetic[x.Checked], first: int, second: int) -> x.Arithmetic[x.Checked]:
    return with_operands(expr, {first: expr.operands[second], second: expr.operands[first]})
