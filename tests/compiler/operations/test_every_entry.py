"""Every entry in the table, on every back end. A new entry fails here until it has a reference and all its forms."""

import json
from dataclasses import MISSING, fields
from datetime import datetime
from fractions import Fraction
from typing import get_args

import every_entry
import numpy as np
import pytest
from alinea.analysis.diff.comparison import compare
from alinea.analysis.uncertainty.arrays import as_number, values_of
from alinea.compiler.operations.forms import Operation, Reduction, Statistic
from alinea.grammar import expressions as x
from alinea.reports.html.maths.mathml import symbols
from alinea.reports.text.explanation import explain
from alinea.reports.workbook import write_workbook
from alinea.runtime.grounding import cell_of
from alinea.runtime.plain.formulas import formulas_of
from alinea.runtime.scenario import Cell
from batches import answered, write_rows
from every_entry import NAMES, ROWS, expected, methodology, project
from pytest import approx
from spreadsheets import convert, typed_into
from spreadsheets import values_of as cells_of


def results(run):
    return {str(cell): float(amount.magnitude) for cell, amount in run.results.items()}


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS)
def test_run(ran, row):
    assert results(ran(methodology(), project(row))) == approx(expected(row), rel=1e-11)


def test_explain_and_mathml_write_each_out(ran):
    run = ran(methodology(), project(ROWS[0]))
    assert "= median(8 × 0.7; 20 × 0.7; 5 × 0.7)" in str(explain(run, NAMES["reduction median"], 1))
    assert "= log10(0.7)" in str(explain(run, NAMES["operation log10"], 1))
    assert "as e ≤ 2023-02-28" in str(explain(run, NAMES["operation whole day"], 1))
    for name in NAMES.values():
        assert "\0" not in str(explain(run, name, 2))
        assert "<math" in symbols(run.traces[0].steps[Cell(name)].branch.value)


@pytest.mark.slow
def test_tables(ran, write):
    write("t.csv", every_entry.table())
    assert results(ran(methodology(in_table=True), project())) == approx(every_entry.expected_of_table(), rel=1e-11)


@pytest.mark.slow
def test_batch(ran, tmp_path):
    answers, _ = answered(ran(methodology(), project(ROWS[0])).project, write_rows(tmp_path / "rows.csv", ROWS))
    for answer, row in zip(answers, ROWS, strict=True):
        assert {name: answer[name] for name in NAMES.values()} == approx(expected(row), rel=1e-11)


@pytest.mark.slow
def test_batch_answers_in_sql_where_no_value_is_near_an_edge(ran, tmp_path):
    rows = [{"a": 0.71, "b": 2}, {"a": 0.33, "b": 1}]
    answers, referred = answered(ran(methodology(), project(ROWS[0])).project, write_rows(tmp_path / "rows.csv", rows))
    assert referred == 0
    for answer, row in zip(answers, rows, strict=True):
        assert {name: answer[name] for name in NAMES.values()} == approx(expected(ROWS[0] | row), rel=1e-11)


def test_arrays_of_draws(ran):
    values = {
        Cell(name): np.array([as_number(each if isinstance(each, datetime) else Fraction(each)) for each in column])
        for name in ROWS[0]
        for column in [[row[name] for row in ROWS]]
    }
    with np.errstate(all="ignore"):
        for cell, formula in formulas_of(ran(methodology(), project(ROWS[0])).project.scenarios[0]).items():
            if cell not in values:
                given = formula.given and np.float64(as_number(formula.given.value))
                values[cell] = given or values_of(formula.expression, lambda ref: values[cell_of(ref)])
    for at, row in enumerate(ROWS):
        assert {name: values[Cell(name)][at] for name in NAMES.values()} == approx(expected(row), rel=1e-11)


@pytest.mark.slow
def test_workbook_recalculated(ran, tmp_path):
    write_workbook(ran(methodology(), project(ROWS[0])), source := tmp_path / "source.xlsx")
    typed = [typed_into(source, tmp_path / f"row{at}.xlsx", row) for at, row in enumerate(ROWS)]
    for path, row in zip([source, *convert(typed, tmp_path / "out")], [ROWS[0], *ROWS], strict=True):
        summary = cells_of(path)["Summary"]
        assert {name: summary[name] for name in NAMES.values()} == approx(expected(row), rel=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("median(w over k)", "mean(w over k)", "changed"),
        ("median(w over k)", "median(w * 2 / 2 over k)", "equivalent"),
        ("sd(w over k)", "sd(w over k where w > 3)", "changed"),
        ("sd(w over k)", "sd(w[each] over each in k)", "equivalent"),
        ("sum(log10(w) over k)", "sum(ln(w) over k)", "changed"),
        ("sum(log10(w) over k) * log10(1000)", "3 * sum(log10(w) over k)", "equivalent"),
    ],
)
def test_diff(write, old, new, kind):
    head = 'methodology "T" version "1"\nindex k  @ para 1\ninput w[k]: number  @ para 1\n'
    paths = [
        write(f"{at}.alinea", f"{head}result r: number = {text}  @ para 1\n") for at, text in enumerate((old, new))
    ]
    assert [(each.name, each.kind) for each in compare(*paths).changes] == [("r", kind)]


def test_no_form_has_a_default():
    needed = {"units", "exact", "array", "sql", "spreadsheet", "notation", "takes", "gives", "fewest", "form"}
    optional = {
        each.name for kind in (Operation, Reduction, Statistic) for each in fields(kind) if each.default is not MISSING
    }
    assert optional.isdisjoint(needed)


def test_every_node_belongs_to_a_stage():
    def kinds(stage):
        return {getattr(each, "__origin__", each) for each in get_args(stage)}

    nodes = {each for each in vars(x).values() if isinstance(each, type) and issubclass(each, x.Expr)}
    assert nodes - {x.Expr, x.Position} == kinds(x.Syntax) | kinds(x.Checked) | kinds(x.Grounded) | kinds(x.Plain)


def test_a_compiled_graph_holds_only_checked_nodes_with_their_types(bundled, cli):
    allowed = tuple(getattr(each, "__origin__", each) for each in get_args(x.Checked))
    for node in bundled("CLEAR@2024-draft").nodes.values():
        for part in (part for expr in node.expressions() for part in x.walk(expr)):
            assert isinstance(part, allowed)
            assert part.type.kind != "unknown", (node.name, part)


@pytest.mark.parametrize(
    ("function", "where", "reason"), [("sd", "w > 9", "a single value"), ("median", "w > 99", "nothing")]
)
def test_too_few_terms_are_refused(cli, compiled, write, function, where, reason):
    compiled(f"index k  @ para 1\ninput w[k]: t  @ para 1\nresult r: t = {function}(w over k where {where} t)  @ eq 1")
    done = cli("run", write("p.toml", 'methodology = "test.alinea"\ninputs.k = { a.w = "1 t", b.w = "10000 kg" }'))
    assert done.code == 2
    assert f"takes the {function} of {reason}" in done.err


def test_a_methodology_s_own_function_wins_over_a_later_built_in(cli, compiled, write):
    compiled("function log10(a)\n  = a + 1\nresult r: number = log10(100)  @ eq 1")
    done = cli("run", write("p.toml", 'methodology = "test.alinea"'), "--json")
    assert json.loads(done.out)["results"]["r"]["value"] == 101
