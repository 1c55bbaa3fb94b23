"""Follows each claim that differs back to the earlier claims and the slips that give it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ...compiler.graph import Equation
from ...immutable import immutable
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.scenario import Value
from .causes import MAX_RARITY, Cause, agrees, causes_of, upsets_none
from .reading import Claim
from .search import Search, steps_behind
from .slips import Rarity, Slip

MAX_TRIED_ALONE = 5


@immutable(eq=False)
class Change:
    """One step from the recomputation towards the claims: other values for the places of one claim."""

    claim: Claim
    values: Mapping[Place, Value]
    slips: tuple[Slip, ...] = ()
    """The slip that gives those values, and any that would do as well. With none, they are just what is claimed."""


@immutable(eq=False)
class Comparison:
    claim: Claim
    computed: Value
    holds: bool
    follows_from: tuple[Claim, ...] = ()
    """Earlier claims that differ, and give this one when they are put in."""
    causes: tuple[Cause, ...] = ()
    """Each is enough, together with the claims in `after`."""
    after: tuple[Claim, ...] = ()
    """Earlier claims that differ, and give only a part of this difference."""
    changes: tuple[Change, ...] = ()
    """All that lead from the recomputed value to the claimed one, in the order of the calculation."""
    is_cut_short: bool = False
    """The search for a cause reached its limit."""

    @property
    def gap(self) -> Fraction | None:
        """Claimed less recomputed."""
        claimed = self.claim.value
        return (
            claimed - self.computed if isinstance(claimed, Fraction) and isinstance(self.computed, Fraction) else None
        )


def traced(comparisons: Sequence[Comparison], search: Search) -> list[Comparison]:
    """`comparisons` are in the order of the calculation."""
    holding = [each.claim for each in comparisons if each.holds]
    done: list[Comparison] = []
    usable: list[Comparison] = []
    for each in comparisons:
        done.append(each if each.holds else _traced(each, _behind(each.claim, usable, search), holding, search))
        if not each.holds and _is_usable(done[-1], holding, search):
            usable.append(done[-1])
    return done


def changes_of(comparisons: Iterable[Comparison]) -> tuple[Change, ...]:
    return tuple(dict.fromkeys(change for each in comparisons for change in each.changes))


def with_changes(changes: Iterable[Change], evaluator: Evaluator) -> Evaluator:
    values = {place: value for change in changes for place, value in change.values.items()}
    return evaluator.with_values(values) if values else evaluator


def _behind(claim: Claim, differing: Sequence[Comparison], search: Search) -> list[Comparison]:
    if not differing or (search.is_spent and not claim.is_total):
        return []
    behind = steps_behind(claim.places, search.evaluator)
    return [each for each in differing if any(place in behind for place in each.claim.places)]


def _is_usable(comparison: Comparison, holding: Sequence[Claim], search: Search) -> bool:
    """If it would upset a claim that holds, the report has only misprinted it, and did not go on with it."""
    if search.is_spent or not holding:
        return True
    trial = with_changes(comparison.changes, search.evaluator)
    search.count(trial)
    return upsets_none(trial, holding, search)


def _traced(
    comparison: Comparison, earlier: Sequence[Comparison], holding: Sequence[Claim], search: Search
) -> Comparison:
    for found in () if search.is_spent else _explanations(comparison, earlier, holding, search):
        if found:
            return found
        if search.is_spent:
            break
    claim, before = comparison.claim, changes_of(earlier)
    as_claimed = Change(claim, claim.as_claimed(with_changes(before, search.evaluator)))
    after = tuple(each.claim for each in earlier)
    return replace(comparison, after=after, changes=(*before, as_claimed), is_cut_short=search.is_spent)


def _explanations(
    comparison: Comparison, earlier: Sequence[Comparison], holding: Sequence[Claim], search: Search
) -> Iterator[Comparison | None]:
    """The likeliest first. A report works with more digits than it prints, so some allow for its rounding."""
    claim, none = comparison.claim, Fraction(0)
    choices = [[each] for each in reversed(earlier[-MAX_TRIED_ALONE:])] + ([earlier] if earlier[1:] else [])
    yield from (_following(comparison, choice, none, search) for choice in choices)
    slack = _slack(claim, earlier, search)
    # An input is typed, and so is seldom used with more digits than it is printed with.
    is_typed = not any(isinstance(each.claim.node, Equation) and not each.slips for each in changes_of(earlier))
    if is_typed:
        yield _caused(comparison, earlier, none, MAX_RARITY, holding, search)
    if slack:
        yield from (_following(comparison, each, _slack(claim, each, search), search) for each in reversed(choices))
    if not is_typed:
        yield _caused(comparison, earlier, none, MAX_RARITY, holding, search)
    if slack:
        yield _caused(comparison, earlier, slack, Rarity.RARE, holding, search)
    if earlier:
        yield _caused(comparison, (), none, Rarity.RARE, holding, search)


def _slack(claim: Claim, earlier: Sequence[Comparison], search: Search) -> Fraction:
    """How far the rounding of the earlier claims could move this one."""
    changes = changes_of(earlier)
    start = with_changes(changes, search.evaluator)
    middle = search.outcome(claim, start) if changes else None
    if not isinstance(middle, Fraction):
        return Fraction(0)
    # A total may be the sum of its parts as they were printed.
    slack = sum((each.claim.last_digit / 2 for each in earlier if each.claim.node is claim.node), Fraction(0))
    for change in changes:
        rounded = change.claim
        if not (change.slips or rounded.is_whole_count or rounded.node is claim.node or search.is_spent):
            half = rounded.last_digit / 2 / (len(rounded.places) if rounded.is_total else 1)
            nudged = {place: value + half for place, value in change.values.items() if isinstance(value, Fraction)}
            if isinstance(outcome := search.outcome(claim, start.with_values(nudged)), Fraction):
                slack += abs(outcome - middle)
    return slack


def _following(
    comparison: Comparison, earlier: Sequence[Comparison], slack: Fraction, search: Search
) -> Comparison | None:
    claim, changes = comparison.claim, changes_of(earlier)
    outcome = search.outcome(claim, with_changes(changes, search.evaluator))
    if agrees(claim, outcome, search.tolerance, slack):
        return replace(comparison, follows_from=tuple(each.claim for each in earlier), changes=changes)
    return None


def _caused(
    comparison: Comparison,
    earlier: Sequence[Comparison],
    slack: Fraction,
    most: int,
    holding: Sequence[Claim],
    search: Search,
) -> Comparison | None:
    claim, changes = comparison.claim, list(changes_of(earlier))
    trial = with_changes(changes, search.evaluator)
    if not (causes := causes_of(claim, trial, holding, search, slack, most)):
        return None
    first = causes[0].slips
    for slip in first:
        trial = slip.made_in(trial)
        rest = {each.told for each in first if each is not slip}
        alike = (other for other in causes if rest < {each.told for each in other.slips})
        instead = tuple(each for other in alike for each in other.slips if each.told not in rest)
        changes.append(Change(claim, claim.values_in(trial), instead or (slip,)))
    after = tuple(each.claim for each in earlier)
    return replace(comparison, causes=tuple(causes), after=after, changes=tuple(changes), is_cut_short=search.is_spent)
