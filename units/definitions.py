"""Every unit that Alinea knows. The static checker and pint's registries are both built from this table."""

from fractions import Fraction
from typing import NamedTuple


class Definition(NamedTuple):
    scale: Fraction
    """Its size in base units."""
    base: tuple[tuple[str, int], ...]
    spellings: tuple[str, ...]


def _unit(scale: int | str, spellings: str = "", **base: int) -> Definition:
    return Definition(Fraction(scale), tuple(base.items()), tuple(spellings.split()))


COUNTS = ("device", "household", "person")
GASES = ("CO2e", "CO2", "CH4", "N2O", "C")
_DAY = 86_400

_MASSES = {
    "g": _unit("1/1000000", "gram grams gramme grammes", t=1),
    "kg": _unit("1/1000", "kgs kilogram kilograms kilo kilos", t=1),
    "t": _unit(1, "tonne tonnes Mg", t=1),
    "kt": _unit(1000, "kilotonne kilotonnes Gg", t=1),
    "Mt": _unit(10**6, "megatonne megatonnes", t=1),
}

DEFINITIONS: dict[str, Definition] = {
    **_MASSES,
    **{
        mass + gas: Definition(definition.scale, (("tCO2e" if gas == "CO2" else f"t{gas}", 1),), ())
        for gas in GASES
        for mass, definition in _MASSES.items()
    },
    "m": _unit(1, "metre metres meter meters", m=1),
    "cm": _unit("1/100", m=1),
    "km": _unit(1000, "kilometre kilometres kilometer kilometers", m=1),
    "ha": _unit(10_000, "hectare hectares", m=2),
    "litre": _unit("1/1000", "l L litres liter liters", m=3),
    "second": _unit(1, "s sec seconds", second=1),
    "minute": _unit(60, "min mins minutes", second=1),
    "hour": _unit(3600, "h hr hrs hours", second=1),
    "day": _unit(_DAY, "d days", second=1),
    "week": _unit(7 * _DAY, "wk weeks", second=1),
    "month": _unit(365 * _DAY // 12, "months", second=1),
    "year": _unit(365 * _DAY, "y yr yrs years annum", second=1),
    "J": _unit(1, "joule joules", J=1),
    "kJ": _unit(10**3, "kilojoule kilojoules", J=1),
    "MJ": _unit(10**6, "megajoule megajoules", J=1),
    "GJ": _unit(10**9, "gigajoule gigajoules", J=1),
    "TJ": _unit(10**12, "terajoule terajoules", J=1),
    "PJ": _unit(10**15, J=1),
    "Wh": _unit(3600, J=1),
    "kWh": _unit(3600 * 10**3, J=1),
    "MWh": _unit(3600 * 10**6, J=1),
    "GWh": _unit(3600 * 10**9, J=1),
    "W": _unit(1, "watt watts", J=1, second=-1),
    "kW": _unit(10**3, J=1, second=-1),
    "MW": _unit(10**6, J=1, second=-1),
    "device": _unit(1, "devices", device=1),
    "household": _unit(1, "households hh", household=1),
    "person": _unit(1, "persons people capita cap", person=1),
    "%": _unit("1/100", "percent"),
}

_TON = "a ton is 907 kg in some countries and 1,016 kg in others; write t or tonne for 1,000 kg"
_MT = "it can mean a metric tonne or a million tonnes; write t for the first and Mt for the second"
REFUSED = {"ton": _TON, "tons": _TON, "mt": _MT}
"""Spellings that mean different things to different people, in lower case."""
