"""What the changes do to a project. Expected steps are worked out from the definition of the Shapley value."""

from fractions import Fraction

import pytest
from alinea.analysis.diff.comparison import compare
from alinea.diagnostics import AlineaError

STOVES = """
methodology = "AMS-II.G@{}"
[inputs]
savings_method = "wbt"
f_NRB = 0.8
B_per_device = "4 t/device/year"
old_device = "three_stone"
eta_new = "28%"
N_installed = 12000
"""
PRODUCT = "input n: number\nconstant a = {}\nconstant b = {}\nresult y: t\n  = n * a * b * 1 t"
TEN = "[inputs]\nn = 10\n"


def steps_of(comparison):
    impact = comparison.impact
    assert sum(step.delta for step in impact.steps) == impact.end - impact.start
    return {step.name: step.delta for step in impact.steps}


@pytest.mark.slow
def test_kerosene_rises_by_its_emission_factor_alone(write):
    inputs = 'leakage_method = "survey"\noperating = "91%"\nB_leaked = "0.1 t/device/year"\nfossil_fuel = "kerosene"'
    comparison = compare("AMS-II.G@02", "AMS-II.G@03", write("project.toml", STOVES.format("02") + inputs))
    terajoules = 12000 * Fraction("0.91") * Fraction("3.9") * Fraction(18, 28) * Fraction("0.8") * Fraction("0.015")
    assert steps_of(comparison) == {"EF_fossil": terajoules * (Fraction("81.6") - Fraction("71.5"))}


@pytest.mark.slow
def test_a_biennial_sample_rises_by_the_precision_rule_alone(write):
    inputs = 'leakage_method = "default_factor"\noperating = { yes = 85, n = 100 }\ninspection = "biennial"'
    comparison = compare("AMS-II.G@03", "AMS-II.G@05", write("project.toml", STOVES.format("03") + inputs))
    margin = 1.959964 * (0.85 * 0.15 / 100) ** 0.5
    rise = 12000 * margin * 4 * 0.95 * (1 - 10 / 28) * 0.8 * 0.015 * 81.6
    assert steps_of(comparison) == {"margin_biennial": pytest.approx(rise)}


def test_two_changes_share_what_they_do_together(compared):
    # a alone adds 10 × 1 × 5, or 10 × 1 × 7 after b; b alone adds 10 × 2 × 2, or 10 × 3 × 2 after a.
    assert steps_of(compared(PRODUCT.format(2, 5), PRODUCT.format(3, 7), TEN)) == {"a": 60, "b": 50}


def test_the_order_of_declarations_does_not_matter(compared):
    new = "result y: t\n  = n * a * b * 1 t\nconstant b = 7\nconstant a = 3\ninput n: number"
    assert steps_of(compared(PRODUCT.format(2, 5), new, TEN)) == {"a": 60, "b": 50}


def test_changes_that_cancel_are_both_shown(compared):
    assert steps_of(compared(PRODUCT.format(2, 6), PRODUCT.format(3, 4), TEN)) == {"a": 50, "b": -50}


def test_changes_that_work_only_together_share_alike(compared):
    assert steps_of(compared(PRODUCT.format(0, 0), PRODUCT.format(3, 4), TEN)) == {"a": 60, "b": 60}


def test_many_changes_still_add_up(compared):
    def text(value):
        names = [f"k{at}" for at in range(12)]
        return "".join(f"constant {name} = {value}\n" for name in names) + f"result y: number\n  = {' * '.join(names)}"

    comparison = compared(text(1), text(2), "[inputs]")
    assert (len(steps_of(comparison)), comparison.impact.end) == (12, 2**12)
    assert not comparison.impact.is_over_all_orders


def test_a_new_dimension_is_one_step_with_its_users(compared):
    text = "input n: device\nconstant k = {}\nequation B: {}\n  = {}\nresult y: t\n  = {} * k"
    old, new = text.format(1, "t", "n * 2 t/device", "B"), text.format(2, "t/device", "3 t/device", "B * n")
    assert steps_of(compared(old, new, TEN)) == {"B + y": 15, "k": 25}


def test_a_dependency_that_turns_round_is_one_step(compared):
    text = "input n: number\nequation a: number\n  = {}\nequation b: number\n  = {}\nresult y: number\n  = a + b"
    assert steps_of(compared(text.format("n", "a + 1"), text.format("b + 2", "n"), TEN)) == {"a + b": 1}


