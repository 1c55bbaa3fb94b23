"""Our closed pint registries: an exact one for evaluation, and one in floats for callers of the Python API."""

from fractions import Fraction
from functools import cache
from typing import Any

import pint

from .definitions import DEFINITIONS
from .unit import Unit


@cache
def _registry(exact: bool) -> pint.UnitRegistry:
    registry = pint.UnitRegistry(None, non_int_type=Fraction if exact else float, on_redefinition="ignore")  # pyright: ignore[reportArgumentType]
    for symbol, (scale, base, spellings) in DEFINITIONS.items():
        if base == ((symbol, 1),):
            meaning = f"[{symbol}]"
        else:
            powers = "".join(f" * {name} ** {power}" for name, power in base)
            meaning = f"{scale.numerator} / {scale.denominator}{powers}"
        aliases = "".join(f" = {spelling}" for spelling in spellings if not exact and symbol != "%")
        registry.define(f"{_pint_name(symbol)} = {meaning} = _{aliases}")
    return registry


def _pint_name(symbol: str) -> str:
    return "percent" if symbol == "%" else symbol


@cache
def pint_unit(unit: Unit, exact: bool = True) -> Any:
    registry = _registry(exact)
    for symbol, _ in unit.powers:
        if symbol not in DEFINITIONS:
            _declare(symbol, exact)
    return registry.Unit(registry.UnitsContainer({_pint_name(symbol): power for symbol, power in unit.powers}))


@cache
def _declare(dimension: str, exact: bool) -> None:
    _registry(exact).define(f"{dimension} = [{dimension}]")


def quantity(magnitude: Fraction, unit: Unit) -> Any:
    return _registry(True).Quantity(magnitude, pint_unit(unit))


def float_quantity(magnitude: Fraction, unit: Unit) -> Any:
    return _registry(False).Quantity(float(magnitude), pint_unit(unit, exact=False))


def unit_of(value: Any) -> Unit:
    """The unit of a pint quantity, in our own terms."""
    return Unit(tuple(("%" if name == "percent" else name, int(power)) for name, power in value.unit_items()))


def magnitude_in(value: Any, unit: Unit) -> Fraction:
    """Convert with pint, which raises `pint.DimensionalityError` when the dimensions differ."""
    return value.m_as(pint_unit(unit))
