"""Gives a row of its own to a long reduction that is the same for every member, such as the greatest of them all.

Written out in each member's formula, it would make a workbook grow with the square of their number. A
share of a total, `x / sum(x over site)`, has such a reduction, and so has each month of TOOL04.
"""

from collections.abc import Sequence
from math import prod

from ...compiler.graph import Branch, Equation, Graph, Node, free_variables
from ...compiler.types import is_open
from ...grammar import expressions as x
from ...runtime.scenario import Scenario
from .formula_text import MAX_WIDTH


def with_long_reductions_named(scenarios: Sequence[Scenario]) -> Graph:
    graph = scenarios[0].graph
    added: dict[x.Checked, Node] = {}

    def is_worth_a_row(reduction: x.Reduce[x.Checked]) -> bool:
        sizes = (prod(len(each.members.get(index, ())) for index in reduction.indexes) for each in scenarios)
        # A row would hold a fraction to its range, and needs one unit.
        is_plain = not (reduction.type.is_fraction or is_open(reduction.type.unit))
        return is_plain and max(sizes) > MAX_WIDTH and not free_variables(reduction, graph.nodes)

    def named(expr: x.Checked, user: Node) -> x.Checked:
        if isinstance(expr, x.Reduce) and any(graph.indexes[index].table for index in expr.indexes):
            return expr
        if not (isinstance(expr, x.Reduce) and is_worth_a_row(expr)):
            return x.map_children(expr, lambda part: named(part, user))
        name, branches = f"{user.name}, shared part {len(added) + 1}", (Branch(None, expr, user.citation),)
        node = added.setdefault(expr, Equation(name=name, type=expr.type, citation=user.citation, branches=branches))
        return x.Ref(node.name, type=expr.type)

    indexed = [node for node in graph.nodes.values() if node.indexes and not graph.table_of(node)]
    changed = [node.mapped(lambda expr, node=node: named(expr, node)) for node in indexed]
    return graph.with_nodes([*changed, *added.values()]) if added else graph
