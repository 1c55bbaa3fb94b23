"""The likely slip behind a failed example: in the methodology, or in the figure that the example expects."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from rapidfuzz.distance import OSA

from ..compiler.graph import Constant, Example, Graph, Node
from ..diagnostics import AlineaError
from ..grammar import expressions as x
from ..grammar.printer import show, with_unit
from ..immutable import immutable
from ..runtime.display import show_step
from ..runtime.evaluation.evaluator import Evaluator
from ..runtime.examples import ExampleResult, Miss, expected_range, misses_in, run_example
from ..runtime.scenario import Cell
from ..runtime.trace import Step
from ..units import format_number
from .claims.causes import MAX_RARITY, agrees, causes_of
from .claims.reading import Claim
from .claims.search import Search, steps_behind
from .equivalence.boundaries import zero_through
from .expression_edits import rewritten
from .mutation.changes import with_magnitude
from .mutation.mutants import Mutant, mutants_of

MAX_HINTS = 3
MAX_EDITS_TRIED = 600
MAX_FIXES_CHECKED = 8
"""Each is run on all the examples."""


@immutable(eq=False)
class Fix:
    """One edit that makes an example pass, and breaks none that passed."""

    edit: Mutant
    mends: tuple[Example, ...]
    is_rough: bool = False
    """Its number is a limit, say, and others near it would do as well."""


@immutable(eq=False)
class Diagnosis:
    miss: Miss
    """Of the example's failed expectations, the earliest in the calculation."""
    fixes: tuple[Fix, ...] = ()
    slips: tuple[str, ...] = ()
    """Other ways to come to the expected figure, in words."""


def diagnose(failed: ExampleResult, results: Sequence[ExampleResult]) -> Diagnosis | None:
    """`results` are those of all the examples. None if the example has no value or rule to look into."""
    evaluator = failed.evaluator
    misses = [each for each in failed.misses if each.places]
    if not (evaluator and misses):
        return None
    miss = min(misses, key=lambda each: evaluator.graph.order.index(each.places[0][1].name))
    claim = _as_claim(miss, evaluator)
    if claim and (rounding := _rounding(miss, claim, evaluator)):
        return Diagnosis(miss, slips=(rounding,))
    fixes = _fixes(failed.example, miss, claim, evaluator, results)
    is_settled = any(each.mends[1:] or not each.edit.number for each in fixes)
    slips = [*_unused_factors(claim, evaluator), *_slips(claim, evaluator)] if claim and not is_settled else []
    fixes = fixes[: MAX_HINTS - bool(slips)]
    return Diagnosis(miss, tuple(fixes), tuple(slips[: MAX_HINTS - len(fixes)]))


def _as_claim(miss: Miss, evaluator: Evaluator) -> Claim | None:
    """An expected number is a claim, like a figure in a monitoring report."""
    step = evaluator.step(miss.places[0])
    has_values = all(isinstance(evaluator.step(place), Step) for place in miss.places)
    if not (has_values and isinstance(step, Step) and (wanted := expected_range(miss.expected, step))):
        return None
    value, allowed = wanted
    written = show(miss.expected.value)
    return Claim(step.node.name, None, step.node, miss.places, written, value, step.unit, allowed, is_total=True)


def _rounding(miss: Miss, claim: Claim, evaluator: Evaluator) -> str:
    written = miss.expected.value
    if miss.expected.tolerance or not (isinstance(written, x.Literal) and isinstance(claim.value, Fraction)):
        return ""
    in_percent = 100 if written.text.endswith("%") else 1
    digits = Decimal(format_number(written.magnitude * in_percent, 15, grouped=False)).as_tuple()
    half = Fraction(10) ** min(int(digits.exponent), 0) / 2 / in_percent
    if len(digits.digits) < 2 or not written.magnitude:  # one digit says too little
        return ""
    if not agrees(replace(claim, last_digit=abs(half * claim.value / written.magnitude)), claim.computed_by(evaluator)):
        return ""
    within = with_unit(format_number(half, grouped=False), str(written.unit))
    return f"the expected figure looks rounded; if so, add `within {within}`"


def _fixes(
    example: Example, miss: Miss, claim: Claim | None, evaluator: Evaluator, results: Sequence[ExampleResult]
) -> list[Fix]:
    """Those that mend the most examples."""
    graph, failing = evaluator.graph, [each.example for each in results if each.failures]
    behind = graph.upstream(cell.name for _, cell in miss.places)
    used = {cell.name for period in evaluator.periods for cell in period.evaluated} | {c.name for _, c in miss.places}
    mutants = [each for each in mutants_of(graph, True, behind & used) if not each.is_range][:MAX_EDITS_TRIED]
    numbers = [each for each in mutants if each.number]
    edits = [each for each in mutants if not each.number] + (_retyped(claim, numbers, evaluator) if claim else [])
    exact = [each for each in edits if _passes(example, each, evaluator)]
    solved = {each.span for each in exact if each.number}
    rough = [each for each in numbers if each.span not in solved and _passes(example, each, evaluator)]
    fixes = []
    for edit in [*exact, *rough][:MAX_FIXES_CHECKED]:
        changed = graph.with_nodes(edit.nodes)
        if all(each.failures or not run_example(each.example, changed).failures for each in results):
            mends = tuple(each for each in failing if not run_example(each, changed).failures)
            fixes.append(Fix(edit, mends, is_rough=edit in rough))
    return [each for each in fixes if len(each.mends) == max(len(other.mends) for other in fixes)]


