"""What a spreadsheet's number format says of a cell: that it is a percentage, a padded serial number, or in a unit."""

import re
from functools import lru_cache

from ....immutable import immutable
from ..cells import Formatted, text_of

BUILT_IN = {1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 37: "#,##0", 38: "#,##0"}
BUILT_IN |= {39: "#,##0.00", 40: "#,##0.00", 67: "0%", 68: "0.00%"}
"""The formats that an xlsx file names by number alone."""

_TOKEN = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[[^\]]*\]|[_*].|(?P<sign>(?i:general)|.)')
_DIGIT = "\0"


@immutable
class NumberFormat:
    template: str
    """Its literal text, with a mark for each digit before the decimal point."""
    least_digits: int
    decimals: int | None
    is_percentage: bool

    @property
    def changes_meaning(self) -> bool:
        return self.is_percentage or self.least_digits > 1 or bool(self.template.strip(f"{_DIGIT} "))

    def applied(self, number: float) -> Formatted:
        """No digit is rounded away, though the sheet may show fewer."""
        if self.is_percentage:
            return Formatted(number, f"{number * 100:.15g}%", self.decimals)
        *before, after = self.template.split(_DIGIT)
        digits = text_of(number)
        if not digits.isdigit():
            return Formatted(number, text_of(digits + after), self.decimals)
        digits = digits.zfill(self.least_digits)
        extra = max(len(digits) - len(before), 0)
        places = [digits[: extra + 1], *digits[extra + 1 :]]
        places = [""] * (len(before) - len(places)) + places
        return Formatted(number, text_of("".join(map(str.__add__, before, places)) + after), self.decimals)


@lru_cache(maxsize=1024)
def read_format(code: str) -> NumberFormat | None:
    """That for positive numbers. None for dates, fractions, exponents, and numbers shown in thousands."""
    template, signs = "", ""
    for token in _TOKEN.finditer(code[:255]):
        sign = token["sign"] or ""
        if sign == ";":
            break
        if sign in ("0", "#", "?") or len(sign) > 1:
            template += _DIGIT * ("." not in signs or _DIGIT not in template)
        elif sign not in (",", "."):
            template += token["quoted"] or token["escaped"] or sign
        signs += "G" if len(sign) > 1 else sign
    if _DIGIT not in template or re.search(r"(?i)[ymdhse/@]|,(?![0#?])", signs):
        return None
    whole, _, part = signs.partition(".")
    decimals = None if "G" in signs else sum(map(part.count, "0#?"))
    if decimals or "," in whole:  # an amount: what stands before it is a currency
        return NumberFormat(_DIGIT + template.rpartition(_DIGIT)[2], 1, decimals, "%" in signs)
    return NumberFormat(template, whole.count("0"), decimals, "%" in signs)
