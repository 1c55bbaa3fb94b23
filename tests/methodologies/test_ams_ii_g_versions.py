"""The changes between versions of AMS-II.G, against lists made from the two redlines."""

import json

import alinea
import pytest

# Each change of substance, with the declarations that carry it.
REDLINES = {
    ("02", "03"): {
        "the rule on overlap is struck": "no_overlap_with_registered_projects",
        "one emission factor": "EF_fossil EF_listed fossil_fuel substitute EF_fossil_highest",
        "options 1 and 3": "savings_method B_savings B_new B_new_KPT SC_old SC_new tests_follow_protocol",
        "the samples of options 1 and 3": "test_populations_fit",
        "0.95 for leakage": "leakage_method B_old leakage_factor programme_leakage_factor",
        "checks every two years": "eta_new operating devices_checked_on_time efficiency_checked_on_time",
        "95/5 if biennial": "inspection confidence_level margin_of_error confidence_biennial margin_biennial",
        "a yearly sample serves for a year": "inspected_as_stated fits_annual_inspection",
        "the guidelines on sampling": "samples_valid",
    },
    ("03", "04"): {
        "95/10 if biennial": "margin_biennial",
        "national defaults": "national_default approved_method two_signs_of_scarcity scarcity_is_real",
        "paragraph 27": "monitoring_recorded",
        "rules for programmes": "share_chosen_in_advance settled_before_inclusion savings_method",
        "a programme settles its baseline": "baseline_method B_per_device eta_old old_device SC_old",
    },
    ("04", "05"): {
        "use in the project's region": "non_renewable_since_1989",
        "wood per device": "ER B_baseline B_displaced B_leakage B_new B_old B_savings",
        "totals from wood per device": "B_old_project B_baseline_project wood_per_old_device",
        "equation 4": "savings_method B_new_survey B_new_net test_populations_fit efficiency_checked_on_time",
        "a standard for water boiling tests": "tests_follow_protocol same_test_protocol",
        "heat is measured directly": "heat_measured_directly",
        "charcoal": "fuel charcoal_factor charcoal_factor_credible wood_per_fuel",
        "replacements move to paragraph 22": "replacements_equivalent",
        "efficiency is checked yearly": "eta_new SC_new B_new_KPT test_interval efficiency_checked_yearly",
        "footnote 12": "efficiency_lasts lasting_test_interval biennial_checks_justified",
        "parameter table 7": "f_NRB DRB share_updated_on_time",
    },
}
OUR_OWN = {"reading", "check", "flag"}


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new"), REDLINES)
def test_the_diff_lists_what_the_redline_changes_and_nothing_else(old, new):
    changes = json.loads(alinea.diff(f"AMS-II.G@{old}", f"AMS-II.G@{new}").to_json())["changes"]
    listed = {each["name"] for each in changes if each["kind"] != "moved" and each["category"] not in OUR_OWN}
    assert listed == {name for names in REDLINES[old, new].values() for name in names.split()}