def _passes(example: Example, edit: Mutant, evaluator: Evaluator) -> bool:
    try:
        return not misses_in(example, evaluator.with_nodes(edit.nodes))
    except AlineaError:
        return False


def _retyped(claim: Claim, mutants: Sequence[Mutant], evaluator: Evaluator) -> list[Mutant]:
    """Solves for each number, from its two mutants. A solution counts if a slip of the hand could have made it."""
    by_number: dict[object, list[Mutant]] = {}
    for mutant in mutants:
        by_number.setdefault((mutant.name, mutant.span), []).append(mutant)

    def gap(trial: Evaluator) -> Fraction | None:
        found = claim.computed_by(trial)
        return found - claim.value if isinstance(found, Fraction) and isinstance(claim.value, Fraction) else None

    found: list[tuple[int, Mutant]] = []
    for pair in (each for each in by_number.values() if len(each) == 2):
        low, high = (each.number for each in pair)
        assert low and high
        written = (low.magnitude + high.magnitude) / 2
        gaps = [gap(evaluator), *(gap(evaluator.with_nodes(each.nodes)) for each in pair)]
        is_smooth = len(set(gaps)) == len(gaps)  # a limit moves the value in one jump
        if is_smooth and (needed := zero_through([written, low.magnitude, high.magnitude], gaps)):
            candidates = dict.fromkeys(Fraction(f"{float(needed):.{n}e}") for n in range(len(_digits(written)) + 1))
            distances = {each: _typing_distance(written, each) for each in candidates}
            # Within a tolerance nearly any number can be tuned to fit, so there only one wrong key counts.
            likely = (each for each, far in distances.items() if far <= 1 or each == needed)
            found += [(distances[each], _with_number(pair[0], each)) for each in likely if each != written]
    return [mutant for _, mutant in sorted(found, key=lambda each: each[0])]


def _digits(number: Fraction) -> str:
    return f"{abs(float(number)):.12e}".partition("e")[0].replace(".", "").rstrip("0")


def _typing_distance(written: Fraction, meant: Fraction) -> int:
    """In keys struck wrongly. A misplaced point is one, and so are two digits swapped."""
    texts = (format_number(each, 13, grouped=False) for each in (written, meant))
    return 1 if _digits(written) == _digits(meant) else OSA.distance(*texts)


def _with_number(mutant: Mutant, magnitude: Fraction) -> Mutant:
    tried = mutant.number
    assert tried
    number = with_magnitude(tried, magnitude)

    def swapped(part: x.Checked) -> x.Literal | None:
        return number if part == tried and part.span == tried.span else None

    def changed(node: Node) -> Node:
        if isinstance(node, Constant):
            return replace(node, values={key: swapped(each) or each for key, each in node.values.items()})
        return node.mapped(lambda expr: rewritten(expr, swapped))

    return replace(mutant, changed=show(number), nodes=tuple(map(changed, mutant.nodes)), number=number)


def _unused_factors(claim: Claim, evaluator: Evaluator) -> Iterator[str]:
    """Units would show any other factor that an equation lacks, so only plain numbers are tried."""
    computed, (at, _) = claim.computed_by(evaluator), claim.places[0]
    used = {cell.name for _, cell in steps_behind(claim.places, evaluator)}
    for cell in _stated_cells(evaluator.graph, evaluator.scenarios[at].givens.keys()):
        step = evaluator.step((at, cell)) if cell.name not in used else None
        if isinstance(step, Step) and isinstance(step.value, Fraction) and step.unit.is_dimensionless:
            share = step.value * step.unit.scale
            factors = {f"× {cell}": share, f"× (1 − {cell})": 1 - share, f"/ {cell}": share and 1 / share}
            for how, factor in factors.items():
                if isinstance(computed, Fraction) and factor and agrees(claim, computed * factor):
                    yield f"the expected figure is {claim.name} {how}, and {cell} = {show_step(step)} is not used"
                    break


def _stated_cells(graph: Graph, given: Iterable[Cell]) -> list[Cell]:
    """The inputs that an example gives, and the constants, but for those that only rules use."""
    for_rules = graph.upstream(each.name for each in graph.rules) - graph.upstream(each.name for each in graph.results)
    constants = (node.name for node in graph.nodes.values() if isinstance(node, Constant) and not node.indexes)
    inputs = (cell for cell in given if cell.name in graph.inputs)
    return [*inputs, *(Cell(name) for name in constants if name not in for_rules)]


def _slips(claim: Claim, evaluator: Evaluator) -> Iterator[str]:
    for cause in causes_of(claim, evaluator, (), Search(evaluator, Fraction(0)), Fraction(0), MAX_RARITY):
        told = cause.told.removeprefix("the claim ")
        if told != cause.told:
            yield f"the expected figure {told}"
        elif cause.kind != "prefix":  # a misplaced point in the methodology is among the mistyped numbers
            yield f"the expected figure comes out if {told}"