def test_changes_that_fail_apart_are_one_step(compared):
    text = "constant a = {}\nconstant b = {}\nconstant c = {}\nresult y: number\n  = 6 / (a - b) + c"
    assert steps_of(compared(text.format(2, 1, 0), text.format(4, 2, 5), "[inputs]")) == {"a + b": -3, "c": 5}


def test_a_result_in_another_unit(compared):
    comparison = compared(PRODUCT.format(2, 5), PRODUCT.format(3, 5).replace("y: t", "y: kg"), TEN)
    assert (comparison.impact.start, steps_of(comparison)) == (100_000, {"a": 50_000})


def test_a_result_of_another_dimension_has_no_waterfall(compared):
    impact = compared(PRODUCT.format(2, 5), PRODUCT.format(2, 5).replace(" t", " TJ"), TEN).impact
    assert (impact.result, impact.start, impact.steps) == ("", None, ())


@pytest.mark.parametrize("given", ["n", "units"])
def test_a_renamed_input_is_found_under_either_name(compared, given):
    old = PRODUCT.replace("n: number", "n: number\n  default 1")
    new = old.replace("n:", "units:").replace("n *", "units *")
    comparison = compared(old.format(2, 5), new.format(3, 5), f"[inputs]\n{given} = 10")
    assert (comparison.impact.start, steps_of(comparison)) == (100, {"a": 50})


def test_a_renamed_index_and_option(compared):
    text = 'index site\nchoice way[site]\n  option fast "Quick."\n  option slow "Not."\nconstant k = {}\n'
    text += "result y: number\n  = count(way is fast over site) * k"
    new = text.replace("site", "place").replace("fast", "rapid")
    project = '[inputs.site.fast]\nway = "fast"\n[inputs.site.b]\nway = "slow"'
    assert steps_of(compared(text.format(1), new.format(4), project)) == {"k": 3}


def test_a_changed_function_is_one_step(compared):
    text = "function f(x)\n  = x * {}\ninput n: number\nequation a: number\n  = f(n)\nresult y: number\n  = f(a)"
    assert steps_of(compared(text.format(2), text.format(3), TEN)) == {"f": 50}


def test_a_deviation_hides_the_change_to_its_constant(compared):
    project = TEN + '[deviations]\na = { value = 4, reason = "Approved" }'
    assert steps_of(compared(PRODUCT.format(2, 5), PRODUCT.format(3, 7), project)) == {"b": 80}


def test_periods_are_added_up(compared):
    project = "[periods.one]\ninputs = { n = 10 }\n[periods.two]\ninputs = { n = 20 }"
    assert steps_of(compared(PRODUCT.format(2, 5), PRODUCT.format(3, 7), project)) == {"a": 180, "b": 150}


TABLE = """
table log
  column size: t
constant k = {}
cap counted[log]: t
  = log.size
  at most {} t
result y: t
  = sum(counted over log) * k
"""


@pytest.mark.parametrize("names", [("log", "size"), ("book", "size"), ("log", "mass")])
def test_an_equation_for_each_row_of_a_file(compared, write, names):
    write("log.csv", "size (t)\n1\n5\n9\n")
    new = TABLE.format(2, 6).replace("log", names[0]).replace("size", names[1])
    # The rows count 9 t, then 12 t.
    steps = steps_of(compared(TABLE.format(1, 4), new, '[tables.log]\nfile = "log.csv"'))
    assert steps == {"k": Fraction(21, 2), "counted": Fraction(9, 2)}


NEEDS_M = "input n: number\ninput m: number\nconstant a = 2\nconstant b = 5\nresult y: t\n  = (n + m) * a * b * 1 t"


def test_an_input_that_only_one_version_has_is_named(compared):
    comparison = compared(PRODUCT.format(2, 5), NEEDS_M, TEN + "m = 1")
    assert steps_of(comparison) == {"y": 10}
    assert [(each.name, each.side, each.status) for each in comparison.impact.needs] == [("m", "new", "given")]


def test_a_version_that_lacks_an_input_has_no_result(compared):
    impact = compared(PRODUCT.format(2, 5), NEEDS_M, TEN).impact
    assert (impact.start, impact.end, impact.steps) == (100, None, ())
    assert [(each.name, each.side, each.status) for each in impact.needs] == [("m", "new", "missing")]


def test_a_name_that_neither_version_knows_is_refused(compared):
    with pytest.raises(AlineaError, match="no input nn"):
        compared(PRODUCT.format(2, 5), PRODUCT.format(3, 5), TEN + "nn = 1")


