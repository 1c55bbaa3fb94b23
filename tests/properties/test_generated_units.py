"""Units on generated programs: the compiler, the exact evaluator, SQL and the workbook, against plain arithmetic."""

import random

import pytest
from alinea import AlineaError
from alinea.runtime.scenario import Cell
from batches import answered, write_rows
from hypothesis import given, settings
from hypothesis import strategies as st
from programs import Program
from spreadsheets import Bench, values_of

CHANCES = st.integers(0, 2**32).map(random.Random)


def results_of(run):
    return {cell.name: amount.magnitude for cell, amount in run.results.items()}


def nearly(expected):
    return pytest.approx({name: float(value) for name, value in expected.items()}, rel=1e-9, abs=0)


@pytest.mark.slow
def test_what_compiles_has_no_unit_error_at_run_time(compiled, ran):
    refused = []

    @settings(max_examples=80)
    @given(CHANCES)
    def check(chance):
        program = Program(chance, results=1, slips=0.15)
        try:
            compiled(program.methodology())
        except AlineaError as error:
            assert {each.code for each in error.diagnostics} == {"unit-mismatch"}
            refused.append(True)
        else:
            assert "r0" in results_of(ran(program.methodology(), program.project()))
            refused.append(False)

    check()
    assert min(refused.count(True), refused.count(False)) >= 15


@pytest.mark.slow
@settings(max_examples=40)
@given(CHANCES)
def test_the_unit_of_an_input_never_changes_a_result(ran, chance):
    program = Program(chance)
    for way in (0, 1):
        assert results_of(ran(program.methodology(), program.project(way))) == program.expected


@pytest.mark.slow
@settings(max_examples=10)
@given(CHANCES)
def test_nor_does_the_unit_of_a_column(ran, write, chance):
    program = Program(chance, results=5, in_table=True)
    for way in (0, 1):
        write("sites.csv", program.table(way))
        assert results_of(ran(program.methodology(), program.project(way))) == nearly(program.expected)


@pytest.mark.slow
@settings(max_examples=10)
@given(CHANCES)
def test_nor_does_the_unit_of_a_column_of_scenarios(ran, tmp_path, chance):
    program = Program(chance, results=3)
    project = ran(program.methodology(), program.project()).project
    row = {"begun": "2024-01-11"}
    for key, (_, (number, unit)) in program.inputs.items():
        *member, name = key.removeprefix("site.").split(".")
        if not project.graph.nodes[name].type.alternatives:
            row[f"{Cell(name, tuple(member))} ({unit})"] = number
    (answer,), _ = answered(project, write_rows(tmp_path / "rows.csv", [row]))
    assert {name: answer[name] for name in program.expected} == nearly(program.expected)


@pytest.mark.slow
def test_a_recalculated_workbook_agrees(tmp_path):
    program, bench = Program(random.Random(9), results=60), Bench(tmp_path)
    bench.add_values("same", bench.project(program.methodology(), program.project(1)), {})
    ((path, _),) = bench.recalculated().values()
    values = values_of(path)["Calculation"]
    assert {name: values[name] for name in program.expected} == nearly(program.expected)
