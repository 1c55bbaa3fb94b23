"""Expected values are closed forms. Tolerances are about four standard errors of so many draws."""

import json
import math
from pathlib import Path

import pytest
from alinea.analysis.uncertainty.simulation import uncertainty
from alinea.diagnostics import AlineaError
from alinea.runtime.projects.project import bind, open_project
from alinea.runtime.run import run_project
from pytest import approx

EXAMPLES = Path(__file__).parents[3] / "examples"
INPUTS = """
use "sampling.alinea"
index group  @ convention
  default all
input a: number  @ convention
  default 0
input b: number  @ convention
  default 0
input m[group]: t  @ convention
  sampled confidence 90%, precision 10%, conservative lower
input p: fraction  @ convention
  sampled
choice way  @ convention
  option one
  option other
constant k = 2  @ convention
"""


@pytest.fixture
def drawn(ran):
    def drawn(result, project, draws=40_000, more=""):
        return uncertainty(ran(f"{INPUTS}{more}\nresult y: number  @ convention\n  = {result}\n", project), draws, 1)

    return drawn


def stated(**entries):
    lines = (f'"{name}" = {{ distribution = {entry} }}' for name, entry in entries.items())
    return "\n[distributions]\n" + "\n".join(lines) + "\n"


def shares(found):
    return {each.node.name: (each.alone, each.total) for each in found.shares}


def test_a_product_of_normals_has_its_closed_form(drawn):
    # Var(ab) = mb² sa² + ma² sb² + sa² sb² = 4 + 9 + 9, and the last term belongs to both.
    found = drawn("a * b", "[inputs]\na = 1\nb = 2" + stated(a='"normal", sd = 1', b='"normal", sd = 3'), 200_000)
    assert (found.mean, found.sd) == approx((2, math.sqrt(22)), abs=0.06)
    assert shares(found)["a"] == approx((4 / 22, 13 / 22), abs=0.015)
    assert shares(found)["b"] == approx((9 / 22, 18 / 22), abs=0.015)


@pytest.mark.parametrize(
    ("entry", "mean", "sd", "median"),
    [
        ('"normal", relative_sd = "10%"', 10, 1, 10),
        ('"normal", mean = 4, sd = 2, source = "A survey"', 4, 2, 4),
        ('"uniform", min = 2, max = 8', 5, math.sqrt(3), 5),
        ('"triangular", min = 7, max = 16', 11, math.sqrt(3.5), 16 - math.sqrt(27)),
        ('"triangular", min = 0, mode = 0, max = 6', 2, math.sqrt(2), 6 - math.sqrt(18)),
        ('"Lognormal", sd = 4', 10, 4, 10 / math.sqrt(1.16)),
        ('"normal", sd = 0', 10, 0, 10),
    ],
)
def test_each_distribution(drawn, entry, mean, sd, median):
    found = drawn("a", "[inputs]\na = 10" + stated(a=entry))
    assert (found.mean, found.sd, found.percentile(50)) == approx((mean, sd, median), abs=sd / 35)


def test_draws_of_a_mean_give_its_confidence_interval_and_replace_its_bound(drawn):
    # t(0.95, 8) = 1.860, and the standard error is 1 t.
    found = drawn("sum(m over group) / 1 t", '[inputs]\nm = { mean = "10 t", sd = "3000 kg", n = 9 }')
    assert (found.percentile(5), found.percentile(50), found.percentile(95)) == approx((8.14, 10, 11.86), abs=0.06)
    assert found.reported == approx(8.14, abs=0.001)
    assert found.below_reported == approx(0.05, abs=0.005)


def test_a_share_is_jeffreys_beta_narrowed_by_its_population(drawn):
    sd = math.sqrt(80.5 * 20.5 / 101**2 / 102)
    found = drawn("p", "[inputs]\np = { yes = 80, n = 100 }")
    assert (found.mean, found.sd) == approx((80.5 / 101, sd), abs=0.001)
    assert drawn("p", "[inputs]\np = { yes = 80, n = 100, population = 400 }").sd == approx(sd * 0.75**0.5, abs=0.001)
    assert drawn("p", "[inputs]\np = { yes = 100, n = 100, population = 100 }").results.tolist() == [1] * 40_000


SAMPLE = 'm = { mean = "10 t", sd = "20 t", n = 400 }\n'
PLAIN = 'm = "10 t"\n'
NORMAL = stated(m='"normal", sd = "1 t"')


