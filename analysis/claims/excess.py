"""By how much the result is over-claimed, and how that divides among the causes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from ...immutable import immutable
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.scenario import Value
from ...runtime.trace import Unknown
from .reading import Claim
from .slips import Slip
from .tracing import Change, Comparison, changes_of, with_changes

MAX_PARTS = 50
"""Each takes a recomputation. Past so many, the like changes of one name's members are priced together."""


@immutable(eq=False)
class Part:
    """What one cause adds to the result, once those before it are in."""

    amount: Fraction
    kind: str
    """A slip's kind; or `claimed` for a value that differs for no known reason, `unexplained`, or `rounding`."""
    slips: tuple[Slip, ...] = ()
    """Any one of them."""
    claims: tuple[Claim, ...] = ()
    """Those in which it first shows."""


@immutable
class Excess:
    """By how much a result is over-claimed, or under-claimed if this is negative."""

    result: str
    amount: Fraction
    is_implied: bool = False
    """The result itself is not claimed: this is what the claimed values would make of it."""
    parts: tuple[Part, ...] = ()
    """They add up to `amount`."""


def excess_of(comparisons: Sequence[Comparison], evaluator: Evaluator) -> Excess | None:
    """From the claims of the headline or of a result that follows from it, and failing those, from what leads to it."""
    graph = evaluator.graph
    final = [node.name for node in graph.results if graph.headline in graph.upstream([node.name])]
    for name in final:
        counted: set[Place] = set()
        amount, parts = Fraction(0), []
        of_result = [each for each in comparisons if each.claim.node.name == name and not each.holds]
        for each in sorted(of_result, key=lambda each: -len(each.claim.places)):
            if counted.isdisjoint(each.claim.places) and each.gap:
                counted.update(each.claim.places)
                amount += each.gap
                parts += _parts(each.changes, each.claim.computed_by, each.gap, final, evaluator)
        if amount:
            return Excess(name, amount, parts=_merged(parts))
    covered = {at for each in comparisons if each.claim.node.name in final for at, _ in each.claim.places}
    return _implied([each for each in comparisons if not each.holds], covered, evaluator) if graph.headline else None


def _implied(differing: Sequence[Comparison], covered: set[int], evaluator: Evaluator) -> Excess | None:
    """`covered` holds the periods whose result is claimed, and so needs no inferring."""

    def elsewhere(change: Change) -> Change:
        return replace(change, values={place: v for place, v in change.values.items() if place[0] not in covered})

    as_claimed = [elsewhere(Change(each.claim, each.claim.as_claimed(evaluator))) for each in differing]
    implied, computed = with_changes(as_claimed, evaluator).headline(), evaluator.headline()
    if not (isinstance(implied, Fraction) and isinstance(computed, Fraction)) or implied == computed:
        return None
    changes = [elsewhere(change) for change in changes_of(differing)]
    parts = _parts(changes, Evaluator.headline, implied - computed, (), evaluator)
    return Excess(evaluator.graph.headline, implied - computed, True, _merged(parts))


def _parts(
    changes: Sequence[Change],
    result_of: Callable[[Evaluator], Value | Unknown],
    gap: Fraction,
    final: Sequence[str],
    evaluator: Evaluator,
) -> list[Part]:
    """The changes are made one after another, so each is priced with those before it already made."""
    runs = [[change] for change in changes]
    if len(runs) > MAX_PARTS:
        alike = groupby(changes, lambda each: (each.claim.node.name, [slip.told for slip in each.slips]))
        runs = [list(run) for _, run in alike]
    parts, before, is_whole = [], result_of(evaluator), len(runs) <= MAX_PARTS
    for run in runs[:MAX_PARTS]:
        evaluator = with_changes(run, evaluator)
        after, slips = result_of(evaluator), run[0].slips
        if not (isinstance(before, Fraction) and isinstance(after, Fraction)):
            is_whole = False
            break
        kind = slips[0].kind if slips else "unexplained" if run[0].claim.node.name in final else "claimed"
        parts.append(Part(after - before, kind, slips, tuple(change.claim for change in run)))
        before = after
    rest = gap - sum(part.amount for part in parts)
    return [*parts, Part(rest, "rounding" if is_whole else "unexplained")]


def _merged(parts: Sequence[Part]) -> tuple[Part, ...]:
    """One slip may show in several claims, such as one for each period. What has no cause comes last."""
    merged: dict[tuple[str, str], Part] = {}
    for part in parts:
        key = (part.kind, part.slips[0].told if part.slips else part.claims[0].label if part.kind == "claimed" else "")
        if earlier := merged.get(key):
            claims = tuple(dict.fromkeys((*earlier.claims, *part.claims)))
            part = replace(earlier, amount=earlier.amount + part.amount, claims=claims)
        merged[key] = part
    kept = (part for part in merged.values() if part.amount)
    return tuple(sorted(kept, key=lambda part: (part.kind == "rounding", part.kind == "unexplained")))
