import csv
import io
import json
from pathlib import Path

import duckdb
import openpyxl
import pytest
from alinea.runtime.batch import lowering, scenarios
from alinea.runtime.projects.project import open_project
from batches import answered

EXAMPLES = Path(__file__).parents[3] / "examples"
METHODOLOGY = """
use "sampling.alinea"
index group  @ convention
choice way  @ convention
  option plain
  option halved
  option by_hand
input N[group]: device  @ convention
  range at least 0 device
input B: t/device  @ convention
input f: fraction  @ convention
  sampled confidence 90%, precision 10%, conservative lower
input parts: number  @ convention
  default 1
input hand: t  @ convention
reading doubling  @ convention
  option never
  option always
equation factor: number  @ convention
  when doubling is always: 2
  otherwise: 1
result ER: t  @ convention
  when way is plain: sum(N over group) * B * f / parts * factor
  when way is halved: sum(N over group) * B * f / 2
  when way is by_hand: hand
result whole: t  @ convention
  = round_down(ER, 1 t)
require small  @ convention
  = ER <= 1000 t
attest checked "Someone looked."  @ convention
flag tiny  @ convention
  = ER < 10 t
check sane  @ convention
  = parts < 100
"""
PROJECT = """
methodology = "test.alinea"
[inputs]
way = "plain"
B = "2 t/device"
f = "50%"
checked = true
[inputs.group.homes]
N = 100
[inputs.group."Big schools"]
N = 10
"""


@pytest.fixture
def batch(cli, compiled, write, tmp_path):
    """The command on a table, given as text or as a file. `rows` is what it wrote."""

    def batch(table, *options, project=PROJECT, methodology=METHODOLOGY, out="out.csv"):
        compiled(methodology)
        table = write("rows.csv", table) if isinstance(table, str) else table
        done = cli("batch", write("project.toml", project), table, "--out", tmp_path / out, *options)
        if out == "out.csv" and (tmp_path / out).exists():
            done.rows = list(csv.DictReader(io.StringIO((tmp_path / out).read_text(encoding="utf-8-sig"))))
            done.results = [row.get("ER (t)") and float(row["ER (t)"]) for row in done.rows]
        return done

    return batch


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        "id,B (t/device),f,N[homes],way\na,1.5,0.8,190,plain\nb,3,0.25,30,halved\n",
        "ID;B [kg/device];F (%);n[Homes];Way\r\na;1500;80;190;PLAIN\r\nb;3000;25;30;Halved\r\n",
        "Scenarios of May\n\nid;B;f;N[homes];way\na;1,5 t/device;80 %;190;plain\n\nb;3000 kg/device;0,25;30;halved\n",
        "```csv\nid,B (t/device),f,N[homes],way\na,1.5,0.8,190,plain\nb,3,0.25,30,halved\n```\n",
        "id\tB\tf %\tN[big-schools]\tway\n-\tt/device\t-\t-\t-\na\t1.5\t80\t100\tplain\nb\t1\t25\t20\thalved\n",
    ],
)
def test_spellings_of_one_table(batch, table):
    done = batch(table)
    assert (done.code, done.results) == (0, [240, 15]), done.err
    assert [list(row.values())[1] for row in done.rows] == ["a", "b"]


def test_workbooks_and_parquet_are_read(batch, tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "f", "checked"], ["max", 0.1, True], ["Total", 0.2, False]):
        book.active.append(row)
    book.save(tmp_path / "rows.xlsx")
    rows = "VALUES ('max', 0.1::DOUBLE, true), ('Total', 0.2, false)"
    duckdb.execute(f"COPY (FROM ({rows}) AS t(name, f, checked)) TO ?", [str(tmp_path / "rows.parquet")])
    for name in ("rows.xlsx", "rows.parquet"):
        done = batch(tmp_path / name)
        assert (done.code, done.results) == (1, [22, 44])
        assert [(row["name"], row["failed"]) for row in done.rows] == [("max", ""), ("Total", "checked")]


def test_an_empty_cell_leaves_the_project_in_place_and_is_named(batch):
    done = batch("id,N,N[homes],parts\na,,,\nb,1,,2\nc,1,9,\n")
    assert done.results == [110, 1, 10]
    assert [row["empty"] for row in done.rows] == ["N; N[homes]; parts", "N[homes]", "parts"]
    assert "N in 1 row, N[homes] in 2 rows and parts in 2 rows" in done.out


