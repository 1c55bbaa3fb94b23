"""Generated programs, and programs past Excel's limits, against the exact evaluator."""

import random
import re
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import openpyxl
import pytest
from spreadsheets import Bench, disagreements, rows_of, values_of, with_values

DECLARATIONS = """
    index site  @ para 1
    index fuel  @ para 1
      member wood
      member coal
      member gas
    input live: boolean  @ para 1
    input pick: fuel  @ para 1
    input p: boolean  @ para 1
    input q: boolean  @ para 1
    input a: number  @ para 1
    input b: number  @ para 1
    input m: kg  @ para 1
    input w[site]: t  @ para 1
    input f[fuel]: number  @ para 1
    input d: date  @ para 1
    equation heaviest: site = largest(w over site where w <= m)  @ para 1
    equation hottest: fuel = largest(f * b over fuel)  @ para 1
    result nothing: number = 0  @ para 1
"""
INPUTS = """
    [inputs]
    live = false
    pick = "coal"
    p = true
    q = false
    a = 0.3
    b = -2
    m = "700 kg"
    d = 2024-02-29
    site = { x.w = "0.7 t", y.w = "2 t", z.w = "0.1 t" }
    fuel = { wood.f = 1.5, coal.f = 4, gas.f = 4 }
"""
NUMBERS = ("a", "b", "0.1", "3", "(m / 1 t)", "f[pick]", "f[wood]", "((d - 2024-01-01) / 1 year)", "(w[heaviest] / m)")
NUMBER_FORMS = (
    *("(N + N)", "(N - N - N)", "(N * N)", "(N / N * N)", "(-N)", "(-N ^ 2)", "(N ^ 3)", "min(N, N)", "max(N, N, N)"),
    *("abs(N)", "sqrt(N)", "ln(N)", "exp(min(N, 3))", "round(N, 0.5)", "round_down(N, 0.1)", "round_up(N, 0.25)"),
    *("t_cdf(min(abs(N), 5) - 2, 2.5)", "t_quantile(0.2, abs(N) + 1.5)", "normal_cdf(N)", "count(w > m * N over site)"),
    *(
        "(sum(w over site where w > m * N) / 1 t)",
        "(mean(w over site where B) / m)",
        "(min(w over site where w >= m) / 1 kg)",
    ),
    *("(max(w * N over site) / m)", "f[hottest]"),
)
TRUTHS = ("p", "q", "given(a)", "(pick is coal)", "(pick is not one of (wood, gas))", "(d + 12 hour > 2024-02-29)")
TRUTH_FORMS = (
    *("(B and B)", "(B or B or B)", "(not B)", "(N < N)", "(N >= N)", "(N = N)", "(N != N)"),
    *("(largest(f * N over fuel) is coal)", "any(w > m * N over site)", "all(w > m over site where B)"),
)


def generated(kind, depth, chance, over=""):
    leaves, forms = (NUMBERS, NUMBER_FORMS) if kind == "N" else (TRUTHS, TRUTH_FORMS)
    if not depth:
        return chance.choice(leaves)
    form = chance.choice([each for each in forms if not (over and " over " in each)])
    inside = over or " over " in form
    return re.sub(r"\b[NB]\b", lambda slot: generated(slot[0], chance.randrange(depth), chance, inside), form)


@pytest.mark.slow
def test_generated_programs(tmp_path):
    chance, bench, lines = random.Random(6), Bench(tmp_path), []
    for at in range(200):
        condition, first, second, truth = (generated(kind, 3, chance) for kind in "BNNB")
        lines += [f"equation e{at}: number  @ para 1", f"when {condition}: {first}", f"otherwise: {second}"]
        lines += [
            f"require r{at}  @ para 1",
            f"only when live and {generated('B', 0, chance)}",
            f"= {truth} or e{at} > 1",
        ]
    project = bench.project(DECLARATIONS + "\n".join(lines), INPUTS)
    assert disagreements(bench.workbook(project), project) == []
    other = {"live": True, "a": Fraction(2), "b": Fraction("0.7"), "m": Fraction(50), "pick": "wood", "q": True}
    bench.add_values("same", project, {"live": True})
    bench.add_values("other", project, other)
    for blank in ("a", "p", "w[y]", "pick"):
        scenario = with_values(project, {"live": True}).scenarios[0]
        lacking = replace(scenario, givens={cell: each for cell, each in scenario.givens.items() if str(cell) != blank})
        bench.add(blank, project, {"live": True, blank: None}, replace(project, scenarios=(lacking,)))
    for path, expected in bench.recalculated().values():
        assert disagreements(path, expected) == []
        values = values_of(path)["Calculation"]
        assert sum(isinstance(values.get(f"e{at}"), int | float) for at in range(200)) > 60


@pytest.mark.slow
def test_programs_past_excels_limits(tmp_path):
    bench, long = Bench(tmp_path), "an_input_with_a_name_that_goes_on_" * 3
    nested = "a"
    for _ in range(36):
        nested = f"round({nested} + a, 1)"
    declarations = f"""
        index site  @ para 1
        input a: number  @ para 1
        input {long}[site]: number  @ para 1
        result added: number = sum({long} * a over site where {long} > a)  @ para 1
        result most: number = max({long} over site)  @ para 1
        result deep: number = {nested}  @ para 1
        require positive = all({long} > a over site)  @ para 1
        result stepped: number  @ para 1
          {" ".join(f"when a < {n}: {n}" for n in range(100))}
          otherwise: 100
    """
    project = bench.project(
        declarations, "inputs.a = 1\n" + "".join(f"inputs.site.m{n}.{long} = {n}\n" for n in range(300))
    )
    book = openpyxl.load_workbook(bench.workbook(project))
    for formula in (cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"):
        assert len(formula) < 8192
        assert formula.count(",") < 255
        assert max(accumulate((sign == "(") - (sign == ")") for sign in formula)) <= 64
    assert max(map(len, [*book.defined_names, *book["Calculation"].defined_names])) <= 255
    bench.add_values("changed", project, {"a": Fraction(97)})
    ((path, expected),) = bench.recalculated().values()
    assert disagreements(path, expected) == []
    summary = {row[0]: row[1] for row in rows_of(path)["Summary"]}
    assert [summary[name] for name in ("added", "most", "deep", "stepped")] == [
        97 * sum(range(98, 300)),
        299,
        97 * 37,
        98,
    ]
