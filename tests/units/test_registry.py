"""What a caller of the Python API can do with a quantity."""

import copy
import pickle
from fractions import Fraction

import pint
import pytest
from alinea.units import parse_unit
from alinea.units.registry import float_quantity


def amount(number, unit):
    return float_quantity(Fraction(number), parse_unit(unit, frozenset({"meal"})))


@pytest.mark.parametrize(
    ("unit", "wanted", "magnitude"),
    [
        ("ktCO2e", "t CO2e", 2000),
        ("tCO2e", "kgCO₂e", 2000),
        ("tCO2e", "tonnes CO2-eq", 2),
        ("litre", "m3", 0.002),
        ("t/ha/day", "t ha-1 yr-1", 730),
        ("kg/t", "%", 0.2),
        ("kg/t", "", 0.002),
        ("1/day", "%/year", 73_000),
        ("t/meal", "kg/meals", 2000),
    ],
)
def test_it_converts_to_units_as_people_type_them(unit, wanted, magnitude):
    assert amount(2, unit).to(wanted).magnitude == pytest.approx(magnitude)


@pytest.mark.parametrize("wanted", ["ton", "mt", "MT", "ng", "kilot"])
def test_pint_adds_no_prefix_or_unit_of_its_own(wanted):
    with pytest.raises(pint.UndefinedUnitError):
        amount(2, "t").to(wanted)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_of_it_or_of_its_unit_still_adds_up(copied):
    value = amount(2, "kt/meal/year")
    assert f"{copied(value) + 3 * copied(value.units) + value:~P}" == "7.0 kt/meal/year"
