"""Spark gives DuckDB's results and refusals. One file, so that parallel test runs start one Java."""

import csv
import json
import math
import os
import socket
import subprocess
import sys
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest
from alinea.diagnostics import AlineaError
from alinea.files.tables.layout.columns import Column
from alinea.runtime import engines
from alinea.runtime.engines import using_engine
from alinea.runtime.sql import trees as sql
from sheet_reading import store

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def on_both(cli, spark):
    """Runs a command on each engine, insists that they print the same, and gives Spark's outcome."""

    def on_both(*arguments):
        usual, found = cli(*arguments), cli(*arguments, "--engine", "spark", "--address", spark.master)
        assert (found.code, found.err) == (usual.code, usual.err)
        assert_close(*(json.loads(each.out) if each.out.startswith("{") else each.out for each in (found, usual)))
        return found

    return on_both


def assert_close(found, usual):
    if isinstance(usual, dict):
        assert_close(list(found.items()), list(usual.items()))
    elif isinstance(usual, list | tuple):
        for pair in zip(found, usual, strict=True):
            assert_close(*pair)
    else:
        assert found == (pytest.approx(usual, rel=1e-9, abs=0) if isinstance(usual, float) else usual)


@pytest.fixture
def project(compiled, write):
    def project(declarations, rows):
        compiled(declarations)
        write("t.csv", rows)
        return write("project.toml", 'methodology = "test.alinea"\n[tables.t]\nfile = "t.csv"\n')

    return project


def test_a_register_over_two_periods(on_both, spark):
    def jobs():
        return max(spark.session.sparkContext.statusTracker().getJobIdsForGroup(), default=-1)

    before = jobs()
    assert on_both("run", EXAMPLES / "field-data" / "stoves.toml", "--json").code == 0
    assert jobs() > before


