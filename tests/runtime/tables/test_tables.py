import hashlib
import io
import random
import sys
import threading
from dataclasses import replace
from fractions import Fraction

import pytest
from alinea.diagnostics import AlineaError
from alinea.reports.text.explanation import explain
from alinea.runtime.scenario import Cell, Evidence
from alinea.runtime.storage import progress
from alinea.runtime.storage.engine import Engine

SALES = """
index group  @ para 1
  default all
input price[group]: number  @ para 1
  default 1
table sales  @ para 2
  column id: text
  column group: group
  column mass: kg
    range at least 0 kg
  key id
cap counted[sales]: kg  @ para 3
  "No sale counts for more than a tonne."
  = sales.mass
  at most 1 t
equation sold[group]: t  @ para 4
  = sum(counted * price over sales where sales.group is group)
equation part[sales]: number  @ para 5
  = sales.mass / sum(sales.mass over sales)
flag small_sale[sales]  @ para 6
  = sales.mass < 1 kg
result total: t  @ para 7
  = sum(sold over group)
"""
TABLE = '[tables.sales]\nfile = "sales.csv"\n'
LOG = """
table log  @ para 1
  column meter: text
  column time: date
  column counter: kWh
  series meter ordered by time
check rises[log]  @ para 2
  only when given(previous(log.counter))
  = log.counter >= previous(log.counter)
equation step[log]: kWh  @ para 3
  when given(previous(log.counter)): log.counter - previous(log.counter)
  otherwise: 0 kWh
result total: kWh  @ para 4
  = sum(step over log)
"""


def total(run):
    return run.results[Cell("total")].magnitude


def told(run, kind):
    return " ".join(finding.message for finding in run.findings if finding.kind == kind)


def test_a_sum_is_exact_and_names_its_evidence(ran, write):
    path = write("sales.csv", "id,group,mass (g)\nA,x,100.1\nB,X ,200.2\nC,y,?\nD,y,4000\nTotal,,4300.3\n")
    run = ran(SALES, TABLE + 'bad_rows = "skip"\n[inputs.group.x]\nprice = 3\n[inputs.group.y]\nprice = 2')
    assert total(run) == Fraction("0.0089009")
    step = run.traces[0].steps[Cell("sold", ("x",))]
    assert step.is_exact
    assert step.uses == (Cell("price", ("x",)),)
    (evidence,) = step.aggregates[0][1].evidence
    assert replace(evidence, not_read=()) == Evidence(
        "sales.csv", hashlib.sha256(path.read_bytes()).hexdigest(), 5, 3, 2
    )
    assert "1 row with bad cells" in evidence.not_read
    assert "1 of 4 rows skipped as bad. sales.csv, row 4, column C" in told(run, "flag")
    assert "in 2 rows: id A (sales.csv, row 2) has mass 0.1001 kg; id B" in told(run, "flag")
    assert "row 6" in told(run, "note")


def test_members_come_from_the_column_and_a_stray_one_is_flagged(ran, write):
    write("sales.csv", "id,group,mass (kg)\nA,North,5\nB,Nroth,7\n")
    assert ran(SALES, TABLE).traces[0].scenario.members["group"] == ("North", "Nroth")
    run = ran(SALES, TABLE + "[periods.one.inputs.group.north]\nprice = 2")
    assert total(run) == Fraction("0.017")
    assert "adds Nroth to those that the project names: north" in told(run, "flag")


def test_a_file_may_leave_out_the_column_of_a_single_default_member(ran, write):
    write("sales.csv", "id,mass (kg)\nA,5\n")
    assert total(ran(SALES, TABLE)) == Fraction("0.005")
    with pytest.raises(AlineaError, match="has no column group"):
        ran(SALES, TABLE + "[inputs.group.x]")


def test_many_members_cost_no_more_queries_than_few(ran, write, monkeypatch):
    def queries(members):
        asked = []
        monkeypatch.setattr(Engine, "ask", lambda self, query: asked.append(query) or self.run(query))
        write("sales.csv", "id,group,mass (kg)\n" + "".join(f"K{n},g{n % members},2\n" for n in range(600)))
        prices = "".join(f"[inputs.group.g{n}]\nprice = {n}\n" for n in range(members))
        assert total(ran(SALES, TABLE + prices)) == Fraction(600 * (members - 1), 1000)
        return len(asked)

    assert queries(300) == queries(3)


