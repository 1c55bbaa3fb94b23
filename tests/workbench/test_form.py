"""The form, and the files that are bound in it."""

import html
import json
import re
import tomllib

import pytest
from alinea.examples import FOLDER as EXAMPLES
from openpyxl import Workbook
from tool_files import GRID, POWER

STOVES = """
methodology "Stoves" version "1"
use "sampling.alinea"
index group  "Stoves of one model."  @ para 1
  default all
choice method  "How the saving is found."  @ para 2
  option weighed
  option assumed
input saving[group]: t  "Wood saved."  @ para 3
  range at least 0 t
input working: fraction  "Share that works."  @ para 4
  sampled confidence 90%, precision 10%, conservative lower
constant usual = 2 t  "The usual saving."  @ para 5
reading rounding  "The text is silent."  @ para 6
  option exact
  option down
equation wood: t  @ para 2
  when method is weighed: sum(saving over group)
  when method is assumed: usual
result ER: t  @ para 6
  when rounding is exact: wood * working
  otherwise: round_down(wood * working, 1 t)
"""
SALES = """
methodology "Sales" version "1"
table sales  @ para 1
  column serial: text
  column sold: date
  column mass: t
  key serial
input share: fraction  @ para 2
result ER: t = share * sum(sales.mass over sales where sales.sold < 2024-04-01)  @ para 3
"""


@pytest.fixture
def start(write):
    def start(methodology, project=""):
        write("m.alinea", methodology)
        return write("project.toml", f'methodology = "m.alinea"\n{project}')

    return start


