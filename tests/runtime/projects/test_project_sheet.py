"""The sheet of `alinea init --xlsx`, filled in and run."""

import json
from datetime import date
from fractions import Fraction

import openpyxl
import pytest
from alinea.diagnostics import AlineaError
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from alinea.runtime.scenario import Cell
from spreadsheets import convert

STOVES = """
    index group  @ para 1
      default all
    choice method  @ para 2
      option tested
      option guessed
    input N[group]: device  @ para 3
    input saved: t/device/year  @ para 4
      sampled
    input share: fraction  @ para 5
    input lawful: boolean  @ para 6
    require allowed = lawful  @ para 6
    constant factor = 2  @ para 7
    result ER: t  @ para 8
      when method is tested: sum(N over group) * saved * share * factor * period.days
      otherwise: 1 t
"""
FILLED = {"N": 100, "saved": 3, "share": 0.25}
NAME, VALUE, UNIT, INDEX, MEMBER, PERIOD, SOURCE = range(7)


@pytest.fixture
def sheet(cli, compiled, tmp_path):
    """Fills in a new sheet, by name with a value or with cells by column, adds rows, and saves it."""
    compiled(STOVES)
    (tmp_path / "in").mkdir()
    path = tmp_path / "in" / "project.xlsx"
    assert cli("init", tmp_path / "test.alinea", "--set", "method=tested", "--xlsx", path).code == 0

    def fill(values=(), *rows, edit=None):
        book = openpyxl.load_workbook(path)
        by_name = {row[NAME].value: row for row in book.active}
        for name, value in dict(values).items():
            for column, contents in (value if isinstance(value, dict) else {VALUE: value}).items():
                by_name[name][column].value = contents
        by_name["share"][VALUE].number_format = "0%"
        for row in rows:
            book.active.append(row)
        if edit:
            edit(book.active)
        book.save(path)
        return path

    return fill


def result(path):
    return run_project(open_project(path)).results[Cell("ER")].magnitude


def test_the_unfilled_sheet_is_refused_with_the_cells_to_fill_in(sheet, cli):
    path = sheet()
    answer = cli("run", path)
    rows = {row[NAME].value: row[VALUE].coordinate for row in openpyxl.load_workbook(path).active}
    assert answer.code == 2
    assert all(f"fill in cell {rows[name]}" in answer.err for name in FILLED)


def test_a_value_is_traced_to_its_cell_and_source(sheet, cli):
    path = sheet(FILLED | {"share": {VALUE: 0.25, SOURCE: "A letter"}, "lawful": True})
    answer = json.loads(cli("run", path, "--json").out)
    address = next(row[VALUE].coordinate for row in openpyxl.load_workbook(path).active if row[NAME].value == "share")
    assert (answer["results"]["ER"]["value"], answer["verdict"]) == (150, "pass")
    share = next(each for each in answer["values"] if each["name"] == "share")
    assert share["origin"] == f"project.xlsx, cell {address}"
    assert "A letter" in share.values()


@pytest.mark.parametrize(
    "values",
    [
        {"share": "25%"},
        {"share": " 25 % "},
        {"share": "0,25"},
        {"N": "100"},
        {"saved": {VALUE: 3000, UNIT: "kg per device per year"}},
        {"saved": "3 t/device/year"},
        {"saved": None, "saved.mean": 3, "saved.sd": 0.5, "saved.n": 30},
        {"method": "Tested", "lawful": "yes"},
    ],
)
def test_other_spellings_give_the_same(sheet, values):
    assert result(sheet(FILLED | values)) == 150


def test_rows_and_columns_may_be_inserted(sheet):
    def edit(page):
        page.insert_rows(1, 2)
        page.insert_rows(12, 3)
        page.insert_cols(2)
        page["B13"] = "My own remark"

    assert result(sheet(FILLED, edit=edit)) == 150


def test_members_periods_and_deviations(sheet):
    path = sheet(
        FILLED | {"N": {VALUE: 100, MEMBER: "Homes"}},
        ["N", 20, "device", "group", "schools"],
        ["N", 200, "device", "group", "homes", 2026],
        ["period.start", date(2025, 1, 1), None, None, None, 2025],
        ["period.end", date(2025, 12, 31), None, None, None, 2025],
        ["period.start", "2026-01-01", None, None, None, 2026],
        ["period.end", "2026-03-14", None, None, None, 2026],
        ["deviations.factor", 4, None, None, None, None, "Approved"],
    )
    assert result(path) == 120 * 3 + 220 * 3 * Fraction(73, 365)


def test_a_member_that_is_a_number(sheet):
    assert open_project(sheet(FILLED | {"N": {VALUE: 100, MEMBER: 2024}})).scenarios[0].members["group"] == ("2024",)


