import pytest
from alinea.grammar import expressions as x
from alinea.grammar.printer import show
from alinea.runtime.plain.formulas import formulas_of
from alinea.runtime.plain.partial import TRUE
from alinea.runtime.plain.values import NoValue, value_of
from alinea.runtime.scenario import Cell

DECLARATIONS = """
    index fuel  @ para 1
      member wood
      member coal
    input burnt: fuel  @ para 1
    input heat[fuel]: MJ  @ para 1
    input metered: boolean  @ para 1
    input reading: kWh  @ para 1
    input own_share: fraction  @ para 1
      default 50%
    input guess: number  @ para 1
    equation share: number  @ para 1
      when given(own_share): own_share
      otherwise: guess
    equation energy: GJ  @ para 1
      when metered: reading
      otherwise: heat[burnt]
    result r: GJ = energy * share  @ para 1
"""
PROJECT = 'inputs = { metered = true, reading = "5 kWh", own_share = 0.1 }'


def test_every_branch_is_there_in_order_and_given_is_settled(ran):
    formulas = formulas_of(ran(DECLARATIONS, PROJECT).project.scenarios[0])
    names = ["metered", "reading", "burnt", "heat[wood]", "heat[coal]", "energy", "own_share", "share", "r"]
    assert list(map(str, formulas)) == names
    assert formulas[Cell("share")].expression == x.Ref("own_share")
    assert (formulas[Cell("burnt")].given, formulas[Cell("burnt")].branches) == (None, ())


def test_units_become_factors_and_a_subscript_by_value_is_written_out(ran):
    metered, picked = formulas_of(ran(DECLARATIONS, PROJECT).project.scenarios[0])[Cell("energy")].branches
    assert show(metered.value) == "reading * 9 / 2500"
    choice = picked.value.operands[0]
    assert isinstance(choice, x.Cases)
    assert list(map(show, choice.conditions + choice.values)) == [
        "burnt is wood",
        "burnt is coal",
        "heat[wood]",
        "heat[coal]",
    ]


def test_inputs_may_come_and_go(ran):
    formulas = formulas_of(ran(DECLARATIONS, PROJECT).project.scenarios[0], keep_given=True)
    assert Cell("guess") in formulas
    assert show(formulas[Cell("own_share")].expression) == "0.5"


@pytest.mark.parametrize(
    ("operands", "expected"),
    [
        ((x.Fault(""), TRUE), NoValue.FAULT),
        ((TRUE, x.Fault("")), True),
        ((x.Missing(), x.Fault(""), TRUE), True),
        ((x.Missing(), x.Fault("")), NoValue.MISSING),
    ],
)
def test_a_fault_in_an_or_counts_unless_a_guard_comes_before_it(operands, expected):
    assert value_of(x.Logic("or", operands), leaf=None) is expected
