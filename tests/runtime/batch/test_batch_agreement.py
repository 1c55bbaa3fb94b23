"""A batch gives each row what `run` gives for the same values, refusals included."""

import random
from fractions import Fraction
from pathlib import Path

import pytest
from alinea.compiler.graph import Input
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from batches import answered, assert_agrees, write_rows

EXAMPLES = Path(__file__).parents[3] / "examples"
PROJECTS = [
    *("ams-ii-g/wood-stoves", "ams-ii-g/charcoal-kitchen-tests", "ams-i-e/biogas"),
    *("clear/kitchen-tests", "clear/cooking-tests", "clear/metered-electric"),
]


def some_value(step, graph, chance):
    kind = step.node.type
    if kind.kind == "boolean":
        return str(step.value != (chance.random() < 0.3)).lower()
    if kind.kind == "member":
        return chance.choice(list(graph.lists[kind.family])) if chance.random() < 0.3 else step.value
    factor = chance.choice([0, 3, 1, 1]) if chance.random() < 0.06 else Fraction(chance.randint(700, 1004), 1000)
    return f"{float(step.value * factor):.4g} {step.unit}".strip()


def some_sample(step, chance):
    size = chance.choice([1, 2, 5, 30, 30, 200, 200, 200, 1000])
    if step.node.type.is_fraction and chance.random() < 0.5:
        return {"yes": chance.randint(size // 2, size), "n": size}
    mean, sd = (f"{float(step.value) * share:.4g} {step.unit}".strip() for share in (0.9, chance.random() / 4))
    return {"mean": mean, "sd": sd, "n": size}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROJECTS)
def test_on_bundled_methodologies(name, tmp_path):
    project, chance = open_project(EXAMPLES / f"{name}.toml"), random.Random(name)
    graph, steps = project.graph, run_project(project).traces[0].steps.values()
    inputs = [s for s in steps if isinstance(s.node, Input) and s.node.role == "input" and s.node.type.kind != "date"]
    # Shares that must add up would have most rows refused.
    checked = graph.upstream(rule.name for rule in graph.rules if rule.kind == "check")
    chance.shuffle(inputs)
    inputs.sort(key=lambda step: step.node.type.is_fraction and step.cell.name in checked)
    most = {"quantity": 4, "member": 1, "boolean": 2}
    varied = [step for kind in most for step in [each for each in inputs if each.node.type.kind == kind][: most[kind]]]
    varied += [step for step in inputs if step.node.sampling and step not in varied][:1]
    rows, overrides = [{} for _ in range(16)], [[] for _ in range(16)]
    for row, stated in zip(rows, overrides, strict=True):
        for step in varied:
            if step.node.sampling and chance.random() < 0.2:
                sample = some_sample(step, chance)
                row |= {f"{step.cell}.{part}": value for part, value in sample.items()}
                stated.append(f"{step.cell}={{{', '.join(f'{part} = {value!r}' for part, value in sample.items())}}}")
            elif chance.random() < 0.8:
                row[str(step.cell)] = value = some_value(step, graph, chance)
                stated.append(f"{step.cell}={value}")
    answers, referred = answered(project, write_rows(tmp_path / "rows.csv", rows))
    for answer, stated in zip(answers, overrides, strict=True):
        assert_agrees(answer, project, stated)
    errors = sum(answer["verdict"] == "error" for answer in answers)
    assert errors < 14
    assert referred <= errors + 4, "SQL must answer most good rows itself"


PROGRAM = """
index group  @ convention
index spare  @ convention
  may be empty
index fuel  @ convention
  member wood
  member gas
  member dung
input a: number  @ convention
input b: number  @ convention
input c: number  @ convention
  default a + 1
  range at most 3.5
input m: kg  @ convention
input d: date  @ convention
input f: fuel  @ convention
input sure: boolean  @ convention
input absent: number  @ convention
input rate[group]: number  @ convention
input extra[spare]: number  @ convention
input heat[fuel]: number  @ convention
equation share: fraction  @ convention
  = a / 3
equation scaled[fuel]: number  @ convention
  = heat * a
equation best: fuel  @ convention
  = largest(scaled over fuel)
cap held: number  @ convention
  = a / 3 * b
  at most 0.1
result x[group]: number  @ convention
  when {}: {}
  otherwise: {}
result y: t  @ convention
  = sum(x over group) * 250 kg
require first[group]  @ convention
  only when {}
  = {}
flag second[group]  @ convention
  only when {}
  = {}
check third[group]  @ convention
  = a > -1 or {}
"""
PROJECT = """
methodology = "test.alinea"
[inputs]
a = 1
m = "2 kg"
d = 2024-01-02
f = "gas"
[inputs.fuel.wood]
heat = 0.3
[inputs.fuel.gas]
heat = 2
[inputs.group.p]
rate = 0.7
[inputs.group.q]
rate = 3
[periods.one]
[periods.two.inputs]
a = 2
heat = 0.1
"""
LEAVES = [
    *("a", "a", "a", "b", "c", "held", "share", "rate", "heat[f]", "scaled[f]", "absent", "(a / 3)", "(a / 7 * 0.7)"),
    *("(m / 250 g)", "((d - 2024-01-01) / 1 day)", "0", "1", "0.1", "3", "(-2.5)", "sum(a * extra over spare)"),
    *("max(scaled over fuel where fuel is not dung)", "mean(rate over group where rate < a)", "heat[best]"),
    "count(rate > a over group)",
]
FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "min({}, {})", "max({}, {})", "(abs({}) - {})"),
    *("round_down({}, 0.1) + {}", "round_up({}, {})", "round({}, 0.2) * {}", "({} ^ 2 + {})", "(sqrt({}) + {})"),
    *("(ln({}) * {})", "(t_quantile(0.9, {}) + {})", "(normal_cdf({}) * {})"),
]
TESTS = [
    *(
        "given(b)",
        "given(c)",
        "given(heat[f])",
        "f is wood",
        "f is not gas",
        "sure",
        "true",
        "d < 2024-01-02 + 12 hour",
    ),
    *("any(rate > b over group)", "(a > 0) = given(b)", "all(rate >= a over group)"),
]
NUMBERS = ["0", "1", "2", "0.1", "0.2", "0.3", "0.29", "2.5", "3", "-1", "-0.5", "12.345", "0.333333333333333", ""]
CELLS = {
    **dict.fromkeys(("a", "b", "c", "rate", "rate[q]"), NUMBERS),
    "heat[dung]": NUMBERS[:8],
    "m": ["250 g", "0.75 kg", "0.001 t", ""],
    "d": ["2024-01-01", "2024-01-03", ""],
    "f": ["wood", "Gas", "DUNG", ""],
    "sure": ["yes", "false", ""],
}


