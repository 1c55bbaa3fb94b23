"""The World Bank's proposal for AMS-I.E: what the examples in its files cannot say."""

from functools import cache
from pathlib import Path

import alinea
import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "ams-i-e" / "biogas.toml"
VILLAGE = {
    "assessment": "quantitative",
    "N_h": 3200,
    "Q_household": "4.1 t/household/year",
    "P_fuelwood": "65%",
    "fossil_fuel": "kerosene",
    "non_use": "0%",
    "leakage_ratio": "2%",
}
INDICATORS = {
    "assessment": "indicator",
    "A_F": "2700 ha",
    "MAI_F": "2.2 m^3/ha/year",
    "D_F": "0.58 t/m^3",
    "A_C": "4300 ha",
    "MAI_C": "0.35 m^3/ha/year",
}
SURVEY = {"Q_household": {"mean": "4.1 t/household/year", "sd": "1.3 t/household/year", "n": 169}}
FAULT = {"malfunctioning": "4%", "CH4_emitted": "23 kgCH4/household/year"}


@cache
def proposal():
    return alinea.load("AMS-I.E@wb-2007")


def test_the_example_project_agrees_with_a_plain_calculation():
    burnt = 3200 * (4.1 - 1.96 * 1.3 / 13)
    renewable = (2100 * 1.7 + 3800 * 0.22) * 0.65 * 0.5 + 640 / 2
    baseline = (burnt - renewable) * 0.456 * 0.044 * 71.5
    project = baseline * 9 / 75 + 3200 * 3 / 75 * 0.023 * 21
    got = alinea.run(EXAMPLE)["ER"].to("tCO2e").magnitude
    assert float(got) == pytest.approx(0.85 * (baseline - project), rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "readings"),
    [
        ({}, set()),
        (INDICATORS, {"growth_equation"}),
        (SURVEY, {"lost_equations", "margin_in_both_assessments"}),
        (SURVEY | INDICATORS, {"lost_equations", "growth_equation"}),
        ({"B_nonwoody": "640 t/year"}, {"nonwoody_biomass"}),
        ({"non_use": "12%"}, {"non_use_share"}),
        ({"malfunction": {"dome": FAULT}, "GWP_CH4": "21 tCO2e/tCH4"}, {"lost_malfunction_count", "malfunction_terms"}),
        ({"leakage_ratio": "7%"}, {"leakage_threshold"}),
        ({"leakage_ratio": "50%"}, set()),
        ({"leakage_ratio": "51%"}, {"leakage_over_half"}),
    ],
)
def test_a_reading_is_reported_only_where_it_bears(changes, readings):
    findings = proposal().run(VILLAGE | changes).findings
    always = {"fossil_equivalent"} if "malfunction" in changes else {"fossil_equivalent", "no_faults_listed"}
    assert {finding.name for finding in findings if finding.kind == "reading"} == {*always, *readings}


def test_a_fault_needs_a_warming_potential():
    with pytest.raises(alinea.AlineaError, match="GWP_CH4"):
        proposal().run(VILLAGE | {"malfunction": {"dome": FAULT}})
