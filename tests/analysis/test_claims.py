import json
from fractions import Fraction
from pathlib import Path

import pytest
from alinea import AlineaError
from alinea.analysis.claims import search
from alinea.analysis.claims.verification import verify_claims
from alinea.runtime.project_file.document import Document
from alinea.runtime.projects.project import bind, open_project
from alinea.runtime.run import run_project

PUBLISHED = Path(__file__).parents[2] / "examples/published"

STOVES = """
methodology "Test" version "1"
  headline ER
use "sampling.alinea"
use "crediting.alinea"
index group  @ para 1
input N[group]: device  @ para 2
input wood[group]: t/device  @ para 3
cap wood_counted[group]: t/device  @ para 3
  = wood
  at most 5 t/device
input old: fraction  @ para 4
input new: fraction  @ para 4
input in_use: fraction  @ para 5
  sampled confidence 90%, precision 10%, conservative lower
input checked: boolean  @ para 5
  default true
input spare: t  @ para 5
constant net = 0.93  @ para 6
constant EF = 1.7 tCO2/t  @ para 7
equation saved[group]: t/device  @ para 8
  = wood_counted * (1 - old / new)
result ER: tCO2e  @ para 9
  = sum(saved * N over group) * in_use * net * EF
require some_saving  @ para 9
  = ER > 0 tCO2e
"""
INPUTS = """
[inputs]
old = 0.1
new = 0.4
in_use = 0.8
group.home = { N = 1000, wood = "3 t/device" }
group.school = { N = 100, wood = "4.4 t/device" }
"""
# saved = 2.25 and 3.3 t/device; ER = 2580 × 0.8 × 0.93 × 1.7 = 3,263.184 tCO2e.
TWO_PERIODS = "[periods.2024]\n[periods.2025]\ninputs = { in_use = 0.4 }\n"


@pytest.fixture
def verified(ran):
    def verified(claims, *overrides, periods="", tolerance=0):
        return verify_claims(ran(STOVES, f"{INPUTS}{periods}[claims]\n{claims}", overrides), Fraction(tolerance))

    return verified


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ('ER = "3264 tCO2e"', True),
        ('ER = "3262 tCO2e"', False),
        ('ER = "3263.0 tCO2e"', False),
        ('ER = "3263.185 tCO2e"', True),
        ('ER = "3263.1850 tCO2e"', False),
        ('ER = "3 263,2 t CO₂e"', True),
        ('ER = "3,263.2 tonnes CO2e"', True),
        ('ER = "3.27 ktCO2e"', True),
        ('ER = "3.270 ktCO2e"', False),
        ('ER = "3.3e3 tCO2e"', True),
        ('ER = "3300 tCO2e"', False),
        ('ER = { value = "3263 tCO2e", source = "Page 4" }', True),
        ('"saved[Home]" = "2251 kg/device"', True),
        ('"saved[school]" = "2251 kg/device"', False),
        ("in_use = 0.81", True),
        ("in_use = 0.810", False),
        ('in_use = "81%"', True),
        ('in_use = "82%"', False),
        ("in_use.estimate = 0.80", True),
        ('"N[home]" = 1002', False),
        ("checked = true", True),
        ("checked = false", False),
    ],
)
def test_a_claim_holds_within_one_unit_of_its_last_digit(verified, claim, holds):
    assert [each.holds for each in verified(claim).comparisons] == [holds]


def test_a_tolerance_widens_and_never_narrows(verified):
    assert not verified('ER = "3295 tCO2e"', tolerance="0.01").differing
    assert verified('ER = "3296 tCO2e"', tolerance="0.01").differing
    assert not verified('ER = "3264 tCO2e"', tolerance="0.000001").differing


def test_a_result_is_claimed_in_total_or_for_a_period(verified):
    claims = 'ER = "4895 tCO2e"\nold = 0.10\n[claims.2024]\nER = "3263 tCO2e"\n[claims.2025]\nER = "1700 tCO2e"'
    found = verified(claims, periods=TWO_PERIODS)
    assert [each.claim.label for each in found.differing] == ["ER in 2025"]
    assert found.excess.amount == 1700 - Fraction("1631.592")


