"""What must hold of any AMS-II.G or AMS-I.E project. Neither has a cap, so their deductions are tested in its place."""

from datetime import date
from functools import cache
from itertools import pairwise

import alinea
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

methodology = cache(alinea.load)
few_projects = settings(max_examples=10)
every_version = pytest.mark.parametrize("version", ["02", "03", "04", "05"])
PROPOSAL = "AMS-I.E@wb-2007"
SLACK = 1e-6


def amounts(least, most, unit):
    return st.integers(least, most).map(lambda number: f"{number} {unit}")


def scaled(amount, factor):
    number, unit = amount.split()
    return f"{int(number) * factor:.2f} {unit}"


def sample(mean, spread):
    return {"mean": mean, "sd": scaled(mean, spread), "n": 16}


def reduction(name, inputs, **sections):
    return float(methodology(name).run(inputs, **sections)["ER"].to("tCO2e").magnitude)


def never_rises(earnings):
    floored = [max(each, 0) for each in earnings]
    return all(later <= earlier + SLACK for earlier, later in pairwise(floored))


def backwards(members):
    return dict(reversed(members.items()))


# AMS-II.G


def groups(version):
    """Each saves wood, even at the bounds of the samples here: see the reading losing_group."""
    inputs = {
        "N_installed": amounts(500, 900, "device"),
        "HG_p": amounts(40, 60, "TJ/year"),
        "days": amounts(100, 365, "day"),
        "operating": amounts(40, 100, "%"),
        "continued_use": amounts(1, 25, "%"),
        "B_per_device": amounts(4000, 7000, "kg/device/year"),
        "B_leaked": amounts(10, 200, "kg/device/year"),
        "eta_old": amounts(8, 15, "%"),
        "eta_new": amounts(25, 45, "%"),
    }
    if version >= "03":
        inputs["B_new_KPT"] = amounts(300, 900, "kg/device/year")
        inputs |= {"SC_old": amounts(150, 250, "g/kg"), "SC_new": amounts(50, 95, "g/kg")}
    if version == "05":
        inputs["B_new_survey"] = amounts(900, 2000, "kg/device/year")
        inputs["fuel"] = st.sampled_from(["wood", "charcoal"])
    return st.fixed_dictionaries(inputs)


@st.composite
def stove_projects(draw, version):
    methods = {"02": ["wbt"], "05": ["wbt", "kpt", "cct", "survey"]}.get(version, ["wbt", "kpt", "cct"])
    method = draw(st.sampled_from(methods))
    project = {
        "savings_method": method,
        "f_NRB": draw(amounts(10, 100, "%")),
        "fossil_fuel": "lpg",
        "leakage_method": "survey",
        "group": {"north": draw(groups(version)), "south": draw(groups(version))},
    }
    if method != "survey":
        project["baseline_method"] = draw(st.sampled_from(["consumption", "thermal_energy"]))
    if version >= "03":
        project["leakage_method"] = draw(st.sampled_from(["survey", "default_factor"]))
        project["inspection"] = draw(st.sampled_from(["annual", "biennial"]))
    return project


def with_north(project, **changes):
    return project | {"group": project["group"] | {"north": project["group"]["north"] | changes}}


@pytest.mark.slow
@every_version
@few_projects
@given(data=st.data(), percent=st.integers(1, 99))
def test_splitting_or_reordering_groups_changes_nothing(version, data, percent):
    project = data.draw(stove_projects(version))
    project = with_north(project, operating={"yes": 17, "n": 25})
    north, south = project["group"].values()
    parts = {
        name: north | {total: scaled(north[total], share / 100) for total in ("N_installed", "HG_p")}
        for name, share in (("east", percent), ("west", 100 - percent))
    }
    whole = pytest.approx(reduction(f"AMS-II.G@{version}", project), rel=1e-12)
    assert reduction(f"AMS-II.G@{version}", project | {"group": parts | {"south": south}}) == whole
    assert reduction(f"AMS-II.G@{version}", project | {"group": backwards(project["group"])}) == whole


@pytest.mark.slow
@every_version
@settings(max_examples=4)
@given(data=st.data())
def test_the_order_of_a_register_changes_nothing(version, data, tmp_path):
    project = data.draw(stove_projects(version))
    for group in project["group"].values():
        del group["N_installed"], group["days"]
    rows = ["A,north,2023-03-15,", "B,south,2024-02-29,", "C,north,2024-06-01,2024-09-04", "D,south,2022-01-09,"]
    register = tmp_path / "register.csv"
    year = {"2024": {"start": date(2024, 1, 1), "end": date(2024, 12, 31)}}

    def with_rows(rows):
        register.write_text("\n".join(["device_id,group,installed,removed", *rows]), encoding="utf-8")
        return reduction(f"AMS-II.G@{version}", project, periods=year, tables={"register": {"file": str(register)}})

    assert with_rows(data.draw(st.permutations(rows))) == with_rows(rows) > 0


@pytest.mark.slow
@every_version
@few_projects
@given(data=st.data())
def test_a_deduction_from_the_baseline_never_earns_more(version, data):
    project = data.draw(stove_projects(version))
    no_leakage = with_north(project, B_leaked="0 t/device/year")
    no_deduction = with_north(no_leakage, continued_use="0%")
    assert never_rises([reduction(f"AMS-II.G@{version}", each) for each in (no_deduction, no_leakage, project)])


