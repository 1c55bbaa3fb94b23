"""A column's heading: its name, and its unit however that is written."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from ....immutable import immutable
from ....units import PERCENT, Unit, UnitError, parse_unit
from ....units.definitions import DEFINITIONS
from ..cells import Cell, folded, text_of

_MOST_WORDS = 16
_BRACKETED = re.compile(r"(?P<name>.*?\S)\s*(?:\((?P<round>.*)\)|\[(?P<square>.*)\]|(?P<percent>%))")
_WORD = re.compile(r"[/%]|(?:[0-9][,. ](?=[0-9]{3})|0\.|[^\s_,:;()\[\]/%])+")
_IN = ("in", "en", "em", "x", "×", "-", "of", "de", "as")
_PER = ("/", "per", "par", "por", "pro", "je")
_PERCENT = ("pct", "perc", "percent", "percentage", "pourcent", "pourcentage", "porcentaje", "prozent")
_MULTIPLES: dict[str, int] = dict.fromkeys(
    ("thousand", "thousands", "milliers", "tausend", "tsd", "000", "000s", "1000s"), 10**3
)
_MULTIPLES |= dict.fromkeys(("million", "millions", "millones", "millionen", "mio", "mn"), 10**6)
_MULTIPLES |= {"lakh": 10**5, "lakhs": 10**5, "crore": 10**7, "billion": 10**9, "10³": 10**3, "10⁶": 10**6}


@immutable
class Heading:
    """`wood (kg/day)` has the name `wood`, and `kg/day` in brackets."""

    text: str
    name: str
    bracketed: str = ""

    def is_called(self, name: str) -> bool:
        return folded(name) in (folded(self.text), folded(self.name))

    @cached_property
    def stem(self) -> str:
        """The name without a unit that ends it outside brackets: `energy` of `energy_MWh` or `energy in MWh`."""
        words = list(_WORD.finditer(self.text))[:_MOST_WORDS]
        for at in range(1, len(words)):
            if any(_readings([word[0] for word in words[at:]], frozenset())):
                return self.text[: words[at - 1].end()]
        return self.name


@immutable
class Scale:
    """A unit, or a power of ten of one, such as 100 kWh."""

    unit: Unit
    factor: Fraction = Fraction(1)


def heading_of(cell: Cell) -> Heading:
    text = text_of(cell)
    found = _BRACKETED.fullmatch(text) if len(text) < 500 else None
    if not found:
        return Heading(text, text)
    return Heading(text, found["name"], (found["round"] or found["square"] or found["percent"] or "").strip())


def bracketed_scale(heading: Heading, dimensions: frozenset[str]) -> Scale | None:
    """Raises `UnitError` if the brackets hold something else."""
    if heading.bracketed in ("", "-"):
        return None
    try:
        return Scale(parse_unit(heading.bracketed, dimensions))
    except UnitError as error:
        is_ambiguous = error.code == "ambiguous-unit"
        if not is_ambiguous and (scale := next(_readings(_WORD.findall(heading.bracketed), dimensions), None)):
            return scale
        raise


def loose_scale(text: str, expected: Sequence[Unit], dimensions: frozenset[str]) -> tuple[Scale, bool] | None:
    """A unit among a heading's words, and whether it is surely one. Only units akin to those expected count.

    It is sure if it ends the heading, has no other number before it, and is not the t of `E_t`.
    """
    words = _WORD.findall(text)[:_MOST_WORDS]
    for length in range(len(words), 0, -1):
        for at in range(len(words) - length + 1):
            span, is_last = words[at : at + length], at + length == len(words)
            is_letter = length == 1 and len(span[0]) == 1 and span[0].isalpha()
            if (is_letter and not (is_last and at)) or (_multiple(span[0]) or 1000) < 1000:
                continue
            for scale in _readings(span, dimensions):
                if (scale.unit.powers or not span[0].isdigit()) and any(_is_akin(scale, each) for each in expected):
                    before = words[at - 1] if at else ""
                    return scale, is_last and not before.isdigit() and not (is_letter and len(before) < 3 and at == 1)
    return None


def _is_akin(scale: Scale, expected: Unit) -> bool:
    def kinds(unit: Unit) -> set[Unit]:
        return {Unit((power,)).base for power in unit.powers}

    if scale.unit.is_count:
        return scale.factor != 1
    return scale.unit.converts_to(expected) or kinds(scale.unit) <= kinds(expected)


def _readings(words: Sequence[str], dimensions: frozenset[str]) -> Iterator[Scale]:
    """What words such as `in 1000 kWh` or `kg per day` can mean. In `kg_day`, the gap stands for a stroke."""
    words = list(words)
    while words and words[0].lower() in _IN:
        words.pop(0)
    factor = _multiple(words[0]) if words else None
    words = [word for word in words[1:] if word.lower() not in _IN] if factor else words
    if not (words or factor) or any(word.isdigit() for word in words):
        return
    spelled = ["/" if word.lower() in _PER else "%" if word.lower() in _PERCENT else word for word in words]
    stroked = re.sub("/+", "/", "/".join(spelled))
    for written in dict.fromkeys([re.sub(r"(?i)/(?=CO[2₂]|eq?\b)", " ", stroked), " ".join(spelled)]):
        try:
            yield _named(parse_unit(written, dimensions), factor or Fraction(1))
        except UnitError:
            continue


def _multiple(word: str) -> Fraction | None:
    word = re.sub(r"^[x×*'’‘]+", "", word.lower())
    if word in _MULTIPLES:
        return Fraction(_MULTIPLES[word])
    if power := re.fullmatch(r"(?:10\^|1e\+?)([0-9])", word):
        return Fraction(10 ** int(power[1]))
    if re.fullmatch(r"10{1,9}|10{0,2}(?:[,. ']000){1,3}", word):
        return Fraction(re.sub("[^0-9]", "", word))
    return Fraction(word) if re.fullmatch(r"0\.0{0,5}1", word) else None


def _named(unit: Unit, factor: Fraction) -> Scale:
    """1000 kWh is MWh."""
    if factor != 1 and unit.powers and unit != PERCENT:
        first, rest = Unit(unit.powers[:1]), Unit(unit.powers[1:])
        for other in (Unit(((symbol, 1),)) for symbol in DEFINITIONS):
            if other.converts_to(first) and other.scale == first.scale * factor:
                return Scale(other * rest)
    return Scale(unit, factor)