@pytest.mark.slow
def test_a_sheet_saved_by_libreoffice_with_its_formulas(sheet, tmp_path):
    path = sheet(
        FILLED
        | {"share": "=0.1+0.2", "lawful": "yes", "period.start": date(2025, 1, 1), "period.end": "=DATE(2025,12,31)"}
    )
    for form in ("xlsx", "ods", "csv"):
        (saved,) = convert([path], tmp_path / "out", form)
        run = run_project(open_project(saved))
        assert (run.results[Cell("ER")].magnitude, run.verdict) == (180, "pass")


@pytest.mark.parametrize(
    ("values", "rows", "code"),
    [
        ({"share": 25}, [], "out-of-range"),
        ({"share": {VALUE: 0.25, UNIT: "%"}}, [], "ambiguous-number"),
        ({"share": "=1/4"}, [], "bad-value"),
        ({"share": "#REF!"}, [], "bad-value"),
        ({"N": "1,000"}, [], "ambiguous-number"),
        ({"N": date(2024, 1, 2)}, [], "bad-value"),
        ({"N": {VALUE: None, UNIT: 100}}, [], "bad-value"),
        ({"saved": {VALUE: 3, UNIT: None}}, [], "missing-unit"),
        ({"saved": "3 kg/device/day"}, [], "bad-value"),
        ({"saved.mean": 3}, [], "duplicate"),
        ({"project.format": 2}, [], "format-version"),
        ({"project.methodology": None}, [], "missing-key"),
        ({"period.start": date(2024, 1, 7), "period.end": "31/12/2024"}, [], "ambiguous-date"),
        ({}, [["share", 0.5]], "duplicate"),
        ({}, [["shares", 0.5]], "unknown-input"),
        ({}, [[None, 0.5]], "missing-key"),
        ({}, [["N", 5, "device", None, "homes"]], "index-mismatch"),
        ({}, [["N", 5, "device", "group", None, "2O25"]], "bad-period"),
    ],
)
def test_a_doubtful_cell_is_refused(sheet, values, rows, code):
    with pytest.raises(AlineaError) as refusal:
        result(sheet(FILLED | values, *rows))
    (problem,) = refusal.value.diagnostics
    assert problem.code == code
    assert problem.place.startswith("project.xlsx")


def test_another_table_is_not_taken_for_a_project(write):
    with pytest.raises(AlineaError, match="not-a-project"):
        open_project(write("data.csv", "name,mass\na,1\n"))


def test_a_report_is_not_taken_for_a_project(sheet, cli, tmp_path):
    assert cli("report", sheet(FILLED), "--xlsx", tmp_path / "report.xlsx").code == 0
    with pytest.raises(AlineaError, match=r"(?s)not-a-project.*alinea init"):
        open_project(tmp_path / "report.xlsx")


def test_dates_as_a_spreadsheet_writes_them_to_text(sheet):
    assert result(sheet(FILLED | {"period.start": "01/01/2025", "period.end": "14/03/2025"})) == 150 * Fraction(73, 365)


def test_a_filled_in_sheet_is_never_written_over(sheet, cli, tmp_path):
    path = sheet(FILLED)
    assert cli("init", tmp_path / "test.alinea", "--xlsx", path).code == 2
    assert cli("report", path, "--xlsx", path).code == 2
    assert result(path) == 150


@pytest.mark.slow
def test_a_bundled_methodology_with_members_of_a_list(cli, tmp_path):
    """The same project as a sheet and as TOML."""
    path, settings = tmp_path / "clear.xlsx", ["pathway=metered_backcalc", "stove_fuel=lpg", "baseline_fuel=wood"]
    assert cli("init", "CLEAR@2024-draft", "--xlsx", path, *(f"--set={each}" for each in settings)).code == 0
    values = {"N_h": 900, "H_s": 5, "uptake": 0.7, "f_NRB": 0.3, "cooking_share": 1, "SC_b": 9, "SC_p": 2}
    values |= {"region": "other", "after_sales_support": True, "FC_metered": 0.05}
    book, lines = openpyxl.load_workbook(path), []
    for row in (row for row in book.active if row[NAME].value in values):
        row[VALUE].value = value = values[row[NAME].value]
        unit = "" if row[UNIT].value in (None, "fraction") else row[UNIT].value
        lines.append(f'{"baseline_fuel.wood." * bool(row[MEMBER].value)}{row[NAME].value} = "{value} {unit}"')
    book.save(path)
    head = 'methodology = "CLEAR@2024-draft"\n[inputs]\npathway = "metered_backcalc"\nstove_fuel = "lpg"\n'
    (tmp_path / "clear.toml").write_text(head + "\n".join(lines))
    assert result(path) == result(tmp_path / "clear.toml") > 0
