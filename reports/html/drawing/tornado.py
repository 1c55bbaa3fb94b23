"""The chart of each input's effect on the result."""

from collections.abc import Sequence
from fractions import Fraction

from ....analysis.sensitivity import Sensitivity, Shift
from ..maths.mathml import symbol
from ..values import Values
from .charts import Bar, Chart, Extent, Tone, chart, common_places, figure

MAX_BARS = 12
DIGITS = 4


def tornado(found: Sequence[Sensitivity], values: Values) -> Chart:
    places = common_places([shift.change or Fraction(0) for each in found for shift in (each.down, each.up)], DIGITS)
    return chart([_bar(each, values, places) for each in found if each.size][:MAX_BARS])


def change(shift: Shift, places: int | None = None) -> str:
    return "not allowed" if shift.change is None else figure(shift.change, True, places)


def _bar(each: Sensitivity, values: Values, places: int | None) -> Bar:
    sides: list[tuple[Fraction | None, Tone]] = [(each.down.change, "loss"), (each.up.change, "gain")]
    # The longer first, so that it does not hide the other when both go the same way.
    sides.sort(key=lambda side: -abs(side[0] or 0))
    spans: list[Extent] = [(Fraction(0), end, tone) for end, tone in sides if end]
    title = each.node.description.partition(". ")[0].rstrip(".") or each.name
    figures = f"{change(each.down, places)} / {change(each.up, places)}"
    return Bar(title, figures, tuple(spans), symbol(each.name), values.link(each.name))
