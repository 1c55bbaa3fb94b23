"""What must hold of any CLEAR project, in every pathway."""

from functools import cache

import alinea
from hypothesis import given, settings
from hypothesis import strategies as st

FUELS = ["wood", "charcoal", "lpg", "kerosene", "biogas"]
LISTS = ("baseline_fuel", "project_fuel")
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


def earned(project):
    return max(float(clear().run(project)["ER"].to("tCO2e").magnitude), 0)


@few_projects
@given(projects())
def test_the_order_of_the_fuels_changes_nothing(project):
    backwards = project | {name: dict(reversed(project[name].items())) for name in LISTS}
    assert clear().run(backwards)["ER"] == clear().run(project)["ER"]


@few_projects
@given(projects(), st.sampled_from([{"after_sales_support": True}, {"sums_used": True}, {"region": "latin_america"}]))
def test_a_tighter_cap_never_earns_more(project, looser):
    assert earned(project) <= earned(project | looser) + SLACK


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
