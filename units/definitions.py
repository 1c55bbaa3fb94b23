"""Every unit that Alinea knows. The static checker and pint's registries are both built from this table."""

from fractions import Fraction
from typing import NamedTuple


class UnitDefinition(NamedTuple):
    scale: Fraction
    """Its size in base units."""
    base: tuple[tuple[str, int], ...]
    spellings: tuple[str, ...]


def _unit(scale: int | str, spellings: str = "", **base: int) -> UnitDefinition:
    return UnitDefinition(Fraction(scale), tuple(base.items()), tuple(spellings.split()))


COUNTS = ("device", "household", "person")
GASES = ("CO2e", "CO2", "CH4", "N2O", "C")
_DAY = 86_400

CURRENCIES = (
    *("USD", "EUR", "GBP", "CHF", "JPY", "CNY", "INR", "BRL", "MXN", "IDR", "VND"),
    *("ZAR", "KES", "UGX", "TZS", "RWF", "ETB", "GHS", "NGN", "XOF", "XAF", "BDT", "NPR"),
)

MASSES = {
    "mg": _unit("1/1000000000", "milligram milligrams", t=1),
    "g": _unit("1/1000000", "gram grams gramme grammes", t=1),
    "kg": _unit("1/1000", "kgs kilogram kilograms kilo kilos", t=1),
    "t": _unit(1, "tonne tonnes Mg", t=1),
    "kt": _unit(1000, "kilotonne kilotonnes Gg", t=1),
    "Mt": _unit(10**6, "megatonne megatonnes", t=1),
}

_YIELDING = {
    "mm": _unit("1/1000", "millimetre millimetres millimeter millimeters", m=1),
    "100km": _unit(100_000, m=1),
    "mL": _unit("1/1000000", "ml millilitre millilitres milliliter milliliters", m=3),
    "Nm3": _unit(1, Nm3=1),
    "TWh": _unit(3600 * 10**12, J=1),
    "GW": _unit(10**9, J=1, second=-1),
    "K": _unit(1, "kelvin", K=1),
    "deltaK": _unit(1, "ΔK", K=1),
    # A kind of its own, so that nothing converts it by a factor. `Amount.to` adds the offset.
    "degC": _unit(1, "celsius", degC=1),
    "Pa": _unit(1, "pascal pascals", J=1, m=-3),
    "hPa": _unit(100, J=1, m=-3),
    "kPa": _unit(10**3, J=1, m=-3),
    "MPa": _unit(10**6, J=1, m=-3),
    "mbar": _unit(100, "millibar", J=1, m=-3),
    "bar": _unit(10**5, "bars", J=1, m=-3),
    "mol": _unit(1, "mole moles", mol=1),
    "kmol": _unit(1000, mol=1),
    **{code: _unit(1, "", **{code: 1}) for code in CURRENCIES},
}

DEFINITIONS: dict[str, UnitDefinition] = {
    **MASSES,
    **{
        mass + gas: UnitDefinition(definition.scale, (("tCO2e" if gas == "CO2" else f"t{gas}", 1),), ())
        for gas in GASES
        for mass, definition in MASSES.items()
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
    "device": _unit(1, "devices stove stoves", device=1),
    "household": _unit(1, "households hh", household=1),
    "person": _unit(1, "persons people capita cap", person=1),
    "%": _unit("1/100", "percent"),
    **_YIELDING,
}

YIELDING = frozenset(
    {spelling for symbol, unit in _YIELDING.items() for spelling in (symbol, *unit.spellings)}
    | {"stove", "stoves", "mg", "milligram", "milligrams", *(f"mg{gas}" for gas in GASES)}
)
"""The spellings that a methodology may take for a dimension, unit, index or choice of its own.

Every unit that is added belongs here, so that it breaks no file which already uses the word.
"""

_TON = "a ton is 907 kg in some countries and 1,016 kg in others; write t or tonne for 1,000 kg"
_MT = "it can mean a metric tonne or a million tonnes; write t for the first and Mt for the second"
_PA = "write Pa for pascals, and p.a. or /year for each year"
REFUSED = {"ton": _TON, "tons": _TON, "mt": _MT, "pa": _PA}
"""Spellings that mean different things to different people, in lower case."""
