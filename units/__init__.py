"""The closed set of units, and the reading and writing of units, numbers and quantities."""

from .numbers import format_number, parse_number
from .parsing import Amount, parse_amount, parse_unit
from .unit import CELSIUS, DAY, KELVIN, KELVIN_DIFFERENCE, ONE, PERCENT, Unit, UnitError

__all__ = [
    "CELSIUS",
    "DAY",
    "KELVIN",
    "KELVIN_DIFFERENCE",
    "ONE",
    "PERCENT",
    "Amount",
    "Unit",
    "UnitError",
    "format_number",
    "parse_amount",
    "parse_number",
    "parse_unit",
]
