"""Small changes to expressions, for trying slips and mutations."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..compiler.graph import Graph
from ..compiler.passes.inference import type_of
from ..grammar import expressions as x


def rewritten(expr: x.Expr, change: Callable[[x.Expr], x.Expr | None]) -> x.Expr:
    """With each outermost part for which `change` has a replacement replaced."""
    return change(expr) or x.map_children(expr, lambda child: rewritten(child, change))


def with_operands(expr: x.Arithmetic, operands: dict[int, x.Expr]) -> x.Arithmetic:
    return replace(expr, operands=tuple(operands.get(at, each) for at, each in enumerate(expr.operands)))


def ratios(product: x.Arithmetic, graph: Graph) -> Iterator[tuple[int, int]]:
    """The places of each divisor and of the nearest factor of its kind, which can swap without a unit error."""
    kinds = [type_of(operand, graph).unit.base for operand in product.operands]
    signs = ("*", *product.operators)
    for below, sign in enumerate(signs):
        above = [at for at, each in enumerate(signs) if sign == "/" and each == "*" and kinds[at] == kinds[below]]
        if above:
            yield min(above, key=lambda at: abs(at - below)), below


def swapped(expr: x.Arithmetic, first: int, second: int) -> x.Arithmetic:
    return with_operands(expr, {first: expr.operands[second], second: expr.operands[first]})
