"""Whether two ways of writing one value mean the same."""

import pytest
from alinea.analysis.equivalence.proof import prove
from alinea.analysis.equivalence.question import Question
from alinea.compiler.pipeline import load
from alinea.runtime.evaluation.evaluator import Evaluator
from alinea.runtime.project_file.document import Document
from alinea.runtime.projects.project import bind

INPUTS = """
index g
index fuel
  member wood
  member coal
index chosen in fuel
  may be empty
input a: number
input b: number
input c: number
input pos: number
  range above 0
input share: fraction
input part: fraction
input mass: t
input day_one: date
input p: boolean
input q: boolean
input u[g]: number
input v[g]: number
input w[fuel]: number
choice way
  option first
  option second
  option third
table rows
  column size: number
"""


def body(text):
    return "\n  " + (text.replace("; ", "\n  ") if text.startswith("when") else f"= {text}")


@pytest.fixture
def change(compared):
    def change(old, new, head="equation y: number"):
        (found,) = compared(*(INPUTS + head + body(text) for text in (old, new))).changes
        return found

    return change


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("c * (1 - a / b)", "c * (b - a) / b"),
        ("(a + b)^2", "a^2 + 2 * a * b + b^2"),
        ("a / ((a + b) * (b + c))", "a / (b + c) / (a + b)"),
        ("a * pos / pos", "a"),
        ("mass / 1 t", "mass / 1000 kg"),
        ("min(a, b, c)", "min(c, min(b, a))"),
        ("min(a, b)", "when a > b: b; otherwise: a"),
        ("max(a, b)", "-min(-a, -b)"),
        ("abs(a)", "max(a, -a)"),
        ("max(share * part, 0)", "part * share"),
        ("min(share * (1 - part), 1)", "share - share * part"),
        ("sqrt(pos)^2", "pos"),
        ("sqrt(a + b)", "(b + a)^0.5"),
        ("ln(a * b)", "ln(b * a)"),
        ("round_down(a + 2, 1)", "round_down(a, 1) + 2"),
        ("round_up(a, 1)", "-round_down(-a, 1)"),
        ("round_down(mass, 1 t) / 1 t", "round_down(mass / 1 t, 1)"),
        ("when a >= b: a; otherwise: b", "when a > b: a; otherwise: b"),
        ("when a / pos >= 1: 1; otherwise: 2", "when a < pos: 2; otherwise: 1"),
        ("when a > 5: 1; when a < 3: 2; otherwise: 3", "when a < 3: 2; when a > 5: 1; otherwise: 3"),
        ("when way is first: a; otherwise: b", "when way is one of (second, third): b; when way is first: a"),
        ("when not (p and q): a; otherwise: b", "when not q or not p: a; otherwise: b"),
        ("when day_one > 2024-01-01: 1; otherwise: 0", "when day_one - 1 day > 2023-12-31: 1; otherwise: 0"),
        ("sum(u * a over g)", "a * sum(u over g)"),
        ("sum(u + v over g)", "sum(v over g) + sum(u over g)"),
        ("sum(u / a over g)", "sum(u over g) / a"),
        ("sum(u over g where u > 0)", "sum(max(u, 0) over g)"),
        ("mean(u over g)", "sum(u over g) / count(u = u over g)"),
        ("max(u * v over g)", "max(v * u over g)"),
        ("round_down(sum(u * v over g), 1)", "round_down(sum(v * u over g), 1)"),
        ("when all(u > 0 over g): 1; otherwise: 0", "when any(u <= 0 over g): 0; otherwise: 1"),
        ("sum(w over fuel)", "w[wood] + w[coal]"),
        ("sum(rows.size * 2 over rows)", "2 * sum(rows.size over rows)"),
    ],
)
def test_equivalent(change, old, new):
    assert change(old, new).kind == "equivalent"


