"""SQL and the exact evaluator give the same value for the same rows, or fail in the same way."""

import math
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import pytest
from alinea.compiler.pipeline import load
from alinea.diagnostics import AlineaError
from alinea.runtime.evaluation.evaluator import evaluator_of
from alinea.runtime.project_file.document import Document
from alinea.runtime.projects.project import bind
from alinea.runtime.scenario import Cell, Given, Origin
from alinea.runtime.trace import Unknown
from hypothesis import Phase, assume, example, given, settings
from hypothesis import strategies as st

METHODOLOGY = """
methodology "Agreement" version "1"
index group  @ convention
index fuel  @ convention
  member wood
  member gas
input rate[group]: number  @ convention
input absent: number  @ convention
input heat[fuel]: number  @ convention
table t  @ convention
  column id: text
  column g: group
  optional column f: fuel
  column a: number
  optional column b: number
  column c: number
    default 2
  column m: kg
  column d: date
  key id
  series g ordered by d, b
equation inner[t]: number  @ convention
  when given(t.b) and t.b > t.a: t.b - t.a
  otherwise: t.a * 10%
equation share[t]: fraction  @ convention
  = t.a / 3
equation scaled[t, fuel]: number  @ convention
  = heat * t.a
equation best[t]: fuel  @ convention
  = largest(scaled over fuel)
equation x[t, group]: number  @ convention
  when {first}: {second}
  otherwise: {third}
equation y[group]: {type}  @ convention
  = {reduction}
flag odd[t, group]  @ convention
  only when {first}
  = x > 1
"""
REDUCTIONS = {
    "sum(x over t where t.g is group)": "number",
    "sum(x * t.m over t where {condition})": "t",
    "mean(x over t where {condition} and t.g is group)": "number",
    "min(x over t where t.g is group and {condition})": "number",
    "max(x * heat over t, fuel where t.f is fuel)": "number",
    "max(t.d over t where x > 0)": "date",
    "count(x > 1 over t where {condition})": "number",
    "count(t.g is group and x > 1 over t)": "number",
    "all(x >= 0 over t where t.g is group)": "boolean",
    "any(x = 0.3 over t)": "boolean",
}
LEAVES = [
    *("t.a", "t.a", "t.b", "t.c", "inner", "share", "rate", "rate[t.g]", "heat[t.f]", "scaled[t, t.f]", "absent"),
    *(
        "previous(t.a)",
        "previous(t.c)",
        "(t.m / 250 g)",
        "((t.d - 2024-01-01) / 1 day)",
        "0",
        "1",
        "0.1",
        "3",
        "(-2.5)",
    ),
    *("sum(scaled over fuel)", "max(scaled over fuel where heat < t.a)", "mean(scaled over fuel where fuel is t.f)"),
    *("heat[best]", "count(scaled > 1 over fuel)", "sum(t.a over t where t.g is group)"),
]
FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "min({}, {})", "max({}, {})", "(abs({}) - {})"),
    *("round_down({}, {})", "round_up({}, {})", "round({}, {})", "({} ^ 2 + {})", "({} ^ (-1) * {})"),
    *("(sqrt({}) + {})", "(ln({}) * {})", "(exp(min({}, 5)) - {})", "(-{} + {})", "(t.a ^ t.c + {} + {})"),
]
TESTS = [
    *("given(t.b)", "given(t.c)", "given(previous(t.b))", "t.g is group", "t.f is wood", "t.f is not gas", "true"),
    *("t.d < 2024-01-02 + 12 hour", "any(scaled > t.b over fuel)", "(t.a > 0) = given(t.b)"),
]


def joined(forms, parts):
    return st.builds(lambda form, *each: form.format(*each), st.sampled_from(forms), parts, parts)


NUMBERS = st.recursive(st.sampled_from(LEAVES), lambda parts: joined(FORMS, parts), max_leaves=4)
CONDITIONS = st.recursive(
    st.sampled_from(TESTS) | joined(["{} < {}", "{} >= {}", "{} = {}", "{} != {}"], NUMBERS),
    lambda parts: joined(["({} and {})", "({} or {})", "(not ({}) or {})"], parts),
    max_leaves=3,
)
CELLS = st.sampled_from(["0", "1", "2", "0.1", "0.2", "0.3", "0.29", "2.5", "3", "-1", "-0.5", "12.345"])
ROWS = st.lists(
    st.fixed_dictionaries(
        {
            "g": st.sampled_from(["p", "q", "r"]),
            "f": st.sampled_from(["wood", "gas", "wood", ""]),
            "a": CELLS,
            "b": CELLS | st.just(""),
            "c": st.sampled_from(["", "1", "0.5"]),
            "m": CELLS,
            "d": st.sampled_from(["2024-01-01", "2024-01-02 12:00:00", "2024-02-29", "2023-12-31"]),
        }
    ),
    min_size=1,
    max_size=5,
)
INPUTS = {
    "group": {"p": {"rate": "0.1"}, "q": {"rate": "0"}, "r": {"rate": "7"}},
    "fuel": {"wood": {"heat": "1.5"}, "gas": {"heat": "2"}},
}
ROW = {"g": "p", "f": "wood", "a": "0.29", "b": "", "c": "", "m": "1", "d": "2024-01-01"}


