"""Which slips explain a claim that differs, where a match is unlikely to be chance."""

from collections.abc import Sequence
from fractions import Fraction

from ...runtime.scenario import Value
from ...runtime.trace import Unknown
from .reading import Claim
from .search import Search
from .slips import PREFIXES, Slip, slips_behind, times

MAX_CHANCE = Fraction(1, 10)
MAX_CAUSES = 3


def agrees(claim: Claim, computed: Value | Unknown, tolerance: Fraction = Fraction(0)) -> bool:
    if isinstance(claim.value, Fraction) and isinstance(computed, Fraction):
        return abs(claim.value - computed) <= max(claim.last_digit, tolerance * abs(computed))
    return claim.value == computed


def causes_of(claim: Claim, computed: Value, holding: Sequence[Claim], search: Search) -> list[Slip]:
    """Each gives the claim to its last digit, and leaves the claims in `holding` as they are."""
    claimed = claim.value
    if not (isinstance(claimed, Fraction) and isinstance(computed, Fraction)):
        return []
    if abs(claimed) < 10 * claim.last_digit:  # one digit, which too many slips would match
        return []
    found = [
        Slip("prefix", claim.name, f"the claim is {times(factor)}, as from a wrong unit prefix in it or behind it")
        for factor in PREFIXES
        if not claim.unit.is_count and agrees(claim, computed * factor)
    ]
    gap, near_misses, matches = abs(claimed - computed), set(), set()
    for slip in () if found or search.is_spent else slips_behind(claim, search.baseline):
        if search.is_spent:
            break
        trial = slip.made_in(search.baseline)
        outcome = search.outcome(claim, trial)
        if not agrees(claim, outcome):
            if isinstance(outcome, Fraction) and abs(outcome - claimed) < gap:
                near_misses.add(outcome)
        elif all(agrees(other, other.computed_by(trial), search.tolerance) for other in holding):
            found.append(slip)
            matches.add(outcome)
    # Were the outcomes near the claim scattered at random, this is how often one would fall within its last digit.
    # Only one of several different matches can be the cause, so the others count among them.
    chance = (len(near_misses) + max(len(matches) - 1, 0)) * claim.last_digit / gap
    return list({slip.told: slip for slip in found}.values())[:MAX_CAUSES] if chance <= MAX_CHANCE else []