@pytest.mark.slow
@every_version
@few_projects
@given(data=st.data())
def test_a_noisier_sample_of_stoves_never_earns_more(version, data):
    """The inputs turn into samples one after another, in three lots."""
    project = data.draw(stove_projects(version))
    north = project["group"]["north"]
    keys = data.draw(st.permutations([key for key in north if key not in ("N_installed", "days", "fuel")]))
    steps = [project]
    for lot in (keys[:2], keys[2:5], keys[5:]):
        steps.append(with_north(steps[-1], **{key: sample(north[key], 0.3) for key in lot}))
    steps.append(with_north(steps[-1], **{key: sample(north[key], 0.4) for key in keys[:2]}))
    steps.append(steps[-1] | {"f_NRB": sample(project["f_NRB"], 0.4)})
    assert never_rises([reduction(f"AMS-II.G@{version}", each) for each in steps])


@every_version
def test_noise_cannot_turn_two_losses_into_a_saving(version):
    project = {"savings_method": "wbt", "leakage_method": "survey", "fossil_fuel": "lpg", "f_NRB": "80%"}
    project |= {"N_installed": 900, "operating": "90%", "B_per_device": "4 t/device/year", "eta_old": "10%"}
    project |= {"eta_new": sample("12 %", 1), "B_leaked": sample("3 t/device/year", 2)}
    with pytest.raises(alinea.AlineaError, match="losses_do_not_multiply"):
        reduction(f"AMS-II.G@{version}", project)


def test_the_exception_for_a_losing_group_is_reported():
    project = {"savings_method": "wbt", "leakage_method": "default_factor", "f_NRB": "80%", "N_installed": 900}
    project |= {"operating": "90%", "B_per_device": "4 t/device/year", "eta_new": "28%"}
    project["group"] = {"north": {"eta_old": "35%"}, "south": {"eta_old": "10%"}}
    noisy = with_north(project, operating={"yes": 9, "n": 10})
    assert reduction("AMS-II.G@05", noisy) > reduction("AMS-II.G@05", project) > 0
    findings = {(each.kind, each.name) for each in methodology("AMS-II.G@05").run(noisy).findings}
    assert {("reading", "losing_group"), ("flag", "no_saving[north]")} <= findings


# AMS-I.E


def two_members(**inputs):
    member = st.fixed_dictionaries(inputs)
    return st.fixed_dictionaries({"first": member, "second": member})


SPLIT_BY = {"forest": "A_forest", "cropland": "A_cropland", "malfunction": "malfunctioning"}
villages = st.fixed_dictionaries(
    {
        "assessment": st.sampled_from(["indicator", "quantitative"]),
        "N_h": st.integers(1000, 5000),
        "Q_household": amounts(2, 6, "t/household/year"),
        "P_fuelwood": amounts(30, 90, "%"),
        "fossil_fuel": st.sampled_from(["kerosene", "lpg"]),
        "non_use": amounts(0, 40, "%"),
        "leakage_ratio": amounts(0, 50, "%"),
        "GWP_CH4": st.just("21 tCO2e/tCH4"),
        "A_F": amounts(0, 4000, "ha"),
        "MAI_F": amounts(1, 4, "m^3/ha/year"),
        "D_F": amounts(400, 800, "kg/m^3"),
        "A_C": amounts(0, 4000, "ha"),
        "MAI_C": amounts(0, 1, "m^3/ha/year"),
        "forest": two_members(A_forest=amounts(0, 2000, "ha"), G_forest=amounts(1, 3, "t/ha/year")),
        "cropland": two_members(A_cropland=amounts(0, 2000, "ha"), G_cropland=amounts(0, 1, "t/ha/year")),
        "malfunction": two_members(
            malfunctioning=amounts(0, 20, "%"), CH4_emitted=amounts(1, 30, "kgCH4/household/year")
        ),
    }
)


@pytest.mark.slow
@few_projects
@given(villages, st.integers(1, 99))
def test_splitting_or_reordering_land_and_faults_changes_nothing(village, percent):
    split = {}
    for index, total in SPLIT_BY.items():
        first, second = village[index].values()
        shares = {"east": percent / 100, "west": 1 - percent / 100}
        split[index] = {name: first | {total: scaled(first[total], share)} for name, share in shares.items()}
        split[index]["second"] = second
    whole = reduction(PROPOSAL, village)
    assert reduction(PROPOSAL, village | split) == whole
    assert reduction(PROPOSAL, village | {index: backwards(village[index]) for index in SPLIT_BY}) == whole


@few_projects
@given(villages)
def test_the_discount_for_leakage_never_earns_more(village):
    none = reduction(PROPOSAL, village | {"leakage_ratio": "0%"})
    stricter = reduction(PROPOSAL, village, readings={"leakage_threshold": "five_percent"})
    assert never_rises([none, reduction(PROPOSAL, village), stricter])


@pytest.mark.slow
@few_projects
@given(villages)
def test_a_noisier_survey_of_households_never_earns_more(village):
    plain = reduction(PROPOSAL, village)
    for key in ("Q_household", "P_fuelwood", "MAI_F", "non_use", "leakage_ratio"):
        noisy = [reduction(PROPOSAL, village | {key: sample(village[key], spread)}) for spread in (0.2, 0.6)]
        assert never_rises([plain, *noisy])
