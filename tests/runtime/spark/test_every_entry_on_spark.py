import csv
import json

import every_entry
import pytest
from batches import write_rows
from pytest import approx

pytestmark = pytest.mark.slow


def test_tables(spark, cli, compiled, write):
    compiled(every_entry.methodology(in_table=True))
    write("t.csv", every_entry.table())
    project = write("project.toml", 'methodology = "test.alinea"\n' + every_entry.project())
    done = cli("run", project, "--json", "--engine", "spark", "--address", spark.master)
    assert done.code == 0, done.err
    found = {name: each["value"] for name, each in json.loads(done.out)["results"].items()}
    assert found == approx(every_entry.expected_of_table(), rel=1e-11)


def test_batch(spark, cli, compiled, write, tmp_path):
    compiled(every_entry.methodology())
    project = write("project.toml", 'methodology = "test.alinea"\n' + every_entry.project(every_entry.ROWS[0]))
    rows = [row | {"a": row["a"] * 0.97} for row in every_entry.ROWS]
    table, answers = write_rows(tmp_path / "rows.csv", rows), tmp_path / "answers.csv"
    assert cli("batch", project, table, "--out", answers, "--engine", "spark", "--address", spark.master).code == 0
    with answers.open(encoding="utf-8-sig") as stream:
        for answer, row in zip(csv.DictReader(stream), rows, strict=True):
            assert {name: float(answer[name]) for name in every_entry.NAMES.values()} == approx(
                every_entry.expected(row)
            )
