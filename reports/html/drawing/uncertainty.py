"""The charts of a result's uncertainty."""

from fractions import Fraction
from math import ceil, floor, log10
from types import ModuleType

import numpy as np

from ....analysis.uncertainty.simulation import Share, Uncertainty
from ....immutable import immutable
from ...text import uncertainty as uncertainty_summary
from ..maths.mathml import symbol
from ..values import Values
from .charts import Bar, Chart, Extent, figure

BINS = 48
MAX_BARS = 12
TAIL_PERCENT = 0.25
"""So much is left off each end of the histogram, so that one wild draw does not flatten it."""


@immutable
class Histogram:
    """Places are in percent of its width, and heights in percent of the tallest bar."""

    bins: list[tuple[float, float]]
    width: float
    interval: tuple[float, float]
    reported: float
    ticks: list[tuple[float, str]]


@immutable
class UncertaintyView:
    found: Uncertainty
    histogram: Histogram | None
    shares: Chart
    words: ModuleType = uncertainty_summary


def uncertainty_view(found: Uncertainty, values: Values) -> UncertaintyView:
    bars = [_bar(each, values) for each in found.shares if each.total][:MAX_BARS]
    return UncertaintyView(found, _histogram(found), Chart(bars, Fraction(0), Fraction(1)))


def _bar(share: Share, values: Values) -> Bar:
    node, alone, total = share.node, Fraction(share.alone), Fraction(share.total)
    title = node.description.partition(". ")[0].rstrip(".") or node.name
    spans: tuple[Extent, ...] = ((Fraction(0), total, "gain"), (Fraction(0), alone, "total"))
    return Bar(title, f"{share.alone:.1%} / {share.total:.1%}", spans, symbol(node.name), values.link(node.name))


def _histogram(found: Uncertainty) -> Histogram | None:
    ends = (found.percentile(TAIL_PERCENT), found.percentile(100 - TAIL_PERCENT), found.reported)
    if (extent := max(ends) - min(ends)) <= 1e-9 * abs(found.reported):
        return None
    least, extent = min(ends) - extent / 25, extent * 1.08

    def place(number: float) -> float:
        return round((number - least) / extent * 100, 2)

    counts, edges = np.histogram(found.results, BINS, (least, least + extent))
    bins = [
        (place(edge), round(count / counts.max() * 100, 1)) for edge, count in zip(edges, counts, strict=False) if count
    ]
    power = Fraction(10) ** floor(log10(extent / 5))
    step = next(each * power for each in (1, 2, 5, 10) if extent / (each * power) <= 5)
    marks = [each * step for each in range(ceil(least / step), floor((least + extent) / step) + 1)]
    ticks = [(at, figure(each)) for each in marks if 4 < (at := place(float(each))) < 96]
    interval = place(found.percentile(5)), place(found.percentile(95))
    return Histogram(bins, round(100 / BINS, 2), interval, place(found.reported), ticks)
