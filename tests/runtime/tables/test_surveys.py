from fractions import Fraction

import pytest
from alinea.diagnostics import AlineaError
from alinea.runtime.scenario import Cell

SAMPLED = """
input x: {}  @ para 1
  sampled
result y: {}  @ para 2
  = x
"""
WEIGHINGS = """\
household,day,fuel,mass (kg),persons
H1,1,wood,6,4
H1,1,charcoal,1,4
H1,2,Wood,10,5
h2,1,wood,3,3
H2,2,charcoal,2,3
H3,1,charcoal,1,2
"""
KITCHEN = 'unit = "kg/day", divide_by = "persons", sampling_unit = "household", where = { fuel = "wood" }'
GROUPS = """
index group  @ para 1
input N[group]: device  @ para 1
input eta[group]: fraction  @ para 1
  default 10%
input wood[group]: t/device  @ para 1
choice kind[group]  @ para 1
  option three_stone
  option other
result y: t  @ para 2
  = sum(N * eta * wood over group where kind is three_stone)
"""
SHEET = """\
Group;n;eta (%);wood (kg/device);Kind;Remarks
A;10;25,5;2000;Three stone;x
B;4;;500;three_stone;
C;1;1;1;other;
"""


@pytest.fixture
def sampled(ran, write):
    def sampled(text, settings, kind="kg/person/day"):
        write("survey.csv", text)
        run = ran(SAMPLED.format(kind, kind), f'[inputs]\nx = {{ file = "survey.csv", {settings} }}')
        givens = run.traces[0].scenario.givens
        return {cell.name[2:]: given.value for cell, given in givens.items() if cell.name.startswith("x.")}, run

    return sampled


def test_numbers_in_the_unit_of_their_heading(sampled):
    found, _ = sampled("home,wood (g/day)\nA,1000\nB,3000\nC,2000\n", 'column = "Wood", unit = "g/person/day"')
    assert found == {"estimate": 2, "sd": 1, "n": 3}


@pytest.mark.parametrize("answers", ["yes,No,YES", "1,0,1", "true,FALSE,true"])
def test_answers_give_a_share(sampled, answers):
    text = "home,used\n" + "".join(f"H{n},{answer}\n" for n, answer in enumerate(answers.split(","))) + "Total,2\n"
    assert sampled(text, 'column = "used"', "fraction")[0] == {"yes": 2, "n": 3}


def test_a_percentage_without_its_sign_is_refused_at_its_cell(sampled):
    with pytest.raises(AlineaError, match=r"(?s)have a % sign.*survey.csv, row 3, column B"):
        sampled("test,eta\n1,0.28\n2,31\n", 'column = "eta"', "fraction")


def test_a_gap_in_a_single_column_is_flagged(sampled):
    _, run = sampled("eta\n0.2\n\n0,4\n", 'column = "eta"', "fraction")
    assert run.results[Cell("y")].magnitude == Fraction("0.3")
    assert "row 3 is empty" in run.findings[0].message


@pytest.mark.parametrize(
    ("absent", "estimate", "size"),
    [
        # H1 has (6/4 + 10/5) / 2 = 1.75. H2 has 1 on its one day with wood, so 0.5 over both. H3 has none.
        ('"zero"', Fraction("2.25") / 3, 3),
        ('{ fuel = "zero" }', Fraction("2.25") / 3, 3),
        ('"skip"', Fraction("2.75") / 2, 2),
    ],
)
def test_weighings_give_consumption_per_person_by_household(sampled, absent, estimate, size):
    found, run = sampled(WEIGHINGS, f'column = "mass", {KITCHEN}, occasion = "day", absent = {absent}')
    assert (found["estimate"], found["n"]) == (estimate, size)
    assert "Rows with fuel charcoal do not count." in [finding.message for finding in run.findings]


def test_another_phase_is_skipped_while_another_fuel_is_zero(sampled):
    text = "household,phase,fuel,mass\nA,old,wood,4\nB,old,gas,\nC,new,wood,9\nD,old,wood,2\n"
    where = 'where = { phase = "old", fuel = "wood" }, absent = { phase = "skip", fuel = "zero" }'
    found, _ = sampled(text, f'column = "mass", unit = "kg", sampling_unit = "household", {where}', "kg")
    assert (found["estimate"], found["n"]) == (2, 3)


@pytest.mark.parametrize(
    ("extra", "settings", "says"),
    [
        ("", 'occasion = "day"', "household h2, day 2, has no row with fuel wood"),
        ("", 'absent = "zero"', 'occasion = "day"'),
        ("H1,2,wood,10,5\n", 'occasion = "day", absent = "zero"', "household H1, day 2, is listed twice"),
        ("H4,1,wood,1,0\n", 'occasion = "day", absent = "zero"', "persons must be above zero"),
        ("H3,1,wood,,2\n", 'occasion = "day", absent = "zero", bad_rows = "skip"', "must not count as zero"),
    ],
)
def test_weighings_that_are_unclear(sampled, extra, settings, says):
    with pytest.raises(AlineaError) as error:
        sampled(WEIGHINGS + extra, f'column = "mass", {KITCHEN}, {settings}')
    assert says in str(error.value)


@pytest.mark.parametrize(("wanted", "mean"), [("1", 3), ("-1", 15), ('"dry [a]"', 150)])
def test_a_filter_tells_signs_apart_and_takes_brackets(sampled, wanted, mean):
    text = "code,mass (kg)\n1,2\n-1,10\nDry [A],100\n1,4\n-1,20\ndry [a],200\n"
    assert sampled(text, f'column = "mass", where = {{ code = {wanted} }}', "kg")[0]["estimate"] == mean


def test_a_filter_that_matches_nothing_is_not_a_sample_of_zeros(sampled):
    with pytest.raises(AlineaError, match="no row has fuel wod"):
        sampled(WEIGHINGS, f'column = "mass", {KITCHEN.replace("wood", "wod")}, absent = "zero"')


def test_members_and_their_inputs_from_a_sheet(ran, write):
    path = write("groups.csv", SHEET)
    run = ran(GROUPS, '[inputs.group]\nfile = "groups.csv"')
    assert run.results[Cell("y")].magnitude == Fraction("5.3")
    assert run.traces[0].steps[Cell("eta", ("A",))].origin.place == "groups.csv, row 2, column C (eta (%))"
    assert list(run.project.data_files) == [path.resolve()]
    notes = " ".join(finding.message for finding in run.findings)
    assert "not read: column Remarks" in notes
    assert "has no eta of B" in notes


def test_a_section_fills_in_what_the_sheet_leaves_empty(ran, write):
    write("groups.csv", SHEET)
    project = '[inputs.group]\nfile = "groups.csv"\n[inputs.group.{}]\neta = 0.5'
    assert ran(GROUPS, project.format("b")).results[Cell("y")].magnitude == Fraction("6.1")
    with pytest.raises(AlineaError, match=r"eta of A is given here and in groups\.csv, row 2"):
        ran(GROUPS, project.format("A"))


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("eta (%)", "etta (%)", "did you mean eta?"),
        ("B;", "a;", "group A is listed twice"),
        (";other", ";othr", "row 4"),
    ],
)
def test_a_sheet_of_members_that_is_wrong(ran, write, old, new, says):
    write("groups.csv", SHEET.replace(old, new))
    with pytest.raises(AlineaError) as error:
        ran(GROUPS, '[inputs.group]\nfile = "groups.csv"')
    assert says in str(error.value)
