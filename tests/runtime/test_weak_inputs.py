"""Flags on samples that show little, and notes on what stands in for a measurement."""

import pytest

SURVEY = """
    use "sampling.alinea"
    input share: fraction  @ para 1
      sampled confidence 90%, precision 10%, conservative lower  @ para 9
    input stated: fraction  @ para 1
      default 100%
      sampled
    result wood: t  @ para 2
      = 10 t * share * stated
"""
DEFAULTS = """
    input own: t  @ para 1
      default 1 t  @ convention
    input printed: t  @ para 1
      default 2 t
    input surveyed: t  @ para 1
      default 3 t
      monitored
    input part: t  @ para 1
    input derived: t  @ para 1
      default 2 * part
      monitored
    result wood: t  @ para 2
      = own + printed + surveyed + derived
"""
PRESCRIBED = """
    index fuel  @ para 1
      member wood
      member coal
    input factor[fuel]: tCO2/t  @ para 1
      default 2 tCO2/t
    input share[fuel]: fraction  @ para 1
      default 50%
    result ER: tCO2  @ para 2
      = sum(10 t * factor * share over fuel)
    flag own_factor[fuel]  @ para 3
      only when fuel is wood
      = given(factor)
      bears on factor, share
"""


def of_kind(run, kind):
    return {each.name: each for each in run.findings if each.kind == kind}


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ("{ yes = 20, n = 29 }", "29 answers"),
        ("{ yes = 20, n = 29, population = 31 }", "29 answers"),
        ('{ mean = "70%", sd = "0%", n = 40 }', "all the same"),
        ("{ sample = [0.7, 0.7] }", "all the same"),
    ],
)
def test_a_weak_sample_is_flagged_once_for_all_periods(ran, sample, words):
    run = ran(SURVEY, f"inputs.share = {sample}\n[periods.a]\n[periods.b]")
    (flag,) = (each for each in run.findings if each.kind == "flag")
    assert (flag.name, flag.citation) == ("share", "convention")
    assert words in flag.message


@pytest.mark.parametrize(
    "sample", ["{ yes = 30, n = 30 }", "{ yes = 9, n = 12, population = 12 }", '{ mean = "70%", sd = "1%", n = 3 }']
)
def test_thirty_answers_a_census_and_a_mean_with_spread_are_not(ran, sample):
    run = ran(SURVEY, f"inputs.share = {sample}")
    assert not of_kind(run, "flag")
    assert not of_kind(run, "note")


def test_a_plain_value_is_noted_only_where_a_precision_is_asked(ran):
    notes = of_kind(ran(SURVEY, 'inputs = { share = "70%", stated = "90%" }'), "note")
    assert [(each.message, each.citation) for each in notes.values()] == [
        ("A plain value stands in place of a sample for share.", "para 9")
    ]


def test_a_default_is_noted_unless_the_source_or_the_project_stands_behind_it(ran):
    notes = of_kind(ran(DEFAULTS, 'inputs.part = "1 t"'), "note")
    assert {name: each.message for name, each in notes.items()} == {
        "own": "Not given, so it counts as 1 t.",
        "surveyed": "Not given, so it counts as 3 t.",
    }


def test_a_prescribed_default_that_is_replaced_is_priced(ran):
    run = ran(PRESCRIBED, 'inputs = { factor = "3 tCO2/t", share = "50%" }\n[periods.a]\n[periods.b]')
    (deviation,) = of_kind(run, "deviation").values()
    assert deviation.name == "factor[wood]"
    assert deviation.effects[0].change == -2 * 10 * (3 - 2) / 2
    assert deviation.message == "3 tCO2/t in place of 2 tCO2/t. Without it, ER would be 10 tCO2 lower."
