"""The list of changes between two methodologies."""

import pytest
from alinea.analysis.diff.comparison import compare

BASE = """
index group  @ para 1
  default all
choice method  @ para 2
  option quick "By a short test."
  option slow "By a long test."
input N[group]: device  @ para 3
  "Devices in use."
  range at least 0 device
input use: t/device  @ para 4
  "Fuel for each device."
  default 2 t/device
constant NCV = 0.015 TJ/t  @ para 5
constant EF = 80 tCO2/TJ  @ para 6
equation fuel[group]: t  @ para 7
  when method is quick: N * use * 0.9
  when method is slow: N * use
result ER: tCO2e  @ para 8
  = sum(fuel over group) * NCV * EF
require some_devices  @ para 9
  = sum(N over group) >= 10 device
"""


@pytest.fixture
def edited(compared):
    def edited(*replacements, base=BASE):
        text = base
        for old, new in zip(replacements[::2], replacements[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return compared(base, text).changes

    return edited


def kinds_of(changes):
    return sorted((each.name, each.kind) for each in changes)


def test_layout_comments_order_and_descriptions_are_no_change(edited):
    first = "constant NCV = 0.015 TJ/t  @ para 5\n"
    assert not edited(
        first, "", "require", f"# A remark.\n{first}require", "* NCV *", "*\n   NCV   *", "in use", "used"
    )


@pytest.mark.parametrize(
    ("replacements", "expected"),
    [
        (("80 t", "81 t"), [("EF", "changed")]),
        (("0.015 TJ/t", "15 MJ/kg"), [("NCV", "equivalent")]),
        (("para 6", "para 16"), [("EF", "moved")]),
        (("N * use * 0.9", "N * use * 0.9  @ eq 4"), [("fuel", "moved")]),
        (("ER: tCO2e", "ER: kgCO2e"), [("ER", "equivalent")]),
        (("default 2 t/device", "default 3 t/device"), [("use", "changed")]),
        (("default 2 t/device", "default 2000 kg/device"), [("use", "equivalent")]),
        (("  default 2 t/device\n", ""), [("use", "changed")]),
        (("default 2 t/device", "default 2 t/device\n  fixed"), [("use", "changed")]),
        (("at least 0 device", "above 0 device"), [("N", "changed")]),
        (("require", "flag"), [("some_devices", "changed")]),
        (("  default all", "  may be empty"), [("group", "changed")]),
        (("EF", "EF_fossil"), [("EF_fossil", "renamed")]),
        (("fuel", "wood"), [("wood", "renamed")]),
        (("group", "batch"), [("batch", "renamed")]),
        (("method", "test_kind"), [("test_kind", "renamed")]),
        (("quick", "brief"), [("brief", "renamed")]),
        (("ER", "reductions", "fuel", "wood"), [("reductions", "renamed"), ("wood", "renamed")]),
        (("EF", "factor", "80 t", "81 t"), [("factor", "changed"), ("factor", "renamed")]),
        (("fuel", "wood", "0.9", "0.8"), [("wood", "changed"), ("wood", "renamed")]),
        (
            ('  option slow "By a long test."\n', "", "  when method is slow: N * use\n", ""),
            [("fuel", "changed"), ("method", "changed")],
        ),
    ],
)
def test_one_edit(edited, replacements, expected):
    assert kinds_of(edited(*replacements)) == expected


def test_a_change_has_both_citations_and_its_reach(edited):
    (change,) = edited("80 tCO2/TJ  @ para 6", "81 tCO2/TJ  @ para 7")
    assert (change.old.citation, change.new.citation, change.reaches) == ("para 6", "para 7", ("ER",))
    assert edited("at least 0", "above 0")[0].reaches == ("ER", "verdict")


def test_a_range_comes_with_a_value_that_only_one_side_takes(edited):
    example = edited("at least 0 device", "above 0 device")[0].example
    assert (example.inputs, example.old, example.new) == ((("N", "0 device"),), "accepted", "refused")


def test_another_input_in_the_same_place_is_no_rename(edited):
    changes = edited("* use", "* sold", "input use", "input sold", "Fuel for each device.", "Charcoal bought.")
    assert kinds_of(changes) == [("fuel", "changed"), ("sold", "added"), ("use", "removed")]


def test_two_unrelated_products_are_no_rename(kinds):
    text = "input {0}: number  @ para {3}\nequation {1}: number  @ para {3}\n  = {0} * {0}\n"
    text += "flag {2}  @ para {3}\n  = {1} > 1"
    assert {kind for _, kind in kinds(text.format("a", "b", "c", 1), text.format("p", "q", "r", 2))} == {
        "added",
        "removed",
    }


def test_one_attestation_for_another_is_no_rename(kinds):
    assert kinds('attest a\n  "One."', 'attest b\n  "Other."') == [("a", "removed"), ("b", "added")]


def test_a_reworded_attestation_is_left_to_the_reader(kinds):
    assert kinds('attest a\n  "It is new."', 'attest a\n  "It is old."') == [("a", "undecided")]


def test_two_indexes_that_swap_places_change_a_subscript(kinds):
    text = """
    index port
      member north
      member south
    index from_port in port
    index to_port in port
    input cargo[{}]: t
    result y: t
      = cargo[north, south]
    """
    assert dict(kinds(text.format("from_port, to_port"), text.format("to_port, from_port")))["y"] != "equivalent"


FUNCTION = """
function saving(old, new)
  let ratio = old / new
  = 1 - ratio
input a: number
input b: number
equation first: number
  = saving(a, b)
result second: number
  = saving(b, a) + first
"""


@pytest.mark.parametrize(
    ("replacements", "expected"),
    [
        (("1 - ratio", "1 + ratio"), [("saving", "changed")]),
        (("1 - ratio", "-(ratio - 1)"), [("saving", "equivalent")]),
        (("ratio", "share"), [("saving", "equivalent")]),
        (("saving", "gain"), [("gain", "renamed")]),
        (("saving(a, b)", "saving(a, 2 * b)"), [("first", "changed")]),
        (("saving(a, b)", "1 - a / b"), [("first", "equivalent")]),
    ],
)
def test_a_function_and_its_steps_are_one_change(edited, replacements, expected):
    assert kinds_of(edited(*replacements, base=FUNCTION)) == expected


SAMPLED = """
use "sampling.alinea"
input share: fraction
  monitored every 1 year
  sampled confidence 90%, precision 10%, conservative lower
result y: number
  = share
"""


@pytest.mark.parametrize("edit", [("90%", "95%"), ("10%", "5%"), ("lower", "upper")])
def test_a_sampling_clause_comes_with_a_sample(edited, edit):
    (change,) = edited(*edit, base=SAMPLED)
    assert (change.name, change.kind) == ("share", "changed")
    assert "share.n" in dict(change.example.inputs)


def test_a_frequency_is_compared_by_its_value(edited):
    assert kinds_of(edited("1 year", "365 day", base=SAMPLED)) == [("share", "equivalent")]
    assert kinds_of(edited("1 year", "2 year", base=SAMPLED)) == [("share", "changed")]


def test_a_cap(edited):
    base = "input a: t\ncap held: t\n  = a\n  at most 4 t\nresult y: t\n  = held"
    assert kinds_of(edited("4 t", "4000 kg", base=base)) == [("held", "equivalent")]
    assert kinds_of(edited("4 t", "4001 kg", base=base)) == [("held", "changed")]
    assert kinds_of(edited("cap", "equation", "a\n  at most 4 t", "min(a, 4 t)", base=base)) == [("held", "changed")]


def test_lookup_rows(kinds, write):
    write("old.csv", "land,EF\nKenya,100\nPeru,200\nChad,300\n")
    write("new.csv", "land,EF\nPeru,0.2\nKenya,0.11\nMali,0.4\n")
    text = 'index land from grid\nlookup grid[land] from "{}"\n  column EF: {}/kWh'
    assert kinds(text.format("old.csv", "gCO2e"), text.format("new.csv", "kgCO2e")) == [
        ("EF", "equivalent"),
        ("EF[Chad]", "removed"),
        ("EF[Kenya]", "changed"),
        ("EF[Mali]", "added"),
        ("land", "changed"),
    ]


def test_a_table(edited):
    base = "table log\n  column id: text\n  column size: t\n  key id\nresult y: t\n  = sum(log.size over log)"
    assert kinds_of(edited("  key id\n", "", base=base)) == [("log", "changed")]
    assert kinds_of(edited("column size", "optional column size", base=base)) == [("log.size", "changed")]
    assert kinds_of(edited("size", "mass", base=base)) == [("log.mass", "renamed")]
    assert kinds_of(edited("log", "book", base=base)) == [("book", "renamed")]


def test_the_adopted_option_of_a_reading(kinds):
    text = 'reading rate\n  "Unclear."\n  printed "Both."\n  adopted "One."\n  because "So."\n  option {}\n  option {}'
    assert kinds(text.format("low", "high"), text.format("high", "low")) == [("rate", "changed")]


def changes_between(old, new):
    return {each.name: each for each in compare(f"AMS-II.G@{old}", f"AMS-II.G@{new}").changes}


def added_options(change):
    return [line.text for line in change.new.lines if line.is_different and line.keyword == "option"]


@pytest.mark.slow
def test_the_redline_of_version_03():
    changes = changes_between("02", "03")
    assert added_options(changes["savings_method"]) == ["option kpt", "option cct"]
    assert added_options(changes["leakage_method"]) == ["option default_factor"]
    assert added_options(changes["inspection"]) == ["option biennial"]
    assert changes["EF_fossil"].example.new == "81.6 tCO2/TJ"
    assert (changes["eta_new"].example.old, changes["eta_new"].example.new) == ("1 year", "2 year")
    assert changes["no_overlap_with_registered_projects"].kind == "removed"
    assert "ER" not in changes
    assert "savings_method" in dict(changes["no_saving"].example.terms)


@pytest.mark.slow
def test_the_redline_of_version_05():
    changes = changes_between("04", "05")
    assert changes["ER"].kind == "equivalent"
    assert "savings_method is not survey" in changes["ER"].details[0].same_where
    assert changes["B_old"].details[0].text == "Its type was t/year, and is t/device/year."
    assert added_options(changes["savings_method"]) == ["option survey"]
    assert "period.start" not in dict(changes["B_new_KPT"].example.inputs)
    assert changes["charcoal_factor"].kind == "added"
    assert not {"EF_fossil", "NCV_biomass", "margin_biennial"} & changes.keys()


def test_a_rename_with_another_description_says_so(compared):
    text = 'input {0}: t\n  "Fuel that each of the stoves burns in the {1}."\nresult y: t\n  = {0}'
    (change,) = compared(text.format("a", "baseline"), text.format("b", "project")).changes
    assert change.kind == "renamed"
    assert change.details[0].text.endswith("It was: Fuel that each of the stoves burns in the baseline.")
