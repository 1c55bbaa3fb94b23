"""Shares a difference among the changes that make it, whatever their order: Shapley values."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import factorial

from ...immutable import immutable

Names = frozenset[str]
Total = Callable[[Names], Fraction | None]
"""The result with these changes made. It has an answer for none of them, and for all."""

MAX_IN_ALL_ORDERS = 8
ROTATIONS = 4


@immutable
class Shares:
    deltas: dict[Names, Fraction]
    is_over_all_orders: bool


class _Impossible(Exception):
    def __init__(self, made: list[Names]) -> None:
        super().__init__()
        self.made = made


def share_out(bundles: Iterable[Names], total: Total) -> Shares:
    """Bundles that turn out not to work apart are joined, and then it starts again."""
    total = cache(total)

    def value(made: Iterable[Names]) -> Fraction:
        made = list(made)
        if (found := total(_union(made))) is None:
            raise _Impossible(made)
        return found

    remaining = sorted(bundles, key=sorted)
    while True:
        try:
            return _shares(remaining, value)
        except _Impossible as impossible:
            tied = _tied(impossible.made, remaining, total)
            remaining = sorted([_union(tied), *(each for each in remaining if each not in tied)], key=sorted)


def _union(bundles: Iterable[Names]) -> Names:
    return frozenset().union(*bundles)


def _without(bundles: Iterable[Names], *left_out: Names) -> list[Names]:
    return [each for each in bundles if each not in left_out]


def _tied(made: list[Names], bundles: list[Names], total: Total) -> list[Names]:
    """The fewest of `made` that still fail, and the fewest others that put them right."""
    for bundle in list(made):
        if total(_union(_without(made, bundle))) is None:
            made = _without(made, bundle)
    needed = _without(bundles, *made)
    for bundle in list(needed):
        if total(_union([*made, *_without(needed, bundle)])) is not None:
            needed = _without(needed, bundle)
    return [*made, *needed]


def _shares(bundles: list[Names], value: Callable[[Iterable[Names]], Fraction]) -> Shares:
    start, end = value([]), value(bundles)
    active = [each for each in bundles if value([each]) != start or value(_without(bundles, each)) != end]
    if value(active) != end:  # the others do nothing alone, whether first or last, but something together
        idle = _without(bundles, *active)
        for bundle in list(idle):
            if value([*active, *_without(idle, bundle)]) == end:
                idle = _without(idle, bundle)
        active += idle
    if len(active) <= MAX_IN_ALL_ORDERS:
        return Shares({each: _shapley(each, _without(active, each), value) for each in active}, True)
    deltas, orders = dict.fromkeys(active, Fraction(0)), list(_orders(active))
    for order in orders:
        for at, bundle in enumerate(order):
            deltas[bundle] += (value(order[: at + 1]) - value(order[:at])) / len(orders)
    return Shares(deltas, False)


def _shapley(bundle: Names, others: list[Names], value: Callable[[Iterable[Names]], Fraction]) -> Fraction:
    count = len(others)
    return sum(
        (
            (value([*before, bundle]) - value(before)) * factorial(size) * factorial(count - size)
            for size in range(count + 1)
            for before in combinations(others, size)
        ),
        Fraction(0),
    ) / factorial(count + 1)


def _orders(bundles: list[Names]) -> Iterator[Sequence[Names]]:
    """An order and its reverse put each of any two changes first once."""
    for turn in range(ROTATIONS):
        at = turn * len(bundles) // ROTATIONS
        yield (order := [*bundles[at:], *bundles[:at]])
        yield order[::-1]