def test_bad_rows_get_their_reasons_and_the_rest_run_in_order(batch):
    done = batch(
        "id,f,parts,way,B\nok,1,1,,\nword,much,1,,\nrange,80,1,,\nzero,1,0,,\ncheck,1,100,,\nlack,1,1,by hand,\n"
        "option,1,1,halve,\nbare,1,1,,7\nlong,1,1,,,5\nlack again,0,2,by hand,\nlast,0.01,1,,1 t/device\n"
    )
    codes = [row["error"].partition("]")[0][1:] for row in done.rows]
    assert codes == [
        *("", "bad-number", "out-of-range", "division-by-zero", "failed-check", "missing-input", "unknown-option"),
        *("missing-unit", "extra-cells", "missing-input", ""),
    ]
    assert (done.code, done.results) == (2, [220, *[""] * 9, 1.1])
    assert [row["row"] for row in done.rows] == [str(number) for number in range(2, 13)]
    assert (done.rows[-1]["flags"], done.rows[5]["error"]) == ("tiny", "[missing-input] hand is missing")
    assert "rows.csv, row 3: [bad-number] column B" in done.err


def test_a_check_that_the_project_fails_refuses_every_row(batch):
    done = batch("N\n1\n2\n", "--set", "parts=100")
    assert [row["error"] for row in done.rows] == ["[failed-check] the check sane fails (parts = 100)"] * 2


def test_exit_codes(batch):
    unattested = PROJECT.replace("checked = true", "")
    assert batch("N\n1000\n").code == 1
    assert batch("N\n1\n", project=unattested).code == 0
    done = batch("N\n1\n", "--strict", project=unattested)
    assert (done.code, done.rows[0]["verdict"], done.rows[0]["open"]) == (1, "open", "checked")


@pytest.mark.slow
def test_samples_and_readings(batch):
    project = PROJECT.replace('f = "50%"', "f = { yes = 900, n = 1000 }")
    table = "f,f.yes,f.n,f.mean,f.sd,doubling\n,,,,,always\n,800,,,,\n,8,16,,,\n,,9,0.5,0.3,\n0.1,,,,,\n"
    # 0.5 - 1.645 * 0.125, and 0.5 - 1.860 * 0.1
    assert batch(table, project=project).results == pytest.approx([396, 176, 220 * 0.29439, 220 * 0.31405, 22], 1e-4)
    table = "f,f.yes,f.n,f.mean\n0.1,5,,\n,1001,,\n,1.5,,\n,,,0.5\n,5,,0.5\n,0,0,\n"
    assert {row["error"][:12] for row in batch(table, project=project).rows} == {"[bad-sample]"}


@pytest.mark.parametrize(
    ("table", "told"),
    [
        ("id,partz\na,1\n", "did you mean parts?"),
        ("id,ER\na,1\n", "ER is computed"),
        ("id,% f\na,1\n", "put the name first"),
        ("id,N[home]\na,1\n", "did you mean homes?"),
        ("id,B\na,1\n", 'head it "B (t/device)"'),
        ("id,B (t)\na,1\n", "cannot be converted"),
        ("parts,Parts\n1,1\n", "two columns"),
        ("id,parts.n\na,1\n", "no sampling rule"),
        ("id,name\na,b\n", "gives an input"),
        ("id,parts\n", "no records"),
        ("id;parts\na;1,234\n", '--decimal ","'),
    ],
)
def test_a_table_that_is_wrong_as_a_whole_writes_nothing(batch, tmp_path, table, told):
    done = batch(table)
    assert (done.code, told in done.err) == (2, True), done.err
    assert not list(tmp_path.glob("*out*"))


@pytest.mark.parametrize("out", ["rows.csv", "out.txt", "nowhere/out.xlsx"])
def test_outputs_that_are_refused(batch, tmp_path, out):
    assert batch("parts\n1\n", out=out).code == 2
    assert (tmp_path / "rows.csv").read_text() == "parts\n1\n"


