"""The units that a methodology declares with `dimension`, `unit` and `substance`.

Such a unit's symbol carries its definition after an equals sign, as in `atmosphere=101325 J:1 m:-3`. A `Unit` can
then be converted, cached and sent to another process without its methodology, and two methodologies cannot clash.
"""

from fractions import Fraction
from functools import cache

from .definitions import DEFINITIONS, MASSES, UnitDefinition


def name_of(symbol: str) -> str:
    """What people call it."""
    return symbol.partition("=")[0]


def dimension_symbol(name: str) -> str:
    """A dimension that takes the name of a built-in unit, such as `bar`, stays apart from it."""
    return f"{name}=" if name in DEFINITIONS else name


def unit_symbol(name: str, scale: Fraction, base: tuple[tuple[str, int], ...]) -> str:
    return " ".join([f"{name}={scale}", *(f"{symbol}:{power}" for symbol, power in base)])


def substance_symbols(substance: str) -> list[str]:
    """`tN`, `kgN` and the other masses of a substance."""
    return [unit_symbol(mass + substance, each.scale, ((f"t{substance}", 1),)) for mass, each in MASSES.items()]


@cache
def definition_of(symbol: str) -> UnitDefinition | None:
    """None for a dimension that a methodology has declared."""
    if not (written := symbol.partition("=")[2]):
        return DEFINITIONS.get(symbol)
    scale, *parts = written.split()
    base = (part.rpartition(":") for part in parts)
    return UnitDefinition(Fraction(scale), tuple((name, int(power)) for name, _, power in base), ())
