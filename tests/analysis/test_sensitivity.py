import json
from fractions import Fraction
from pathlib import Path

import pytest
from alinea import AlineaError
from alinea.analysis.sensitivity import sensitivities
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project

EXAMPLES = Path(__file__).parents[2] / "examples"

STOVES = """
use "sampling.alinea"
index group  @ para 1
input N[group]: device  @ para 2
input wood: t/device  @ para 3
cap wood_counted: t/device  @ para 4
  = wood
  at most 5 t/device
input old: fraction  @ para 5
  default 10%
input new: fraction  @ para 5
  range below 50%
input in_use: fraction  @ para 6
  sampled confidence 90%, precision 10%, conservative lower
input lost: t  @ para 7
  default 0 t
input unused: t  @ para 8
  default 1 t
check improves  @ para 5
  = new > old
require small  @ para 9
  = saved <= 2000 t
result saved: t  @ para 9
  = sum(N over group) * wood_counted * (1 - old / new) * in_use - lost
"""


@pytest.fixture
def effects(ran):
    """Without changes, 1000 × 4 × (1 − 0.1 / 0.2) × 0.8 = 1,600 t."""

    def effects(*overrides, periods="", **options):
        project = """
            [inputs]
            wood = "4 t/device"
            new = 0.2
            in_use = 0.8
            group.a.N = 750
            group.b.N = 250
        """
        return {each.name: each for each in sensitivities(ran(STOVES, project + periods, overrides), **options)}

    return effects


def changes(found):
    return found.down.change, found.up.change


def test_inputs_are_ranked_by_their_larger_effect(effects):
    found = effects()
    assert list(found) == ["new", "N", "in_use", "old", "wood", "lost"]
    assert changes(found["new"]) == (3200 * (1 - Fraction(10, 18)) - 1600, 3200 * (1 - Fraction(10, 22)) - 1600)
    assert changes(found["N"]) == (-160, 160)
    assert changes(found["old"]) == (160, -160)
    assert found["N"].values == "250 to 750 device"
    assert "zero" in found["lost"].note


def test_members_can_move_alone_and_by_another_step(effects):
    found = effects(step=Fraction(1, 100), by_member=True)
    assert changes(found["N[a]"]) == (-12, 12)
    assert changes(found["N[b]"]) == (-4, 4)


def test_too_many_members_to_move_alone_are_refused(effects):
    with pytest.raises(AlineaError, match="limit of 500"):
        effects(periods="".join(f"group.g{number}.N = 1\n" for number in range(500)), by_member=True)


def test_effects_add_up_over_periods(effects):
    found = effects(periods="[periods.first]\n[periods.second]\ninputs = { in_use = 0.4 }")
    assert changes(found["wood"]) == (-240, 240)


def test_a_capped_input_has_no_effect_and_says_why(effects):
    wood = effects("wood=9 t/device")["wood"]
    assert changes(wood) == (0, 0)
    assert wood.notes == ["No effect: the cap wood_counted (para 4) binds."]


def test_a_step_into_a_cap_counts_only_as_far_as_the_cap(effects):
    wood = effects("wood=4.8 t/device")["wood"]
    assert changes(wood) == (-192, 80)
    assert wood.up.note == "the cap wood_counted starts to bind"


def test_a_step_stops_at_the_end_of_a_range(effects):
    share = effects("in_use=0.95")["in_use"]
    assert changes(share) == (-190, 100)
    assert "stops at 1" in share.up.note


@pytest.mark.parametrize(
    ("override", "name", "side", "words"),
    [
        ("in_use=1", "in_use", "up", "range forbids the step: it ends at 1"),
        ("new=0.48", "new", "up", "not below 50%"),
        ("new=0.105", "new", "down", "the check improves forbids"),
    ],
)
def test_a_forbidden_step_has_no_figure(effects, override, name, side, words):
    shift = getattr(effects(override)[name], side)
    assert shift.change is None
    assert words in shift.note


def test_a_step_that_fails_a_requirement_is_marked(effects):
    assert effects("N[a]=950")["N"].up.note == "the requirement small fails"


def test_a_sample_moves_by_its_estimate_and_its_bound_follows(effects):
    share = effects("in_use={ yes = 75, n = 100 }")["in_use"]
    # 0.75 reaches 9.5%. At 0.675 the margin is 1.644854 × sqrt(0.675 × 0.325 / 100) = 0.0770408, which misses 10%.
    assert float(share.down.change) == pytest.approx(2000 * (0.675 - 0.0770408 - 0.75), abs=1e-3)
    assert share.up.change == 150
    assert "lower bound of in_use counts" in share.down.note


def test_a_moved_default_still_counts_as_not_given(ran):
    declarations = """
        input a: t  @ para 1
          default 10 t
        result r: t  @ para 2
          when given(a): 1000 t
          otherwise: a
    """
    assert changes(sensitivities(ran(declarations))[0]) == (-1, 1)


def test_a_total_from_a_table_moves_and_is_told_from_an_input(ran, write):
    write("log.csv", "fuel (t)\n4\n6\n")
    declarations = """
        table log  @ para 1
          column fuel: t
        input share: fraction  @ para 2
        equation burnt: t  @ para 3
          = sum(log.fuel * share over log)
        result r: t  @ para 4
          = 3 * burnt
    """
    found = sensitivities(ran(declarations, 'inputs.share = 0.5\ntables.log.file = "log.csv"'))
    assert {each.name: float(each.up.change) for each in found} == pytest.approx({"burnt": 1.5, "share": 1.5})
    assert {each.name: each.tables for each in found} == {"burnt": ("log",), "share": ()}


@pytest.mark.slow
@pytest.mark.parametrize("project", ["published/mexico-vcs1216-2017.toml", "clear/cooking-tests.toml"])
def test_each_effect_is_that_of_a_whole_new_run(project):
    run = run_project(open_project(EXAMPLES / project))
    headline, compared = next(iter(run.results)), 0
    steps = {str(cell): step for cell, step in run.traces[0].steps.items()}
    for each in sensitivities(run, by_member=True)[:8]:
        step = steps[each.name]
        if step.branch is None and each.down.change is not None:
            override = f"{each.name}={float(step.value * Fraction(9, 10))!r} {step.unit}"
            again = run_project(open_project(EXAMPLES / project, [override]))
            expected = again.results[headline].magnitude - run.results[headline].magnitude
            assert float(each.down.change) == pytest.approx(float(expected))
            compared += 1
    assert compared >= 3


def test_the_command(cli):
    china = EXAMPLES / "published/china-gs1094-mp1.toml"
    assert "not allowed" in cli("sensitivity", china).out
    data = json.loads(cli("sensitivity", china, "--json", "--step", "5%").out)
    share = next(each for each in data["inputs"] if each["name"] == "f_NRB")
    assert (share["down"]["change"], share["up"]["change"]) == (pytest.approx(-0.05 * 5011.35547), None)


@pytest.mark.parametrize("step", ["0%", "10", "-5%", "100%", "ten"])
def test_a_step_must_be_a_share(cli, step):
    answer = cli("sensitivity", "any.toml", f"--step={step}")
    assert answer.code == 2
    assert "--step" in answer.err
