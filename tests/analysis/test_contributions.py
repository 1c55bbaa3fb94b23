from fractions import Fraction

import pytest
from alinea.analysis.contributions import contributions
from pages import PROJECT, STOVES

CONSTANTS = """
    constant a = 10 t  @ para 1
    constant b = 4000 kg  @ para 1
    constant f = 25%  @ para 1
    equation difference: kg = a - b  @ para 1
    cap limited: t  @ para 1
      = difference
      at most 5 t
    index part  @ para 1
      member p
      member q
"""


def amounts(found):
    return [each.amount for each in found]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a", [10]),
        ("a - b", [10, -4]),
        ("a - 6 t - b", [10, -6, -4]),
        ("a + a + b", [20, 4]),
        ("-(a - b)", [-10, 4]),
        ("2 * difference / 4", [5, -2]),
        ("(a - b) * (1 - f)", [10, -4, Fraction(-3, 2)]),
        ("a * (1 - f) * (100% + f)", [10, Fraction(-5, 2), Fraction(15, 8)]),
        ("a * a / (a - b)", [Fraction(50, 3)]),
        ("a / (1 - f)", [Fraction(40, 3)]),
        ("max(difference, 0 t)", [10, -4]),
        ("max(difference, 7 t)", [7]),
        ("round_down(difference, 4 t)", [4]),
        ("limited", [10, -4, -1]),
        ("sum(a over part where part is q) + b", [10, 4]),
        ("(2024-01-03 - 2024-01-01) * 1 t/day", [2]),
        ("0 * a", [0]),
    ],
)
def test_terms_are_in_the_unit_of_the_result(ran, formula, expected):
    run = ran(f"{CONSTANTS}    result total: t = {formula}  @ para 1")
    assert amounts(contributions(run)) == expected


def test_members_take_the_factors_around_their_sum(ran):
    homes, schools, leakage = found = contributions(ran(STOVES, PROJECT))
    assert amounts(found) == [600, 200, -40]
    assert (homes.term.member, schools.term.member, leakage.term.adjustment) == ("homes", "schools", "factor")
    assert amounts(homes.parts) == [800, -200]


def test_periods_are_added_up_whichever_branch_each_takes(ran):
    run = ran(
        CONSTANTS
        + """
    input plain: boolean  @ para 1
    result total: t  @ para 1
      when plain: a - b
      otherwise: a + 1 t
    """,
        "[periods.one]\ninputs.plain = true\n[periods.two]\ninputs.plain = false",
    )
    assert amounts(contributions(run)) == [20, -4, 1]


def test_sums_over_a_table_are_terms(ran, write):
    write("loads.csv", "gross,tare\n5,1\n7,2\n")
    run = ran(
        """
        table loads  @ para 1
          column gross: t
          column tare: t
        result net: kg = sum(loads.gross over loads) - sum(loads.tare over loads)  @ para 1
        """,
        '[tables.loads]\nfile = "loads.csv"\nunits = { gross = "t", tare = "t" }',
    )
    assert amounts(contributions(run)) == [12000, -3000]
