"""AMS-III.R, TOOL03 and TOOL05: example projects against calculations from the texts, and attempts to earn more."""

import copy
import math
import tomllib
from datetime import date
from pathlib import Path
from statistics import NormalDist

import pytest
from alinea.diagnostics import AlineaError
from alinea.runtime.project_file.document import Document
from alinea.runtime.projects.project import bind, open_project
from alinea.runtime.run import run_project
from alinea.runtime.scenario import Cell

EXAMPLES = Path(__file__).parents[2] / "examples"
DIGESTERS = EXAMPLES / "ams-iii-r" / "digesters.toml"

# The example's grid: coal at 1.0 and gas at 0.45 tCO2/MWh over three years, and its five newest units.
MARGIN = ((1860 + 980 * 0.45) / 2840 + (220 + 400 * 0.45) / 700) / 2


def digesters_by_hand(leaks_as_printed=False):
    years, z = 366 / 365, NormalDist().inv_cdf(0.95)
    cattle = 10000 * 260 / 1e3 * 11 * 365 * 0.13 * 0.67e-3
    pigs = 24000 * 50 / 1e3 * 7 * 365 * 0.29 * 0.67e-3
    arising = 0.55 * (cattle * 0.62 + pigs * 0.85)
    baseline = arising * 28 * 0.89 * years
    escaping = 0.1 * (arising if leaks_as_printed else cattle + pigs) * 28 * years
    venting = sum(k * (p + z * math.sqrt(p * (1 - p) / n)) for k, p, n in ((2500, 2 / 120, 120), (1500, 0.01, 100)))
    others = 6 * 36 * 0.074 + 48 * MARGIN * 1.2 + baseline * venting / 4000
    burnt = (2250 * 380 + 1410 * 560) * 0.89 * 0.6 * 0.66e-3 * 28 * years
    return min(baseline * 3660 / 4000 - escaping, burnt) - others


def total(run, name):
    return float(run.results[Cell(name)].magnitude)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("project", "name", "expected"),
    [
        ("tool03/kiln", "PE_FC", 1200 * 0.63 * 44 / 12 + 18 * 36.1 * 0.0745),
        ("tool05/pumps", "PE_EC", 510 * 0.82 * 1.2 + 12 * 10 * 36 * 0.074 / 30),
        ("tool05/pumps", "BE_EC", 940 * 0.82 * 1.03),
        ("ams-iii-r/tier-1", "ER", 28 * 0.89 * (220 * 0.62 + 144 * 0.85) * 0.9 - 900),
        ("ams-iii-r/digesters", "ER", digesters_by_hand()),
    ],
)
def test_an_example_passes_without_a_flag(project, name, expected):
    run = run_project(open_project(EXAMPLES / f"{project}.toml"))
    assert total(run, name) == pytest.approx(expected, rel=1e-9)
    assert (run.verdict, [each.name for each in run.findings if each.kind == "flag"]) == ("pass", [])


@pytest.mark.slow
def test_equation_3_as_printed():
    run = run_project(open_project(DIGESTERS, ["leaking_methane=printed"]))
    assert total(run, "ER") == pytest.approx(digesters_by_hand(leaks_as_printed=True), rel=1e-9)


@pytest.mark.slow
def test_a_tonne_is_traced_through_both_tools(cli):
    tree = cli("explain", DIGESTERS, "ER", "--depth", "10").out
    cited = ["para 18, eq 4", "TOOL05@03 para 16, eq 1", "TOOL05@03 para 19", "TOOL07@07 para 85, eq 16"]
    places = [tree.index(each) for each in cited]
    assert places == sorted(places)


@pytest.fixture
def project():
    """The digesters, with a published margin in place of the grid's files."""
    project = tomllib.loads(DIGESTERS.read_text(encoding="utf-8"))
    del project["tables"], project["inputs"]["electricity"]["grid"]
    margin = {"margin_source": "published", "EF_grid_published": "0.7 tCO2/MWh", "published_margin_follows_tool": True}
    project["inputs"]["electricity"] |= margin
    return project


@pytest.fixture
def running(bundled):
    return lambda project: run_project(bind(bundled(project["methodology"]), Document(project, "project")))


def paths_in(section, above=()):
    for key, value in section.items():
        if value is not True or key.startswith("uses_"):  # an attestation changes no figure
            yield (*above, key)
        if isinstance(value, dict) and "n" not in value:
            yield from paths_in(value, (*above, key))


@pytest.mark.slow
def test_leaving_anything_out_never_earns_more(project, running):
    whole, ran = total(running(project), "ER"), 0
    for *above, key in paths_in(project["inputs"]):
        section = (less := copy.deepcopy(project))["inputs"]
        for name in above:
            section = section[name]
        del section[key]
        try:
            run = running(less)
        except AlineaError:
            continue
        ran += 1
        assert total(run, "ER") <= whole or run.verdict != "pass", (*above, key)
    assert ran > 5


def test_seven_years_on_one_set_of_figures_do_not_pass(project, running):
    project["periods"]["2024"]["end"] = date(2030, 12, 31)
    assert running(project).verdict == "open"
    project["inputs"]["category"]["small"]["n_k"]["measured"] = date(2024, 6, 1)
    assert running(project).verdict == "fail"


def test_two_periods_cannot_share_one_total(project, running):
    project["periods"]["2025"] = {"start": date(2025, 1, 1), "end": date(2025, 12, 31)}
    with pytest.raises(AlineaError, match="FC_volume"):
        running(project)


def test_one_count_of_animals_for_two_types_is_flagged(project, running):
    for animals in project["inputs"]["livestock"].values():
        del animals["N_LT_per_system"]
    project["inputs"]["N_LT"] = 10000
    assert "animals_shared_by_types" in [each.name for each in running(project).findings if each.kind == "flag"]


def test_version_02_of_the_fuel_tool_allows_no_gap(running):
    kiln = tomllib.loads((EXAMPLES / "tool03" / "kiln.toml").read_text(encoding="utf-8"))
    del kiln["inputs"]["small_end_users"], kiln["inputs"]["fuel"]["diesel"]["gap_estimated_as_allowed"]
    assert running(kiln | {"methodology": "TOOL03@02"}).verdict == "fail"
