from dataclasses import replace
from fractions import Fraction

import pytest
from alinea import AlineaError
from alinea.compiler.types import quantity
from alinea.reports.text.explanation import explain
from alinea.runtime.evaluation import closures
from alinea.runtime.evaluation.evaluator import evaluator_of
from alinea.runtime.scenario import Cell
from alinea.units import parse_unit


def result(run, name="R"):
    return run.results[Cell(name)].magnitude


@pytest.mark.parametrize(
    ("unit", "formula", "expected"),
    [
        ("t", "round_down(100 t * 0.29, 1 t)", 29),
        ("t", "round_down(-1.5 t, 1 t)", -2),
        ("t", "round_up(1001 kg, 1 t)", 2),
        ("number", "round(2.5, 1) - round(-2.5, 1)", 6),
        ("number", "-2^2", -4),
        ("number", "2^3^2", 512),
        ("number", "8 / 2 / 2 - 1 - 1", 0),
        ("number", "0.1 + 0.2", "0.3"),
        ("number", "1 - 10%", "0.9"),
        ("number", "(1 kg / 1 t)^2", "0.000001"),
        ("m", "sqrt(4 ha)", 200),
        ("m", "(27 m^3)^(1 / 3)", 3),
        ("kg", "min(1 t, 900 kg) + abs(-1 kg)", 901),
        ("t", "1 kg/day * 1 year", "0.365"),
        ("day", "2024-03-01 - 2024-02-01", 29),
        ("number", "exp(0) + ln(1)", 1),
    ],
)
def test_arithmetic_is_exact(ran, unit, formula, expected):
    run = ran(f"result R: {unit}\n  = {formula}  @ para 1")
    assert result(run) == Fraction(expected)
    assert run.traces[0].steps[Cell("R")].is_exact


@pytest.mark.parametrize(
    ("formula", "tabulated"),
    [
        ("t_quantile(0.95, 11)", 1.796),
        ("normal_quantile(0.975)", 1.960),
        ("t_cdf(2.228, 10)", 0.975),
        ("normal_cdf(1.645)", 0.95),
        ("sqrt(2)", 1.414),
    ],
)
def test_inexact_values_say_so(ran, formula, tabulated):
    run = ran(f"equation a: number\n  = {formula}  @ para 1\nresult R: number\n  = a  @ para 1")
    assert float(result(run)) == pytest.approx(tabulated, abs=5e-4)
    assert not run.traces[0].steps[Cell("R")].is_exact


GROUPS = "index group  @ para 1\ninput x[group]: t  @ para 1\n"
THREE = 'inputs.group = { a.x = "1 t", b.x = "5000 kg", c.x = "3 t" }'


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("sum(x over group)", 9),
        ("mean(x over group)", 3),
        ("max(x over group) - min(x over group)", 4),
        ("sum(x over group where x > 2 t)", 8),
        ("sum(x over group where x > 9 t)", 0),
        ("count(x > 2 t over group) * 1 t", 2),
        ("sum(x * x / sum(x over group) over group)", Fraction(35, 9)),
    ],
)
def test_reductions(ran, formula, expected):
    assert result(ran(f"{GROUPS}result R: t\n  = {formula}  @ para 1", THREE)) == expected


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("mean(x over group where x > 9 t)", "the mean of nothing"),
        ("sum(x * (x / (x - 3 t)) over group)", "3 t / (3 t − 3 t)"),
        ("sqrt(-sum(x * x over group))", "no root"),
    ],
)
def test_what_has_no_value_names_the_equation_and_the_numbers(ran, formula, words):
    with pytest.raises(AlineaError, match="R cannot be computed") as error:
        ran(f"{GROUPS}result R: t\n  = {formula}  @ para 1", THREE)
    assert words in str(error.value)


def test_a_value_can_pick_a_member(ran):
    top = "equation top: group\n  = largest(x over group)  @ para 1\n"
    assert result(ran(f"{GROUPS}{top}result R: t\n  = x[top]  @ para 1", THREE)) == 5


def test_an_index_without_members_is_not_a_sum_of_zero(ran):
    with pytest.raises(AlineaError, match="gives no group"):
        ran(f"{GROUPS}result R: t\n  = sum(x over group)  @ para 1", 'inputs.x = "1 t"')


def test_a_computed_fraction_stays_a_fraction(ran):
    with pytest.raises(AlineaError, match=r"1\.5 is not a fraction"):
        ran("result R: fraction\n  = 3 / 2  @ para 1")


BRANCHES = """
input fact: boolean  @ para 1
input a: t  @ para 1
input b: t  @ para 1
input k: number  @ para 1
result R: t
  when fact: a * k  @ para 2
  otherwise: b * k  @ para 3
"""


def test_only_the_branch_taken_needs_its_inputs(ran):
    step = ran(BRANCHES, 'inputs = { fact = false, b = "2 t", k = 3 }').traces[0].steps[Cell("R")]
    assert (step.value, str(step.citation), [str(cell) for cell in step.uses]) == (6, "para 3", ["b", "k", "fact"])


def test_what_every_branch_needs_is_missing_along_with_the_choice(ran):
    with pytest.raises(AlineaError) as error:
        ran(BRANCHES)
    assert [each.message for each in error.value.diagnostics] == ["fact is missing", "k is missing"]