@pytest.mark.parametrize(
    ("project", "variance"),
    [
        (f'[inputs]\ngroup = ["x", "y"]\n{SAMPLE}[periods.one]\n[periods.two]', 16),
        (f"[inputs.group.x]\n{SAMPLE}[inputs.group.y]\n{SAMPLE}[periods.one]\n[periods.two]", 8),
        (f"[periods.one.inputs]\n{SAMPLE}[periods.two.inputs]\n{SAMPLE}", 2),
        (f'[inputs]\ngroup = ["x", "y"]\n{PLAIN}{NORMAL}', 4),
        (f"[inputs.group.x]\n{PLAIN}[inputs.group.y]\n{PLAIN}{NORMAL}", 2),
        (f"[inputs.group.x]\n{PLAIN}[inputs.group.y]\n{PLAIN}" + stated(m='"normal", mean = "9 t", sd = "1 t"'), 4),
        (f'[inputs]\ngroup = ["x", "y"]\n{SAMPLE}' + stated(**{"m[X]": '"normal", sd = "2 t"'}), 5),
    ],
)
def test_one_value_for_all_members_or_periods_is_one_draw(drawn, project, variance):
    assert drawn("sum(m over group) / 1 t", project).sd ** 2 == approx(variance, rel=0.04)


def test_a_distribution_is_cut_to_the_range_and_says_so(drawn):
    found = drawn("p", "[inputs]\np = 1" + stated(p='"normal", sd = "10%"'))
    assert found.results.max() < 1
    assert found.mean == approx(1 - 0.1 * math.sqrt(2 / math.pi), abs=0.002)
    assert found.shares[0].sources[0].outside == approx(0.5)


def test_how_often_a_cap_binds_counts_only_draws_that_use_it(drawn):
    more = "cap held: number  @ convention\n  = a\n  at most 0.8\nrequire small  @ convention\n  = b < 0.9\n"
    more += "equation z: number  @ convention\n  when b < 0.5: held\n  otherwise: 0"
    uniform = '"uniform", min = 0, max = 1'
    found = drawn("z", stated(a=uniform, b=uniform), more=more)
    assert [(each.cell.name, each.share) for each in found.caps] == [("held", approx(0.1, abs=0.006))]
    assert [(each.cell.name, each.share) for each in found.failures] == [("small", approx(0.1, abs=0.006))]
    assert found.results.max() == 0.8


def test_draws_without_a_result_are_counted_and_named(drawn):
    more = "equation part: fraction  @ convention\n  = a"
    found = drawn("part", stated(a='"uniform", min = 0, max = 1.25'), more=more)
    assert len(found.results) / found.draws == approx(0.8, abs=0.01)
    assert "have no result" in found.notes[0] and "part is out of its range" in found.notes[0]
    with pytest.raises(AlineaError, match="draws have a result"):
        drawn("part", stated(a='"uniform", min = 0, max = 9'), more=more)


def test_a_constant_can_be_drawn_and_an_unused_distribution_is_noted(drawn):
    found = drawn("k", stated(k='"normal", sd = 0.5', a='"normal", sd = 1'))
    assert (found.mean, found.sd) == approx((2, 0.5), abs=0.01)
    assert found.notes == ["Not drawn, since the options chosen do not use it: a."]


@pytest.mark.parametrize(
    ("entries", "told"),
    [
        ({}, "nothing that y rests on is uncertain"),
        ({"wayy": '"normal", sd = 1'}, "did you mean way"),
        ({"way": '"normal", sd = 1'}, "not a number"),
        ({"p": '"gauss", sd = 1'}, "no distribution gauss"),
        ({"p": '"normal"'}, "needs one of sd and relative_sd"),
        ({"p": '"normal", sd = -0.1'}, "negative"),
        ({"p": '"normal", relative_sd = 10'}, '"10%"'),
        ({"p": '"uniform", min = 0.1, max = 0.2, sd = 1'}, "sd does not belong"),
        ({"p": '"uniform", min = 0.3, max = 0.2'}, "min is not below max"),
        ({"p": '"triangular", min = 0.1, max = 0.2'}, "not between min and max"),
        ({"p": '"uniform", min = "200%", max = "300%"'}, "outside the input's range"),
        ({"m": '"normal", sd = "5%"'}, "write relative_sd"),
        ({"m[nobody]": '"normal", sd = "1 t"'}, "has no group nobody"),
    ],
)
def test_bad_distributions_are_refused(drawn, entries, told):
    with pytest.raises(AlineaError) as error:
        drawn("p", "[inputs]\np = 0.5" + stated(**entries), 100)
    assert told in str(error.value)