def in_a_new_process(*arguments):
    """With no Java, and none of this process's Spark."""
    program = [sys.executable, "-c", "from alinea.cli.main import main; main()", *map(str, arguments)]
    environment = {**os.environ, "PATH": "", "JAVA_HOME": "", "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(program, capture_output=True, encoding="utf-8", env=environment, check=False)
    return SimpleNamespace(code=done.returncode, out=done.stdout, err=done.stderr)


def test_meter_logs_through_spark_connect(cli, spark):
    arguments = ("run", EXAMPLES / "clear" / "meter-logs.toml", "--json")
    found = in_a_new_process(*arguments, "--engine", "spark", "--address", spark.connect)
    assert (found.code, found.err) == (0, "")
    assert_close(json.loads(found.out), json.loads(cli(*arguments).out))
    assert "counter_fell" in [finding["name"] for finding in json.loads(found.out)["findings"]]


def test_a_batch_through_spark_connect(compiled, write, spark, tmp_path):
    compiled("input a: number  @ convention\nresult y: number  @ convention\n  = 1 / a\n")
    project, table = write("p.toml", 'methodology = "test.alinea"'), write("s.csv", "id,a\nx,4\ny,0\nz,four\n")
    out = tmp_path / "out.parquet"
    options = ("--out", out, "--against", tmp_path / "test.alinea", "--engine", "spark", "--address", spark.connect)
    found = in_a_new_process("batch", project, table, *options)
    assert found.code == 2, found.err
    rows = duckdb.connect().execute("SELECT row, y, split_part(error, ']', 1) FROM read_parquet(?)", [str(out)])
    assert rows.fetchall() == [(2, 0.25, None), (3, None, "[division-by-zero"), (4, None, "[bad-number")]


def test_a_master_without_java(spark):
    found = in_a_new_process("run", EXAMPLES / "clear" / "meter-logs.toml", "--engine", "spark", "--address", "local")
    assert found.code == 2
    assert "needs Java" in found.err


def test_a_java_home_without_java(cli, spark, monkeypatch, tmp_path):
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    found = cli("run", EXAMPLES / "clear" / "meter-logs.toml", "--engine", "spark", "--address", "local")
    assert (found.code, "not found in JAVA_HOME" in found.err) == (2, True)


def test_rows_sent_to_spark_connect_after_an_update_are_there_once(spark, monkeypatch):
    monkeypatch.setattr("alinea.runtime.spark.engine.ROWS_SENT_AT_ONCE", 1)
    with using_engine("spark", spark.connect):
        engine, column = engines.new_engine("testing"), sql.column("a")
        engine.keep("t", sql.exp.select(sql.named(sql.literal(1), "a")))
        engine.update("t", column, sql.literal(-1), sql.is_in(column, [1]))
        engine.append_rows("t", ["INTEGER"], [[1], [2]])
        assert sorted(engine.run(sql.select([column], "t"))) == [(-1,), (1,), (2,)]


NUMBERS = """
table t  @ convention
  column a: number
  optional column b: number
"""


def test_arithmetic_where_the_engines_differ(on_both, project):
    sums = {
        "1 / t.a over t where t.a != 0": -0.4 + 2 + 1 / 7,
        "ln(t.a) over t where t.a > 0": math.log(3.5),
        "round(t.a, 1) * 10 + round_down(t.a, 2) over t": (-3 + 1 + 7) * 10 + (-4 + 6),
        "round(t.a * t.a / t.a, 1) over t where t.a != 0": -3 + 1 + 7,
        "round_up(exp(t.a * 10), 1) over t where t.a > 1": math.exp(70),
        "t.b * 1000 over t where given(t.b)": 3 * 999_999_999_999_999_000,
        "t.b * 2305 + 1 over t where given(t.b)": 3 * (999_999_999_999_999 * 2305 + 1),
    }
    results = "".join(f"result y{at}: number  @ convention\n  = sum({each})\n" for at, each in enumerate(sums))
    rows = "a,b\n-2.5,999999999999999\n0,\n0.5,999999999999999\n7,999999999999999\n"
    found = json.loads(on_both("run", project(NUMBERS + results, rows), "--json").out)["results"]
    assert [each["value"] for each in found.values()] == pytest.approx(list(sums.values()), rel=1e-12)


def test_a_row_without_a_value_is_refused_and_named(on_both, project):
    forms = ("1 / t.a", "ln(t.a + 1)", "min(t.b, 5)")
    results = "".join(f"result y{at}: number  @ convention\n  = sum({each} over t)\n" for at, each in enumerate(forms))
    found = on_both("run", project(NUMBERS + results, "Weighings\n\na,b\n1,1\n\n0,2\n-1,\n0,1\n"))
    assert found.code == 2
    assert all(part in found.err for part in ("division-by-zero", "t.csv, row 6", "logarithm", "t.csv, row 7", "t.b"))


def test_a_condition_on_a_column_that_is_empty_throughout(on_both, project):
    found = on_both(
        "run", project(NUMBERS + "result y: number  @ convention\n  = count(t.b > 1 over t)\n", "a,b\n1,\n")
    )
    assert found.code == 2
    assert "t.b" in found.err


KEYED = """
table t  @ convention
  column id: text
  column a: number
    range at least 0
  key id
result y: number  @ convention
  = sum(t.a over t)
"""


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("id,a\nK-1,1\nΟΔΟΣ,2\nK-2,3\nοδοσ,4\n", ["duplicate-key", "row 5", "row 3"]),
        ("id,a\nK-1,1\nK-2,-2\nK-3,1d\nK-4,NaN\nK-5,4\u2028x\nK-6,\n", ["row 3", "row 4", "row 5", "row 6", "row 7"]),
        ("id,a\nK-1,1\nK-2,2,5\n", ["extra-cells", "row 3"]),
        ('id,a\nK-1,1\n"K-2,2\n', ["bad-quotes", "row 3"]),
    ],
)
def test_bad_files_are_refused_alike(on_both, project, rows, told):
    found = on_both("run", project(KEYED, rows))
    assert found.code == 2
    assert all(part in found.err for part in told), found.err


def test_moments_that_do_not_exist_are_refused_alike(on_both, project):
    declarations = "table t  @ convention\n  column d: date\nresult y: number  @ convention\n  = count(true over t)\n"
    cells = ["2024-02-29", "2023-02-29", "2023-02-30 10:00", "2023-03-15 10:61", "2023-03-1T"]
    found = on_both("run", project(declarations, "id,d\n" + "".join(f"a,{cell}\n" for cell in cells)))
    assert all(f'"{cell}" is not a date' in found.err for cell in cells[1:4]), found.err


NAME, WHEN, MASS = Column("name", "text", "name"), Column("when", "date", "when"), Column("mass", "number", "mass")


def read_by_spark(spark, folder, columns, **settings):
    """The file, number and values of each row, all of which Spark must have read by itself."""
    with using_engine("spark", spark.master):
        stored = store(folder, columns, **settings)
        assert stored.engine.run(stored.select([sql.column("row")]).distinct()) == [(0,)]
        return [(row.file, row.number, *row.values) for row in stored.rows_where(sql.TRUE, 10_000)]


