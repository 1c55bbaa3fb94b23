"""How the changes are grouped and ordered, and what is said of a definition that is proved the same."""

import json

import pytest
from alinea.analysis.diff.comparison import compare
from alinea.reports.html.diff_page import page
from alinea.reports.text.diff import summary
from alinea.reports.text.plain import as_text


def outline(comparison):
    return [(each.effect, each.title, sorted(c.name for c in each.consequences)) for each in comparison.causes]


def words(comparison):
    return " ".join(as_text(summary(comparison)).split())


@pytest.fixture(scope="module")
def from_03_to_05():
    return compare("AMS-II.G@03", "AMS-II.G@05")


@pytest.mark.slow
def test_per_device_is_one_change_after_those_that_move_tonnes(from_03_to_05):
    titles = [each.title for each in from_03_to_05.causes]
    assert titles[:2] == ["margin_biennial", "wood_per_fuel"]
    per_device = from_03_to_05.causes[titles.index("Values are now per device")]
    amounts = {"B_baseline", "B_displaced", "B_leakage", "B_new", "B_old", "B_savings"}
    assert amounts | {"ER"} <= {each.name for each in per_device.consequences}
    assert (
        "charcoal_factor (input, para 14) Mass of wet firewood that makes a unit mass of dry charcoal. default 6 added"
        in (words(from_03_to_05))
    )


def test_every_change_has_one_cause(from_03_to_05):
    grouped = [id(change) for cause in from_03_to_05.causes for change in cause.changes]
    assert sorted(grouped) == sorted(id(each) for each in from_03_to_05.changes if each.kind != "moved")


def test_an_equivalent_result_names_the_margin_that_can_move_it(from_03_to_05):
    (result,) = (each for each in from_03_to_05.changes if each.name == "ER")
    assert (result.kind, result.moved_by[0]) == ("equivalent", "margin_biennial")
    for shown in (words(from_03_to_05), page(from_03_to_05)):
        assert "Changes upstream can still move it: margin_biennial" in shown


REWRITTEN = """
index fuel
  member wood
  member coal
lookup factors[fuel]
  column EF: number
  row wood: {}
  row coal: 2
function doubled(x)
  = x * {}
input a: number
  default {}
equation b: number
  = doubled(a) + EF[wood]
constant apart = {}
result y: number
  = {}
"""


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((1, 2, 3, 9), ()),
        ((5, 2, 3, 4), ("EF",)),
        ((1, 5, 3, 4), ("doubled",)),
        ((1, 2, 5, 4), ("a",)),
        ((1, 2, "300%", 4), ()),
    ],
)
def test_a_rewrite_names_just_the_changes_upstream(compared, values, expected):
    found = compared(REWRITTEN.format(1, 2, 3, 4, "2 * b"), REWRITTEN.format(*values, "b + b")).changes
    assert [(each.kind, each.moved_by) for each in found if each.name == "y"] == [("equivalent", expected)]


def test_a_definition_is_not_upstream_of_itself(compared):
    old = "input a: number\nresult y: number\n  = a"
    new = "input a: number\ninput k: number\n  default 1\nresult y: number\n  = a * k"
    found = compared(old, new).changes[0]
    assert (found.name, found.details[0].same_where, found.moved_by) == ("y", ("k is left at its default",), ())


WAYS = """
choice way
  option first
{}
input a: number
result y: number
  when way is first: a * {}
{}
"""
SECOND = """  when way is second: b * k
input b: number
constant k = 3
attest b_measured
  only when way is second
attest any_measured
  only when way is one of (first, second)
"""


def test_a_new_option_holds_what_only_it_needs(compared):
    found = compared(WAYS.format("", 2, ""), WAYS.format("  option second", 2, SECOND))
    assert outline(found) == [("results", "way", ["b", "b_measured", "k", "y"]), ("verdict", "any_measured", [])]
    assert outline(compared(WAYS.format("  option second", 2, SECOND), WAYS.format("", 2, ""))) == outline(found)


def test_another_edit_in_the_same_equation_is_not_put_down_to_the_option(compared):
    found = compared(WAYS.format("", 2, ""), WAYS.format("  option second", 5, SECOND))
    assert outline(found)[:2] == [("results", "y", []), ("results", "way", ["b", "b_measured", "k"])]
    assert found.causes[1].also_edits == ("y",)


def test_an_interval_that_a_requirement_reads_can_change_the_verdict(compared):
    text = "input a: t\n  monitored every {0} year\ninput b: t\n  monitored every {0} year\ninput age: year\n"
    text += "require on_time\n  = age <= a.interval\nresult y: t\n  = a + b"
    assert outline(compared(text.format(1), text.format(2))) == [("verdict", "a", ["on_time"]), ("other", "b", [])]


def test_an_interval_read_through_a_function_can_change_the_verdict(from_03_to_05):
    reaches = {each.name: each.reaches for each in from_03_to_05.changes}
    assert reaches["eta_new"] == reaches["f_NRB"] == ("verdict",)


