"""AMS-II.G: combinations of options against a plain calculation, and what the examples in its files cannot say."""

from datetime import date
from functools import cache
from itertools import product
from math import sqrt
from pathlib import Path

import alinea
import pytest
from scipy.special import stdtrit

EXAMPLES = Path(__file__).parents[2] / "examples" / "ams-ii-g"
VERSIONS = ("02", "03", "04", "05")
METHODS = {
    "02": ["wbt"],
    "03": ["wbt", "kpt", "cct"],
    "04": ["wbt", "kpt", "cct"],
    "05": ["wbt", "kpt", "cct", "survey"],
}

# Mean, unit, and the end of the interval that lowers the result when the baseline is by consumption.
MEASURED = {
    "B_per_device": (3.7, "t/device/year", -1),
    "operating": (0.71, "", -1),
    "continued_use": (0.12, "", +1),
    "eta_old": (0.13, "", +1),
    "eta_new": (0.34, "", -1),
    "f_NRB": (0.73, "", -1),
    "B_leaked": (0.11, "t/device/year", +1),
    "B_new_KPT": (0.6, "t/device/year", +1),
    "B_new_survey": (1.3, "t/device/year", -1),
    "SC_old": (175, "g/kg", -1),
    "SC_new": (68, "g/kg", +1),
}
FIRST_VERSION = {"B_new_KPT": "03", "SC_old": "03", "SC_new": "03", "B_new_survey": "05"}
SPREAD, SAMPLE_SIZE = 0.6, 9

PLAIN = {
    "savings_method": "wbt",
    "leakage_method": "default_factor",
    "f_NRB": "83%",
    "B_per_device": "3.7 t/device/year",
    "old_device": "three_stone",
    "eta_new": "32%",
    "N_installed": 8400,
    "operating": "91%",
}


@cache
def methodology(version):
    return alinea.load(f"AMS-II.G@{version}")


def tonnes(result):
    return float(result["ER"].to("tCO2e").magnitude)


def names(result, kind):
    return {finding.name.partition("[")[0] for finding in result.findings if finding.kind == kind}


def combinations():
    for version in VERSIONS:
        leakages = ["survey"] if version == "02" else ["survey", "default_factor"]
        fuels = ["wood", "charcoal"] if version == "05" else ["wood"]
        baselines = ["consumption", "thermal_energy"]
        for method, baseline, leakage, fuel in product(METHODS[version], baselines, leakages, fuels):
            if (method, baseline) != ("survey", "thermal_energy"):
                yield version, method, baseline, leakage, fuel


def written(mean, unit, imprecise):
    def quantity(number):
        return f"{number:.6f} {unit}" if unit else round(number, 6)

    return {"mean": quantity(mean), "sd": quantity(mean * SPREAD), "n": SAMPLE_SIZE} if imprecise else quantity(mean)


def plain_calculation(version, method, baseline, leakage, fuel, imprecise):
    half_width = stdtrit(SAMPLE_SIZE - 1, 0.95) * SPREAD / sqrt(SAMPLE_SIZE) if imprecise else 0
    x = {name: mean * (1 + side * half_width) for name, (mean, _, side) in MEASURED.items()}
    wood = 6 if fuel == "charcoal" else 1
    devices = 8400 * x["operating"]
    if baseline == "thermal_energy":
        devices = 8400 * MEASURED["operating"][0] * (1 + half_width)
        old = 147 / 0.015 / x["eta_old"]
    elif method == "survey":
        old = devices * wood * x["B_new_survey"] * x["eta_new"] / x["eta_old"]
    else:
        old = devices * wood * x["B_per_device"]
    old *= 1 - x["continued_use"]
    old = old - devices * x["B_leaked"] if leakage == "survey" else old * 0.95
    if method == "kpt":
        saved = old - devices * wood * x["B_new_KPT"]
    elif method == "cct":
        saved = old * (1 - x["SC_new"] / x["SC_old"])
    else:
        saved = old * (1 - x["eta_old"] / x["eta_new"])
    return saved * x["f_NRB"] * 0.015 * (63 if version == "02" else 81.6) * 200 / 365


