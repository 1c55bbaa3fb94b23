"""The values that can fail although every input is given, as by a division by zero.

A definition that evaluates one of these differs from one that does not, even if its value cancels out.
"""

from typing import assert_never

from ...compiler.graph import PERIOD_DAYS, Constant, Equation, Graph, Input, Node, Rule
from ...compiler.operations.table import OPERATIONS, REDUCTIONS
from ...grammar import expressions as x


def fallible_in(graph: Graph) -> set[str]:
    """May include some that cannot fail, but misses none."""
    found: set[str] = set()
    for node in (graph.nodes[name] for name in graph.order):
        # A lookup may have empty cells, and a value may have had none in the period before.
        if (isinstance(node, Constant) and node.indexes) or (isinstance(node, Input) and node.carries):
            found.add(node.name)
        elif isinstance(node, Equation | Rule):
            parts = (part for expr in node.expressions() for part in x.walk(expr))
            if _is_limited(node) or any(_can_fail(part, graph, found) for part in parts):
                found.add(node.name)
    return found


def _is_limited(node: Node) -> bool:
    """Whether it must be a fraction, or is a rule whose branches cover only where its `only when` holds."""
    return node.type.is_fraction or (isinstance(node, Rule) and bool(node.applies and node.branches[-1].condition))


def _can_fail(part: x.Checked, graph: Graph, fallible: set[str]) -> bool:
    match part:
        case x.Ref(name, subscripts):
            may_be_unlisted = not all(isinstance(each, x.RowBefore) for each in subscripts)
            return name in fallible or may_be_unlisted
        case x.Arithmetic((_, *rest), operators):
            return any(sign == "/" and _can_be_zero(each, graph) for sign, each in zip(operators, rest, strict=True))
        case x.Call(function, (*_, last)) if OPERATIONS[function].takes_step and isinstance(last, x.Literal):
            return last.magnitude <= 0
        case x.Call(function):
            return not OPERATIONS[function].always_answers
        case x.Reduce(function):
            return REDUCTIONS[function].fewest > 0
        case x.Power() | x.Previous():
            return True
        case (
            x.Literal()
            | x.Boolean()
            | x.Date()
            | x.Member()
            | x.Current()
            | x.CurrentNumber()
            | x.RowBefore()
            | x.IsGiven()
            | x.HasRows()
        ):
            return False
        case x.Arithmetic() | x.Negate() | x.Compare() | x.Not() | x.Logic() | x.Is() | x.In():
            return False
        case _:
            assert_never(part)


def _can_be_zero(divisor: x.Checked, graph: Graph) -> bool:
    if isinstance(divisor, x.Ref):
        match graph.nodes[divisor.name]:
            case Input(name=name, bounds=bounds):
                return name != PERIOD_DAYS and not any(b.word == "above" and b.limit.magnitude >= 0 for b in bounds)
            case Constant(values=values) if () in values:
                divisor = values[()]
    return not (isinstance(divisor, x.Literal) and divisor.magnitude)
