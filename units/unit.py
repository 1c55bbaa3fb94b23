"""A unit as the compiler sees it: symbols with whole powers."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from ..immutable import immutable
from .definitions import COUNTS
from .own import definition_of, name_of

Powers = tuple[tuple[str, int], ...]


class UnitError(ValueError):
    """A unit or a number that cannot be read."""

    def __init__(self, message: str, hint: str = "", code: str = "bad-unit") -> None:
        super().__init__(message)
        self.message, self.hint, self.code = message, hint, code


@immutable(slots=True)
class Unit:
    """A symbol outside the table of definitions is one that a methodology declared: see `own.py`."""

    powers: Powers = ()

    def __mul__(self, other: "Unit") -> "Unit":
        return Unit(_merged(self.powers + other.powers))

    def __truediv__(self, other: "Unit") -> "Unit":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Unit":
        return Unit(_merged((symbol, power * exponent) for symbol, power in self.powers))

    @property
    def base(self) -> "Unit":
        """The base unit of the same dimension."""
        return _in_base_units(self.powers)[1]

    @property
    def scale(self) -> Fraction:
        """Its size in base units."""
        return _in_base_units(self.powers)[0]

    @property
    def is_dimensionless(self) -> bool:
        return not self.base.powers

    @property
    def is_count(self) -> bool:
        """Whether it is a plain number, a count or a ratio of counts, so that a bare number can stand for it."""
        return all(symbol in COUNTS or not definition_of(symbol) for symbol, _ in self.powers)

    def converts_to(self, other: "Unit") -> bool:
        return self.base == other.base

    def reads_as(self, other: "Unit") -> bool:
        """Whether a value may be given in this unit where the other is wanted. `Amount.to` then converts it."""
        return self.converts_to(other) or (self == CELSIUS and other in (KELVIN, KELVIN_DIFFERENCE))

    def factor_to(self, other: "Unit") -> Fraction:
        """What a magnitude in this unit is multiplied by to be in the other."""
        return _factor(self.powers, other.powers)

    def root(self, degree: int) -> "Unit | None":
        """The unit whose `degree`th power has this dimension, if there is one."""
        for unit in (self, self.base):
            if all(power % degree == 0 for _, power in unit.powers):
                return Unit(tuple((symbol, power // degree) for symbol, power in unit.powers))
        return None

    def simplified(self) -> "Unit":
        """The same dimension with units of one kind cancelled, such as day against year. For messages."""
        first_of_kind: dict[Unit, str] = {}
        renamed = [(first_of_kind.setdefault(Unit(((s, 1),)).base, s), power) for s, power in self.powers if s != "%"]
        return Unit(_merged(renamed))

    def __str__(self) -> str:
        return _written(self.powers)


@cache
def _factor(own: Powers, other: Powers) -> Fraction:
    return _in_base_units(own)[0] / _in_base_units(other)[0]


@cache
def _written(powers: Powers) -> str:
    def factor(symbol: str, power: int) -> str:
        name = "°C" if symbol == "degC" else name_of(symbol)
        return name if power == 1 else f"{name}^{power}"

    above = "*".join(factor(symbol, power) for symbol, power in powers if power > 0)
    below = "".join(f"/{factor(symbol, -power)}" for symbol, power in powers if power < 0)
    return (above or ("1" if below else "")) + below


def _merged(powers: Iterable[tuple[str, int]]) -> Powers:
    total: dict[str, int] = {}
    for symbol, power in powers:
        total[symbol] = total.get(symbol, 0) + power
    return tuple((symbol, power) for symbol, power in total.items() if power)


@cache
def _in_base_units(powers: Powers) -> tuple[Fraction, Unit]:
    scale = Fraction(1)
    base: list[tuple[str, int]] = []
    for symbol, power in powers:
        if definition := definition_of(symbol):
            scale *= definition.scale**power
            base += [(name, times * power) for name, times in definition.base]
        else:
            base.append((symbol, power))
    return scale, Unit(tuple(sorted(_merged(base))))


ONE = Unit()
PERCENT = Unit((("%", 1),))
DAY = Unit((("day", 1),))
KELVIN = Unit((("K", 1),))
KELVIN_DIFFERENCE = Unit((("deltaK", 1),))
CELSIUS = Unit((("degC", 1),))
