"""What must hold of any CLEAR project, in every pathway."""

from datetime import date
from functools import cache

import alinea
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

FUELS = ["wood", "charcoal", "lpg", "kerosene", "biogas"]
LISTS = ("baseline_fuel", "project_fuel")
LIFTED = [
    {"uptake_limit_unsupported": "100%"},
    {"kpt_savings_share": "100%"},
    {"displacement_limit_survey": "100%"},
    dict.fromkeys(["wood_cap", "latin_wood_cap", "charcoal_cap"], "1 TJ/person/year"),
]
LOG = ["A,2023-12-30,10", "A,2024-03-01,40", "A,2024-03-01,55", "A,2024-12-31,95", "A,2025-01-02,99"]
LOG += ["B,2024-02-01,5", "B,2024-07-01,70"]
SLACK = 1e-6
few_projects = settings(max_examples=25)


@cache
def clear():
    return alinea.load("CLEAR@2024-draft")


def amounts(least, most, unit):
    return st.integers(least, most).map(lambda number: f"{number} {unit}")


@st.composite
def projects(draw):
    stove = draw(st.sampled_from([*FUELS, "electricity"]))
    fuels = draw(st.lists(st.sampled_from(FUELS), min_size=1, max_size=3, unique=True))
    shares = {1: [100], 2: [50, 50], 3: [60, 25, 15]}[len(fuels)]
    return {
        "pathway": draw(st.sampled_from(["metered_kpt", "metered_backcalc", "kpt", "cct"])),
        "stove_fuel": stove,
        "region": draw(st.sampled_from(["latin_america", "other"])),
        "N_h": 5000,
        "H_s": "4 person/household",
        "uptake": draw(amounts(50, 100, "%")),
        "after_sales_support": False,
        "f_NRB": draw(amounts(5, 90, "%")),
        "sums_used": False,
        "sums_p_value": 0.5,
        "sums_events_per_day": 3,
        "country": "Kenya",
        "TDL": "15%",
        "EC_metered": draw(amounts(1, 8, "MJ/person/day")),
        "SC_p": draw(amounts(400, 2000, "kJ/kg")),
        **({"EC_elec_person": "1 MJ/person/day"} if stove == "electricity" else {}),
        "baseline_fuel": {
            fuel: {
                # Few values, so that fuels tie for the most energy.
                "EC_base": draw(st.sampled_from(["5 MJ/person/day", "15 MJ/person/day", "40 MJ/person/day"])),
                "cooking_share": f"{share}%",
                "SC_b": draw(amounts(1, 5, "MJ/kg")),
                "U": draw(amounts(5, 90, "%")),
            }
            for fuel, share in zip(fuels, shares, strict=True)
        },
        "project_fuel": {fuel: {"EC_proj": draw(amounts(1, 6, "MJ/person/day"))} for fuel in fuels},
    }


def reduction(project, **sections):
    return float(clear().run(project, **sections)["ER"].to("tCO2e").magnitude)


def earned(project, **sections):
    return max(reduction(project, **sections), 0)


@pytest.mark.slow
@few_projects
@given(projects())
def test_the_order_of_the_fuels_changes_nothing(project):
    backwards = project | {name: dict(reversed(project[name].items())) for name in LISTS}
    assert clear().run(backwards)["ER"] == clear().run(project)["ER"]


@settings(max_examples=10)
@given(projects(), st.integers(1, 4999))
def test_splitting_the_households_changes_nothing(project, part):
    parts = [reduction(project | {"N_h": households}) for households in (part, project["N_h"] - part)]
    assert sum(parts) == pytest.approx(reduction(project), rel=1e-12)


@pytest.mark.slow
@settings(max_examples=6)
@given(project=projects(), pathway=st.sampled_from(["metered_kpt", "metered_backcalc"]), rows=st.permutations(LOG))
def test_the_order_of_meter_readings_changes_nothing(project, pathway, rows, tmp_path):
    del project["EC_metered"]
    log = tmp_path / "meters.csv"
    log.write_text("\n".join(["meter_id,time,counter", *rows]), encoding="utf-8")
    result = clear().run(
        project | {"pathway": pathway},
        periods={"2024": {"start": date(2024, 1, 1), "end": date(2024, 12, 31)}},
        tables={"meters": {"file": str(log), "units": {"counter": "kWh"}}},
    )
    assert result["meters_total"].to("kWh").magnitude == (95 - 10) + (70 - 5)


@pytest.mark.slow
@settings(max_examples=10)
@given(projects())
def test_no_cap_earns_more_than_its_absence(project):
    capped = earned(project)
    for limits in LIFTED:
        deviations = {name: {"value": value, "reason": "Lifted."} for name, value in limits.items()}
        assert capped <= earned(project, deviations=deviations) + SLACK, limits


@pytest.mark.slow
@few_projects
@given(projects(), st.sampled_from([{"after_sales_support": True}, {"sums_used": True}, {"region": "latin_america"}]))
def test_a_tighter_cap_never_earns_more(project, looser):
    assert earned(project) <= earned(project | looser) + SLACK


@pytest.mark.slow
@few_projects
@given(projects(), st.data())
def test_a_noisier_sample_never_earns_more(project, data):
    places = [(project, name) for name in ("H_s", "uptake", "EC_metered", "SC_p")]
    places += [(fuel, name) for listed in LISTS for fuel in project[listed].values() for name in fuel]
    holder, name = data.draw(st.sampled_from([place for place in places if place[1] != "cooking_share"]))
    mean, earnings = holder[name], [earned(project)]
    number, unit = mean.split()
    for spread in (0.3, 0.8):
        holder[name] = {"mean": mean, "sd": f"{int(number) * spread:.2f} {unit}", "n": 16}
        earnings.append(earned(project))
    assert earnings[0] + SLACK >= earnings[1] >= earnings[2] - SLACK