@pytest.mark.slow
def test_a_chain_of_5000_equations(ran):
    chain = "".join(f"equation e{n}: t\n  = e{n - 1} + 1 kg  @ para 1\n" for n in range(5000, 0, -1))
    assert result(ran(f"result R: t\n  = e5000  @ para 1\n{chain}constant e0 = 1 t  @ para 1")) == 6


@pytest.mark.slow
@pytest.mark.parametrize("template", ["  when {}: 1 t\n", "{} or "])
def test_each_of_many_conditions_is_worked_out_once(ran, monkeypatch, template):
    compared = []
    monkeypatch.setattr(closures, "carry_out", lambda *parts: compared.append(parts) or (False, True))
    values = "".join(f"equation e{n}: number = {n}  @ para 1\n" for n in range(200))
    conditions = "".join(template.format(f"e{n} < 0") for n in range(200))
    branches = conditions if "when" in template else f"  when {conditions}false: 1 t\n"
    assert result(ran(f"result R: t  @ para 1\n{branches}  otherwise: 2 t\n{values}")) == 2
    assert len(compared) == 200


@pytest.mark.parametrize("start", ["2", "0.5", "1.000000000000000000000000000001"])
def test_sixty_squarings_are_refused(ran, start):
    chain = "".join(f"equation e{n}: number\n  = e{n - 1} * e{n - 1}  @ para 1\n" for n in range(1, 61))
    with pytest.raises(AlineaError, match=r"error\[limit\]"):
        ran(f"result R: number\n  = e60  @ para 1\n{chain}constant e0 = {start}  @ para 1")


def test_pint_checks_again_what_the_compiler_passed(ran):
    scenario = ran("result R: t\n  = 1 t  @ para 1").traces[0].scenario
    wrong = replace(scenario.graph.nodes["R"], type=quantity(parse_unit("TJ")))
    graph = replace(scenario.graph, nodes={"R": wrong})
    unknown = evaluator_of(replace(scenario, graph=graph)).step(Cell("R"))
    assert [each.code for each in unknown.faults] == ["unit-mismatch"]


@pytest.mark.parametrize(
    ("rule", "given", "verdict"),
    [
        ("= a and b", "a = true, b = true", "pass"),
        ("= a and b", "a = true", "open"),
        ("= a and b", "b = false", "fail"),
        ("= a or b", "b = true", "pass"),
        ("= a or b", "b = false", "open"),
        ("= not a", "", "open"),
        ("only when a\n  = b", "a = false", "pass"),
        ("only when a\n  = b", "b = true", "pass"),
        ("only when a\n  = b", "b = false", "open"),
    ],
)
def test_unknown_never_counts_as_holding(ran, rule, given, verdict):
    text = f"input a: boolean  @ para 1\ninput b: boolean  @ para 1\nrequire r  @ para 1\n  {rule}"
    assert ran(text, f"inputs = {{ {given} }}").verdict == verdict


@pytest.mark.parametrize(
    ("given", "counted", "told"), [("96%", "0.9", ["0.96 is limited to 0.9."]), ("90%", "0.9", []), ("50%", "0.5", [])]
)
def test_a_cap_reports_itself_when_it_binds(ran, given, counted, told):
    text = "input u: fraction  @ para 1\ncap c: fraction  @ para 2\n  = u\n  at most 90%\n"
    text += "result R: number\n  = c  @ para 1"
    run = ran(text, f'inputs.u = "{given}"')
    assert (result(run), [each.message for each in run.findings]) == (Fraction(counted), told)


def test_a_function_takes_each_calls_units_and_shows_its_steps(ran):
    run = ran("""
        function mid(a, b)
          let both = a + b
          = both / 2
        result R: t/day
          = mid(1 t, 3000 kg) / mid(1 day, 3 day)  @ para 4
    """)
    step = run.traces[0].steps[Cell("R.both")]
    assert (result(run), step.value, str(step.unit), str(step.citation)) == (1, 4, "t", "para 4")


def test_a_lookup_finds_members_by_alias_and_an_empty_cell_is_no_value(ran, write):
    write("grid.csv", "land,aliases,EF\nCôte d'Ivoire,CI;CIV,314\nAtlantis,,\n")
    text = """
        index land from grid  @ annex 2
        lookup grid[land] from "grid.csv"  @ annex 2
          column EF: gCO2e/kWh
        input country: land  @ annex 2
        result R: tCO2e
          = EF[country] * 1 GWh  @ eq 1
    """
    assert [result(ran(text, f'inputs.country = "{name}"')) for name in ("civ", "COTE D IVOIRE")] == [314, 314]
    with pytest.raises(AlineaError, match="EF is missing for Atlantis"):
        ran(text, 'inputs.country = "Atlantis"')


def test_a_declared_dimension_is_a_unit(ran):
    text = "dimension meal\ninput m: meal  @ para 1\nresult R: t\n  = m * 2 kg/meal  @ para 1"
    assert result(ran(text, 'inputs.m = "500 meals"')) == 1


def test_a_sum_shows_only_the_members_that_count(ran):
    run = ran(f"{GROUPS}result R: t\n  = sum(x over group where x > 2 t)  @ para 1", THREE)
    assert explain(run).details == ("= sum(x over group where x > 2 t)", "= 5 t + 3 t")
