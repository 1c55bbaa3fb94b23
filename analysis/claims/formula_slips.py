"""Slips in a formula: a factor left out, doubled or inverted, a cap not applied, or another reading of the text."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from ...compiler.graph import Equation, Graph, Input, Reading
from ...compiler.types import is_open
from ...grammar import expressions as x
from ...grammar.printer import show
from ...runtime.display import show_step
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.trace import Step
from ...units import ONE, Unit, parse_unit
from ..expression_edits import ratios, swapped
from .slips import Edit, Rarity, Slip

Path = tuple[int, ...]


def slips_in_reading(node: Reading, steps: Mapping[Place, Step]) -> Iterator[Slip]:
    taken = {step.value for step in steps.values()}
    for option in (each.name for each in node.options if each.name not in taken):
        told = f"the reading {node.name} is taken as {option}"
        yield Slip("reading", node.name, told, Rarity.PLAIN, (node.name,), option=option)


def slips_in_equation(node: Equation, steps: Mapping[Place, Step], evaluator: Evaluator) -> Iterator[Slip]:
    name, graph = node.owner or node.name, evaluator.graph
    if any(step.is_binding_cap for step in steps.values()):
        yield Slip("cap", name, f"the cap {name} ({node.citation}) is not applied", Rarity.USUAL, (node.name,))
    # Few workbooks have the steps of the sampling rule in the form that it has here.
    least = Rarity.RARE if isinstance(graph.nodes.get(node.owner), Input) else Rarity.USUAL
    for position in sorted({step.position for step in steps.values()}):
        branch = node.branches[position]
        for path, part in _outside_tables(branch.value, (), graph):
            for kind, what, rarity, below, wrong in _in_arithmetic(part, evaluator):
                edit, told = Edit(position, (*path, *below), wrong), f"{what} in {name} ({branch.citation})"
                yield Slip(kind, name, told, max(rarity, least), (node.name, position, *edit.path), edit)


def _outside_tables(expr: x.Checked, path: Path, graph: Graph) -> Iterator[tuple[Path, x.Arithmetic[x.Checked]]]:
    if isinstance(expr, x.Arithmetic):
        yield path, expr
    if not (isinstance(expr, x.Reduce) and any(graph.indexes[name].table for name in expr.indexes)):
        for at, child in enumerate(x.children(expr)):
            yield from _outside_tables(child, (*path, at), graph)


def _in_arithmetic(
    expr: x.Arithmetic[x.Checked], evaluator: Evaluator
) -> Iterator[tuple[str, str, Rarity, Path, x.Checked]]:
    """Each slip's kind, words and rarity, the operand that it replaces, if any, and what takes its place."""
    for at, (sign, operand) in enumerate(zip(("", *expr.operators), expr.operands, strict=True)):
        kind, named = operand.type, _named(operand, evaluator)
        if kind.kind != "quantity" or is_open(kind.unit):
            continue
        omission = Rarity.PLAIN if isinstance(operand, x.Ref) else Rarity.RARE
        if expr.operators[0] in "+-":
            if sign or not isinstance(operand, x.Literal):
                yield "left-out", f"the term {named} is left out", omission, (at,), x.Literal(Fraction(0), kind.unit)
            continue
        one = x.Literal(Fraction(1), _plain_unit(kind.unit))
        squared, inverse = (
            x.Arithmetic((operand, operand, one), ("*", "/")),
            x.Arithmetic((one, one, operand), ("*", "/")),
        )
        reversal = "multiplies where it should divide" if sign == "/" else "divides where it should multiply"
        yield "left-out", f"the factor {named} is left out", omission, (at,), one
        yield "twice", f"the factor {named} is applied twice", Rarity(omission + 1), (at,), squared
        yield "inverted", f"the factor {named} {reversal}", Rarity.FAR_FETCHED, (at,), inverse
    for above, below in ratios(expr) if expr.operators[0] in "*/" else ():
        ratio = show(x.Arithmetic((expr.operands[above], expr.operands[below]), ("/",)), typeset=True)
        yield "inverted", f"the ratio {ratio} is inverted", Rarity.FAR_FETCHED, (), swapped(expr, above, below)


def _plain_unit(unit: Unit) -> Unit:
    """What a factor is in a spreadsheet: a percentage is its share, and a length of time a share of a year."""
    year = parse_unit("year")
    return ONE if unit.is_dimensionless else year if unit.converts_to(year) else unit


def _named(operand: x.Checked, evaluator: Evaluator) -> str:
    """A name, with its value if that is the same for every member and period."""
    text = show(operand, typeset=True)
    if not isinstance(operand, x.Ref):
        return f"({text})" if isinstance(operand, x.Arithmetic) else text
    steps = (evaluator.periods[at].evaluated.get(cell) for at, cell in evaluator.places(operand.name))
    distinct = {(step.value, step.unit): step for step in steps if isinstance(step, Step)}
    return f"{text} = {show_step(distinct.popitem()[1])}" if len(distinct) == 1 else text