def written_out(scenario, rows):
    readers = {"g": str, "f": str, "id": str, "d": datetime.fromisoformat}
    givens = {
        Cell(f"t.{name}", (row["id"],)): Given(
            readers.get(name, Fraction)(text), Origin("project"), scenario.graph.nodes[f"t.{name}"].type.unit
        )
        for row in rows
        for name, text in row.items()
        if text
    }
    members = {**scenario.members, "t": tuple(row["id"] for row in rows)}
    return replace(scenario.changed(givens), members=members, field_data=None)


def assert_alike(found, exact):
    assert isinstance(found, Unknown) == isinstance(exact, Unknown), (found, exact)
    if isinstance(exact, Unknown):
        assert bool(found.faults) == bool(exact.faults), (found, exact)
        assert {fault.code for fault in found.faults} <= {fault.code for fault in exact.faults}
        assert exact.faults or (found.lacks and set(found.lacks) <= set(exact.lacks))
    elif found.is_exact and exact.is_exact:
        assert found.value == exact.value
    else:
        assert found.value == exact.value or math.isclose(found.value, exact.value, rel_tol=1e-9, abs_tol=1e-12)


# Each example compiles a methodology and loads a table, so shrinking one would take minutes.
@pytest.mark.slow
@settings(
    max_examples=40,
    phases=[Phase.explicit, Phase.generate],
)
@given(ROWS, st.sampled_from(list(REDUCTIONS)), CONDITIONS, CONDITIONS, NUMBERS, NUMBERS)
@example([ROW], "sum(x over t where t.g is group)", "true", "true", "round_down(t.a * 100, 1)", "0")
@example([ROW], "sum(x over t where t.g is group)", "true", "true", "min(t.b, 5)", "0")
@example([ROW], "sum(x over t where t.g is group)", "true", "true", "ln(t.a - 0.29)", "0")
@example([ROW], "sum(x over t where t.g is group)", "true", "t.a > 1", "1 / (t.a - 0.29)", "round(-t.c, 4)")
def test_sql_agrees_with_exact_evaluation(tmp_path_factory, rows, reduction, condition, first, second, third):
    folder = tmp_path_factory.mktemp("agreement")
    parts = {"first": first, "second": second, "third": third, "type": REDUCTIONS[reduction]}
    (folder / "m.alinea").write_text(METHODOLOGY.format(reduction=reduction.format(condition=condition), **parts))
    rows = [{"id": f"K{number}", **row} for number, row in enumerate(rows)]
    lines = [rows[0], *([row[name] for name in rows[0]] for row in rows)]
    (folder / "t.csv").write_text("\n".join(",".join(line) for line in lines))
    data = {"methodology": "m.alinea", "inputs": INPUTS, "tables": {"t": {"file": "t.csv", "units": {"m": "kg"}}}}
    try:
        graph = load("m.alinea", folder)
    except AlineaError as error:
        assume(error.diagnostics[0].code != "division-by-zero")  # 0 ^ (-1) does not compile
        raise
    (scenario,) = bind(graph, Document(data, "project", folder)).scenarios
    in_sql, exact = evaluator_of(scenario), evaluator_of(written_out(scenario, rows))

    for cell in scenario.cells("y"):
        assert_alike(in_sql.step(cell), exact.step(cell))
    each_row = exact.outcomes(graph.nodes["odd"])
    for summary in in_sql.outcomes(graph.nodes["odd"]):
        of_group = [each for each in each_row if each.cell.key[1:] == summary.cell.key]
        statuses = {each.status for each in of_group}
        assert summary.status == next(each for each in ("raised", "open", "clear", "inapplicable") if each in statuses)
        assert bool(summary.unknown.faults) == any(each.unknown.faults for each in of_group)
