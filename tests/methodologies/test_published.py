"""Real monitoring periods, against a plain calculation and against the figures published for them."""

import tomllib
from pathlib import Path

import alinea
import pytest

FOLDER = Path(__file__).parents[2] / "examples" / "published"
PROJECTS = sorted(path for path in FOLDER.glob("*.toml") if "AMS-II.G@" in path.read_text(encoding="utf-8"))
CHINA = FOLDER / "china-gs1094-mp1.toml"


def figure(text):
    return float(text.split()[0])


def tonnes(result):
    return float(result["ER"].to("tCO2e").magnitude)


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def plain_calculation(project):
    constants = {"NCV_biomass": 0.015, "EF_fossil": 81.6}
    constants |= {name: figure(deviation["value"]) for name, deviation in project.get("deviations", {}).items()}
    saved = 0
    for group in project["inputs"]["group"].values():
        device_years = group["N_installed"] * group["operating"] * figure(group["days"]) / 365
        baseline = figure(group["B_per_device"]) * (1 - group["continued_use"]) * 0.95
        saved += device_years * baseline * (1 - group["eta_old"] / group["eta_new"])
    return saved * project["inputs"]["f_NRB"] * constants["NCV_biomass"] * constants["EF_fossil"]


def test_all_seven_are_found():
    assert len(PROJECTS) == 7


@pytest.mark.parametrize("path", PROJECTS, ids=lambda path: path.stem)
def test_agrees_with_a_plain_calculation(path):
    assert tonnes(alinea.run(path)) == pytest.approx(plain_calculation(read(path)), rel=1e-12)


@pytest.mark.parametrize("path", [path for path in PROJECTS if path != CHINA], ids=lambda path: path.stem)
def test_comes_close_to_the_published_figure(path):
    assert tonnes(alinea.run(path)) == pytest.approx(figure(read(path)["claims"]["ER"]), rel=0.003)


def test_china_matches_its_published_figure_only_with_a_second_leakage_factor(tmp_path):
    published = figure(read(CHINA)["claims"]["ER"])
    text = CHINA.read_text(encoding="utf-8").replace("[inputs]\n", "[inputs]\nprogramme = true\n")
    twice = tmp_path / "twice.toml"
    twice.write_text(text + '\n[readings]\nprogramme_leakage = "twice"\n', encoding="utf-8")
    assert tonnes(alinea.run(CHINA)) > 1.05 * published
    assert round(tonnes(alinea.run(twice))) == published


def test_ghana_reports_both_of_its_deviations():
    findings = alinea.run(FOLDER / "ghana-gs2094-2020.toml").findings
    assert {finding.name for finding in findings if finding.kind == "deviation"} == {"NCV_biomass", "EF_fossil"}