DIFFERENT = [
    ("c * (1 - a / b)", "c * (1 - b / a)"),
    ("a * 1.0000001", "a"),
    ("mass / 1 t", "mass / 1 kg"),
    ("a * b / b", "a"),
    ("a / (b - c) * (b - c)", "a"),
    ("sum(u / v * v over g)", "sum(u over g)"),
    ("sum(w[chosen] / a over chosen)", "sum(w[chosen] over chosen) / a"),
    ("sqrt(a)^2", "a"),
    ("sqrt(a^2)", "a"),
    ("min(a, b)", "max(a, b)"),
    ("min(a, 123456789)", "a"),
    ("round(a, 1)", "round_down(a, 1)"),
    ("round_down(a + 2.5, 1)", "round_down(a, 1) + 2"),
    ("round(a, 1)", "round_down(a + 0.5, 1)"),
    ("sum(round_down(u, 1) over g)", "round_down(sum(u over g), 1)"),
    ("when a >= 0.237: 1; otherwise: 2", "when a > 0.237: 1; otherwise: 2"),
    ("when a / pos >= b + 7: 1; otherwise: 2", "when a / pos > b + 7: 1; otherwise: 2"),
    ("when a > 5: 1; otherwise: 2", "when a > 5.00001: 1; otherwise: 2"),
    ("when a / b > 1: 1; otherwise: 2", "when a > b: 1; otherwise: 2"),
    ("when a > 5: 1; when a > 3: 2; otherwise: 3", "when a > 3: 2; when a > 5: 1; otherwise: 3"),
    ("when b != 0 and a / b > 1: 1; otherwise: 2", "when a / b > 1 and b != 0: 1; otherwise: 2"),
    ("when way is third and p and not q: 1; otherwise: 2", "2"),
    ("when day_one >= 2031-05-06: 1; otherwise: 0", "when day_one > 2031-05-06: 1; otherwise: 0"),
    ("when given(a): a; otherwise: 0", "when given(a): a; otherwise: 1"),
    ("sum(u over g)", "mean(u over g)"),
    ("sum(u * v over g)", "sum(u over g) * sum(v over g)"),
    ("sum(u + 1 over g)", "sum(u over g) + 1"),
    ("max(u over g)", "min(u over g)"),
    ("max(u over g where u < 0)", "max(min(u, 0) over g)"),
    ("count(u >= 17 over g)", "count(u > 17 over g)"),
    ("w[wood]", "w[coal]"),
    ("count(rows.size >= 17 over rows)", "count(rows.size > 17 over rows)"),
]


@pytest.mark.parametrize(("old", "new"), DIFFERENT)
def test_changed_with_an_example(change, old, new):
    found = change(old, new)
    assert found.kind == "changed"
    assert found.example.old != found.example.new


@pytest.mark.parametrize(("old", "new"), DIFFERENT)
def test_what_differs_has_no_proof(compared, old, new):
    pair = compared(*(f"{INPUTS}equation y: number{body(text)}" for text in (old, new))).revision.pair
    assert not prove(Question(pair, "y", "value")).holds


def test_a_member_is_not_the_sum_of_its_index(change):
    assert change("u * sum(v over g)", "sum(u * v over g)", "equation y[g]: number").kind == "changed"


def test_a_limit_is_tested_at_its_edge(change):
    example = change("share >= 20%", "share > 20%", "require y").example
    assert (example.inputs, example.old, example.new) == ((("share", "0.2"),), "holding", "failed")


def test_an_example_can_be_run(change, tmp_path):
    example = change("a * b + mass / 1 kg", "a * (b + 1) + mass / 1 kg").example
    document = Document({"methodology": "", "inputs": dict(example.inputs)}, "example")
    for name, shown in (("old", example.old), ("new", example.new)):
        scenarios = bind(load(tmp_path / f"{name}.alinea"), document).scenarios
        assert Evaluator.of(scenarios).total("y") == int(shown.replace(",", ""))


def test_what_cannot_be_proved_is_undecided(change):
    assert change("ln(pos * pos)", "2 * ln(pos)").kind == "undecided"


@pytest.mark.slow
def test_a_proof_stops_at_its_limit(change):
    power = "(share + part + pos / (1 + pos) + 1)"
    found = change(f"{power}^60", f"{power}^30 * {power}^30")
    assert found.kind == "undecided"
    assert "limit" in found.details[0].text


def test_a_change_upstream_is_not_charged_to_a_rewrite(kinds):
    text = "input a: number\nconstant k = {}\nequation y: number\n  = {}"
    assert kinds(text.format(2, "k * (a + 1)"), text.format(3, "k * a + k")) == [("k", "changed"), ("y", "equivalent")]


def test_it_sees_through_a_new_helper(kinds):
    old = "input a: number\nresult y: number\n  = 0.95 * (a + 1)"
    new = "input a: number\nconstant k = 95%\nequation h: number\n  = a + 1\nresult y: number\n  = h * k"
    assert kinds(old, new) == [("h", "added"), ("k", "added"), ("y", "equivalent")]


def test_a_new_input_with_a_harmless_default_is_still_a_change(compared):
    old = "input a: number\nresult y: number\n  = a"
    new = "input a: number\ninput k: number\n  default 1\nresult y: number\n  = a * k"
    found = compared(old, new).changes[0]
    assert (found.name, found.kind, found.details[0].same_where) == ("y", "changed", ("k is left at its default",))
    assert "k" in dict(found.example.inputs)