def test_a_period_can_stand_in_the_name_as_it_does_in_a_sheet(verified):
    (found,) = verified('"2025.ER" = "1632 tCO2e"', periods=TWO_PERIODS).comparisons
    assert (found.claim.label, found.holds) == ("ER in 2025", True)


def test_a_gap_is_counted_once_when_both_a_period_and_the_total_show_it(verified):
    found = verified('ER = "4995 tCO2e"\n[claims.2025]\nER = "1732 tCO2e"', periods=TWO_PERIODS)
    assert found.excess.amount == 4995 - Fraction("4894.776")


@pytest.mark.parametrize(
    ("claims", "code"),
    [
        ("", "no-claims"),
        ('Er = "1 tCO2e"', "unknown-name"),
        ("ER = 3263", "missing-unit"),
        ('ER = "3263 t"', "unit-mismatch"),
        ('ER = "3,263 tCO2e"', "ambiguous-number"),
        ("ER = [1]", "bad-value"),
        ("ER = {}", "bad-value"),
        ('ER = { value = "1 tCO2e", page = 4 }', "bad-value"),
        ('"saved[hom]" = "1 t/device"', "not-listed"),
        ('"ER[home]" = "1 tCO2e"', "index-mismatch"),
        ('saved = "1 t/device"', "ambiguous-claim"),
        ("in_use = 0.8", "ambiguous-claim"),
        ('2023.ER = "1 tCO2e"', "unknown-period"),
        ('spare = "1 t"', "missing-input"),
        ("some_saving = true", "not-a-value"),
        ('"N[home]" = 1\n"N[HOME]" = 2', "duplicate"),
    ],
)
def test_a_claim_that_cannot_be_checked_is_refused(verified, claims, code):
    with pytest.raises(AlineaError) as refusal:
        verified(claims, periods=TWO_PERIODS)
    assert [each.code for each in refusal.value.diagnostics] == [code]


def test_the_earliest_difference_comes_first_and_later_ones_follow_from_it(verified):
    # With 2.5 for 2.25: 2830 × 1.2648 = 3,579.4.
    found = verified('credits = "3579 tCO2e"\nER = "3579 tCO2e"\n"saved[home]" = "2.50 t/device"\nold = 0.10')
    assert [each.claim.label for each in found.differing] == ["saved[home]", "ER", "credits"]
    assert [claim.label for claim in found.differing[1].follows_from] == ["saved[home]"]
    assert (found.excess.result, found.excess.amount) == ("ER", 3579 - Fraction("3263.184"))


def test_an_input_is_earlier_than_any_equation(verified):
    found = verified('"saved[home]" = "2.50 t/device"\nin_use = 0.90')
    assert [each.claim.label for each in found.differing] == ["in_use", "saved[home]"]


def test_a_second_fault_does_not_hide_behind_the_first(verified):
    assert not verified('ER = "3700 tCO2e"\n"saved[home]" = "2.50 t/device"').differing[1].follows_from


def test_the_side_follows_from_the_graph_when_no_result_is_claimed(verified):
    excess = verified("old = 0.20").excess  # a higher figure, and a third less saved
    assert (excess.amount, excess.is_implied) == (-Fraction("3263.184") / 3, True)


@pytest.mark.parametrize(
    ("claimed", "overrides", "cause"),
    [
        (3263.184 * 0.93, (), "the factor net = 0.93 is applied twice in ER (para 9)"),
        (3263.184 / 0.8, (), "the factor in_use = 0.8 is left out in ER (para 9)"),
        (3263.184 / 1.7, (), "the factor EF = 1.7 tCO2/t is left out"),
        (3263.184 / 0.93**2, (), "the factor net = 0.93 divides where it should multiply"),
        (3263.184 * -3 / 0.75, (), "the ratio old / new is inverted in saved (para 8)"),
        (3263.184 * 1000, (), "the claim is 1,000 times too large"),
        ((2250 + 0.33) * 1.2648, (), "wood[school] is 1,000 times too small"),
        ((2250 + 675) * 1.2648, ("wood[school]=9 t/device",), "the cap wood_counted (para 3) is not applied"),
        (3263.184, ("in_use={ yes = 16, n = 20 }",), "the estimate of in_use is used"),
    ],
)
def test_one_slip_that_explains_the_gap_is_suggested(verified, claimed, overrides, cause):
    (found,) = verified(f'ER = "{claimed:.1f} tCO2e"', *overrides).differing
    assert any(slip.told.startswith(cause) for slip in found.causes)