def saved(bench):
    return tomllib.loads((bench.folder / "project.toml").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_it_asks_only_for_what_the_options_need_with_meaning_unit_range_and_citation(bench, start):
    start(STOVES)
    assert "saving" not in bench.get("inputs").fields
    field = bench.post("set", ("inputs", "method"), value="weighed").fields["saving"]
    assert all(each in field for each in ("Wood saved.", "In t, at least 0 t", "para 3", "needed"))
    assert "saving" not in bench.post("set", ("inputs", "method"), value="assumed").fields


def test_after_a_choice_the_result_does_not_wait_for_the_form(bench, start):
    start(STOVES, '[inputs]\nmethod = "weighed"\nsaving = "3 t"\nworking = 1')
    bench.get("inputs")
    bench.client.headers["X-Hurried"] = "yes"
    page = bench.post("set", ("inputs", "method"), value="assumed")
    assert page.outcome.startswith("ER 2 t") and "data-again" in page.html
    del bench.client.headers["X-Hurried"]
    assert "data-again" not in bench.get("inputs").html


def test_an_error_stands_beside_its_field_and_a_doubtful_number_is_a_question(bench, start):
    start(STOVES, '[inputs]\nmethod = "weighed"\nsaving = "-3 t"')
    page = bench.post("set", ("inputs", "working"), value="80")
    assert "at least 0 t." in page.fields["saving"].partition("para 3")[2]
    assert (page.answers, page.outcome) == ({"I mean 80%": "80%"}, "No result yet")


def test_a_bare_number_takes_the_unit_that_stands_beside_its_field(bench, start):
    start(STOVES, '[inputs]\nmethod = "weighed"\nsaving = "900 kg"\nworking = 1')
    form = re.search(r'action="(set[^"]*saving[^"]*)".*?value="(.*?)".*?"unit">(.*?)<', bench.get("inputs").html, re.S)
    assert form.groups()[1:] == ("900", "kg")
    bench.client.post(html.unescape(form[1]), data={"value": "800"})
    assert saved(bench)["inputs"]["saving"] == "800 kg"


def test_a_gap_among_numbered_members_is_filled_in_the_form(bench, start):
    years = 'methodology "Y" version "1"\nindex y  @ para 1\n  numbered\nresult ER: t = sum(y * 1 t over y)  @ para 2'
    start(years, "[inputs.y.1]\n[inputs.y.3]")
    assert "lacks 2" in bench.get("inputs").text
    assert bench.post("add", ("inputs", "y"), name="2").outcome.startswith("ER 6 t")


def test_logs_that_differ_by_a_number_are_read_together(bench, start, write):
    start(SALES, "[inputs]\nshare = 1")
    for number in (1, 2):
        write(f"log_0{number}.csv", f"sold,mass (t)\n2024-01-01,{number}\n")
    at, where = ("tables", "sales"), {"data": "log_01.csv", "cells": "A1"}
    assert "Read all 2 files like it: log_*.csv" in bench.post("bind", at, **where).text
    columns = {"column:serial": "<file>", "column:sold": "sold", "column:mass": "mass (t)"}
    bench.post("bind", at, answered="yes", pattern="log_*.csv", **where, **columns)
    write("log_03.csv", "sold,mass (t)\n2024-01-01,30\n")
    assert bench.get("inputs").outcome.startswith("ER 33 t")


def test_a_files_settings_are_changed_under_details(bench, start, write):
    write("survey.csv", "year,used\n2023,1\n2023,2\n2024,1\n2024,1\n2024,1\n2024,2\n")
    start(STOVES, '[inputs]\nmethod = "assumed"\nworking = { file = "survey.csv", column = "used" }')
    settings = {"file": "survey.csv", "column": "used", "where": "year = 2024", "codes": "yes = 1; no = 2"}
    settings = {f"setting:{key}": value for key, value in settings.items()}
    assert "“How yes and no are written” under Details" in bench.get("inputs").fields["working"]
    assert "3 yes, n = 4" in bench.post("describe", ("inputs", "working"), form="settings", **settings).text
    assert 'value="yes = 1; no = 2"' in bench.get("entry", at=("inputs", "working")).html


def test_groups_samples_deviations_and_readings_agree_with_the_command_line(bench, start, cli):
    project = start(STOVES, '[inputs]\nmethod = "weighed"\nworking = "50%"')
    for member, saving in (("homes", "3"), ("schools", "4500 kg")):
        bench.post("add", ("inputs", "group"), name=member)
        page = bench.post("set", ("inputs", "group", member, "saving"), value=saving)
    assert page.outcome.startswith("ER 3.75 t")
    steps = [
        ("describe", ("inputs", "working"), {"form": "share", "yes": "360", "n": "400"}, 6.75),
        ("set", ("readings", "rounding"), {"value": "down"}, 6),
        ("clear", ("inputs", "group", "homes"), {}, 4),
        ("set", ("inputs", "method"), {"value": "assumed"}, 1),
        ("add", ("deviations",), {"name": "usual", "value": "10", "reason": "Approved"}, 9),
        ("undo", (), {}, 1),
    ]
    for action, at, fields, tonnes in steps:
        assert bench.post(action, at, **fields).outcome.startswith(f"ER {tonnes} t")
        assert json.loads(cli("run", project, "--json").out)["results"]["ER"]["value"] == tonnes


def test_a_source_and_its_evidence_stay_when_the_value_changes(bench, start, write):
    start(STOVES, '[inputs]\nmethod = "assumed"\nworking = "50%"')
    write("letter.pdf", "a letter")
    at = ("inputs", "working")
    bench.post("describe", at, form="source", source="Survey", **{"evidence:letter.pdf": "on"})
    bench.post("set", at, value="60%")
    assert saved(bench)["inputs"]["working"] == {"value": "60%", "source": "Survey", "evidence": "letter.pdf"}
    assert bench.get("evidence", name="letter.pdf").html == "a letter"


def test_each_period_gives_its_own_total_and_what_is_not_summed_has_no_total(bench, start):
    start("""
        methodology "Heat" version "1"
        input burnt: t  @ para 1
          total
        input share: fraction  @ para 2
        result ER: t = burnt * share  @ para 3
        result so_far: t = ER + previous(so_far, 0 t)  @ para 4
          not summed
    """)
    for year in ("2023", "2024"):
        bench.post("add", ("periods",), name=year, start=f"{year}-01-01", end=f"{year}-12-31")
    assert "each period gives its own" in bench.post("set", ("inputs", "share"), value="50%").fields["burnt"]
    assert "50%, as for all periods" in bench.get("inputs", period="2024").fields["share"]
    for year, burnt in (("2023", "10"), ("2024", "30")):
        page = bench.post("set", ("periods", year, "inputs", "burnt"), value=burnt)
    assert page.outcome.startswith("ER 20 t") and "In 2024 : 30 t" in page.fields["burnt"]
    text = bench.get("trace", value="so_far").text
    assert "so_far = 5 t 2023" in text and "so_far = 20 t 2024" in text and "25 t" not in text
    assert "See so_far in 2023" in bench.get("trace", value="so_far.previous", period="2024").text
    assert "ER would be 55 t (+35 t)" in bench.get("trace", value="burnt", period="2024", **{"try": "100"}).text


def test_a_tools_inputs_are_edited_where_the_project_wrote_them(bench, start, write):
    write("grid.alinea", GRID)
    write("power.alinea", POWER)
    write("plants.csv", "Made (MWh),Factor (tCO2/MWh)\n10,0.5\n30,0.9\n")
    host = 'methodology "Host" version "1"\nuse "power.alinea" as power  @ para 1\nresult PE: tCO2 = power.PE  @ para 2'
    start(host, '[inputs.power]\nsource = "diesel"  # theirs\nEC = "100 MWh"\n')
    assert "power.margin.margin" in bench.post("set", ("inputs", "power.source"), value="grid").fields
    bench.post("set", ("inputs", "power.margin.margin"), value="highest")
    columns = {"column:EG": "Made (MWh)", "column:EF": "Factor (tCO2/MWh)"}
    bench.post("bind", ("tables", "power.margin.plants"), data="plants.csv", cells="A:B", answered="yes", **columns)
    assert bench.get("inputs").outcome.startswith("PE 108 ")
    assert 'source = "grid"  # theirs' in (bench.folder / "project.toml").read_text()
    assert "Made (MWh)" in bench.get("trace", value="power.margin.EF_raw").text
    assert "PE would be 54 " in bench.get("trace", value="power.EC", **{"try": "50"}).text


def test_each_doubt_about_a_file_is_a_question_with_buttons(bench, start, write):
    start(SALES, "[inputs]\nshare = 1")
    write("sales.csv", "No,Day,Weight\nA,03/04/2024,1\nB,02/03/2024,2\nB,02/03/2024,2\n")
    at, columns = ("tables", "sales"), {"column:serial": "No", "column:sold": "Day", "column:mass": "Weight"}
    assert "Which column is which?" in bench.post("bind", at, data="sales.csv", cells="A1").text
    page = bench.post("bind", at, data="sales.csv", cells="A1", answered="yes", **columns)
    for answer in ("mass is in t", "Dates are like 31/12/2024", "Count each once"):
        assert page.outcome == "No result yet"
        page = bench.post("settle", at, setting=page.answers[answer])
    assert page.outcome.startswith("ER 2 t")
    assert bench.post("set", ("inputs", "share"), value="50%").outcome.startswith("ER 1 t")
    write("sales.csv", "No,Day,Weight\nA,03/02/2024,10\n")
    assert bench.get("inputs").outcome.startswith("ER 5 t")


@pytest.mark.parametrize(
    ("rows", "cells", "size"),
    [
        (["Used", "yes", "no", "yes", "yes"], "A1:A5", 4),
        (["Used", "yes", "no", "yes", "yes"], "A2:A5", 4),
        (["Used", "yes", "no", "yes", "yes"], "A3:A5", 3),
        (["Used", "yes", "no", "yes", "yes"], "A:A", 4),
        (["no", "yes", "yes"], "A:A", 3),
        ([0.5, 0.6, 0.7], "A1:A3", 3),
        (["First", 0.1, 0.2, None, "Second", 0.5, 0.6, 0.7], "A6:A8", 3),
    ],
)
def test_a_selection_gives_a_sample_of_just_its_records(bench, start, rows, cells, size):
    start(STOVES, '[inputs]\nmethod = "assumed"')
    book = Workbook()
    for each in rows:
        book.active.append([each])
    book.save(bench.folder / "survey.xlsx")
    bench.post("bind", ("inputs", "working"), data="survey.xlsx", cells=cells)
    assert f"n = {size} " in bench.get("inputs").fields["working"]


def test_members_come_from_a_file_and_a_range_is_refused_for_one_value(bench, start, write):
    start(STOVES, '[inputs]\nmethod = "weighed"\nworking = 1')
    write("models.csv", "Model,Saved (t)\nSmall,1\nLarge,5\n")
    assert bench.post("bind", ("claims", "ER"), data="models.csv", cells="B2:B3").status == 400
    columns = {"column:group": "Model", "column:saving": "Saved (t)"}
    bench.post("bind", ("inputs", "group"), data="models.csv", cells="A1", answered="yes", **columns)
    page = bench.get("inputs")
    assert page.outcome.startswith("ER 6 t") and "1 t, from models.csv, row 2" in page.fields["saving"]
    assert '<td class="text used" title="read here">5<' in bench.get("trace", value="saving[Large]").html


def test_a_stale_page_saves_nothing(bench, start):
    project = start(STOVES)
    version = bench.get("inputs").version
    project.write_text(text := project.read_text() + "# mine\n")
    assert bench.post("set", ("inputs", "working"), version=version, value="1%").status == 409
    assert project.read_text() == text


def test_a_file_that_init_began_is_filled_in_and_a_stray_key_removed(bench, start, cli, monkeypatch):
    project = start(STOVES)
    monkeypatch.chdir(bench.folder)
    text = cli("init", "m.alinea", "--set", "method=assumed").out.replace("[inputs]\n", "[inputs]\nworkng = 1\n")
    project.write_text(text)
    assert "not filled in" in bench.get("inputs").fields["working"]
    assert "Remove workng" in bench.post("set", ("inputs", "working"), value="25%").text
    assert bench.post("clear", ("inputs", "workng")).outcome.startswith("ER 0.5 t")


def test_a_project_sheet_is_never_changed_but_can_be_copied(bench, start, cli):
    start(STOVES).unlink()
    settings = ("--set", "method=assumed", "--set", "working=25%")
    cli("init", bench.folder / "m.alinea", *settings, "--xlsx", sheet := bench.folder / "p.xlsx")
    before = sheet.read_bytes()
    assert bench.get("open", "p.xlsx").outcome.startswith("ER 0.5 t")
    assert bench.post("set", ("inputs", "working"), "p.xlsx", value="50%").status == 400
    assert bench.post("copy", file="p.xlsx").outcome.startswith("ER 0.5 t")
    assert bench.post("set", ("inputs", "working"), "p.toml", value="50%").outcome.startswith("ER 1 t")
    assert sheet.read_bytes() == before
    (bench.folder / "record.zip").write_bytes(bench.post("record", file="p.xlsx").response.content)
    assert "The record holds" in bench.get("open", "record.zip").text


def test_a_first_visit_offers_the_examples_and_each_is_copied_with_its_data(bench, cli):
    assert bench.get("home", "").html.count('name="example"') == len(list(EXAMPLES.glob("*/*.toml")))
    for _ in range(2):
        bench.client.post("example", data={"example": "field-data/stoves.toml"}, follow_redirects=False)
    (copy,) = bench.folder.iterdir()
    assert {each.name for each in copy.iterdir()} == {each.name for each in (EXAMPLES / "field-data").iterdir()}
    assert bench.client.post("example", data={"example": "../pyproject.toml"}).status_code == 400
