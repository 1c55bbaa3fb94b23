"""Units and quantities as people type them."""

import re
from fractions import Fraction
from functools import lru_cache

from ..immutable import immutable
from .definitions import CURRENCIES, DEFINITIONS, GASES, MASSES, REFUSED, YIELDING
from .numbers import NUMBER, parse_number
from .own import dimension_symbol, name_of
from .unit import CELSIUS, KELVIN, ONE, Unit, UnitError

MAX_UNIT_LENGTH = 200
MAX_UNIT_POWER = 12
ZERO_CELSIUS = Fraction("273.15")

_SYMBOLS = {spelling: symbol for symbol, unit in DEFINITIONS.items() for spelling in (symbol, *unit.spellings)}
_FOLDED = {spelling.lower(): spelling for spelling in _SYMBOLS if spelling not in ("K", *CURRENCIES)}
_MILLI = ("mg", "mm", "mL", "ml", "mbar")
_GASES = {gas.lower(): gas for gas in GASES}
_PLAIN_SIGNS = str.maketrans("₀₁₂₃₄₅₆₇₈₉⁰¹²³⁴⁵⁶⁷⁸⁹⁻−·⋅×", "01234567890123456789--***")
_SUPERSCRIPT = re.compile("(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_EQUIVALENT = re.compile(r"(?i)CO(?:2|\^2)(?:[- _]?e(?:q\.?|quivalents?)?(?![a-z]))")
_RESPELT = (
    (re.compile(r"(?:[°º˚] ?|\bdeg(?:rees?)? ?)[Cc](?:elsius)?\b|℃"), "degC"),
    (re.compile(r"(?i)(?<![^\W\d])p\. ?a\b\.?"), "/year"),
    (re.compile(r"\bNm\^3\b"), "Nm3"),
    (re.compile(r"\b100 km\b"), "100km"),
    (re.compile(r"(?<=\w)\.(?=[^\W\d])"), "*"),
    (re.compile(r"US ?\$"), "USD"),
    (re.compile("€"), "EUR"),
)
_TOKEN = re.compile(r"\s*(100km\b|\^\s*-?[0-9]+|[^\W\d]\w*|[%*/()]|1(?![0-9])|-(?=[^\W\d])|-[0-9](?![0-9]))")


@immutable(slots=True)
class Amount:
    """An exact number with its unit."""

    magnitude: Fraction
    unit: Unit = ONE

    def to(self, unit: Unit) -> Fraction:
        """°C is a temperature where K is wanted, and a difference where deltaK is."""
        offset = ZERO_CELSIUS if self.unit == CELSIUS and unit == KELVIN else 0
        return self.magnitude * self.unit.factor_to(unit) + offset


def split_amount(text: str) -> tuple[str, str]:
    """The number and the unit of `4 t/year`, as written."""
    text = text.strip()
    number = NUMBER.match(text)
    if not number:
        raise UnitError(f'"{text[:40]}" does not start with a number', "write a number, then its unit", "bad-number")
    end = number.end()
    if re.match(r"\s1/", text[max(end - 2, 0) : end + 1]):  # the 1 of `2 1/day` belongs to the unit
        end -= 2
    return text[:end], text[end:].strip()


def parse_amount(text: str, declared: frozenset[str] = frozenset()) -> Amount:
    number, unit = split_amount(text)
    return Amount(parse_number(number), parse_unit(unit, declared))


@lru_cache(maxsize=4096)
def parse_unit(text: str, declared: frozenset[str] = frozenset()) -> Unit:
    """Read a unit. `declared` holds the symbols of a methodology's own dimensions and units."""
    if len(text) > MAX_UNIT_LENGTH:
        raise UnitError(f"a unit is limited to {MAX_UNIT_LENGTH} characters", "write it more simply", "limit")
    tokens = _tokens(text, declared)[::-1]
    unit = _product(tokens, text, declared) if tokens else ONE
    if tokens:
        raise _unreadable(text)
    if unit != CELSIUS and "degC" in dict(unit.powers):  # as in kJ/kg/°C, where only the size of a degree counts
        return Unit(tuple(("K" if symbol == "degC" else symbol, power) for symbol, power in unit.powers)) * ONE
    return unit


def is_reserved(word: str) -> bool:
    """Whether a methodology cannot take the word for a unit of its own."""
    if word.lower() in ("pa", *(spelling.lower() for spelling in YIELDING)):
        return word in _SYMBOLS and word not in YIELDING
    try:
        parse_unit(word)
    except UnitError as error:
        return error.code != "unknown-unit"
    return True


def _tokens(text: str, declared: frozenset[str]) -> list[str]:
    plain = _SUPERSCRIPT.sub(r"^\1", text.strip()).translate(_PLAIN_SIGNS).replace("**", "^")
    plain = _EQUIVALENT.sub("CO2e", plain)
    for pattern, spelling in _RESPELT:
        plain = pattern.sub(spelling, plain)
    own = set(map(name_of, declared))
    tokens: list[str] = []
    at = 0
    while at < len(plain):
        match = _TOKEN.match(plain, at)
        if not match:
            raise _unreadable(text)
        token, at = match[1], match.end()
        if token.lower() in _GASES and tokens and tokens[-1].isalpha():
            tokens[-1] += _GASES[token.lower()]
        elif tokens and f"t{token}" in own and (mass := _SYMBOLS.get(tokens[-1])) in MASSES:
            tokens[-1] = f"{mass}{token}"
        elif token == "a" and token not in own and (tokens[-1:] == ["/"] or re.match(r"\^?-1", plain[at:])):
            tokens.append("year")
        elif token.startswith("-"):
            tokens.append("*" if token == "-" else f"^{token}")
        else:
            tokens.append("/" if token.lower() == "per" else token)
    return tokens


def _product(tokens: list[str], text: str, declared: frozenset[str]) -> Unit:
    unit = ONE if tokens[-1:] == ["/"] else _factor(tokens, text, declared)
    divided = False
    while tokens and tokens[-1] != ")":
        sign = tokens.pop() if tokens[-1] in ("*", "/") else "*"
        factor = _factor(tokens, text, declared)
        if sign == "*" and divided:
            hint = "put a / before each unit below the line, such as kg/person/day"
            raise UnitError(f"in {text}, it is unclear whether {factor or 1} is above or below the line", hint)
        divided |= sign == "/"
        unit = unit / factor if sign == "/" else unit * factor
    return unit


def _factor(tokens: list[str], text: str, declared: frozenset[str]) -> Unit:
    token = tokens.pop() if tokens else ")"
    if token == "(":
        unit = _product(tokens, text, declared)
        if not tokens:
            raise _unreadable(text)
        tokens.pop()
    elif token[0] in ")*/^":
        raise _unreadable(text)
    else:
        unit = ONE if token == "1" else _named(token, declared)
    if tokens and tokens[-1].startswith("^"):
        unit **= int("".join(tokens.pop()[1:].split()))
    if any(abs(power) > MAX_UNIT_POWER for _, power in unit.powers):
        raise UnitError(f"a power in {text} is past the limit of {MAX_UNIT_POWER}", "check the exponent", "limit")
    return unit


def _named(word: str, declared: frozenset[str]) -> Unit:
    if (word not in _SYMBOLS or word in YIELDING) and (symbol := _own(word, declared)):
        return Unit(((symbol, 1),))
    if word in _SYMBOLS:
        return Unit(((_SYMBOLS[word], 1),))
    for folded, gas in _GASES.items():
        mass = word[: -len(gas)].rstrip("_")
        if word.lower().endswith(folded) and mass and (symbol := _symbol(mass)) and symbol + gas in DEFINITIONS:
            return Unit(((symbol + gas, 1),))
    if symbol := _symbol(word):
        return Unit(((symbol, 1),))
    if word[-1] in "23" and (symbol := _symbol(word[:-1])) in ("mm", "cm", "m", "km"):
        return Unit(((symbol, int(word[-1])),))
    raise UnitError(f"{word} is not a unit that Alinea knows", _hint(word, declared), "unknown-unit")


def _own(word: str, declared: frozenset[str]) -> str | None:
    """Case counts in a unit with a size, where it may tell milli from mega, and not in a dimension."""
    for symbol in sorted(declared, key=lambda each: (name_of(each) != word, each)):
        name = name_of(symbol)
        if name == symbol and word.lower() in (name.lower(), name.lower() + "s"):
            return dimension_symbol(name)
        if word in (name, name + "s"):
            return symbol
    return None


def _symbol(word: str) -> str | None:
    if word in _SYMBOLS:
        return _SYMBOLS[word]
    if word.lower() in REFUSED:
        raise UnitError(f"the unit {word} is ambiguous", REFUSED[word.lower()], "ambiguous-unit")
    spelling = _FOLDED.get(word.lower())
    if spelling and (spelling in _MILLI or spelling == "Mg" or (spelling[0] == "M" and word[0] == "m")):
        hint = "m is milli and M is mega, so write the unit in its proper case, or use one without a prefix"
        raise UnitError(f"the unit {word} is ambiguous", hint, "ambiguous-unit")
    return _SYMBOLS[spelling] if spelling else None


def _hint(word: str, declared: frozenset[str]) -> str:
    """Only a slip in a whole word is corrected. A symbol that looks like another, as PWh does, has another size."""
    for known in sorted({*_SYMBOLS, *map(name_of, declared)}):
        if len(known) > 3 and known.isalpha() and known.islower() and _is_slip(word.lower(), known):
            return f"did you mean {known}?"
    if substance := re.fullmatch(rf"(?:{'|'.join(MASSES)})([A-Z]\w*)", word):
        return f"if it is a mass of {substance[1]}, the methodology must declare it: substance {substance[1]}"
    if word in ("C", "F"):
        return "a temperature is in K or °C"
    return "units are written like t, kg, TJ, kWh, tCO2e, day, year or device"


def _is_slip(word: str, known: str) -> bool:
    """Whether one letter is missing, added, wrong or swapped, after the first two, which could be a prefix."""

    def less_one(text: str) -> set[str]:
        return {text, *(text[:at] + text[at + 1 :] for at in range(2, len(text)))}

    return len(word) > 3 and word[:2] == known[:2] and bool(less_one(word) & less_one(known))


def _unreadable(text: str) -> UnitError:
    return UnitError(f'"{text}" cannot be read as a unit', "write it like t/device/year or kg per person per day")