SITES = """
index site  @ para 1
  default all
choice way  @ para 1
  option counted
  option weighed
input n[site]: number  @ para 1
input w[site]: number  @ para 1
input k: number  @ para 1
  default 1
reading days  @ para 1
  "Unclear."
  printed "Both."
  adopted "Once."
  because "So."
  option once
  option twice
equation base[site]: number  @ para 1
  when way is counted: n
  when way is weighed: w
result y: day  @ para 1
  when days is once: sum(base over site) * k * period.days
  when days is twice: 2 * sum(base over site) * k * period.days
"""
COUNTED = '[inputs]\nway = "counted"\nn = 10\n'


@pytest.fixture
def projects(compiled, write):
    def projects(old, new, methodology=SITES):
        compiled(methodology)
        return compare(*(write(f"{n}.toml", f'methodology = "test.alinea"\n{t}') for n, t in (("a", old), ("b", new))))

    return projects


@pytest.mark.parametrize(
    ("new", "days"),
    [
        (COUNTED.replace("10", "12") + "k = 2", {"n": 3, "k": 11}),
        ('[inputs]\nway = "weighed"\nw = 7', {"way": -3}),
        (COUNTED + '[readings]\ndays = "twice"', {"days": 10}),
        (COUNTED + "[inputs.site.all]\n[inputs.site.east]\nn = 4", {"site": 4}),
        (COUNTED + "[periods.one]\n[periods.two]", {"period two": 10}),
        (COUNTED + "[periods.leap]\nstart = 2024-01-01\nend = 2024-12-31", {"period": Fraction(10, 365)}),
    ],
)
def test_two_projects(projects, new, days):
    comparison = projects(COUNTED, new)
    assert steps_of(comparison) == {name: each * 365 for name, each in days.items()}
    assert days.keys() <= {change.name for change in comparison.changes}


def test_two_projects_with_different_files(projects, write):
    write("a.csv", "size (t)\n1\n5\n")
    write("b.csv", "size (t)\n1\n5\n3\n")
    text = TABLE.format("1  @ para 1", 4).replace("[log]: t", "[log]: t  @ para 1").replace("y: t", "y: t  @ para 1")
    tables = (f'[tables.log]\nfile = "{name}.csv"' for name in "ab")
    comparison = projects(*tables, text.replace("table log", "table log  @ para 1"))
    assert steps_of(comparison) == {"log": 3}
    assert [(each.name, each.kind) for each in comparison.changes] == [("log", "changed")]


def test_the_same_value_in_another_spelling_is_no_change(projects):
    assert not projects(COUNTED + "k = 0.5", COUNTED + 'k = "50%"').changes


TWO_TABLES = """
table before  @ para 1
  column size: t
table after  @ para 1
  column size: t
result y: t  @ para 1
  = sum(before.size over before) - sum(after.size over after)
"""


def test_two_projects_whose_tables_swap_files(projects, write):
    write("a.csv", "size (t)\n5\n")
    write("b.csv", "size (t)\n2\n")
    write("copy.csv", "size (t)\n2\n")
    text = '[tables.before]\nfile = "{}.csv"\n[tables.after]\nfile = "{}.csv"'
    comparison = projects(text.format("a", "b"), text.format("b", "a"), TWO_TABLES)
    assert ([each.kind for each in comparison.changes], steps_of(comparison)) == (["changed"], {"after + before": -6})
    assert not projects(text.format("a", "b"), text.format("a", "copy"), TWO_TABLES).changes


def test_a_file_s_name_counts_where_a_column_is_read_from_it(projects, write):
    methodology = """
        choice way  @ para 1
          option wet
          option dry
          default wet
        table log  @ para 1
          column way: way
          column size: t
        result y: t  @ para 1
          = sum(log.size over log where log.way is way)
    """
    for name in ("wet", "dry"):
        write(f"{name}.csv", "size (t)\n5\n")
    texts = (f'[tables.log]\nfile = "{name}.csv"\ncolumns = {{ way = "<file>" }}' for name in ("wet", "dry"))
    comparison = projects(*texts, methodology)
    assert ([each.name for each in comparison.changes], steps_of(comparison)) == (["log"], {"log": -5})


def test_the_order_of_members_is_a_change_where_it_settles_a_tie(projects):
    methodology = """
        index site  @ para 1
        input n[site]: number  @ para 1
        input w[site]: number  @ para 1
        equation main: site  @ para 1
          = largest(n over site)
        result y: number  @ para 1
          = w[main]
    """
    east, west = "[inputs.site.east]\nn = 1\nw = 2\n", "[inputs.site.west]\nn = 1\nw = 7\n"
    comparison = projects(east + west, west + east, methodology)
    assert ([each.name for each in comparison.changes], steps_of(comparison)) == (["site"], {"site": 5})