def test_rows_that_compute_alike_are_still_counted_and_named_one_by_one(ran, write):
    masses = ["0.5", "2.25", "1500"] * 40_000
    write("sales.csv", "id,group,mass (kg)\n" + "".join(f"K{n},g{n % 2},{mass}\n" for n, mass in enumerate(masses)))
    run = ran(SALES + "result roots: number  @ para 8\n = sum(sqrt(sales.mass / 1 kg) over sales)", TABLE)
    assert total(run) == Fraction("1002.75") * 40
    assert run.results[Cell("roots")].magnitude == pytest.approx(40_000 * (0.5**0.5 + 1.5 + 1500**0.5), rel=1e-14)
    assert "It binds in 40,000 rows" in told(run, "cap")
    assert "in 40,000 rows: id K0 (sales.csv, row 2) has mass 0.5 kg; id K3 (sales.csv, row 5)" in told(run, "flag")


def test_a_cap_on_rows_reports_how_often_it_binds(ran, write):
    write("sales.csv", "id,group,mass (kg)\nA,x,1500\nB,y,2000\nC,y,1000\n")
    run = ran(SALES, TABLE)
    assert total(run) == 3
    assert told(run, "cap") == "It binds in 2 rows. No sale counts for more than a tonne."


def test_one_row_is_explained_against_the_whole_table(ran, write):
    write("sales.csv", 'id,group,mass (kg)\n"o\'k; --",x,1\n007,x,3\n')
    run = ran(SALES, TABLE)
    assert "part[007] = 0.75" in str(explain(run, "part[007]"))
    assert "from sales.csv, row 2" in str(explain(run, "part[O'K; --]"))
    with pytest.raises(AlineaError, match="sales has no record 7"):
        explain(run, "part[7]")


def test_a_fault_names_its_row(ran, write):
    write("sales.csv", "id,group,mass (kg)\nA,x,4\nB,x,0\n")
    with pytest.raises(AlineaError, match=r"(?s)division-by-zero.*id B \(sales.csv, row 3\)"):
        ran(SALES + "result odd: number  @ para 8\n = sum(1 kg / sales.mass over sales)", TABLE)


def test_what_sql_cannot_do_is_refused(ran, write):
    write("sales.csv", "id,group,mass (kg)\nA,x,4\n")
    with pytest.raises(AlineaError, match="normal_cdf of a value that differs from row to row"):
        ran(SALES + "result odd: number  @ para 8\n = sum(normal_cdf(part) over sales)", TABLE)


def test_an_inexact_sum_does_not_depend_on_the_order_of_rows(ran, write):
    generator = random.Random(1)
    masses = [generator.random() * 10 ** generator.randint(-6, 9) for _ in range(3000)]
    methodology = SALES.replace("sum(sold over group)", "sum(sales.mass over sales)")
    totals = []
    for order in (masses, sorted(masses)):
        write("sales.csv", "id,mass (t)\n" + "".join(f"K{n},{mass:.15e}\n" for n, mass in enumerate(order)))
        totals.append(total(ran(methodology, TABLE)))
    assert totals[0] == totals[1]
    assert totals[0] == pytest.approx(sum(masses), rel=1e-13)


def test_a_counter_is_read_in_order_of_time_across_files_and_units(ran, write):
    write("a.csv", "meter,time,counter (kWh)\nM1,2024-01-03,5.5\nM2,2024-01-01,100\nM1,2024-01-01,1.25\n")
    write("b.csv", "meter;time;counter (Wh)\nm1;2024-01-02;2000\nM2;2024-01-05;100500\n")
    run = ran(LOG, '[tables.log]\nfile = "*.csv"')
    assert total(run) == Fraction("4.75")
    assert "= 5.5 kWh − 2 kWh" in str(explain(run, "step[a.csv:2]"))