def test_a_brief_example_shows_the_edit_without_the_changes_upstream(compared):
    names = [f"a{at}" for at in range(9)]
    text = "".join(f"input {name}: number\n  range at least 1 and at most 1\n" for name in names)
    text += f"equation b: number\n  = {' + '.join(names)} + {{}}\nresult y: number\n  = b * {{}}"
    assert "With b = 10 (from 9 inputs, which --all lists): 20 → 30" in words(
        compared(text.format(1, 2), text.format(2, 3))
    )


def test_an_example_says_how_much_is_the_edits_own(compared):
    text = "input a: number\n  range at least 1 and at most 1\nequation b: number = a + {}\nresult y: number = b * {}"
    told = words(compared(text.format(9, 2), text.format(10, 3)))
    assert "With a = 1: 20 → 33. This edit alone gives 30;" in told


def test_a_brief_example_names_the_option_that_only_one_side_has(compared):
    names = [f"a{at}" for at in range(9)]
    text = "".join(f"input {name}: number\n  range at least 1 and at most 1\n" for name in names)
    text += f"equation b: number\n  = {' + '.join(names)}\n"
    old = (
        "reading half\n  option halved\n  option whole\nresult y: number\n  when half is halved: b / 2\n  otherwise: b"
    )
    told = words(compared(text + old, text + "result y: number\n  = b / 2"))
    assert "half = whole" in told and "lists): 9 → 4.5" in told


def test_a_new_index_is_one_change(compared):
    text = "{}input a{}: t\nequation b{}: t\n  = a\nresult y: t\n  = {}"
    found = compared(text.format("", "", "", "b"), text.format("index site\n", "[site]", "[site]", "sum(b over site)"))
    assert outline(found) == [("results", "Values are now for each site", ["a", "b", "site", "y"])]


def test_an_edit_made_with_a_change_of_unit_is_still_shown(compared):
    text = "input n: device\ninput a: t/device\nequation b: {0}\n  = {1}\nequation c: {0}\n  = b\nresult y: t\n  = {2}"
    found = compared(text.format("t", "a * n", "c"), text.format("t/device", "a * 0.9", "c * n"))
    assert [(each.name, each.kind) for each in found.causes[0].consequences if each.name == "y"] == [("y", "changed")]
    assert "+ = a * 0.9" in words(found)
    assert page(found).count('class="consequence" open') == 2


def test_the_cells_of_a_lookup_and_a_new_member_are_grouped(compared):
    text = "index f\n  member a\n  member b\n{}lookup l[f]\n  column EF: number\n  row a: {}\n  row b: {}\n{}"
    text += "result y: number\n  = sum(EF over f)"
    found = compared(text.format("", 1, 2, ""), text.format("  member c\n", 3, 4, "  row c: 5\n"))
    assert outline(found) == [("results", "2 values of EF", ["EF[a]", "EF[b]"]), ("results", "f", ["EF[c]"])]


def test_a_helper_that_changes_nothing_comes_last(compared):
    old = "input a: number\nresult y: number\n  = 0.95 * a\nflag odd\n  = a > 1"
    new = "input a: number\nconstant k = 95%\nresult y: number\n  = a * k\nflag odd\n  = a > 2"
    assert outline(compared(old, new)) == [("other", "odd", []), ("none", "y", ["k"])]


def test_with_a_project_the_largest_cause_comes_first(compared):
    text = "input n: t\nconstant a = {}\nconstant b = {}\nresult y: t\n  = n * (a + b)"
    sides = text.format(1, 1), text.format(2, 9)
    assert [each.title for each in compared(*sides).causes] == ["a", "b"]
    assert [each.title for each in compared(*sides, '[inputs]\nn = "1 t"').causes] == ["b", "a"]


def test_a_new_version_of_a_tool_holds_its_changes(compared, write):
    tool = 'methodology "Tool" version "{}"\ninput a: t  @ para 1\nconstant k = {}  @ para 1\n'
    tool += "result PE: t  @ para 2\n  = a * k\n"
    write("one.alinea", tool.format(1, 2))
    write("two.alinea", tool.format(2, 3) + "attest metered  @ para 3\n")
    host = 'use "{}.alinea" as burn  @ para 4\nresult y: t\n  = burn.PE'
    found = compared(host.format("one"), host.format("two"))
    assert outline(found) == [("results", "burn", ["burn.k", "burn.metered"])]


def test_both_wordings_and_the_causes_are_in_every_format(cli, write, tmp_path):
    text = 'methodology "T" version "{}"\nattest kept  @ para 1\n  "Records are kept for {} years."\n'
    files = write("a.alinea", text.format(1, "two")), write("b.alinea", text.format(2, "five"))
    out = cli("diff", *files, "--html", tmp_path / "d.html").out
    for shown in (out, (tmp_path / "d.html").read_text(encoding="utf-8")):
        assert shown.index("kept for two years") < shown.index("kept for five years")
    data = json.loads(cli("diff", *files, "--json").out)
    (cause,) = data["causes"]
    wordings = data["changes"][cause["lead"]]["details"][0]["wordings"]
    assert (cause["effect"], wordings["old"], wordings["new"]) == (
        "verdict",
        "Records are kept for two years.",
        "Records are kept for five years.",
    )
