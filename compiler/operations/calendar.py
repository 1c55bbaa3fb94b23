"""Dates as counts of days, and arithmetic by the calendar."""

import math
from calendar import monthrange
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any

from .arithmetic import Undefined

DAY_ZERO = datetime(1899, 12, 30)
"""As in spreadsheets."""

_MICROSECONDS_A_DAY = 86_400_000_000
_OUTSIDE = "the date is outside the years 1 to 9999"


def days_of(moment: datetime) -> Fraction:
    return Fraction((moment - DAY_ZERO) // timedelta(microseconds=1), _MICROSECONDS_A_DAY)


def moment_of(days: Fraction | int) -> datetime:
    try:
        return DAY_ZERO + timedelta(microseconds=round(days * _MICROSECONDS_A_DAY))
    except OverflowError:
        raise Undefined(_OUTSIDE) from None


def months_after(day: date, months: int) -> date:
    """The same day of the month, or the month's last if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    if not 1 <= year <= 9999:
        raise Undefined(_OUTSIDE)
    return day.replace(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def year(days: Fraction) -> Fraction:
    return Fraction(moment_of(math.floor(days)).year)


def add_months(days: Fraction, months: Fraction) -> Fraction:
    if months.denominator != 1:
        raise Undefined("the calendar moves by whole months")
    return Fraction((months_after(moment_of(math.floor(days)).date(), int(months)) - DAY_ZERO.date()).days)


def add_years(days: Fraction, years: Fraction) -> Fraction:
    if years.denominator != 1:
        raise Undefined("the calendar moves by whole years")
    return add_months(days, 12 * years)


def whole_years(start: Fraction, end: Fraction) -> Fraction:
    """How many anniversaries of `start` have come by the day of `end`."""
    years = year(end) - year(start)
    return years - (add_years(start, years) > end)


def years_in_array(np: Any, days: Any) -> Any:
    return np.floor(_months_since_1970(np, days) / 12) + 1970


def add_months_in_array(np: Any, days: Any, months: Any) -> Any:
    own = _months_since_1970(np, days)
    moved = _first_day(np, own + months) + np.floor(days) - _first_day(np, own)
    found = np.minimum(moved, _first_day(np, own + months + 1) - 1)
    is_possible = (months == np.floor(months)) & (own + months >= -1969 * 12) & (own + months < 8030 * 12)
    return np.where(is_possible, found, np.nan)


def whole_years_in_array(np: Any, start: Any, end: Any) -> Any:
    years = years_in_array(np, end) - years_in_array(np, start)
    return years - (add_months_in_array(np, start, 12 * years) > end)


def _months_since_1970(np: Any, days: Any) -> Any:
    day = np.datetime64(DAY_ZERO, "D") + np.floor(days).astype("int64")
    return day.astype("datetime64[M]").astype("int64")


def _first_day(np: Any, months: Any) -> Any:
    day = (np.datetime64("1970-01", "M") + np.asarray(months).astype("int64")).astype("datetime64[D]")
    return (day - np.datetime64(DAY_ZERO, "D")).astype("int64")