def test_rows_keep_their_numbers_across_blocks_and_files(spark, tmp_path):
    names = ["a [1] {x}.csv", "b 100%20.csv"]
    for name in names:
        lines = ["\ufeff", "name;mass", *(f'"{name[0]};{number}";{number},5' for number in range(300))]
        (tmp_path / name).write_bytes("\r\n".join(lines).encode())
    spark.session.conf.set("spark.sql.files.maxPartitionBytes", 2000)
    try:
        found = read_by_spark(spark, tmp_path, [NAME, MASS, Column("log", "text", "<file:1>")], file="*.csv")
    finally:
        spark.session.conf.unset("spark.sql.files.maxPartitionBytes")
    assert found == [(name, n + 3, f"{name[0]};{n}", n + Fraction(1, 2), name[0]) for name in names for n in range(300)]


def test_dates_are_read_without_a_time_zone(spark, tmp_path):
    # Clocks in São Paulo skipped the first hour of 4 November 2018.
    (tmp_path / "data.csv").write_text("name,when\na,18-11-04T00:30\nb,99-2-3T4:05\n")
    found = read_by_spark(spark, tmp_path, [NAME, WHEN], date_format="%y-%m-%dT%H:%M")
    assert [row[-1] for row in found] == [datetime(2018, 11, 4, 0, 30), datetime(1999, 2, 3, 4, 5)]


def test_parquet_types(spark, tmp_path):
    cells = """7 AS name, 0.1::FLOAT AS mass, 2.2e10::FLOAT AS large, 1.25::DECIMAL(9, 2) AS "a.b",
        TIMESTAMP_NS '2018-11-04 00:30:00' AS "when", TIMESTAMPTZ '2024-01-01 03:00:00+03' AS zoned"""
    duckdb.connect().execute(f"COPY (SELECT {cells}) TO '{tmp_path / 't.parquet'}'")
    more = [Column("large", "number", "large"), Column("small", "number", "a.b"), Column("zoned", "date", "zoned")]
    (row,) = read_by_spark(spark, tmp_path, [NAME, MASS, WHEN, *more], file="t.parquet")
    assert row[1:] == (1, "7", Fraction("0.1"), datetime(2018, 11, 4, 0, 30), 22 * 10**9, 1.25, datetime(2024, 1, 1))


@pytest.mark.parametrize("zone", ["Africa/Nairobi", "+03:00"])
def test_zoned_times_are_moved_to_the_zone(spark, tmp_path, zone):
    cells = """'a' AS name, TIMESTAMPTZ '2023-12-31 22:30:00+00' AS "when" """
    duckdb.connect().execute(f"COPY (SELECT {cells}) TO '{tmp_path / 't.parquet'}'")
    (row,) = read_by_spark(spark, tmp_path, [NAME, WHEN], file="t.parquet", time_zone=zone)
    assert row[-1] == datetime(2024, 1, 1, 1, 30)


def test_no_file_is_passed_over(spark, tmp_path):
    """Spark hides names that start with an underscore, and matches Parquet columns by their names."""
    for number, (name, heading) in enumerate({"_a": "mass", "b": "mass", "c": "mass (1)"}.items(), 1):
        duckdb.connect().execute(
            f"""COPY (SELECT 'x' AS name, {number} AS "{heading}") TO '{tmp_path / name}.parquet'"""
        )
    with using_engine("spark", spark.master):
        stored = store(tmp_path, [NAME, Column("mass", "number", "mass", optional=True)], file="*.parquet")
        assert sorted(row.values[1] for row in stored.rows_where(sql.TRUE, 10)) == [1, 2, 3]


def test_text_stays_text(spark):
    texts = ["${spark.master}", "it's", "a\\'b", "\\u0041\\", "{0} :x ?", "two\nlines", "İ😀"]
    with using_engine("spark", spark.master):
        query = sql.exp.select(*map(sql.literal, texts))
        assert engines.new_engine("testing").run(query) == [tuple(texts)]


def test_a_file_that_is_another_for_spark_is_refused(spark, tmp_path, monkeypatch):
    from alinea.runtime.spark import reading

    def after_a_change(rows, paths, *more):
        os.utime(paths[0], (0, 0))
        return numbered(rows, paths, *more)

    numbered = reading._numbered
    monkeypatch.setattr(reading, "_numbered", after_a_change)
    (tmp_path / "data.csv").write_text("name,mass\na,1\n")
    with using_engine("spark", spark.master), pytest.raises(AlineaError, match="that Spark reads has another size"):
        store(tmp_path, [NAME, MASS])