@pytest.mark.parametrize("odd_one", ["plain", "row", "first file", "second file"])
def test_readings_at_one_time_keep_the_order_of_the_files(ran, tmp_path, odd_one):
    for name, counters in (("first file", ["1", "2", "4"]), ("second file", ["8", "16"])):
        text = "meter,time,counter (kWh)\n" + "".join(f"M1,2024-01-01,{counter}\n" for counter in counters)
        text = text.replace(",2\n", ",2 kWh\n") if odd_one == "row" else text
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-16" if odd_one == name else "utf-8")
    run = ran(LOG, '[tables.log]\nfile = "*.csv"')
    assert total(run) == 15
    assert "= 4 kWh − 2 kWh" in str(explain(run, "step[first file.csv:4]"))


def test_a_guessed_code_page_is_noted(ran, tmp_path):
    rows = "".join(f"K{number},Северный район,1\n" for number in range(20))
    (tmp_path / "sales.csv").write_text("id,group,mass (kg)\n" + rows, encoding="cp1251")
    assert "Read sales.csv as cp1251" in told(ran(SALES, TABLE), "note")
    assert "cp1251" not in told(ran(SALES, TABLE + 'encoding = "cp1251"'), "note")


def test_a_large_log_is_kept_on_disk_and_hashed_aside(ran, write, monkeypatch):
    monkeypatch.setattr("alinea.runtime.storage.embedded.LARGE_SERIES", 0)
    monkeypatch.setattr("alinea.files.tables.files.HASHED_ASIDE_FROM", 0)
    path = write("a.csv", "meter,time,counter (kWh)\nM1,2024-01-03,5.5\nM2,2024-01-01,100\nM1,2024-01-01,1.25\n")
    run = ran(LOG, '[tables.log]\nfile = "a.csv"')
    assert total(run) == Fraction("4.25")
    assert hashlib.sha256(path.read_bytes()).hexdigest() in str(explain(run, "total"))


def test_two_downloads_of_one_log(ran, write):
    for name, days in (("M1_may.csv", 12), ("M1_june.csv", 20)):
        write(name, "time,counter (kWh)\n" + "".join(f"2024-05-{day + 1:02},{day}\n" for day in range(days)))
    project = '[tables.log]\nfile = "*.csv"\ncolumns.meter = '
    assert "begin with the same 10 rows" in told(ran(LOG, project + '"<file>"'), "flag")
    run = ran(LOG, project + '"<file:2>"')
    assert (total(run), told(run, "flag")) == (19, "")


def test_a_counter_that_falls_is_refused_with_its_meter_and_row(ran, write):
    write("a.csv", "meter,time,counter (kWh)\nM1,2024-01-02,1\n\nM1,2024-01-01,5\n")
    with pytest.raises(AlineaError, match=r"meter M1 \(a.csv, row 2\) has counter 1 kWh, previous counter 5 kWh"):
        ran(LOG, '[tables.log]\nfile = "a.csv"')


@pytest.mark.parametrize(
    ("setting", "says"),
    [
        ('bad_row = "skip"', "did you mean bad_rows?"),
        ('bad_rows = "drop"', '"refuse" or "skip"'),
        ('date_format = "%d"', '"%d/%m/%Y"'),
        ('date_format = "%d %m %b %Y"', "once each"),
        ('encoding = "rot13"', "must name an encoding"),
        ('columns = { mas = "x" }', "did you mean mass?"),
        ('units = { mass = "kWh" }', "the heading says kg"),
        ('units = { id = "kg" }', "no column id of numbers"),
    ],
)
def test_settings_that_are_wrong(ran, write, setting, says):
    write("sales.csv", "id,mass (kg)\nA,4\n")
    with pytest.raises(AlineaError) as error:
        ran(SALES, TABLE + setting)
    assert says in str(error.value)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_goes_to_a_terminal_only(monkeypatch, is_terminal):
    stream, drawn = io.StringIO(), threading.Event()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "SECONDS_BEFORE_SHOWING", 0)
    with progress.showing(lambda: drawn.set() or "reading"):
        drawn.wait(10 if is_terminal else 0.05)
    assert ("reading" in stream.getvalue()) == is_terminal
