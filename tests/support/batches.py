"""A batch's answers, and those that `run` gives for the same values."""

import csv
import math

from alinea.diagnostics import AlineaError
from alinea.files.tables.settings import FileSettings
from alinea.runtime.batch.plan import TEXTS
from alinea.runtime.batch.running import Side, run_batch
from alinea.runtime.projects.project import bind
from alinea.runtime.run import run_project
from alinea.runtime.scenario import Cell


def write_rows(path, rows):
    """`rows` are dictionaries by heading."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, ["id", *dict.fromkeys(name for row in rows for name in row)])
        writer.writeheader()
        writer.writerows({"id": f"s{at}", **row} for at, row in enumerate(rows))
    return path


def answered(project, path, **settings):
    """Each row as a dictionary, and how many rows SQL left to the exact evaluator."""
    batch = run_batch([Side(project)], FileSettings(file=str(path), **settings))
    (answers,) = batch.sides
    names = ["row", *map(str, answers.results), *TEXTS]
    return [dict(zip(names, row, strict=True)) for row in sorted(batch.engine.run(answers.rows))], answers.referred


def assert_agrees(answer, project, overrides):
    """With a whole run of the project, under `--set` for each of `overrides`."""
    try:
        run = run_project(bind(project.graph, project.document, overrides))
    except AlineaError as error:
        assert answer["verdict"] == "error", (overrides, str(error))
        codes = {each.code for each in error.diagnostics}
        assert answer["error"][1:].partition("]")[0] in codes, (overrides, answer, str(error))
        if codes == {"missing-input"}:
            assert all(each.message in answer["error"] for each in error.diagnostics), (overrides, answer)
        return
    assert answer["verdict"] == run.verdict, (overrides, answer)
    for cell, amount in run.results.items():
        assert math.isclose(answer[str(cell)], amount.magnitude, rel_tol=1e-11), (overrides, cell, answer)
    outcomes = [outcome for trace in run.traces for outcome in trace.rules]
    for column, wanted in (("failed", "require failed"), ("open", "require open"), ("flags", "flag raised")):
        names = {str(Cell(o.rule.label, o.cell.key)) for o in outcomes if f"{o.rule.kind} {o.status}" == wanted}
        assert set(filter(None, (answer[column] or "").split("; "))) == names, (overrides, column)
