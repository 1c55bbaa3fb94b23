"""A trial must give what a fresh evaluation gives, while it computes only what its changes reach."""

import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import alinea
import pytest
from alinea.runtime.evaluation.evaluator import Evaluator, evaluator_of
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project, traces_of
from alinea.runtime.scenario import Cell

EXAMPLES = Path(__file__).parents[3] / "examples"
STOCK = """
    use "sampling.alinea"
    index plot  @ para 1
    input area[plot]: ha  @ para 1
    input growth[plot]: tCO2/ha  @ para 2
      sampled confidence 90%, precision 10%, conservative lower
    input burnt[plot]: tCO2  @ para 2
      default 0 tCO2
    equation stock[plot]: tCO2  @ eq 1
      = previous(stock, 0 tCO2) + area * growth - burnt
    result ER: tCO2e  @ eq 2
      when any(given(burnt) over plot): 90% * sum(stock - previous(stock, 0 tCO2) over plot)
      otherwise: sum(stock - previous(stock, 0 tCO2) over plot)
    require small[plot]  @ para 3
      only when given(growth.n)
      = stock < 500 tCO2
"""
PLOTS = """
    [inputs.plot.a]
    area = "10 ha"
    growth = { mean = "5 tCO2/ha", sd = "1 tCO2/ha", n = 12 }
    [inputs.plot.b]
    area = "30 ha"
    growth = "4 tCO2/ha"
    [periods.1]
    [periods.2.inputs.plot.c]
    area = "7 ha"
    growth = "9 tCO2/ha"
    [periods.3.inputs.plot.a]
    burnt = "60 tCO2"
    [periods.4]
"""


def seen(evaluator):
    """All that a run would report."""
    return [
        (
            {cell: (step.value, step.uses, step.position, step.origin) for cell, step in trace.steps.items()},
            [(each.cell, each.status, each.uses) for each in trace.rules],
        )
        for trace in traces_of(evaluator)
    ]


def afresh(scenarios):
    """With no step shared between periods."""
    evaluator = Evaluator.of(scenarios)
    for period in evaluator.periods:
        period._may_share = False
    return evaluator


def edited(scenario, chance):
    givens = dict(scenario.givens)
    for cell in chance.sample(sorted(givens), 2):
        if isinstance(givens[cell].value, Fraction) and chance.random() < 0.7:
            factor = 1 if cell.name.endswith((".n", ".yes")) else Fraction(chance.randint(60, 99), 100)
            givens[cell] = replace(givens[cell], value=givens[cell].value * factor)
        elif isinstance(givens[cell].value, bool):
            givens[cell] = replace(givens[cell], value=not givens[cell].value)
        elif chance.random() < 0.5:
            del givens[cell]
    return replace(scenario, givens=givens)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["stock", "field-data/stoves", "ams-ii-g/wood-stoves", "clear/kitchen-tests"])
def test_a_chain_of_trials_agrees_with_fresh_evaluations(ran, name):
    project = ran(STOCK, PLOTS).project if name == "stock" else open_project(EXAMPLES / f"{name}.toml")
    chance, evaluator = random.Random(name), Evaluator.of(project.scenarios)
    assert seen(evaluator) == seen(afresh(project.scenarios))
    for _ in range(40 if name == "stock" else 6):
        scenarios = [edited(each, chance) if chance.random() < 0.6 else each for each in project.scenarios]
        evaluator = evaluator.what_if(scenarios)
        assert seen(evaluator) == seen(afresh(scenarios))


def test_a_change_is_carried_into_later_periods_and_reaches_nothing_else(ran):
    run = ran(STOCK, PLOTS)
    trial = run.evaluator.with_values({(1, Cell("area", ("b",))): Fraction(40)})
    assert trial.step((3, Cell("stock", ("b",)))).value == 4 * (30 + 40 + 30 + 30)
    assert trial.headline() - run.headline == 40
    assert trial.periods[0].computed == []
    assert {cell.key for period in trial.periods for cell in period.computed} == {("b",), ()}


def test_periods_share_what_they_have_in_common(ran):
    first, *_, last = ran(STOCK, PLOTS).traces
    assert first.steps[Cell("growth", ("a",))] is last.steps[Cell("growth", ("a",))]


def test_a_run_like_another_is_the_same_as_one_on_its_own(ran, write):
    before = ran(STOCK, PLOTS)
    after = ran(STOCK, PLOTS.replace('"30 ha"', '"31 ha"').replace("plot.c", "plot.d"))
    reused = run_project(after.project, like=before)
    assert (reused.results, reused.findings) == (after.results, after.findings)
    assert after.headline != before.headline


def test_the_api_asks_what_if(ran, tmp_path):
    ran(STOCK, PLOTS)
    result = alinea.run(tmp_path / "project.toml")
    changed = result.what_if({"area[b]": "40 ha"}).what_if({"growth[a]": "6 tCO2/ha"})
    assert changed.value("stock[b]", "4").magnitude == 4 * 40 * 4
    assert changed.value("stock[a]", "2").magnitude == 2 * 10 * 6
    assert result.value("stock[b]", "4").magnitude == 4 * 30 * 4
    assert (changed.verdict, result.verdict) == ("pass", "pass")
    with pytest.raises(alinea.AlineaError, match="has no plot z"):
        result.what_if({"area[z]": "1 ha"})


def test_a_later_period_cannot_be_evaluated_as_if_it_were_the_first(ran):
    with pytest.raises(AssertionError):
        evaluator_of(ran(STOCK, PLOTS).project.scenarios[1])


@pytest.mark.slow
def test_long_chains_under_a_sum_and_over_many_periods(ran):
    chain = "".join(f"equation e{n}[k]: t = e{n - 1} + 1 t  @ eq 1\n" for n in range(1, 300))
    total = "result r: t = previous(r, 0 t) + sum(e299 over k)  @ eq 1\n  not summed"
    text = f"index k  @ eq 1\ninput e0[k]: t  @ eq 1\n{chain}{total}"
    periods = "".join(f"[periods.{n}]\n" for n in range(200))
    project = ran(text, f'inputs = {{ e0 = "1 t", k = {{ a = {{}}, b = {{}}, c = {{}} }} }}\n{periods}').project
    assert Evaluator.of(project.scenarios).step((199, Cell("r"))).value == 200 * 3 * 300
