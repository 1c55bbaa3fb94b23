"""The simple slips that a spreadsheet could have made on the way to a value."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ...compiler.graph import Constant, Equation, Graph, Input, Reading
from ...compiler.types import is_open
from ...grammar import expressions as x
from ...grammar.printer import show
from ...runtime.display import show_step
from ...runtime.evaluation.evaluator import Evaluator
from ...runtime.scenario import Cell, Given, Origin, Value
from ...runtime.trace import Step, upstream_in_periods
from ...units import ONE, Unit, parse_unit
from ..expression_edits import ratios, rewritten, swapped, with_operands
from .reading import Claim, Place

PREFIXES = (Fraction(1000), Fraction(1, 1000), Fraction(10**6), Fraction(1, 10**6))
MAX_MEMBERS_TRIED_ALONE = 12


@dataclass(frozen=True, eq=False)
class Slip:
    kind: str
    """`left-out`, `twice`, `inverted`, `prefix`, `cap`, `estimate` or `reading`."""
    name: str
    told: str
    equation: Equation | None = None
    values: Mapping[Place, Value] = field(default_factory=dict)
    option: str = ""

    def made_in(self, baseline: Evaluator) -> Evaluator:
        if self.equation:
            return baseline.with_nodes([self.equation])
        if self.option:
            return baseline.with_givens({Cell(self.name): Given(self.option, Origin("reading"))})
        return baseline.with_values(self.values)


def slips_behind(claim: Claim, baseline: Evaluator) -> Iterator[Slip]:
    """Nearest the claimed value first. A slip is made for every member and period, as a copied formula would be."""
    graph = baseline.graph
    by_name: dict[str, dict[Place, Step]] = {}
    for at, behind in enumerate(upstream_in_periods([each.settled for each in baseline.periods], claim.places)):
        for cell, step in reversed(behind.items()):
            by_name.setdefault(cell.name, {})[at, cell] = step
    for name, steps in by_name.items():
        match node := graph.nodes[name]:
            case Equation():
                yield from _in_equation(node, list(steps.values()), baseline)
            case Reading():
                taken = {step.value for step in steps.values()}
                for option in (each.name for each in node.options if each.name not in taken):
                    yield Slip("reading", name, f"the reading {name} is taken as {option}", option=option)
            case Input(role="input") | Constant():
                yield from _estimates(name, steps, baseline)
                yield from _prefixes(name, steps)


def _in_equation(node: Equation, steps: list[Step], baseline: Evaluator) -> Iterator[Slip]:
    name = node.owner or node.name
    if any(step.is_binding_cap for step in steps):
        told = f"the cap {name} ({node.citation}) is not applied"
        yield Slip("cap", name, told, replace(node, branches=node.branches[1:]))
    for position in sorted({step.position for step in steps}):
        branch = node.branches[position]
        for part in dict.fromkeys(_outside_tables(branch.value, baseline.graph)):
            for kind, what, wrong in _in_arithmetic(part, baseline):
                value = rewritten(branch.value, lambda each, part=part, wrong=wrong: wrong if each is part else None)
                branches = (*node.branches[:position], replace(branch, value=value), *node.branches[position + 1 :])
                yield Slip(kind, name, f"{what} in {name} ({branch.citation})", replace(node, branches=branches))


def _outside_tables(expr: x.Checked, graph: Graph) -> Iterable[x.Arithmetic[x.Checked]]:
    if isinstance(expr, x.Arithmetic):
        yield expr
    if not (isinstance(expr, x.Reduce) and any(graph.indexes[name].table for name in expr.indexes)):
        for child in x.children(expr):
            yield from _outside_tables(child, graph)


def _in_arithmetic(expr: x.Arithmetic[x.Checked], baseline: Evaluator) -> Iterator[tuple[str, str, x.Checked]]:
    for place, (sign, operand) in enumerate(zip(("", *expr.operators), expr.operands, strict=True)):
        kind, named = operand.type, _named(operand, baseline)
        if kind.kind != "quantity" or is_open(kind.unit):
            continue
        if expr.operators[0] in "+-":
            if sign or not isinstance(operand, x.Literal):
                wrong = with_operands(expr, {place: x.Literal(Fraction(0), kind.unit)})
                yield "left-out", f"the term {named} is left out", wrong
            continue
        one = x.Literal(Fraction(1), _plain_unit(kind.unit))
        forms = (
            ("left-out", "is left out", one),
            ("twice", "is applied twice", x.Arithmetic((operand, operand, one), ("*", "/"))),
            (
                "inverted",
                "multiplies where it should divide" if sign == "/" else "divides where it should multiply",
                x.Arithmetic((one, one, operand), ("*", "/")),
            ),
        )
        for slip, what, wrong in forms:
            yield slip, f"the factor {named} {what}", with_operands(expr, {place: wrong})
    for above, below in ratios(expr) if expr.operators[0] in "*/" else ():
        ratio = show(x.Arithmetic((expr.operands[above], expr.operands[below]), ("/",)), typeset=True)
        yield "inverted", f"the ratio {ratio} is inverted", swapped(expr, above, below)


def _plain_unit(unit: Unit) -> Unit:
    """What a factor is in a spreadsheet: a percentage is its share, and a length of time a share of a year."""
    year = parse_unit("year")
    return ONE if unit.is_dimensionless else year if unit.converts_to(year) else unit


def _named(operand: x.Checked, baseline: Evaluator) -> str:
    """A name, with its value if that is the same for every member and period."""
    text = show(operand, typeset=True)
    if not isinstance(operand, x.Ref):
        return f"({text})" if isinstance(operand, x.Arithmetic) else text
    values = {
        show_step(s)
        for each in baseline.periods
        for cell in each.scenario.cells(operand.name)
        if isinstance(s := each.settled.get(cell), Step)
    }
    return f"{text} = {values.pop()}" if len(values) == 1 else text


def _estimates(name: str, steps: Mapping[Place, Step], baseline: Evaluator) -> Iterator[Slip]:
    estimates = {
        (at, cell): estimate.value
        for (at, cell), step in steps.items()
        if isinstance(estimate := baseline.periods[at].settled.get(Cell(f"{name}.estimate", cell.key)), Step)
        and estimate.value != step.value
    }
    if estimates:
        told = f"the estimate of {name} is used, where its sample misses the precision and a bound counts"
        yield Slip("estimate", name, told, values=estimates)


def _prefixes(name: str, steps: Mapping[Place, Step]) -> Iterator[Slip]:
    numbers = {place: s.value for place, s in steps.items() if isinstance(s.value, Fraction) and not s.unit.is_count}
    members = dict.fromkeys(cell for _, cell in numbers)
    choices = {name: numbers} if numbers else {}
    if 1 < len(members) <= MAX_MEMBERS_TRIED_ALONE:
        choices |= {str(cell): {p: value for p, value in numbers.items() if p[1] == cell} for cell in members}
    for label, chosen in choices.items():
        for factor in PREFIXES:
            values = {place: value * factor for place, value in chosen.items()}
            yield Slip("prefix", label, f"{label} is {times(factor)}, as from a wrong unit prefix", values=values)


def times(factor: Fraction) -> str:
    return f"{int(factor):,} times too large" if factor > 1 else f"{int(1 / factor):,} times too small"