@pytest.mark.slow
def test_only_a_range_that_both_have_is_relied_on(kinds):
    text = "input a: number\n  range {} 0\nequation y: number\n  = {}"
    found = dict(kinds(text.format("above", "a"), text.format("below", "2 * a")))
    assert found["y"] != "equivalent"


def test_a_check_that_both_make_is_relied_on(compared):
    text = "input a: number\ninput b: number\ncheck in_order\n  = a <= b\nequation y: number\n  = {}"
    (found,) = compared(text.format("min(a, b)"), text.format("a")).changes
    assert (found.kind, found.details[0].same_where) == ("equivalent", ("the check in_order holds",))


def test_an_example_with_a_new_option_is_refused_by_the_old_side(compared):
    old = "choice way\n  option first\nequation y: number\n  = 1"
    new = "choice way\n  option first\n  option second\nequation y: number\n  when way is second: 2\n  otherwise: 1"
    example = next(each.example for each in compared(old, new).changes if each.name == "y")
    assert (example.old, example.new) == ("refused: second is not an option", "2")


@pytest.mark.parametrize(
    ("shared", "old", "new", "is_proved"),
    [
        ("number\n  = a / b", "when b = 0: 0; otherwise: b * z", "b * z", False),
        (
            "number\n  = a / b",
            "when b != 0 and z > 1: 1; otherwise: 0",
            "when z > 1 and b != 0: 1; otherwise: 0",
            False,
        ),
        ("fraction\n  = a", "when a > 1: 1; otherwise: z", "when z >= 0 and a > 1: 1; otherwise: z", False),
        ("number\n  = sqrt(a)", "when b = 0: 0; otherwise: b * z", "b * z", False),
        ("number\n  = round(a, 1) / pos", "when b = 0: 0; otherwise: b * z", "b * z", True),
        ("number\n  = a / b", "z * (b + 1)", "z * b + z", True),
    ],
)
def test_a_proof_minds_a_shared_value_that_can_have_no_answer(compared, shared, old, new, is_proved):
    """The proof is asked directly, since a lucky example would hide its fault."""
    texts = (f"{INPUTS}equation z: {shared}\nequation y: number{body(each)}" for each in (old, new))
    assert prove(Question(compared(*texts).revision.pair, "y", "value")).holds == is_proved


def test_a_constant_and_an_equation_are_the_same_only_without_a_deviation(compared):
    (found,) = compared("constant k = 2", "equation k: number\n  = 2").changes
    assert (found.kind, found.details[0].same_where) == ("equivalent", ("k has no deviation",))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("previous(a) * 0 + b", "b"),
        ("previous(z, 0) * 0", "0"),
        ("previous(y, 0) + a", "previous(y, 0) + 2 * a"),
        ("when period.is_last: 1; otherwise: 0", "1"),
        ("sum(sum(u[x] * v over x in g) over g)", "sum(u * v over g)"),
        ("sum(max(u[x] - v over x in g) over g)", "sum(max(u - v[x] over x in g) over g)"),
        ("sum(count(x <= k over x in k) over k)", "sum(count(x < k over x in k) over k)"),
        ("sd(u over g) * 0", "0"),
        ("median(u over g)", "mean(u over g)"),
    ],
)
def test_no_proof_across_periods_and_members_that_differ(compared, old, new):
    shared = f"{INPUTS}index k\n  numbered\nequation z: number\n  = a / b\n"
    pair = compared(*(f"{shared}equation y: number{body(each)}" for each in (old, new))).revision.pair
    assert not prove(Question(pair, "y", "value")).holds


def test_a_running_total_can_be_proved_the_same(change):
    assert change("previous(y, 0) + 2 * a", "a + previous(y, 0) + a").kind == "equivalent"


def test_a_time_on_the_last_day_tells_a_comparison_of_days_from_one_of_moments(change):
    found = change("day_one <= 2024-01-01", "day_one - 2024-01-01 <= 0 day", "require y")
    assert (found.kind, found.example.old, found.example.new) == ("changed", "holding", "failed")


@pytest.mark.parametrize(
    ("text", "clause"),
    [
        ("input x: t", "total"),
        ("result x: t\n  = 1 t", "not summed"),
        ("index x", "numbered"),
        ("input a: t\n  default 1 t\nflag x\n  = given(a)", "bears on a"),
    ],
)
def test_a_clause_that_is_no_formula_is_a_change(kinds, text, clause):
    assert kinds(text, f"{text}\n  {clause}") == [("x", "changed")]