def number(chance, depth=2):
    if not depth or chance.random() < 0.3:
        return chance.choice(LEAVES)
    return "(" + chance.choice(FORMS).format(number(chance, depth - 1), number(chance, depth - 1)) + ")"


def condition(chance, depth=1):
    if depth and chance.random() < 0.5:
        form = chance.choice(["({} and {})", "({} or {})", "(not ({}) or {})"])
        return form.format(condition(chance, depth - 1), condition(chance, depth - 1))
    if chance.random() < 0.5:
        return chance.choice(TESTS)
    return f"{number(chance, 1)} {chance.choice(['<', '>=', '=', '!='])} {number(chance, 1)}"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_on_generated_programs(seed, compiled, write, tmp_path):
    chance = random.Random(seed)
    compiled(PROGRAM.format(condition(chance), number(chance), number(chance), *(condition(chance) for _ in range(5))))
    project = open_project(write("project.toml", PROJECT))
    names = [name for name in CELLS if name in ("a", "b") or chance.random() < 0.7]
    rows = [{name: chance.choice(CELLS[name]) for name in names} for _ in range(20)]
    answers, _ = answered(project, write_rows(tmp_path / "rows.csv", rows))
    for answer, row in zip(answers, rows, strict=True):
        assert_agrees(answer, project, [f"{name}={value}" for name, value in row.items() if value])
