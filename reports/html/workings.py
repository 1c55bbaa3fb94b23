"""What a page tells of one step."""

from collections import deque
from collections.abc import Callable
from fractions import Fraction

from markupsafe import Markup

from ...compiler.graph import Equation, Graph, Input, Node, Rule
from ...compiler.passes.declaring.samples import SAMPLING_FUNCTION
from ...grammar import expressions as x
from ...immutable import immutable
from ...runtime.display import show_step
from ...runtime.scenario import Cell
from ...runtime.trace import Step, Trace
from ..text.explanation import describe_evidence, describe_origin, evidence_of, opposite
from .maths.mathml import numbers, symbols
from .maths.symbols import typeset_unit

MORE_DIGITS = 12


@immutable
class Workings:
    notes: list[str]
    condition: Markup | None = None
    condition_numbers: Markup | None = None
    formulas: tuple[Markup, ...] = ()
    """In symbols, and then in numbers where that adds something."""
    precise: Markup | None = None
    """The answer to more digits than its heading has."""


def amount(step: Step, digits: int = 6) -> str:
    shown = show_step(step, digits)
    return typeset_unit(shown) if isinstance(step.value, Fraction) else shown


def equals(step: Step) -> str:
    return "≈" if isinstance(step.value, Fraction) and not step.is_exact else "="


def tag(step: Step) -> tuple[str, str] | None:
    """A word for what kind of value it is, and the tone of its badge."""
    if step.is_binding_cap:
        return "capped", "warn"
    if step.origin is None:
        return None
    kind = step.origin.kind
    if kind == "project":
        return "sample" if step.branch else "input", "info"
    return kind, "warn" if kind == "deviation" else ""


def about(step: Step) -> str:
    """A rule is described in the row above its step."""
    return "" if isinstance(step.node, Rule) else step.node.description


def is_sampling(step: Step) -> bool:
    return step.cell.name == f"{step.node.owner}.{SAMPLING_FUNCTION}"


def row_equations(node: Node, graph: Graph) -> list[Equation]:
    """The equations for each row of a table that a value or a rule rests on. The trace holds no step of theirs."""
    found: dict[str, Equation] = {}
    pending = deque(graph.uses[node.name])
    while pending:
        used = graph.nodes[pending.popleft()]
        if isinstance(used, Equation) and graph.table_of(used) and used.name not in found:
            found[used.name] = used
            pending += graph.uses[used.name]
    return list(found.values())


def workings(step: Step, trace: Trace, link: Callable[[Cell], str] | None = None) -> Workings:
    origin, precise = describe_origin(step, trace), amount(step, MORE_DIGITS)
    notes = [origin[:1].upper() + origin[1:], *map(describe_evidence, evidence_of(step))]
    if not step.branch or (isinstance(step.node, Input) and not step.uses):
        return Workings([*filter(None, notes), *[f"More precisely, {precise}"] * (precise != amount(step))])

    def both(expr: x.Grounded) -> tuple[Markup, Markup | None]:
        written, put_in = symbols(expr, step.cell), numbers(expr, trace.steps, dict(step.aggregates), link)
        return written, put_in if put_in != written and not isinstance(expr, x.Ref) else None

    reasons = [step.branch.condition] if step.branch.condition else [*map(opposite, step.passed_over)]
    condition, compared = None, None
    if reasons and (step.branch.condition or not isinstance(step.node, Input)):
        reason = x.Logic("and", tuple(reasons)) if reasons[1:] else reasons[0]
        condition, compared = both(reason)
        compared = compared if any(isinstance(part, x.Compare) for part in x.walk(reason)) else None
    is_rounded = precise != amount(step) and not isinstance(step.branch.value, x.Ref)
    answer = symbols(x.Number(show_step(step, MORE_DIGITS))) if is_rounded else None
    return Workings([*filter(None, notes)], condition, compared, (*filter(None, both(step.branch.value)),), answer)
