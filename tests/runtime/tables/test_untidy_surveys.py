"""Surveys and test results as they come from the field."""

import random
from fractions import Fraction

import pytest
from alinea.compiler.graph import Option
from alinea.compiler.spelling import find_option
from alinea.diagnostics import AlineaError
from alinea.files.tables.checks.outliers import is_far_out, usual_range

TESTS = "test,stove,x\n1,S1,0.28\n2,S1,0.31\n3,S2,0.27\n4,S2,0.34\n"


@pytest.fixture
def sampled(ran, write):
    def sampled(text, settings=""):
        write("survey.csv", text)
        methodology = "input x: fraction  @ para 1\n  sampled\nresult y: fraction = x  @ para 2"
        run = ran(methodology, f'[inputs.x]\nfile = "survey.csv"\ncolumn = "x"\n{settings}')
        givens = run.traces[0].scenario.givens
        found = {cell.name[2:]: given.value for cell, given in givens.items() if cell.name.startswith("x.")}
        flags = [each.message for each in run.findings if each.kind == "flag"]
        return found, " ".join(each for each in flags if "fewer than 30" not in each)  # every survey here is small

    return sampled


def answers(*cells):
    return "home,x\n" + "".join(f"H{at},{cell}\n" for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "codes"),
    [
        (("1", "2", "1.0"), "yes = 1, no = 2"),
        (("0", "1", "0"), "yes = 0, no = 1"),
        (("Ndiyo", "hapana", "NDIO"), 'yes = ["ndiyo", "ndio"], no = "Hapana"'),
        (("v", "", "V"), 'yes = "v", no = ""'),
    ],
)
def test_codes(sampled, cells, codes):
    assert sampled(answers(*cells), f"codes = {{ {codes} }}") == ({"yes": 2, "n": 3}, "")


@pytest.mark.parametrize("cells", [("1", "2", "1"), ("yes", "hapana", "yes"), ("yes", "", "yes")])
@pytest.mark.parametrize("settings", ["", 'bad_rows = "skip"'])
def test_every_no_is_never_skipped(sampled, cells, settings):
    with pytest.raises(AlineaError, match="codes = ") as error:
        sampled(answers(*cells), settings)
    assert "bad_rows" not in str(error.value)


@pytest.mark.parametrize("both", ["wood gas", '"Gas, wood"', "gas;wood", "gas and wood", "gas/wood"])
def test_one_of_several_answers(sampled, both):
    text = f"home,fuel,x\n1,wood,yes\n2,{both},no\n3,gas,yes\n4,firewood,yes\n5,wood,no\n6,no wood,no\n"
    assert sampled(text, 'where.fuel.contains = "wood"') == ({"yes": 1, "n": 3}, "")
    found, flags = sampled(text, 'where.fuel = "wood"')
    assert (found["n"], "contains" in flags, "(fuel)" in flags) == (2, True, True)


def test_a_filter_goes_by_meaning(sampled):
    text = "year,fuel,x\n2024,wood,yes\n2024.0,wood,no\n2024,wood pellets,no\n2023,wood,no\n"
    assert sampled(text, 'where = { year = 2024, fuel = "wood" }') == ({"yes": 1, "n": 2}, "")


@pytest.mark.parametrize(
    "footer",
    [
        "\n,Value used,0.3\n,Lower bound,0.29",
        ",Valeur retenue,0.30\n,Borne inférieure,0.29",
        "Kết quả,,0.3",
        "\n,,0.3",
        "Precision,90/10,0.018",
    ],
)
def test_a_footer_is_refused_until_a_range_leaves_it_out(sampled, footer):
    with pytest.raises(AlineaError, match='range = "A1:C5"'):
        sampled(TESTS + footer)
    assert sampled(TESTS + footer, 'range = "A1:C5"')[0]["estimate"] == Fraction("0.3")


def test_the_mean_of_each_stove_is_no_test(sampled):
    text = "stove,test,x\nA,1,0.2\nA,2,0.3\nA,Average,0.25\nB,1,0.3\nB,2,0.4\nB,Average,0.35\n"
    assert sampled(text)[0]["n"] == 4


@pytest.mark.parametrize("last", ["\n5,S3,0.3", "5,spare,0.33", "5,,0.31"])
def test_an_odd_last_record_is_a_record(sampled, last):
    assert sampled(TESTS + last)[0]["n"] == 5


def test_average_may_be_an_answer(sampled):
    assert sampled("home,state,x\n1,good,0.2\n2,poor,0.4\n3,average,0.3\n4,good,0.3\n5,average,0.1\n")[0]["n"] == 5


@pytest.mark.parametrize("header", ["home,_index,x", "_uuid,when,x"])
def test_submissions_pasted_twice(sampled, header):
    text = header + "".join(f"\nu{at % 6},{at},{'yes' if at % 3 else 'no'}" for at in range(12))
    assert "6 of 12 records repeat an earlier one: survey.csv, row 8 repeats survey.csv, row 2" in sampled(text)[1]
    found, flags = sampled(text, 'repeats = "first"')
    assert (found, "survey.csv, row 13" in flags) == ({"yes": 4, "n": 6}, True)


def test_equal_answers_are_no_copies(sampled):
    assert sampled("village,x\n" + "".join(f"V{at % 7},{'yes' if at % 3 else 'no'}\n" for at in range(40)))[1] == ""


def test_a_slipped_decimal_point_is_flagged_with_its_row(sampled):
    assert "survey.csv, row 5 has 0.03" in sampled(answers(0.28, 0.31, 0.3, 0.03, 0.29, 0.32))[1]


@pytest.mark.parametrize("wrong", [99, 999, -99, 8500, 0.008])
def test_far_out_among_widely_spread_weighings(wrong):
    weighings = [0, *(1.05**step * 4 for step in range(40)), wrong]
    usual = usual_range(weighings, is_sample=True)
    assert [each for each in weighings if is_far_out(each, usual)] == [wrong]


def test_long_tails_are_seldom_far_out():
    chance = random.Random(1)
    samples = [[round(chance.lognormvariate(2, 0.6), 1) for _ in range(n)] for n in (20, 50, 200) for _ in range(100)]
    assert sum(is_far_out(max(each), usual_range(each, is_sample=True)) for each in samples) <= 3


@pytest.mark.parametrize(
    ("written", "found"), [("N/A", None), ("n.a.", None), ("s/o", None), ("NA", "Namibia"), ("S.O.M.", "Somalia")]
)
def test_no_answer_is_no_country(written, found):
    options = {"Namibia": Option("Namibia", aliases=("NA",)), "Somalia": Option("Somalia", aliases=("SO", "SOM"))}
    assert find_option(written, options) == found
