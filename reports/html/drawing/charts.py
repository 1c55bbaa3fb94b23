"""Bars on a common scale, for the macro in charts.html."""

from collections.abc import Sequence
from fractions import Fraction
from math import floor, log10
from typing import Literal

from ....immutable import immutable
from ....units import format_number
from ..maths.symbols import typeset_unit

DIGITS = 5
_THINNEST_PERCENT = 0.3

Tone = Literal["gain", "loss", "total"]
Extent = tuple[Fraction, Fraction, Tone]
"""From one amount to another."""


@immutable
class Bar:
    title: str
    figure: str
    spans: tuple[Extent, ...]
    detail: str = ""
    """Shown beside the title; `Markup` for a symbol."""
    link: str = ""
    """The id of what it stands for."""
    style: Literal["", "part", "total"] = ""


@immutable
class Chart:
    bars: Sequence[Bar]
    least: Fraction
    extent: Fraction

    def left(self, *amounts: Fraction) -> str:
        return f"{min(float((min(amounts) - self.least) / self.extent) * 100, 100 - _THINNEST_PERCENT):.2f}%"

    def width(self, start: Fraction, end: Fraction) -> str:
        return f"{max(float(abs(end - start) / self.extent) * 100, _THINNEST_PERCENT * (start != end)):.2f}%"


def chart(bars: Sequence[Bar]) -> Chart:
    ends = [Fraction(0), *(end for bar in bars for span in bar.spans for end in span[:2])]
    return Chart(bars, min(ends), max(ends) - min(ends) or Fraction(1))


def step(start: Fraction, change: Fraction) -> Extent:
    """The span of one step of a waterfall."""
    return start, start + change, "gain" if change >= 0 else "loss"


def figure(amount: Fraction, is_signed: bool = False, places: int | None = None) -> str:
    """With so many decimal `places`, unless they would show it as zero."""
    shown = format_number(amount, DIGITS)
    if places is not None and (rounded := floor(abs(amount) * 10**places + Fraction(1, 2))):
        whole, part = divmod(rounded, 10**places)
        shown = f"{'-' if amount < 0 else ''}{whole:,}" + (f".{part:0{places}}" if places else "")
    return typeset_unit(("+" if is_signed and amount > 0 else "") + shown)


def common_places(amounts: Sequence[Fraction], digits: int = DIGITS) -> int | None:
    """The decimal places that line up a column. None if its figures are too great or small for that."""
    greatest = max(map(abs, amounts), default=0)
    if not Fraction(1, 10**4) < greatest < 10**15:
        return None
    most = max(0, digits - 1 - floor(log10(greatest)))
    return next((n for n in range(most) if all((each * 10**n).denominator == 1 for each in amounts)), most)
