"""Values far outside the rest: a code for no answer, a slipped decimal point, grams among kilograms.

Field data has long tails, so being large is not enough. Such values also stand apart, with nothing in between.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

LEAST_VALUES = 5

_CODE = re.compile(r"-?(9+[6-9]|88+|77+)(\.9*)?")


def usual_range(values: Sequence[float], is_sample: bool, largest: Sequence[float] = ()) -> tuple[float, float]:
    """Values at either limit or past it are far out. `largest` adds the top of a table of which `values` is a part.

    A sample measures one thing many times. The rows of other tables may differ in size, so more is asked of them.
    """
    positive = sorted(value for value in values if value > 0)
    if len(positive) < LEAST_VALUES:
        return -math.inf, math.inf
    lower, upper = positive[len(positive) // 4], positive[(3 * len(positive) - 1) // 4]
    reach = min(upper / lower, 1e30) ** 3
    gap = 20 if not is_sample else 2 if len(positive) >= 20 else 2.5
    steps = list(pairwise(sorted({*positive, *(value for value in largest if value > 0)})))

    def is_high(before: float, value: float) -> bool:
        if _is_code(value) and value > upper + 3 * (upper - lower) and value >= before * (1.5 if is_sample else 5):
            return True
        return value > upper * reach and value >= before * gap

    high = next((value for before, value in steps if before >= upper and is_high(before, value)), math.inf)
    lows = [value for value, after in steps if is_sample and after <= lower and value < min(lower / reach, after / 8)]
    negative = {value for value in values if value < 0}
    codes = negative if all(map(_is_code, negative)) else ()
    return max([*lows, *codes], default=-math.inf), high


def is_far_out(value: float, usual: tuple[float, float]) -> bool:
    """Zero is an ordinary answer."""
    return value != 0 and not usual[0] < value < usual[1]


def _is_code(value: float) -> bool:
    return _CODE.fullmatch(f"{value:.15g}") is not None


def outlier_message(count: int, named: Sequence[str], middle: str) -> str:
    these = "1 value lies" if count == 1 else f"{count:,} values lie"
    more = "; and others" if count > len(named) else ""
    return (
        f"{these} far outside the rest, whose middle is {middle}: {'; '.join(named)}{more}. "
        "Check for a code that stands for no answer, a slipped decimal point or another unit."
    )
