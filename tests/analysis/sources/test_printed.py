"""Which spellings of a number count as a value, and which slips do not."""

from datetime import datetime

import pytest
from alinea.analysis.sources.checking.printed import Wording
from alinea.units import parse_amount


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a factor of 0.950 applies", "0.95"),
        ("a factor of 0,95 applies", "95%"),
        ("up to 10 per cent of it", "0.1"),
        ("up to ten percent", "10%"),
        ("at 90/30 precision", "30%"),
        ("at most 60 kilotonnes of CO2e", "60000 tCO2e/year"),
        ("five tonnes of carbon dioxide equivalent per system", "5 tCO2e/device/year"),
        ("no more than 1,500 homes", "1500 household"),
        ("no more than 50 000 homes", "50000 household"),
        ("1.234,5 kg", "1.2345 t"),
        ("0.015 TJ/tonne, wet", "15 MJ/kg"),
        ("1.3 t CO2/MWh if", "1300 gCO2/kWh"),
        ("0.5 tons/capita/year", "500 kg/person/year"),
        ("6 kg of wood for each kg of charcoal", "6"),
        ("6.7 × 10⁻⁴ t/m³", "0.67 kg/m^3"),
        ("divided by 10³", "1000"),
        ("the value is 0.89⁶", "0.89"),
        ("1.2 million litres", "1200 m^3"),
        ("from 5 to 10 MW", "5000 kW"),
        ("twenty-five days", "25 day"),
        ("three quarters of them", "75%"),
        ("at least a third of it", "3"),
        ("half of the homes", "50%"),
        ("checked biennially", "24 month"),
        ("three consecutive years", "3 year"),
        ("warmer than 5 °C", "278.15 K"),
        ("Waste (% of wet mass) ; Wood ; 43", "0.43"),
        ("Land ; gCO2/kWh ; Peru ; 252", "0.252 tCO2/MWh"),
        ("Ethanol ; -11.60", "-11.6 t/TJ"),
        ("99.87per cent to100.00per cent", "100%"),
        ("counted as zero", "0 t"),
    ],
)
def test_spellings(text, value):
    assert Wording(text).find(parse_amount(value))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("81.6 t CO2/TJ", "86.1 tCO2/TJ"),
        ("81.6 t CO2/TJ", "81.6 kgCO2/TJ"),
        ("81.6 t CO2/TJ", "81.6 tCO2/GJ"),
        ("81.6 t CO2/TJ", "81 tCO2/TJ"),
        ("0.015 TJ/t", "0.15 TJ/t"),
        ("at most 60 kilotonnes of CO2e", "60 tCO2e/year"),
        ("5 per cent", "5"),
        ("20 per cent of 2 homes", "200%"),
        ("5 per cent", "0.5"),
        ("a share of 0.85", "0.85%"),
        ("a share of 0.85", "85"),
        ("1,500 homes", "1.5 household"),
        ("the value is 0.89⁶", "0.896"),
        ("as in paragraph 12 and Table 10.17", "12"),
        ("as in paragraph 12 and Table 10.17", "10.17"),
        ("tonnes of CO2 and CH4", "2"),
        ("every 2 years", "2 month"),
        ("a two-tailed test", "2 year"),
        ("Land ; gCO2/kWh ; Peru ; 252", "252 tCO2/MWh"),
        ("Ethanol ; -11.60", "11.6 t/TJ"),
    ],
)
def test_slips(text, value):
    assert Wording(text).find(parse_amount(value)) is None


def test_a_ratio_may_be_rounded():
    assert Wording("× 44/12").find(parse_amount("3.667"), decimals=3)
    assert not Wording("× 44/12").find(parse_amount("3.677"), decimals=3)


@pytest.mark.parametrize("text", ["since 31 December 1989,", "Dec. 31st, 1989", "1989-12-31", "31/12/1989"])
def test_dates(text):
    assert Wording(text).has_date(datetime(1989, 12, 31))
    assert not Wording(text).has_date(datetime(1989, 12, 1))
