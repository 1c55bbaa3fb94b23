"""Numbers as people type them, read exactly, and written for people."""

import re
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache, lru_cache

from .unit import UnitError

MAX_DIGITS = 100
MAX_DECIMAL_EXPONENT = 100

NUMBER = re.compile(
    r"[-+−]? *(?:[0-9]|[.,](?=[0-9]))(?:[0-9.,_'’]|[ \u00a0\u202f\u2009](?=[0-9]))*(?:[eE][-+−]?[0-9]+)?"
)
_PLAIN = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
_DECIMAL_COMMA = re.compile(r"[0-9]*,[0-9]+")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<mark>[,. _'])(?:[0-9]{3}(?P=mark))*[0-9]{3}|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"
    r"(?:(?P<point>[.,])(?P<part>[0-9]+))?"
)
_LOOKALIKES = str.maketrans({"−": "-", "’": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "})


def parse_number(text: str) -> Fraction:
    """`1.5`, `1,5`, `12 000` or `1,234.5`, exactly. `1,234` could be either, and is refused."""
    return Fraction(parse_decimal(text))


def parse_decimal(text: str) -> Decimal:
    """As `parse_number`, keeping the digits that were written."""
    text = text.strip()
    if not NUMBER.fullmatch(text):
        raise _unreadable(text)
    digits, _, exponent = text.translate(_LOOKALIKES).lower().partition("e")
    sign = "-" if digits.startswith("-") else ""
    if len(digits) > MAX_DIGITS or len(exponent) > 5 or abs(int(exponent or 0)) > MAX_DECIMAL_EXPONENT:
        limits = f"a number has at most {MAX_DIGITS} digits, and an exponent within ±{MAX_DECIMAL_EXPONENT}"
        raise UnitError(f"{text[:30]}{'…' if len(text) > 30 else ''} is past the limit for numbers", limits, "limit")
    return Decimal(f"{sign}{_with_point(digits.lstrip('+- '))}e{exponent or 0}")


def _with_point(digits: str) -> str:
    if _PLAIN.fullmatch(digits):
        return digits
    if _AMBIGUOUS.fullmatch(digits):
        either = f"write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise UnitError(f"the comma in {digits} could mark thousands or decimals", either, "ambiguous-number")
    if _DECIMAL_COMMA.fullmatch(digits):
        return digits.replace(",", ".")
    grouped = _GROUPED.fullmatch(digits)
    if not grouped or grouped["point"] == (grouped["mark"] or ","):
        raise _unreadable(digits)
    return re.sub(r"\D", "", grouped["whole"]) + "." + (grouped["part"] or "")


def _unreadable(text: str) -> UnitError:
    return UnitError(f'"{text[:40]}" is not a number', "write it with digits and a point, such as 1234.5", "bad-number")


@cache
def _context(digits: int) -> Context:
    return Context(prec=digits)


def format_number(number: Fraction | float, digits: int = 6, grouped: bool = True) -> str:
    """To `digits` significant digits, but never rounding away whole units."""
    return _formatted(*(number if type(number) is Fraction else Fraction(number)).as_integer_ratio(), digits, grouped)


@lru_cache(maxsize=4096)
def _formatted(above: int, below: int, digits: int, grouped: bool) -> str:
    whole = abs(above) // below
    context = _context(max(digits, len(str(whole)) if whole < 10**15 else 0))
    rounded = context.divide(Decimal(above), Decimal(below)).normalize(context)
    if rounded and not -7 <= rounded.adjusted() < 15:
        return f"{rounded:e}".replace("e+", "e")
    return f"{rounded:,f}" if grouped else f"{rounded:f}"