def test_sums_over_a_file_stay_fixed_and_refuse_a_draw_inside_them(drawn, write):
    write("t.csv", "id,v\nx,1\ny,2\n")
    more, table = "table t  @ convention\n  column id: text\n  column v: number", '[tables.t]\nfile = "t.csv"\n'
    project = table + stated(a='"normal", sd = 1')
    assert drawn("a * sum(t.v over t)", project, more=more).sd == approx(3, rel=0.02)
    with pytest.raises(AlineaError, match="a cannot be drawn"):
        drawn("sum(a * t.v over t)", project, more=more)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clear/cooking-tests", "clear/metered-electric", "ams-ii-g/charcoal-kitchen-tests"])
def test_draws_with_no_spread_give_the_exact_result(name):
    project = open_project(EXAMPLES / f"{name}.toml")
    steps = run_project(project).traces[0].steps.values()
    samples = [step for step in steps if step.cell.name.endswith(".estimate")]
    overrides = [f"{str(step.cell).replace('.estimate', '')}={float(step.value)} {step.unit}" for step in samples]
    names = {
        step.cell.name for step in steps if step.cell.name in project.graph.inputs and step.node.type.kind == "quantity"
    }
    project.document.data["distributions"] = {each: {"distribution": "normal", "relative_sd": 0} for each in names}
    found = uncertainty(run_project(bind(project.graph, project.document, overrides)), 100, 0)
    assert found.results == approx(found.reported, rel=1e-12)


def test_the_same_seed_gives_the_same_bytes(cli):
    arguments = ("sensitivity", EXAMPLES / "batch/uncertain-stoves.toml", "--draws", 500)
    first, again, other = (cli(*arguments, "--json", "--seed", seed).out for seed in (7, 7, 8))
    assert first == again
    data = json.loads(first)
    assert data["mean"] != json.loads(other)["mean"]
    assert data["percentiles"]["5"] < data["value"] < data["percentiles"]["95"]
    assert {each["name"] for each in data["inputs"]} == {"f_NRB", "B_per_device", "eta_new", "operating"}
    assert "in place of its estimate or its conservative bound" in cli(*arguments).out


@pytest.mark.parametrize(
    "options", [("--seed", 1), ("--draws", 5), ("--draws", 10**7), ("--draws", 500, "--by-member")]
)
def test_bad_usage(cli, options):
    assert cli("sensitivity", EXAMPLES / "batch/uncertain-stoves.toml", *options).code == 2


def test_the_report_draws_it(cli, tmp_path):
    project, page = EXAMPLES / "batch/uncertain-stoves.toml", tmp_path / "page.html"
    data = json.loads(cli("sensitivity", project, "--draws", 500, "--json").out)
    assert cli("report", project, "--draws", 500, "--html", page).code == 0
    section = page.read_text(encoding="utf-8").partition('<section id="uncertainty">')[2].partition("</section>")[0]
    assert f"<strong>{data['percentiles']['5']:,.0f}</strong>" in section
    assert section.count("<rect") > 30


@pytest.mark.parametrize(
    ("value", "distribution", "words"),
    [
        ("1e100", 'distribution = "normal", relative_sd = "10%"', "past the limit of 1e150"),
        ("1e-100", 'distribution = "lognormal", sd = 1e100', "out of all proportion"),
        ("1e100", 'distribution = "lognormal", sd = 1e-100', "out of all proportion"),
        ("1", 'distribution = "uniform", min = 1, max = 1.00000000000000000001', "min is not below max"),
    ],
)
def test_numbers_that_doubles_cannot_carry_are_refused(cli, compiled, write, value, distribution, words):
    compiled("input a: number  @ para 1\nresult r: number  @ para 2\n  = a * a")
    text = f'methodology = "test.alinea"\n[inputs]\na = {value}\n[distributions]\na = {{ {distribution} }}'
    answer = cli("sensitivity", write("p.toml", text), "--draws", 100)
    assert (answer.code, words in answer.err) == (2, True)