def test_a_batch(cli, spark, write, tmp_path):
    table = write(
        "scenarios.csv",
        """\
        scenario,f_NRB (%),operating[homes].yes,operating[homes].n,eta_new[homes] (%),old_device[homes]
        =As monitored,,,,,
        Côte d'Ivoire,30,40,60,28.5,
        No saving,83,,,10,Three stone
        Out of range,130,,,,
        More than all,83,70,60,,
        """,
    )
    outcomes = []
    for engine in ([], ["--engine", "spark", "--address", spark.master]):
        project, out = EXAMPLES / "ams-ii-g" / "wood-stoves.toml", tmp_path / "out.csv"
        outcome = cli("batch", project, table, "--out", out, *engine)
        with out.open(encoding="utf-8-sig", newline="") as stream:
            rows = [[float(c) if c[:1].isdigit() else c for c in row] for row in csv.reader(stream)]
        outcomes.append((outcome.code, outcome.out, outcome.err, rows))
        out.unlink()
    assert_close(outcomes[1], outcomes[0])
    assert [row[rows[0].index("verdict")] for row in rows[1:]] == ["pass", "pass", "pass", "error", "error"]


def test_a_server_that_does_not_answer(cli, spark, monkeypatch):
    monkeypatch.setattr("alinea.runtime.spark.session._RETRIES", 0)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"sc://127.0.0.1:{silent.getsockname()[1]}"
        given = f"{address}/;user_id=not-to-be-shown"
        found = cli("run", EXAMPLES / "clear" / "meter-logs.toml", "--engine", "spark", "--address", given)
    assert found.code == 2
    assert f"Spark at {address} cannot be used" in found.err
    assert "not-to-be-shown" not in found.err


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--engine", "spark"], "needs --address"),
        (["--engine", "spark", "--address", "local[0]"], "is not one of Spark's"),
        (["--engine", "spark", "--address", "sc://127.0.0.1:99999"], "is not one of Spark's"),
        (["--engine", "spark", "--address", "sc://127.0.0.1:1;token=hush"], "sc://HOST:PORT/;NAME=VALUE"),
        (["--engine", "spark", "--address", "sc://127.0.0.1:1/;token=hush=="], "is not one of Spark's"),
        (["--address", "local"], "add --engine spark"),
        (["--engine", "spark", "--address", "local"], 'pip install ".[spark]"'),
    ],
)
def test_without_an_address_or_the_extra(cli, monkeypatch, options, told):
    monkeypatch.setattr(engines, "find_spec", lambda name: None)
    found = cli("run", EXAMPLES / "clear" / "meter-logs.toml", *options)
    assert (found.code, found.out) == (2, "")
    assert told in found.err
    assert "hush" not in found.err


def test_an_untidy_log(on_both, project):
    declarations = """
        table t  @ para 1
          column id: text
          column time: date
          column on: boolean
          optional column x: number
          series id ordered by time
        equation wait[t]: hour  @ para 1
          when given(previous(t.time)) and t.on and given(t.x): t.x * (t.time - previous(t.time))
          otherwise: 0 hour
        result R: hour = sum(wait over t)  @ para 1
    """
    rows = [
        "id,time,on,x",
        "007,2023-11-05T01:30:00-04:00,1,1",
        "007,2023-11-05T01:00:00-05:00,1,2",
        "007,2023-11-05T02:00:00-04:00,1,50",
        "007,2023-11-05T07:00:00Z,1,4",
        "007,2023-11-05T03:00:00-05:00,2,8",
        "007,2023-11-05T04:00:00-05:00,1,9999.0",
        "7.0,2023-11-05T04:00:00-05:00,1,1",
    ]
    path = project(declarations, "\n".join(rows))
    path.write_text(path.read_text() + 'repeats = "first"\nempty = [9999]\ncodes = { yes = 1, no = 2 }\n')
    data = json.loads(on_both("run", path, "--json").out)
    assert data["results"]["R"]["value"] == 2 * 0.5 + 4 * 1
    assert all(words in str(data["findings"]) for words in ("t.csv, row 4", "leading zeros"))
    for row, said in (
        ("8.67959E+14,2023-11-06T00:00:00Z,1,1", "lost"),
        ('"a,2024-01-01,1,1\nb",2024-01-02,1,1', "marks"),
    ):
        path.with_name("t.csv").write_text("\n".join([*rows, row]))
        assert said in on_both("run", path).err