@pytest.mark.parametrize("imprecise", [False, True], ids=["plain", "imprecise"])
@pytest.mark.parametrize(("version", "method", "baseline", "leakage", "fuel"), list(combinations()))
def test_every_combination_of_options(version, method, baseline, leakage, fuel, imprecise):
    inputs = {
        name: written(mean, unit, imprecise)
        for name, (mean, unit, _) in MEASURED.items()
        if version >= FIRST_VERSION.get(name, "02")
    }
    inputs |= {"savings_method": method, "baseline_method": baseline, "leakage_method": leakage, "fossil_fuel": "lpg"}
    inputs |= {"N_installed": 8400, "HG_p": "147 TJ/year", "days": "200 day"}
    if fuel == "charcoal":
        inputs["fuel"] = fuel
    expected = plain_calculation(version, method, baseline, leakage, fuel, imprecise)
    assert tonnes(methodology(version).run(inputs)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "name", "option"),
    [
        ("02", "savings_method", "kpt"),
        ("02", "savings_method", "cct"),
        ("02", "leakage_method", "default_factor"),
        ("02", "inspection", "biennial"),
        ("04", "savings_method", "survey"),
        ("04", "fuel", "charcoal"),
    ],
)
def test_an_option_of_a_later_version_is_refused(version, name, option):
    inputs = PLAIN | {"leakage_method": "survey", "B_leaked": "0.1 t/device/year", "fossil_fuel": "lpg"}
    with pytest.raises(alinea.AlineaError, match=name):
        methodology(version).run(inputs | {name: option})


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_a_file_written_for_02_runs_under_later_versions(version):
    inputs = PLAIN | {"leakage_method": "survey", "B_leaked": "0.1 t/device/year", "fossil_fuel": "lpg"}
    inputs["no_overlap_with_registered_projects"] = True
    expected = tonnes(methodology("02").run(inputs)) * 81.6 / 63
    assert tonnes(methodology(version).run(inputs)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("version", VERSIONS[1:])
def test_a_register_counts_each_day_once(write, version):
    write("stoves.csv", "device_id,group,installed,removed\nA,all,2022-03-15,\nB,all,2023-09-04,2024-05-20\n")
    inputs = "".join(f"{name} = {value!r}\n" for name, value in PLAIN.items() if name != "N_installed")
    rest = "[periods.a]\nstart = 2023-07-01\nend = 2023-12-31\n[periods.b]\nstart = 2024-01-01\nend = 2024-12-31\n"
    text = f'methodology = "AMS-II.G@{version}"\n{rest}[tables.register]\nfile = "stoves.csv"\n[inputs]\n{inputs}'
    device_days = 184 + 366 + 119 + 140
    expected = device_days / 365 * 0.91 * 3.7 * 0.95 * (1 - 0.1 / 0.32) * 0.83 * 0.015 * 81.6
    assert tonnes(alinea.run(write("project.toml", text))) == pytest.approx(expected, rel=1e-12)
    with pytest.raises(alinea.AlineaError, match="leave days out"):
        alinea.run(write("project.toml", text + 'days = "100 day"'))


@pytest.mark.parametrize(
    ("installed", "removed", "days"),
    [
        ("2024-12-31 18:30:00", "", 1),
        ("2023-12-31 23:59:59", "", 366),
        ("2025-01-01 00:00:01", "", 0),
        ("2024-03-01 09:10:00", "2024-03-11 17:45:00", 10),
        ("2024-03-01 23:00:00", "2024-03-02 01:00:00", 1),
        ("2024-03-01 14:00:00", "2024-03-01", 0),
        ("2023-05-01 08:00:00", "2024-12-31 12:00:00", 365),
        ("2023-05-01 08:00:00", "2025-01-01 12:00:00", 366),
        ("2023-05-01 14:00:00", "2023-05-01 09:00:00", 0),
    ],
)
def test_a_register_counts_whole_days_whatever_the_time(write, installed, removed, days):
    register = write("stoves.csv", f"device_id,group,installed,removed\nA,all,{installed},{removed}\n")
    result = methodology("05").run(
        {name: value for name, value in PLAIN.items() if name != "N_installed"},
        periods={"2024": {"start": date(2024, 1, 1), "end": date(2024, 12, 31)}},
        tables={"register": {"file": str(register)}},
    )
    assert result.value("N_registered[all]").magnitude == pytest.approx(days / 366, rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "readings"),
    [
        ({}, set()),
        ({"eta_new": {"mean": "32%", "sd": "9%", "n": 6}}, set()),
        ({"eta_old": {"mean": "12%", "sd": "4%", "n": 6}}, {"failed_precision"}),
        ({"programme": True}, {"programme_leakage"}),
        ({"baseline_method": "thermal_energy", "HG_p": "47 TJ/year"}, {"devices_counted_twice"}),
        ({"savings_method": "survey", "B_new_survey": "1.3 t/device/year"}, {"leakage_in_equation_4"}),
        ({"fuel": "charcoal"}, set()),
        ({"leakage_method": "survey", "B_leaked": "0.1 t/device/year"}, set()),
        ({"leakage_method": "survey", "B_leaked": "0.1 t/device/year", "fuel": "charcoal"}, {"leaked_charcoal"}),
        (
            {"leakage_method": "survey", "B_leaked": {"mean": "0.1 t/device/year", "sd": "0.1 t/device/year", "n": 9}},
            {"failed_leakage_precision"},
        ),
    ],
)
def test_a_reading_is_reported_only_where_it_bears(changes, readings):
    assert names(methodology("05").run(PLAIN | changes), "reading") == readings


