"""CLEAR: what the examples in its files cannot say."""

import csv
import json
import tomllib
from functools import cache
from pathlib import Path

import alinea
import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "clear"


@cache
def clear():
    return alinea.load("CLEAR@2024-draft")


def inputs_of(example):
    return tomllib.loads((EXAMPLES / f"{example}.toml").read_text(encoding="utf-8"))["inputs"]


def tonnes(result):
    return float(result["ER"].to("tCO2e").magnitude)


def named(result, kind):
    return {finding.name for finding in result.findings if finding.kind == kind}


# The figures come from a separate calculation of the draft's equations.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "expected", "verdict"),
    [
        ("kitchen-tests", 14114.0178268, "pass"),
        ("cooking-tests", 2644.99404471, "open"),
        ("metered-lpg", 6174.91951829, "open"),
        ("metered-electric", 1126.07543873, "open"),
        ("meter-logs", 1.11188215143, "open"),
    ],
)
def test_an_example_project_gives_its_figure(example, expected, verdict):
    result = alinea.run(EXAMPLES / f"{example}.toml")
    assert tonnes(result) == pytest.approx(expected, rel=1e-9)
    assert result.verdict == verdict


def test_the_sample_size_project():
    # 149 in all: 80, 45 and 25 by district, and so 95, 53 and 30 to contact at 85%.
    assert alinea.run(EXAMPLES / "sample-size.toml")["n_to_contact"].magnitude == 178


def test_annex_2_keeps_its_factors_and_two_codes_for_each_country():
    with (ROOT / "methodologies" / "clear" / "annex-2.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    factors = [int(row["annex_2_EF"]) for row in rows if row["annex_2_EF"]]
    assert (len(factors), sum(factors)) == (111, 46855)
    assert all([len(code) for code in row["aliases"].split(";")[:2]] == [2, 3] for row in rows)


@pytest.mark.parametrize(
    ("country", "factor"),
    [
        ("cote d'ivoire", 314),
        ("CI", 314),
        ("civ", 314),
        ("NA", 139),
        ("Niger", 718),
        ("Nigeria", 358),
        ("DR Congo", 0),
        ("Republic of the Congo", 405),
        ("Tanzania", 336),
        ("Vietnam", 381),
        ("São Tomé and Príncipe", 565),
        ("Hong Kong", 485),
        ("Swaziland", 0),
    ],
)
def test_a_country_is_found_by_any_of_its_names(country, factor):
    result = clear().run(inputs_of("metered-electric") | {"country": country})
    assert result.value("EF_grid").to("gCO2e/kWh").magnitude == factor


def test_a_reading_is_reported_only_where_it_bears():
    cooking_tests = named(clear().run(inputs_of("cooking-tests")), "reading")
    metered = named(clear().run(inputs_of("metered-lpg")), "reading")
    assert {"usage_rate", "charcoal_upstream", "default_misprints", "displacement_cap"} <= cooking_tests - metered
    assert "metered_uptake_cap" in metered - cooking_tests
    assert not {"electricity_equations", "counters", "biogas_upstream", "dirtier_stove"} & (cooking_tests | metered)


def test_a_falling_counter_is_refused_with_the_way_out(tmp_path):
    project = (EXAMPLES / "meter-logs.toml").read_text(encoding="utf-8").replace('falling_counter = "restart"', "")
    (tmp_path / "project.toml").write_text(project, encoding="utf-8")
    (tmp_path / "meter-logs.csv").write_bytes((EXAMPLES / "meter-logs.csv").read_bytes())
    with pytest.raises(alinea.AlineaError) as refusal:
        alinea.run(tmp_path / "project.toml")
    assert "M-03" in str(refusal.value)
    assert "falling_counter" in str(refusal.value)


def test_a_sampled_cooking_share_says_that_it_stays_at_its_estimate():
    project = inputs_of("metered-electric") | {"uptake": "70%", "H_s": 4}
    for share, is_reported in (("100%", False), ({"yes": 20, "n": 20}, True)):
        result = clear().run(project | {"baseline_fuel": {"wood": {"cooking_share": share, "SC_b": "4 MJ/kg"}}})
        assert ("sampling_bounds" in named(result, "reading")) == is_reported


@pytest.mark.parametrize(("pathway", "section"), [("metered_kpt", "10.1.1.1(c)"), ("kpt", "10.2.1.1(c)")])
def test_a_cap_cites_the_section_of_its_pathway(pathway, section):
    result = clear().run(inputs_of("metered-lpg") | {"pathway": pathway, "sums_used": False})
    citations = {each["name"]: each["citation"] for each in json.loads(result.to_json())["values"]}
    assert citations["baseline_limit"] == citations["high_baseline"] == f"section {section}"


def test_a_replaced_annex_factor_is_priced():
    stated = inputs_of("metered-lpg")
    result = clear().run(stated | {"fuel": {"lpg": {"EF_CO2": "53.1 tCO2/TJ"}}})
    (deviation,) = (each for each in result.findings if each.kind == "deviation")
    burnt = 5600 * 0.9 * 5.1 * 365 * 62e-6 * 0.0522
    assert deviation.name == "EF_CO2[lpg]"
    assert float(deviation.effects[0].change) == pytest.approx(-0.95 * burnt * (63.1 - 53.1))
