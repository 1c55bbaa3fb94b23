from fractions import Fraction

import pint
import pytest
from alinea.units import UnitError, format_number, parse_amount, parse_number, parse_unit
from alinea.units.definitions import DEFINITIONS
from alinea.units.registry import float_quantity, magnitude_in, quantity


@pytest.mark.parametrize(
    ("typed", "unit", "magnitude"),
    [
        ("1,5 t", "kg", 1500),
        ("2 tonnes", "t", 2),
        ("1 yr", "days", 365),
        ("1 kt", "t", 1000),
        ("3 kmol", "mol", 3000),
        ("3 t CO2e", "tCO2", 3),
        ("3 tCO₂e", "kgCO2e", 3000),
        ("3 tonnes CO2-eq", "tCO2e", 3),
        ("2 m³", "litre", 2000),
        ("2 m3/ha", "m", Fraction(1, 5000)),
        ("1 kg per person per day", "t/capita/year", Fraction(365, 1000)),
        ("1 kg/(person*day)", "kg/person/day", 1),
        ("4 t ha-1 yr-1", "t/ha/year", 4),
        ("1 KWH", "MJ", Fraction(18, 5)),
        ("0.015 TJ/t", "MJ/kg", 15),
        ("81%", "1", Fraction(81, 100)),
        ("81 %", "1", Fraction(81, 100)),
        ("2 1/day", "per year", 730),
        ("12 000 devices", "device", 12000),
        ("−2 t", "t", -2),
        ("1.1 bar", "kPa", 110),
        ("200 mg/m3", "kg/m^3", Fraction(1, 5000)),
        ("2 TWh", "GWh", 2000),
        ("1200 mm p.a.", "m/year", Fraction(6, 5)),
        ("3 t CO2-eq/a", "tCO2e/year", 3),
        ("8 L/100 km", "litre/km", Fraction(2, 25)),
        ("0.1 /year", "1/year", Fraction(1, 10)),
        ("0.13 Nm³.m-3.day-1", "Nm3/m^3/day", Fraction(13, 100)),
        ("4 kg/stove/day", "kg/device/day", 4),
        ("4.2 kJ/kg/°C", "J/g/K", Fraction(21, 5)),
        ("5 US$/t", "USD/t", 5),
    ],
)
def test_what_people_type(typed, unit, magnitude):
    amount, wanted = parse_amount(typed), parse_unit(unit)
    assert amount.to(wanted) == magnitude
    assert magnitude_in(quantity(amount.magnitude, amount.unit), wanted) == magnitude


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        *(
            (f"1 {unit}", "ambiguous-unit")
            for unit in ("ton", "tons", "mt", "MT", "mtCO2e", "mWh", "MG", "Mm", "ML", "mpa", "pa")
        ),
        ("1,234 t", "ambiguous-number"),
        ("1 kg/person*day", "bad-unit"),
        ("1 kg/", "bad-unit"),
        ("1 (kg", "bad-unit"),
        ("5 t 11", "bad-unit"),
        *((f"1 {unit}", "unknown-unit") for unit in ("furlong", "k", "a")),
        ("1.2.3 t", "bad-number"),
        ("nan", "bad-number"),
        ("1e999999999", "limit"),
        ("1 m^99", "limit"),
    ],
)
def test_what_is_refused(typed, code):
    with pytest.raises(UnitError) as error:
        parse_amount(typed)
    assert error.value.code == code
    assert error.value.hint


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("1,234.5", "1234.5"),
        ("1.234,5", "1234.5"),
        ("1,234,567", "1234567"),
        ("0,015", "0.015"),
        ("1'234", "1234"),
        ("12,34,567", "1234567"),
        ("1e-3", "0.001"),
    ],
)
def test_separators(typed, number):
    assert parse_number(typed) == Fraction(number)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("tCH4", "tCO2e"),
        ("tC", "tCO2"),
        ("t", "tCO2e"),
        ("device", "household"),
        ("person", "1"),
        ("USD", "EUR"),
        ("Nm3", "m^3"),
        ("°C", "K"),
    ],
)
def test_kinds_stay_apart(one, other):
    assert not parse_unit(one).converts_to(parse_unit(other))
    with pytest.raises(pint.DimensionalityError):
        magnitude_in(quantity(Fraction(1), parse_unit(one)), parse_unit(other))


@pytest.mark.parametrize("symbol", DEFINITIONS)
def test_pint_agrees_with_the_static_checker(symbol):
    unit = parse_unit(symbol)
    assert magnitude_in(quantity(Fraction(1), unit), unit.base) == unit.scale
    assert float_quantity(Fraction(1), unit).to_base_units().magnitude == pytest.approx(float(unit.scale))


@pytest.mark.parametrize(
    ("number", "text"),
    [("17751.90257", "17,751.9"), ("1234567.8", "1,234,568"), ("1/3", "0.333333"), ("1e20", "1e20"), ("0", "0")],
)
def test_numbers_for_people(number, text):
    assert format_number(Fraction(number)) == text


@pytest.mark.parametrize("word", ["PWh", "tCOD", "Gt", "kcal", "megawatt", "gigatonne", "microgram", "kVA", "tCO"])
def test_no_unit_of_another_size_is_suggested(word):
    with pytest.raises(UnitError) as error:
        parse_unit(word)
    assert "did you mean" not in error.value.hint


def test_a_slip_in_a_word_is_corrected():
    with pytest.raises(UnitError) as error:
        parse_unit("tonnnes")
    assert error.value.hint == "did you mean tonnes?"