def three_years(tmp_path, version, inputs="", last_year=""):
    text = (
        f'methodology = "AMS-II.G@{version}"\n[inputs]\nfossil_fuel = "lpg"\nB_leaked = "0.1 t/device/year"\n{inputs}\n'
    )
    text += "".join(f"{name} = {value!r}\n" for name, value in (PLAIN | {"leakage_method": "survey"}).items())
    for year in (2021, 2022, 2023):
        text += f"[periods.{year}]\nstart = {year}-01-01\nend = {year}-12-31\n"
    path = tmp_path / "project.toml"
    path.write_text(f"{text}[periods.2023.inputs]\n{last_year}\n", encoding="utf-8")
    return alinea.run(path)


@pytest.mark.parametrize(
    ("version", "inputs", "name", "stale_in"),
    [
        ("02", "", "eta_new", {"2022", "2023"}),
        ("03", "", "eta_new", {"2023"}),
        ("04", "", "eta_new", {"2023"}),
        ("05", "", "eta_new", {"2022", "2023"}),
        ("05", 'efficiency_lasts = true\ninspection = "biennial"', "eta_new", {"2023"}),
        ("02", "", "operating", {"2022", "2023"}),
        ("05", "", "operating", {"2023"}),
        ("04", "", "f_NRB", set()),
        ("05", "", "f_NRB", {"2022", "2023"}),
    ],
)
def test_how_long_a_monitored_value_lasts(tmp_path, version, inputs, name, stale_in):
    findings = three_years(tmp_path, version, inputs).findings
    assert {found.period for found in findings if found.kind == "flag" and found.name.startswith(name)} == stale_in


def test_only_a_programme_keeps_its_savings_method(tmp_path):
    changed = 'savings_method = "kpt"\nB_new_KPT = "2 t/device/year"'
    assert three_years(tmp_path, "05", last_year=changed).value("savings_method", "2023") == "kpt"
    with pytest.raises(alinea.AlineaError, match="savings_method is fixed"):
        three_years(tmp_path, "05", "programme = true", last_year=changed)


@pytest.mark.parametrize(
    ("name", "expected", "verdict"),
    [("wood-stoves", 17492.302638, "pass"), ("charcoal-kitchen-tests", 9461.603942, "open")],
)
def test_example_projects(name, expected, verdict):
    result = alinea.run(EXAMPLES / f"{name}.toml")
    assert (tonnes(result), result.verdict) == (pytest.approx(expected, rel=1e-9), verdict)
