"""Text that names something, such as a serial number, and words that stand for no value."""

import re
from decimal import Decimal

from ..cells import CellError, quoted

PLACEHOLDER = r"[nN][/.][aAdD]\.?|NaN|nan|NULL|null|[-?]+"
"""Also valid in RE2 and Java, so that SQL can look for it."""

NA = "NA"
"""Namibia's code, and also what R and many people write for a missing value."""

_PLACEHOLDER = re.compile(PLACEHOLDER)
_EXPONENT = re.compile(r"[0-9](?:[.,](?P<part>[0-9]+))?[eE](?P<plus>\+?)(?P<power>[0-9]{1,2})")
_NEEDLESS_DECIMALS = re.compile(r"([-+]?[0-9]+)(?:[.,]0{1,2}|[.,]0{4,}|(?<=[0-9]{4})[.,]000)")


def is_placeholder(text: str) -> bool:
    return _PLACEHOLDER.fullmatch(text) is not None


def doubt_about_na(member: str) -> str:
    return f"{NA} is read as {'a name' if member == NA else member}, though it may mean that no value is available."


def without_decimals(text: str) -> str:
    """9999 for 9999.0, which is how many programs write a whole number. 1.000 may be a thousand."""
    found = _NEEDLESS_DECIMALS.fullmatch(text)
    return found[1] if found else text


def with_all_digits(text: str) -> str:
    """A serial number that a spreadsheet wrote with an exponent. 12E3 is an ordinary name."""
    found = _EXPONENT.fullmatch(text)
    if not found or not (found["plus"] or (found["part"] and int(found["power"]) >= 9)):
        return text
    if len(found["part"] or "") != int(found["power"]):
        raise digits_lost(text)
    return f"{Decimal(text.replace(',', '.')):f}"


def digits_lost(text: str) -> CellError:
    message = f"{quoted(text)} is a long number that has lost its last digits, so several names may have become one"
    return CellError("bad-name", message, "export the file again with this column as text")
