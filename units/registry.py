"""Our closed pint registries: an exact one for evaluation, and one in floats for callers of the Python API."""

import copyreg
from fractions import Fraction
from functools import cache
from typing import Any

import pint

from .definitions import DEFINITIONS
from .own import definition_of, name_of
from .parsing import parse_unit
from .unit import Unit, UnitError

_PINT_NAMES = {"%": "percent", "100km": "hundred_km"}
_SYMBOLS = {name: symbol for symbol, name in _PINT_NAMES.items()}


@cache
def _registry(exact: bool) -> pint.UnitRegistry:
    if exact:
        return pint.UnitRegistry(None, non_int_type=Fraction, on_redefinition="ignore")  # pyright: ignore[reportArgumentType]
    registry = pint.UnitRegistry(None, on_redefinition="ignore", preprocessors=[_in_pint_spelling])  # pyright: ignore[reportArgumentType]
    # pint would unpickle these into its default registry, which lacks our units.
    copyreg.pickle(registry.Quantity, lambda value: (_unpickled, (value.magnitude, _by_symbol(value))))
    copyreg.pickle(registry.Unit, lambda unit: (getattr, (1 * unit, "units")))
    return registry


def _in_pint_spelling(text: str) -> str:
    """So that `.to("t CO₂e")` takes what a project file does. Any other text is left for pint to judge."""
    try:
        powers = () if text in _SYMBOLS else parse_unit(text).powers
        return " * ".join(f"{_pint_name(symbol)} ** {power}" for symbol, power in powers) or text
    except UnitError:
        return text


def _by_symbol(value: Any) -> dict[str, Any]:
    return {_SYMBOLS.get(str(name), str(name)): power for name, power in value.unit_items()}


def _unpickled(magnitude: Any, powers: dict[str, Any]) -> Any:
    for symbol in (*DEFINITIONS, *powers):
        _define(symbol, False)
    registry = _registry(False)
    return registry.Quantity(magnitude, registry.UnitsContainer({_pint_name(s): p for s, p in powers.items()}))


def _pint_name(symbol: str) -> str:
    """A methodology's own unit goes by its name, with a number after it if another unit has taken that."""
    if symbol not in _PINT_NAMES and symbol not in DEFINITIONS:
        name = name_of(symbol)
        if name in _SYMBOLS or any(name in (built_in, *each.spellings) for built_in, each in DEFINITIONS.items()):
            name = f"{name}_{len(_SYMBOLS)}"
        _PINT_NAMES[symbol], _SYMBOLS[name] = name, symbol
    return _PINT_NAMES.get(symbol, symbol)


@cache
def _define(symbol: str, exact: bool) -> None:
    definition = definition_of(symbol)
    meaning = f"[{_pint_name(symbol)}]"
    if definition and definition.base != ((symbol, 1),):
        for name, _ in definition.base:
            _define(name, exact)
        powers = "".join(f" * {_pint_name(name)} ** {power}" for name, power in definition.base)
        meaning = f"{definition.scale.numerator} / {definition.scale.denominator}{powers}"
    spellings = definition.spellings if definition and not exact and symbol != "%" else ()
    _registry(exact).define(" = ".join([_pint_name(symbol), meaning, "_", *spellings]))


@cache
def pint_unit(unit: Unit, exact: bool = True) -> Any:
    # Defining a unit takes time, so evaluation defines just those it meets. A caller may convert to any.
    for symbol in (*(() if exact else DEFINITIONS), *(symbol for symbol, _ in unit.powers)):
        _define(symbol, exact)
    registry = _registry(exact)
    return registry.Unit(registry.UnitsContainer({_pint_name(symbol): power for symbol, power in unit.powers}))


def quantity(magnitude: Fraction, unit: Unit) -> Any:
    return _registry(True).Quantity(magnitude, pint_unit(unit))


def float_quantity(magnitude: Fraction, unit: Unit) -> Any:
    return _registry(False).Quantity(float(magnitude), pint_unit(unit, exact=False))


def unit_of(value: Any) -> Unit:
    """The unit of a pint quantity, in our own terms."""
    return _own_unit(tuple(value.unit_items()))


@cache
def _own_unit(powers: tuple[tuple[str, Any], ...]) -> Unit:
    return Unit(tuple((_SYMBOLS.get(name, name), int(power)) for name, power in powers))


def magnitude_in(value: Any, unit: Unit) -> Fraction:
    """Convert with pint, which raises `pint.DimensionalityError` when the dimensions differ."""
    found = unit_of(value)
    return value.magnitude if found == unit else value.magnitude * _factor(found, unit)


@cache
def _factor(found: Unit, wanted: Unit) -> Fraction:
    return quantity(Fraction(1), found).m_as(pint_unit(wanted))
