"""A failed example's tree and likely slip, and `explain` on an example. The figures are worked out by hand."""

import pytest

STOVES = """
methodology "Stoves" version "1"
input wood: t  @ para 1
input old: fraction  @ para 1
input new: fraction  @ para 1
input share: fraction  @ para 1
  sampled
constant EF = 1.27 tCO2/t  @ para 2
equation saved: t  @ para 3
  = wood * (1 - old / new)
result ER: tCO2  @ para 4
  = saved * share * EF * 0.95
require efficient  @ para 5
  = new >= 20%

example "Half the wood"
  given wood = 8 t
  given old = 0.1
  given new = 0.2
  given share = 0.7
  expect ER = 3.3782 tCO2
  expect saved = 4 t
  expect verdict is pass

example "A sampled share"
  like "Half the wood"
  given new = 0.4
  given share.mean = 0.6
  given share.sd = 0.1
  given share.n = 30
  expect share.mean = 0.6
  expect ER = 4.3434 tCO2

example "Two years"
  like "Half the wood"
  period 2020
  period 2021
  given wood = 16 t
  expect saved = 8 t
"""


@pytest.fixture
def tested(cli, write):
    def tested(right, wrong):
        assert right in STOVES
        done = cli("test", write("stoves.alinea", STOVES.replace(right, wrong)))
        assert done.code == 1
        return done.out

    return tested


@pytest.mark.parametrize("statistic", ["mean", "estimate"])
def test_a_sample_has_both_spellings(cli, write, statistic):
    done = cli("test", write("stoves.alinea", STOVES.replace("share.mean", f"share.{statistic}")))
    assert (done.code, done.out) == (0, "Stoves@1: 3 of 3 examples pass\n")


@pytest.mark.parametrize(
    ("right", "wrong", "hint"),
    [
        ("old / new", "new / old", "all 3 failed examples would pass with `old / new` for `new / old` in saved"),
        ("1.27", "1.72", "all 2 failed examples would pass with `1.27 tCO2/t` for `1.72 tCO2/t` in EF"),
        ("1.27", "12.7", "would pass with `1.27 tCO2/t` for `12.7 tCO2/t`"),
        ("0.95", "0.85", "would pass with `0.95` for `0.85` in ER"),
        (">= 20%", "> 20%", "it would pass with `new >= 20%` for `new > 20%` in efficient"),
        (">= 20%", ">= 21%", "it would pass with a value near `18.9%` for `21%` in efficient"),
        ("* share ", "", "the expected figure is ER × share, and share = 0.7 is not used"),
        ("3.3782", "3.38", "the expected figure looks rounded; if so, add `within 0.005 tCO2`"),
        ("3.3782", "4.826", "the expected figure comes out if the factor share = 0.7 is left out in ER"),
        ("3.3782", "3378.2", "the expected figure is 1,000 times too large"),
    ],
)
def test_the_slip_is_named(tested, right, wrong, hint):
    assert hint in tested(right, wrong)


def test_no_edit_is_offered_that_breaks_another_example(tested):
    assert "would pass" not in tested("3.3782", "3.0226")  # as with 0.85 for 0.95


def test_one_tree_shows_the_earliest_value_that_is_wrong(tested):
    out = tested("old / new", "new / old")
    assert out.count("│ = wood × (1 − new / old)") == 1
    assert "  saved = -8 t" in out
    assert "saved is -16 t in 2021, not 8 t" in out


def test_a_wrong_verdict_shows_the_requirement_that_decides_it(tested):
    assert "  efficient = false" in tested(">= 20%", ">= 30%")


def test_a_wrong_branch_is_found_though_it_leaves_no_value(tested):
    branches = "when old > new: wood * (1 - old / new)\n  otherwise: wood * share.n"
    out = tested("= wood * (1 - old / new)", branches)
    assert "saved has no value: share.n is not given" in out
    assert "all 3 failed examples would pass with `old < new` for `old > new`" in out


def test_explain_opens_an_example(cli, write):
    path = write("stoves.alinea", STOVES)
    out = cli("explain", path, "--example", "half").out
    assert "ER = 3.3782 tCO2" in out
    assert "8 t × (1 − 0.1 / 0.2)" in out
    assert cli("explain", path, "--example", "Two years").out.startswith("2021: saved = 8 t")
    assert cli("explain", path, "ER", "--example", "Two years").out.startswith("ER = 10.1346 tCO2 over 2 periods")
    assert cli("explain", path, "ER", "--example", "Two", "--period", "2020").out.startswith("2020: ER = 3.3782 tCO2")


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ((), "add --example"),
        (("--example", "Half teh wood"), "Half the wood"),
        (("--example", "a"), 'has 3 examples with "a"'),
        (("--example", "half", "--set", "old=0.2"), "--set"),
        (("nothing", "--example", "half"), "has no value nothing"),
    ],
)
def test_explain_says_what_is_wrong(cli, write, arguments, told):
    done = cli("explain", write("stoves.alinea", STOVES), *arguments)
    assert (done.code, done.out) == (2, "")
    assert told in done.err
