"""All that a project file can say, said in a sheet; and the sheet's own hints and formats."""

import csv
import json
import re

import openpyxl
import pytest
import tool_files
from alinea.runtime.project_file.document import parse_toml, read_document

HEADINGS = ["Name", "Value", "Unit", "Index", "Member", "Period", "Source", "Evidence (file name)"]
METHOD = """
    index group  @ para 1
      default all
    choice method  @ para 2
      option tested
      option guessed
    input N[group]: device  @ para 3
      default 1 device
    input share: fraction  @ para 5
      sampled
    input wood: kg  @ para 5
      sampled
      default 1 kg
    constant factor = 2  @ para 7
    table sales  @ para 8
      column serial: text
      column mass: kg
      key serial
    result total: kg  @ para 9
      when given(sales): sum(sales.mass over sales) * share
      otherwise: wood * share * factor * sum(N over group) / 1 device
"""


@pytest.fixture
def sheet(tmp_path):
    """Saves rows, whose cells are parted by |, as a sheet."""

    def sheet(*rows):
        path = tmp_path / "project.csv"
        head = ["project.methodology|test.alinea", "project.format|1"]
        with path.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([HEADINGS, *((row.split("|") + [""] * 8)[:8] for row in (*head, *rows))])
        return path

    return sheet


@pytest.mark.parametrize(
    ("rows", "toml"),
    [
        (
            ["x.file|a.xlsx", "x.sheet|North", "x.sheet|South", "x.range|A3:D40", "x.header|no", "x.column|B|kg"],
            'inputs.x = { file = "a.xlsx", sheet = ["North", "South"], range = "A3:D40", header = false, column = "B", '
            'unit = "kg" }',
        ),
        (
            ["x.codes.yes|1", "x.codes.no|2; 3", "x.where.Q3.fuels.contains|charcoal", "x.where.year|2024"],
            "inputs.x = { codes = { yes = 1, no = [2, 3] }, "
            'where = { "Q3.fuels".contains = "charcoal", year = "2024" } }',
        ),
        (
            ["x.where.fuel|wood", "x.where.fuel|coal", 'x.where."a.contains"|b', "x.empty|#N/A; 9999"],
            'inputs.x = { where = { fuel = ["wood", "coal"], "a.contains" = "b" }, empty = ["#N/A", "9999"] }',
        ),
        (["x.sample|5.9; 6.4|kg", "x.sample|7|kg"], 'inputs.x = { sample = ["5.9", "6.4", "7"], unit = "kg" }'),
        (
            ["x|3|kg||||Table 4|a.pdf; b.pdf", "x.measured|2024-01-31"],
            'inputs.x = { value = "3", unit = "kg", source = "Table 4", evidence = ["a.pdf", "b.pdf"], '
            'measured = "2024-01-31" }',
        ),
        (
            ["x|'docs\\[a b.xlsx]It''s'!$B$7|kg"],
            'inputs.x.value = { file = \'docs\\a b.xlsx\', sheet = "It\'s", cell = "$B$7", unit = "kg" }',
        ),
        (
            ["x.file|a.xlsx", "x.mean.cell|B7|kg", "x.sd|2|kg", "x.n|[a.csv]!B9"],
            'inputs.x = { file = "a.xlsx", mean = { cell = "B7", unit = "kg" }, sd = "2 kg", '
            'n = { file = "a.csv", cell = "B9" } }',
        ),
        (
            ["group.file|a.csv", "group.columns.N|Sold", "grid.EF.mean|3"],
            'inputs = { group = { file = "a.csv", columns.N = "Sold" }, "grid.EF".mean = "3" }',
        ),
        (
            ['tables.t.file|["a.csv", "b.csv"]', "tables.t.repeats|first", "tables.t.separator|;", "tables.g.t.file|c"],
            'tables = { t = { file = ["a.csv", "b.csv"], repeats = "first", separator = ";" }, "g.t".file = "c" }',
        ),
        (
            ["distributions.x.distribution|uniform||group|a||Range", "distributions.x[a].min|1|kg"],
            'distributions."x[a]" = { distribution = "uniform", source = "Range", min = "1 kg" }',
        ),
        (
            ["period.start|[a.xlsx]P!B1||||2024-01", "claims.x.n|12||group|a|2024-01|Page 3", "claims.ER.cell|B2|t"],
            'periods.2024-01.start = { file = "a.xlsx", sheet = "P", cell = "B1" }\n'
            'claims = { 2024-01."x.n[a]" = { value = "12", source = "Page 3" }, ER = { cell = "B2", unit = "t" } }',
        ),
        (["claims.ER|4.76 ktCO2e|tCO2e"], 'claims.ER.value = "4.76 ktCO2e"'),
        (
            ["deviations.EF|70|t|fuel|coal||Approved|a.pdf"],
            'deviations."EF[coal]" = { value = "70", unit = "t", reason = "Approved", evidence = ["a.pdf"] }',
        ),
    ],
)
def test_rows_say_what_a_project_file_says(sheet, rows, toml):
    assert read_document(sheet(*rows)).data == {"methodology": "test.alinea", "format": 1, **parse_toml(toml)}


