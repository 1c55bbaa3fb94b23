"""One member against the others: `over x in y`, `numbered`, and functions that reduce."""

import math

import pytest
from alinea.diagnostics import AlineaError
from alinea.reports.text.explanation import explain
from pytest import approx

HEAD = "index y  @ eq 1\ninput age[y]: year  @ eq 1\ninput W[y]: t  @ eq 1\n"
MEMBERS = 'inputs.y = { a = { age = "0 year", W = "100 t" }, b = { age = "1 year", W = "40 t" } }'


def values(run):
    return [float(each.magnitude) for each in run.results.values()]


def warned(run):
    """A run repeats these warnings as flags."""
    codes = [each.code for each in run.project.graph.warnings]
    assert len(codes) == sum(each.kind == "flag" for each in run.findings)
    return codes


@pytest.mark.parametrize(
    ("function", "call", "expected", "is_warned"),
    [
        ("f(now)\n  = sum(W over y where age <= now)", "f(age)", [100, 140], False),
        ("f(now)\n  = sum(W over y where age < now)", "f(age + 1 day)", [100, 140], False),
        ("f(now)\n  let due = age <= now\n  = sum(W over y where due)", "f(age)", [100, 140], False),
        ("g(n)\n  = sum(W over y where age <= n)\nfunction f(now)\n  = g(now)", "f(age)", [100, 140], False),
        ("f(now)\n  = sum(W * (now - age) / 1 year over y)", "f(age)", [-40, 100], False),
        ("f(now)\n  = sum(W[x] over x in y where age[x] <= now)", "f(age)", [100, 140], False),
        ("f(v)\n  = sum(v over y)", "W / f(W) * 140 t", [100, 40], False),
        ("f(v)\n  = sum(v over y where age > 0 year)", "W - f(W)", [60, 0], False),
        ("f(v)\n  = sum(v * age / 1 year over y)", "W - f(W)", [60, 0], True),
        ("f(v)\n  = sum(v over y)", "f(W)", [140, 140], True),
        ("f(v)\n  = v * 2", "sum(f(W[x] + W) over x in y where x is not y)", [280, 280], False),
        (
            "f(v)\n  = sum(W[x] over x in y where W[x] <= v)",
            "sum(f(W[x]) over x in y where age[x] <= age)",
            [140, 180],
            False,
        ),
        ("f(v)\n  = v", "sum(W over y where age <= age)", [140, 140], True),
        ("f(v)\n  = v", "W + sum(W over y where age < age)", [100, 40], True),
    ],
)
def test_whose_member_an_argument_stands_at(ran, function, call, expected, is_warned):
    run = ran(f"{HEAD}function {function}\nresult r[y]: t = {call}  @ eq 1", MEMBERS)
    assert values(run) == expected
    assert warned(run) == ["index-taken-over"] * is_warned


def test_a_caller_without_the_index_hands_it_to_the_function(ran):
    run = ran(f"{HEAD}function f(v)\n  = sum(v * W over y)\nresult r: t*year = f(age)  @ eq 1", MEMBERS)
    assert (values(run), warned(run)) == ([40], [])


DECAY = """
    index y  @ eq 1
      numbered
    input W[y]: t  @ eq 1
    result left[y]: t = sum(W[x] * exp(-(y - x) / 10) over x in y where x <= y)  @ eq 1
    result best: number = largest(W over y) + W[10] / 1 t  @ eq 1
"""


def test_numbered_members_are_numbers_in_their_own_order(ran):
    run = ran(DECAY, 'inputs.y = { 10.W = "30 t", 9.W = "100 t", 11.W = "0 t" }')
    assert list(map(str, run.results))[:3] == ["left[9]", "left[10]", "left[11]"]
    assert values(run) == approx([100, 100 * math.exp(-0.1) + 30, 100 * math.exp(-0.2) + 30 * math.exp(-0.1), 39])
    assert "100 t × exp(−(10 − 9) / 10) + 30 t" in str(explain(run, "left[10]", 1))


@pytest.mark.parametrize(
    ("members", "said"), [("9 12", "lacks 10 to 11"), ("9 ten", "member ten"), ("09 10", "member 09")]
)
def test_members_that_are_not_consecutive_numbers_are_refused(ran, members, said):
    with pytest.raises(AlineaError, match=said):
        ran(DECAY, "".join(f'inputs.y.{each}.W = "1 t"\n' for each in members.split()))


PLANTS = """
    table plants  @ eq 1
      column plant: text
      column built: date
      optional column EG: GWh
      key plant
    table units  @ eq 1
      column plant: text
      column share: number
    equation newer[plants]: GWh = sum(other.EG over other in plants where other.built > plants.built)  @ eq 1
    equation rank[plants]: number = count(other.newer <= newer over other in plants)  @ eq 1
    equation owned[plants]: number = sum(units.share over units where units.plant is plants.plant)  @ eq 1
    result recent: GWh = sum(plants.EG over plants where newer < 0.3 GWh)  @ eq 1
    result ranked: GWh = sum(plants.EG * rank * owned over plants)  @ eq 1
    flag oldest[plants] = rank = 4  @ eq 1
"""
FILES = 'tables = { plants.file = "plants.csv", units.file = "units.csv" }'
ROWS = "plant,built,EG (GWh)\nA,1931-05-01,5\nB,2019-01-01,0.1\nC,2018-01-01,{}\nD,2010-01-01,7\n"


def test_each_row_against_the_others_and_against_another_table(ran, write):
    write("units.csv", "plant,share\nA,1\nA,2\nB,10\nD,0.5\n")
    write("plants.csv", ROWS.format(0.2))
    run = ran(PLANTS, FILES)
    assert values(run) == [0.3, 5 * 4 * 3 + 0.1 * 1 * 10 + 7 * 3 * 0.5]  # 0.1 + 0.2 is not below 0.3
    assert ["plant A" in each.message for each in run.findings if each.kind == "flag"] == [True]
    assert str(explain(run, "newer[A]", 1)).startswith("newer[A] = 7.3 GWh")
    assert str(explain(run, "rank[D]", 1)).startswith("rank[D] = 3")


def test_another_row_s_gap_leaves_the_answer_unknown(ran, write):
    write("units.csv", "plant,share\nA,1\n")
    write("plants.csv", ROWS.format(""))
    with pytest.raises(AlineaError, match=r"plants\.EG is missing"):
        ran(PLANTS, FILES)


def test_too_many_pairs_of_rows_are_refused_by_name(ran, write, monkeypatch):
    monkeypatch.setattr("alinea.runtime.tables.table_rows.MAX_PAIRS", 15)
    write("units.csv", "plant,share\nA,1\n")
    write("plants.csv", ROWS.format(1))
    with pytest.raises(AlineaError, match="15 pairs of rows"):
        ran(PLANTS, FILES)


def test_a_year_is_shown_without_a_separator(ran):
    run = ran("input d: date  @ eq 1\nresult r: number = 2 * year(d) - 2018  @ eq 1", "inputs.d = 2018-05-01")
    assert str(explain(run, "r", 1)).startswith("r = 2018 ")
