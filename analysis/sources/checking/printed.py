"""The numbers that a passage prints, in any usual spelling, and whether an encoded value is one of them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from itertools import combinations

from ....immutable import immutable
from ....units import CELSIUS, KELVIN, ONE, PERCENT, Amount, Unit, UnitError, parse_unit
from ....units.definitions import COUNTS, GASES
from ..reading.lines import LOWERED, RAISED_DIGITS

_SMALL = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen"
_WORDS = {
    **{word: value for value, word in enumerate(f"{_SMALL} seventeen eighteen nineteen".split())},
    **{
        f"{stem}ty": 10 * value
        for value, stem in enumerate(["twen", "thir", "for", "fif", "six", "seven", "eigh", "nine"], 2)
    },
    **{"nil": 0, "once": 1, "single": 1, "twice": 2, "double": 2, "half": Fraction(1, 2), "hundred": 100},
}
_SCALES = {"hundred": 100, "thousand": 1000, "million": 10**6, "billion": 10**9}
_SHARES = {"half": 2, "third": 3, "quarter": 4, "fourth": 4, "fifth": 5, "tenth": 10}
_INTERVALS = (
    (r"(?:semi|bi)-?annual(?:ly)?|half-yearly", "6 month"),
    (r"annual(?:ly)?|yearly|(?:each|every|a|per) year", "1 year"),
    (r"biennial(?:ly)?|every (?:other|second) year", "2 year"),
    (r"quarterly", "3 month"),
    (r"monthly|(?:each|every|a) month", "1 month"),
    (r"weekly|(?:each|every|a) week", "1 week"),
    (r"daily|(?:each|every|a) day", "1 day"),
    (r"hourly|(?:each|every|an) hour", "1 hour"),
)
_RAISED = f"⁻?[{RAISED_DIGITS}]{{1,2}}(?![{RAISED_DIGITS}])"
_EXPONENT = rf"(?: ?{_RAISED}|\^ ?[({{]?[-−–]?[0-9]{{1,2}}[)}}]?|[-−–][0-9]\b)"
_NUMBER = re.compile(
    r"(?:(?<![\w.])|(?<=\bto)|(?<=[a-z])(?=[0-9]+\.[0-9]))"
    r"(?P<digits>[0-9]{1,3}(?:[ ,'’.][0-9]{3}){1,6}(?![0-9])(?:[.,][0-9]{1,20})?"
    r"|[0-9]{1,20}(?:[.,][0-9]{1,20})?|\.[0-9]{1,20})"
    rf"(?:[eE](?P<e>[-+−]?[0-9]{{1,2}})\b| ?[x×*·⋅] ?10(?P<times>{_EXPONENT})|(?<=\b10)(?P<power>{_EXPONENT}))?"
)
_SPELT = re.compile(
    rf"\b({'|'.join(_WORDS)})(?:[- ]({'|'.join(list(_WORDS)[1:10])})|[- ]({'|'.join(_SHARES)})s?)?\b"
    rf"|\ba ({'|'.join(_SHARES)})\b",
    re.IGNORECASE,
)
_REFERENCE = re.compile(
    r"\b(?:paragraphs?|para\.?|sections?|equations?|eq\.|tables?|figures?|footnotes?|annex|appendix|steps?|options?|chapter"
    r"|volume|vol\.|version|tier|approach|EB|page)[ (]{0,2}[0-9]+(?:\.[0-9]+)*(?![0-9.]* ?(?:%|per ?cent))",
    re.IGNORECASE,
)
_RESPELT = (
    (re.compile(r"(?i)^ ?per ?cent\b"), "%"),
    (re.compile(r"(?i)\b(?:metric )?ton(?:ne)?s?\b"), "t"),
    (re.compile(r"(?i)\bkiloton(?:ne)?s?\b"), "kt"),
    (re.compile(r"(?i)\bcarbon dioxide(?: equivalents?)?"), "CO2e"),
    (re.compile(r"\bCO ?[2₂](?: ?e\b)?"), "CO2e"),
    (re.compile(r"\bof (?=CO2|CH4|N2O)"), ""),
    (re.compile(r"(?i)\bcubic met(?:re|er)s?"), "m3"),
    (re.compile(r"\b(?:consecutive|calendar|full|most recent) |^-(?=[a-z])"), " "),
    (re.compile(r"\bo ?C\b"), "°C"),
    (re.compile(r"\by(?= ?[-⁻][1¹])"), "yr"),
)
_COMPOUND_UNIT = re.compile(r"(?<![\w/])(?:[^\W\d]\w* ?){1,2}/ ?[^\W\d][\w³²]*(?: ?/ ?[^\W\d]\w*)*")
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905


@immutable(slots=True)
class Printed:
    text: str
    value: Fraction
    units: tuple[Unit, ...] = ()
    """Each unit that the words after it can be read as, the longest first."""
    is_ratio: bool = False


@immutable
class Wording:
    """The text of some passages. `marks` are footnote numbers that a text file may have run into the number before."""

    text: str
    declared: frozenset[str] = frozenset()
    marks: Collection[str] = ()
    whole: "Wording | None" = None
    """For a row of a table: the table, whose head has the units."""

    def part(self, text: str) -> "Wording":
        return replace(self, text=text, whole=self)

    @cached_property
    def numbers(self) -> list[Printed]:
        text = _REFERENCE.sub(" ", re.sub(r"[$\\{}]|_(?=\W|[0-9])", "", self.text))
        return [*self._in_digits(text), *self._in_words(text)]

    @cached_property
    def headed_units(self) -> set[Unit]:
        """Units that stand by themselves, as at the head of a column."""
        if self.whole:
            return self.whole.headed_units
        found = (
            self._units(match[0][at:])[:1]
            for match in _COMPOUND_UNIT.finditer(self.text)
            for at in (0, match[0].find(" ") + 1)
        )
        single = (
            self._units(word)[:1]
            for word in re.findall(r"\((\w{1,8})\)|[Uu]nit:? (\w+)", self.text)
            for word in word
            if len(word) > 1
        )
        return {unit for units in (*found, *single) for unit in units}

    @cached_property
    def has_percent(self) -> bool:
        return bool(re.search(r"%|per ?cent|\b[89][05] ?/ ?[0-9]{1,2}\b", (self.whole or self).text))

    def _in_digits(self, text: str) -> Iterator[Printed]:
        matches = list(_NUMBER.finditer(text))
        for match, following in zip(matches, [*matches[1:], None], strict=False):
            rest, digits = text[match.end() : match.end() + 70], match["digits"]
            # The first number of a range, "5 to 10 MW", has the unit of the second.
            if following and re.fullmatch(r" ?(?:[-–]|to|and|or) ?", text[match.end() : following.start()]):
                rest = text[following.end() : following.end() + 70]
            is_negative = bool(re.search(r"(?:^|[\s(=:])[-−–]$", text[max(0, match.start() - 2) : match.start()]))
            exponent = re.sub(
                r"[^-0-9]",
                "",
                re.sub("[−–]", "-", (match["e"] or match["times"] or match["power"] or "").translate(LOWERED)),
            )
            for value in self._readings(digits):
                scaled = Fraction(10) ** int(exponent) * (1 if match["power"] else value) if exponent else value
                yield from self._with_unit(
                    f"{'-' if is_negative else ''}{match[0]}", -scaled if is_negative else scaled, rest
                )
                if match["power"]:  # It may be 10 with a footnote's mark, or a range.
                    yield from self._with_unit(digits, value, rest)
            if following and text[match.end() : following.start()].strip() in ("/", ":"):
                for above, below in zip(self._readings(digits), self._readings(following["digits"]), strict=False):
                    if below:
                        yield Printed(text[match.start() : following.end()], above / below, is_ratio=True)

    def _readings(self, digits: str) -> list[Fraction]:
        """1,500 is fifteen hundred, 1,5 is one and a half, and `43 400` may be two cells of a table."""
        plain = re.sub("[ '’]", "", digits)
        if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?", plain):
            spellings = [plain.replace(",", "")]
        elif re.fullmatch(r"[0-9]+(\.[0-9]{3})+,[0-9]+|[0-9]+(\.[0-9]{3}){2,}", plain):
            spellings = [plain.replace(".", "").replace(",", ".")]
        else:
            spellings = [plain.replace(",", ".")]
        spellings += digits.split(" ") if " " in digits else []
        spellings += [
            digits.removesuffix(mark)
            for mark in self.marks
            if digits.endswith(mark) and "." in digits[: -len(mark) - 1]
        ]
        return [Fraction(each) for each in spellings if re.fullmatch(r"[0-9]*\.?[0-9]+", each)]

    def _in_words(self, text: str) -> Iterator[Printed]:
        for match in _SPELT.finditer(text):
            first, units, share, lone_share = (each and each.lower() for each in match.groups())
            value = Fraction(_WORDS.get(first, 1) + _WORDS.get(units, 0), _SHARES.get(share or lone_share, 1))
            yield from self._with_unit(match[0], value, re.sub(r"^ \(\d+\)", "", text[match.end() : match.end() + 70]))
            if share or lone_share:  # "A third" may be encoded as a division by 3.
                yield Printed(match[0], Fraction(_SHARES[share or lone_share]))
        for pattern, amount in _INTERVALS:
            if match := re.search(rf"(?<![\w-])(?:{pattern})\b", text, re.IGNORECASE):
                count, unit = amount.split()
                yield Printed(match[0], Fraction(count), (parse_unit(unit),))

    def _with_unit(self, text: str, value: Fraction, rest: str) -> Iterator[Printed]:
        while scale := re.match(rf" ({'|'.join(_SCALES)})\b", rest):
            text, value, rest = text + scale[0], value * _SCALES[scale[1]], rest[scale.end() :]
        units = self._units(rest)
        yield Printed(f"{text} {units[0]}".replace(" %", "%") if units else text, value, units)

    def _units(self, rest: str) -> tuple[Unit, ...]:
        rest = rest.lstrip(RAISED_DIGITS)
        for pattern, spelling in _RESPELT:
            rest = pattern.sub(spelling, rest)
        rest = re.split(r"[,;:()=]|\.(?: |$)| [0-9]", rest.strip().removeprefix("("))[0]
        found = []
        for end in [match.end() for match in re.finditer(r"%|[^\s/]+", rest)][:8]:
            try:
                found.append(parse_unit(rest[:end], self.declared))
            except UnitError:
                continue
        return tuple(dict.fromkeys(unit for unit in reversed(found) if unit.powers))

    def find(self, amount: Amount, decimals: int | None = None) -> Printed | None:
        """The printed number that is this amount. A ratio such as 44/12 may be rounded to so many `decimals`."""
        for printed in self.numbers:
            is_rounded = (
                printed.is_ratio and decimals and decimals > 1 and round(printed.value, decimals) == amount.magnitude
            )
            if is_rounded or self._is_same(printed, amount):
                return printed
        return None

    def _is_same(self, printed: Printed, amount: Amount) -> bool:
        magnitude, unit = amount.magnitude, amount.unit
        if not magnitude or not printed.value:
            return magnitude == printed.value
        if printed.units[-1:] == (CELSIUS,) and unit == KELVIN:
            return Amount(printed.value, CELSIUS).to(KELVIN) == magnitude
        for own in printed.units:
            if scales := _scales(unit, own):
                return any(printed.value * own.scale == magnitude * scale for scale in scales)
        is_plain = unit.is_count or unit.is_dimensionless
        if PERCENT in printed.units or (printed.text[0].isalpha() and not is_plain):
            return False
        if unit == PERCENT and magnitude > 100 and printed.text.isdecimal() and printed.value != magnitude:
            return False  # A bare 2 is seldom 200%.
        if unit.is_dimensionless:
            as_percent = self.has_percent and printed.value == 100 * magnitude * unit.scale
            return (
                as_percent
                or printed.value == magnitude * unit.scale
                or (unit != PERCENT and printed.value == magnitude)
            )
        headed = [each for each in self.headed_units if _kind(each) == _kind(unit)]
        if any(printed.value * each.scale == magnitude * unit.scale for each in headed):
            return True
        return printed.value == magnitude and (printed.is_ratio or not any(len(each.powers) > 1 for each in headed))

    def has_date(self, moment: datetime) -> bool:
        day, month, year = moment.day, moment.month, moment.year
        name = rf"{_MONTHS[month - 1][:3]}[a-z]*\.?"
        ordinal = rf"0?{day}(?:st|nd|rd|th)?"
        spellings = (
            rf"{ordinal} (?:of )?{name},? {year}",
            rf"{name} {ordinal},? {year}",
            rf"{year}-0?{month}-0?{day}",
            rf"0?{day}[./-]0?{month}[./-]{year}",
        )
        return bool(re.search(rf"\b(?:{'|'.join(spellings)})(?![0-9])", self.text, re.IGNORECASE))


def _kind(unit: Unit) -> Unit:
    """Its dimension, without what is weighed or counted, which documents often leave to the words around."""
    gases = {f"t{gas}" for gas in GASES}
    powers = (("t" if symbol in gases else symbol, power) for symbol, power in unit.base.powers if symbol not in COUNTS)
    return Unit(tuple(sorted((Unit(tuple(powers)) * ONE).powers)))


def _scales(encoded: Unit, printed: Unit) -> Sequence[Fraction]:
    """The sizes of the encoded unit that can be set against the printed one, which may leave out a "per year"."""
    above = Unit(tuple(each for each in encoded.powers if each[1] > 0))
    below = [each for each in encoded.powers if each[1] < 0]
    for count in range(len(below), -1, -1):
        shorter = (above * Unit(kept) for kept in combinations(below, count))
        if scales := [each.scale for each in shorter if _kind(each) == _kind(printed)]:
            return scales
    return []
