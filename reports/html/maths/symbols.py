"""Names, numbers and units as MathML, the way that a printed methodology sets them."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from markupsafe import escape

_NUMBER = re.compile(r"(-?)([\d.,_]+)(?:[eE]\+?(-?\d+))?(.*)", re.DOTALL)
_GAS = re.compile(r"(?<=CO)2|(?<=CH)4|(?<=N)2(?=O)")
_POWER = re.compile(r"\^(-?\d+)")
_NEEDS_TYPE = re.compile(r"[-*^CN]")
_SUBSCRIPTS = str.maketrans("24", "₂₄")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_SYMBOL = 5
_DISRUPTIVE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def harmless(text: str) -> str:
    """Without control characters, or those that would turn round the text and figures after them."""
    return _DISRUPTIVE.sub("�", text)


@lru_cache(maxsize=4096)
def element(tag: str, text: str, attributes: str = "") -> str:
    """The one place where text enters MathML."""
    content = escape(harmless(text).replace(" ", "\u00a0"))
    return f"<{tag}{' ' if attributes else ''}{attributes}>{content}</{tag}>"


def name_element(name: str, members: Sequence[str] = ()) -> str:
    """`eta_old` is η with a subscript. A name made of words, such as `wood_cap`, stays as it is written."""
    declared, dot, part = name.partition(".")
    head, _, tail = declared.partition("_")
    letter = _greek(head) or head
    if 0 < len(letter) <= _LONGEST_SYMBOL and (len(letter) == 1 or sum(map(str.isupper, letter)) > 1):
        shown = element("mi", letter)
        if tail:
            shown = f"<msub>{shown}{element('mtext', tail.replace('_', ' '))}</msub>"
    else:
        shown = element("mi", declared)
    shown += element("mtext", dot + part) if dot else ""
    shown += element("mtext", f"[{', '.join(members)}]", 'class="members"') if members else ""
    return f"<mrow>{shown}</mrow>" if dot or members else shown


@lru_cache(maxsize=4096)
def _greek(word: str) -> str:
    with suppress(KeyError):
        if word.isascii() and word.isalpha() and word[1:].islower():
            case = "CAPITAL" if word[0].isupper() else "SMALL"
            return unicodedata.lookup(f"GREEK {case} LETTER {word.upper().replace('LAMBDA', 'LAMDA')}")
    return ""


@lru_cache(maxsize=4096)
def quantity_element(text: str) -> str:
    """From a number and its unit as text, such as `-1.5e-9 tCO2e/m^3`."""
    found = _NUMBER.fullmatch(text)
    if not found:
        return element("mtext", text)
    sign, digits, exponent, unit = found.groups()
    shown = element("mn", ("−" if sign else "") + digits)
    if exponent:
        shown += f"<mo>×</mo><msup><mn>10</mn>{element('mn', exponent.replace('-', '−'))}</msup>"
    if unit:
        shown += element("mtext", typeset_unit(unit), 'class="unit"')
    return f"<mrow>{shown}</mrow>" if exponent or unit else shown


def typeset_unit(text: str) -> str:
    """`tCO2e/m^3` as `tCO₂e/m³`. A number before it gets a true minus sign."""
    if not _NEEDS_TYPE.search(text):
        return text
    text = _GAS.sub(lambda digit: digit[0].translate(_SUBSCRIPTS), text.replace("*", "·"))
    return re.sub("^-", "−", _POWER.sub(lambda power: power[1].translate(_SUPERSCRIPTS), text))