def test_text_is_never_a_formula(batch, tmp_path):
    table = 'id,=cost,verdict,parts\n"=1+1",-2,Côte,1\n'
    options = ("--keep", "=cost", "--keep", "verdict", "--keep", "parts")
    (row,) = batch(table, *options).rows
    assert [row[name] for name in ("id", "'=cost", "verdict (kept)", "parts")] == ["'=1+1", "'-2", "Côte", "1"]
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    batch(table, *options, out="out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in (cells[1], cells[5])] == [("=1+1", "s"), (110, "n")]
    batch(table, *options, out="out.parquet")
    query = 'SELECT id, "ER (t)" FROM read_parquet(?)'
    assert duckdb.execute(query, [str(tmp_path / "out.parquet")]).fetchall() == [("=1+1", 110)]


def test_against_a_revision_that_renames_and_adds(batch, write):
    revised = METHODOLOGY.replace("parts", "pieces").replace("f / 2", "f / 4 * extra")
    revised += "input extra: number  @ convention\n  default 1\n"
    other = write("other.alinea", 'methodology "Test" version "2"\n' + revised)
    done = batch("parts,way,extra\n2,plain,\n1,halved,\n1,halved,3\n", "--against", other, "--set", "N=50")
    names = ("ER (t)", "against ER (t)", "difference ER (t)")
    assert [[float(row[name]) for name in names] for row in done.rows] == [[50, 50, 0], [50, 25, -25], [50, 75, 25]]
    assert "not used: extra" in done.out
    assert "higher in 1 row, lower in 1 and the same in 1" in done.out


def test_doubles_flip_nothing_at_an_edge(batch):
    rows = {
        "1,0.29,1,100": ("29.0", "pass"),  # 28.999999999999996 in doubles
        "1,0.3,0.3,1000": ("1000.0", "pass"),
        "1,0.333333333333333,1,3": ("0.0", "pass"),  # a hair under, which forgiving rounding would lift
        "1,1,0.999999999999999,1000": ("1000.0", "fail"),
        "1.000000001,0.999999999,1,1": ("0.0", "pass"),  # exactly 1 in doubles
    }
    done = batch("B (t/device),f,parts,N[homes],N\n" + "".join(f"{row},0\n" for row in rows))
    assert [(row["whole (t)"], row["verdict"]) for row in done.rows] == list(rows.values())


def test_a_unit_in_a_cell_is_converted_exactly(batch):
    methodology = "input x: day  @ convention\nresult ER: t  @ convention\n  = round_down(x / 1 hour, 1) * 1 t"
    done = batch("x (day)\n1\n1 hour\n8 hour\n", methodology=methodology, project='methodology = "test.alinea"')
    assert done.results == [24, 1, 8]


@pytest.mark.slow
def test_only_rows_near_an_edge_or_past_the_quantiles_leave_sql(compiled, write, monkeypatch):
    compiled(METHODOLOGY)
    project = open_project(write("project.toml", PROJECT))
    table = write("rows.csv", "f.mean,f.sd,f.n\n" + "".join(f"0.5,0.31,{size}\n" for size in (5, 5, 6, 6, 7)))
    answers, referred = answered(project, table)
    assert referred == 0
    monkeypatch.setattr(lowering, "MAX_PRECOMPUTED", 2)
    again, referred = answered(project, table)
    assert (referred, [row["ER"] for row in again]) == (1, pytest.approx([row["ER"] for row in answers], 1e-12))
    monkeypatch.setattr("alinea.runtime.sql.subexpressions.MAX_STEPS", 10)
    again, referred = answered(project, table)
    assert (referred, [row["ER"] for row in again]) == (5, pytest.approx([row["ER"] for row in answers], 1e-12))


def test_columns_that_reach_into_a_data_file_or_mix_kinds_of_unit(batch, write):
    write("t.csv", "id,v\nx,1\ny,2\n")
    methodology = """
        table t  @ convention
          column id: text
          column v: number
        input least: number  @ convention
        input old: g/kg or g/hour  @ convention
        input new: like old  @ convention
        result ER: t  @ convention
          = sum(t.v over t where t.v >= least) * new / old * 1 t
        require large[t]  @ convention
          = t.v >= least
    """
    project = (
        'methodology = "test.alinea"\n[inputs]\nleast = 0\nold = "2 g/kg"\nnew = "4 g/kg"\n[tables.t]\nfile = "t.csv"'
    )
    done = batch("least\n1\n2\n", methodology=methodology, project=project)
    assert (done.results, [row["verdict"] for row in done.rows]) == ([6, 4], ["pass", "fail"])
    done = batch("old (kg/hour),new\n1,500 g/hour\n1,\n", methodology=methodology, project=project)
    assert (done.results, done.rows[1]["error"][:15]) == ([1.5, ""], "[unit-mismatch]")


def test_a_long_chain_of_equations(batch):
    chain = "".join(f"equation x{n}: t  @ convention\n  = x{n - 1} + 1 t\n" for n in range(1, 400))
    methodology = f"input x0: t  @ convention\n{chain}result ER: t  @ convention\n  = x399"
    assert batch("x0 (t)\n1\n2\n", methodology=methodology, project='methodology = "test.alinea"').results == [400, 401]


def test_a_sum_too_long_for_one_query(batch):
    methodology = "input x: t  @ convention\nresult ER: t  @ convention\n  = " + " + ".join(["x"] * 1100)
    assert batch("x (t)\n1\n", methodology=methodology, project='methodology = "test.alinea"').results == [1100]


@pytest.mark.slow
def test_the_example(cli, tmp_path):
    project, out = EXAMPLES / "ams-ii-g/wood-stoves.toml", tmp_path / "out.csv"
    cli("batch", project, EXAMPLES / "batch/stove-scenarios.csv", "--out", out)
    first, second, *_ = (float(row["ER (tCO2e)"]) for row in csv.DictReader(out.read_text("utf-8").splitlines()))
    assert first == pytest.approx(json.loads(cli("run", project, "--json").out)["results"]["ER"]["value"])
    assert second == pytest.approx(first * 30 / 83)


def test_branches_that_cover_all_options(batch):
    methodology = (
        METHODOLOGY + "require fits  @ convention\n  when way is plain: parts < 2\n  when way is not plain: true"
    )
    done = batch(
        "way,parts\nplain,2\nhalved,2\n,2\n", methodology=methodology, project=PROJECT.replace('way = "plain"', "")
    )
    assert [row["verdict"] for row in done.rows] == ["fail", "pass", "error"]


@pytest.mark.parametrize(
    ("more", "cell", "told"),
    [
        ("", "-5", "needs a % sign"),
        ("", "150", "needs a % sign"),
        (
            "index site  @ para 1\ninput ok[site]: boolean  @ para 1\nrequire fit[site]  @ para 1\n  = ok\n",
            "0.5",
            "site",
        ),
    ],
)
def test_what_run_refuses_is_refused(compiled, write, more, cell, told):
    compiled(f"input growth: %  @ para 1\nresult y: number  @ para 1\n  = 2 * growth\n{more}")
    project = open_project(write("project.toml", 'methodology = "test.alinea"'))
    (answer,), _ = answered(project, write("rows.csv", f"id,growth\na,{cell}\n"))
    assert answer["verdict"] == "error"
    assert told in answer["error"]


def test_a_bare_standard_deviation_above_one_is_not_taken_for_hundreds_of_percent(batch):
    done = batch("f.mean,f.sd,f.n\n0.5,3,9\n0.5,3%,9\n")
    assert done.results == ["", 110]
    assert "3 needs a % sign" in done.rows[0]["error"]


def test_a_cell_that_names_a_member_must_name_one_of_the_projects(batch):
    methodology = METHODOLOGY + "input pick: group  @ convention\n"
    methodology = methodology.replace("by_hand: hand", "by_hand: sum(N over group where group is pick) * B")
    table = "way,pick\n" + "".join(f"by_hand,{cell}\n" for cell in ("homes", "HOMES", "big  schools", "home", "[x]"))
    done = batch(table, methodology=methodology)
    assert done.results == [200, 200, 20, "", ""]
    assert done.rows[3]["error"] == "[not-listed] column B: the project has no group home (did you mean homes?)"
    project = PROJECT + "[periods.one]\n[periods.two.inputs.group.shops]\nN = 1\n"
    done = batch("way,pick\nby_hand,shops\nby_hand,homes\n", methodology=methodology, project=project)
    assert (done.results, "shops in every period" in done.rows[0]["error"]) == (["", 400], True)


def test_only_odd_rows_go_to_the_slow_reader(batch, monkeypatch):
    def noting(self, index, unread):
        for row, values in records(self, index, unread):
            slow.append(row)
            yield row, values

    slow, records = [], scenarios._EveryRow._records
    monkeypatch.setattr(scenarios._EveryRow, "_records", noting)
    done = batch("id,way,parts,\na,plain,2,\nb,Halved ,1,\nc,PLAIN,1,\nd,Plain,50%,\ne,plain,1,stray\n")
    assert (done.results, slow) == ([55, 55, 110, 220, ""], [5, 6])


def test_a_result_does_not_take_the_heading_of_another_column(batch):
    methodology = "input a: number  @ convention\nresult row: number  @ convention\n  = 0 - a\n"
    done = batch("a\n1\n2\n", methodology=methodology, project='methodology = "test.alinea"')
    assert [(row["row"], row["row (result)"]) for row in done.rows] == [("2", "-1.0"), ("3", "-2.0")]


def test_a_note_below_the_table_is_no_scenario(batch):
    done = batch("id,parts\na,2\nb,\nSource: our survey\n")
    assert (done.code, done.results) == (2, [55, 110, ""])
    assert "row 4: [missing-cells]" in done.err


def test_two_subtractions_that_cancel_in_turn(batch):
    methodology = "".join(f"input {name}: number  @ convention\n" for name in "abcd")
    methodology += "result ER: t  @ convention\n  = round_down(a / d - b / d - c / d, 1) * 1 t"
    table = "a,b,c,d\n" + "".join(f"{a},{a - 20_000},19997,3\n" for a in range(10**8, 10**8 + 6))
    assert batch(table, methodology=methodology, project='methodology = "test.alinea"').results == [1] * 6
