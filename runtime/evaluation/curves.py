"""The refusal for a value beyond the ends of a table that `interpolate` or a band reads along."""

from collections.abc import Mapping

from ...compiler.graph import Constant, Equation, Graph
from ...diagnostics import Diagnostic, Span
from ...grammar import expressions as x
from ...methodologies import CURVES, LIBRARY
from ..display import show_numbers, show_symbols, show_value
from ..scenario import Cell
from ..trace import Step, Unknown


def beyond_curve(expr: x.Grounded, cell: Cell, graph: Graph, steps: Mapping[Cell, Step | Unknown]) -> Diagnostic | None:
    """None unless `expr`, which has no value, is the library's search for the nearest row."""
    match expr:
        case x.Fold(conditions=(x.Compare(operator, x.Ref(name), value), *_)) if _is_of_curves(expr.span):
            axis, node = graph.nodes[name], graph.nodes[cell.name]
        case _:
            return None
    if operator == "=" or not isinstance(axis, Constant):
        return None
    rows = [
        each.magnitude if isinstance(each, x.Literal) else each.value
        for each in axis.values.values()
        if isinstance(each, x.Literal | x.Date)
    ]
    first, last = (show_value(end(rows), axis.type.unit, axis.type) for end in (min, max))
    symbols, numbers = show_symbols(value, cell), show_numbers(value, steps)
    is_step = isinstance(value, x.Ref) and graph.nodes[value.name].owner  # its name is the compiler's own
    told = numbers if is_step or symbols == numbers else f"{symbols} = {numbers}"
    owner = graph.nodes.get(node.owner, node)
    message = (
        f"{Cell(owner.name, cell.key[: len(owner.indexes)])} cannot be computed: "
        f"{told} is {'below' if operator == '<=' else 'above'} "
        f"the table {axis.lookup}, whose {name} runs from {first} to {last}"
    )
    hint = "check the value and its unit; a table is not read beyond its ends"
    span = node.called_at if isinstance(node, Equation) and node.called_at else owner.span
    return Diagnostic("undefined", message, span, hint, citation=str(axis.citation))


def _is_of_curves(span: Span) -> bool:
    return bool(span.source.path and span.source.path.parts[-2:] == (LIBRARY, CURVES))