def test_a_slip_is_not_suggested_where_a_claim_that_holds_rules_it_out(verified):
    claims = f'ER = "{3263.184 * -4:.0f} tCO2e"\n"saved[home]" = "2.25 t/device"'
    assert not verified(claims).differing[0].causes


@pytest.mark.parametrize("claim", ["3036.9 tCO2e", "1 ktCO2e"])
def test_a_near_miss_or_a_single_digit_gets_no_cause(verified, claim):
    assert not verified(f'ER = "{claim}"').differing[0].causes


def test_a_search_that_reaches_its_limit_says_so(cli, monkeypatch):
    monkeypatch.setattr(search, "MAX_WORK", 10)
    answer = cli("verify", PUBLISHED / "china-gs1094-mp1.toml")
    assert "under-claimed by 250.36 tCO2e" in answer.out
    assert "reached its limit" in answer.out
    assert "No single slip" not in answer.out


@pytest.mark.slow
def test_arbitrary_gaps_get_no_cause():
    project = open_project(PUBLISHED / "bangladesh-gs10974-mp2.toml")
    explained = 0
    for claimed in range(20_000, 30_000, 997):
        document = Document({**project.document.data, "claims": {"ER": f"{claimed} tCO2e"}}, "claims")
        explained += bool(verify_claims(run_project(bind(project.graph, document))).differing[0].causes)
    assert explained == 0


def test_china_applied_its_leakage_factor_twice(cli):
    answer = cli("verify", PUBLISHED / "china-gs1094-mp1.toml")
    assert answer.code == 1
    assert "under-claimed by 250.36 tCO2e" in answer.out
    assert "leakage_factor = 0.95 is applied twice" in answer.out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("project", "direction"),
    [("bangladesh-gs10974-mp2", "under"), ("bangladesh-gs10974-mp3", "over"), ("mexico-vcs1216-2017", "over")],
)
def test_no_cause_is_invented_for_a_small_published_gap(cli, project, direction):
    data = json.loads(cli("verify", PUBLISHED / f"{project}.toml", "--json").out)
    assert (data["holds"], data["excess"]["direction"], data["claims"][0]["causes"]) == (False, direction, [])
    assert cli("verify", PUBLISHED / f"{project}.toml", "--tolerance", "1%").code == 0


def test_claims_that_hold_do_not_hide_a_failed_requirement(cli, ran, tmp_path):
    ran(STOVES, f"{INPUTS}[claims]\nold = 0.1")
    answer = cli("verify", tmp_path / "project.toml", "--set", "new=0.05")
    assert answer.code == 1
    assert "some_saving" in answer.out


def test_a_factor_that_differs_by_period_is_named_without_a_value(verified):
    # 2580 × (0.8² + 0.4²) × 0.93 × 1.7 = 3,263.184
    [comparison] = verified('ER = "3263.18 tCO2e"', periods=TWO_PERIODS).comparisons
    assert "the factor in_use is applied twice in ER (para 9)" in [slip.told for slip in comparison.causes]


def test_no_cause_is_suggested_where_unlike_slips_all_match(ran):
    inputs = "".join(f"input {name}: fraction  @ para 1\n" for name in "ab")
    run = ran(
        inputs + "input m: t  @ para 1\nresult r: t  @ para 2\n  = m * a * b",
        '[inputs]\na = 0.8\nb = 0.75\nm = "13 t"\n[claims]\nr = "10 t"',
    )
    # 7.8 t is right; without a it is 9.75 t, and without b 10.4 t.
    assert not verify_claims(run).comparisons[0].causes


@pytest.mark.parametrize(("claimed", "is_told"), [("1", True), ("0.31", False)])
def test_a_claim_that_holds_only_for_want_of_digits_is_pointed_out(cli, compiled, write, claimed, is_told):
    compiled("input share: fraction  @ para 1\nresult r: number  @ para 2\n  = share")
    project = write("p.toml", f'methodology = "test.alinea"\n[inputs]\nshare = 0.3\n[claims]\nshare = {claimed}')
    answer = cli("verify", project)
    assert (answer.code, "more than 5% off: share" in " ".join(answer.out.split())) == (0, is_told)