@pytest.mark.parametrize(
    ("rows", "hint"),
    [
        (["factor|3"], "add a row deviations.factor, with the reason under Source"),
        (["total|3|kg"], "put it in a row claims.NAME"),
        (["sales|sales.csv"], "in a row tables.sales.file"),
        (["share|0.5||group|homes"], "empty its Member"),
        (["share.mean|0.5", "share.n|12"], "add a row share.sd"),
        (["share.file|sales.csv"], "add a row share.column"),
        (["share|0.5", "wood.file|sales.csv", "wood.column|weight"], "kg under Unit"),
        (["share|0.5", "wood.yes|5", "wood.n|9"], "a row wood.mean, a row wood.sd and a row wood.n"),
        (["share|0.5", "tables.sales.file|sales.csv"], "a row tables.sales.columns.mass"),
        (["share|0.5", "tables.sales.file|sales.csv", "tables.sales.columns.mass|weight"], "tables.sales.units.mass"),
        (["share|0.5", "tables.sales.file|sales.csv", "tables.sales.shet|A"], "did you mean sheet?"),
    ],
)
def test_a_hint_speaks_of_rows_and_columns(sheet, compiled, write, cli, rows, hint):
    compiled(METHOD)
    write("sales.csv", "serial,weight\na,1\nb,2\n")
    answer = cli("run", sheet(*rows))
    assert answer.code == 2
    assert hint in " ".join(answer.err.split())
    assert not re.search(r"\w = |\[(inputs|tables|claims|deviations)", answer.err)


@pytest.fixture
def new_sheet(compiled, cli, tmp_path):
    compiled(METHOD)
    assert cli("init", tmp_path / "test.alinea", "--xlsx", tmp_path / "new.xlsx").code == 0
    return openpyxl.load_workbook(tmp_path / "new.xlsx")


def test_a_new_sheet_keeps_what_is_typed(new_sheet):
    rows = {row[0].value: [cell.number_format for cell in row] for row in new_sheet.active}
    assert rows["N"][4] == rows["period.start"][5] == rows["claims.total"][1] == rows["tables.sales.sheet"][1] == "@"
    # Only a cell of the format General turns into a percentage when one is typed in it.
    assert rows["share"][1] == rows["share.mean"][1] == "0.0###########"
    assert {new_sheet.active.column_dimensions[letter].number_format for letter in "EF"} == {"@"}


def test_a_new_sheet_has_rows_for_files_and_claims(new_sheet, write, cli, tmp_path):
    write("sales.csv", "No,weight\na,1\nb,2\n")
    write("use.csv", "used\n" + "yes\nno\n" * 200)
    values = {"tables.sales.file": "sales.csv", "tables.sales.columns.serial": "No", "claims.total": "1.50"}
    values |= {"tables.sales.columns.mass": "weight", "tables.sales.units.mass": "kg"}
    values |= {"share.file": "use.csv", "share.column": "used"}
    for row in new_sheet.active:
        row[1].value = values.pop(row[0].value, row[1].value)
    new_sheet.save(tmp_path / "new.xlsx")
    answer = cli("verify", tmp_path / "new.xlsx")
    assert (values, answer.code) == ({}, 0), answer.err
    assert re.search(r"holds +total +1.50 kg +1.5 kg", answer.out)


def test_a_new_sheet_has_rows_for_the_tools_that_are_called(write, cli, tmp_path):
    for name, text in tool_files.FILES.items():
        write(name, text)
    path = tmp_path / "host.xlsx"
    assert cli("init", tmp_path / "host.alinea", "--xlsx", path).code == 0
    book = openpyxl.load_workbook(path)
    values = {"BE": 1000, "burns": "yes", "hours": 250, '"power.source"': "grid", "power.margin.margin": "average"}
    values |= {"heat.FC": 30, "heat.burnt": "oil", "tables.power.margin.plants.file": "plants.csv"}
    for row in (row for row in book.active if row[0].value in values):
        row[1].value, row[6].value = values.pop(row[0].value), "The plant's log"
        row[4].value = row[3].value and row[3].value.replace("site", "north").replace("heat.fuel", "boiler")
    book.save(path)
    answer = cli("run", path, "--json")
    assert (values, answer.code) == ({}, 0), answer.err
    assert json.loads(answer.out)["results"]["ER"]["value"] == tool_files.ER
