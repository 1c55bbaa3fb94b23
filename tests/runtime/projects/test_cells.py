"""Inputs, statistics, deviations, dates and claims taken from the cells of someone else's workbook."""

import json
from datetime import date, datetime
from fractions import Fraction
from hashlib import sha256

import openpyxl
import pytest
from alinea import AlineaError
from alinea.analysis.claims.verification import verify_claims
from alinea.runtime.scenario import Cell

METHOD = """
    input share: fraction  @ para 1
      default 50%
      sampled
    input wood: kg/day  @ para 1
      default 1 kg/day
      sampled
    input stoves: device  @ para 1
      default 1 device
    input lawful: boolean  @ para 1
      default true
    input begun: date  @ para 1
      default 2020-01-01
    choice fuel  @ para 1
      option charcoal
      option gas
      default gas
    constant factor = 2  @ para 2
    result burnt: kg  @ para 3
      = share * wood * factor * period.days
"""
BOOK = 'file = "their.xlsx", sheet = "Inputs"'


@pytest.fixture
def book(tmp_path):
    """Saves a workbook with a row for each value, or pair of value and format, from B2 down."""

    def book(*values, beside=None):
        made = openpyxl.Workbook()
        made.active.title = "Notes"
        sheet = made.create_sheet("Inputs")
        for row, each in enumerate(values, 2):
            value, number_format = each if isinstance(each, tuple) else (each, None)
            sheet.cell(row, 1, f"Row {row}")
            cell = sheet.cell(row, 2, value)
            cell.number_format = number_format or cell.number_format
            sheet.cell(row, 3, beside)
        made.save(tmp_path / "their.xlsx")
        return sha256((tmp_path / "their.xlsx").read_bytes()).hexdigest()

    return book


@pytest.fixture
def from_cell(ran):
    return lambda name, more="": ran(METHOD, f'[inputs]\n{name} = {{ {BOOK}, cell = "B2"{more} }}')


@pytest.mark.parametrize(
    ("name", "cell", "unit", "expected"),
    [
        ("share", 0.8, "", "0.8"),
        ("share", 0.1 + 0.2, "", "0.3"),
        ("share", (0.8125, "0%"), "", "0.8125"),
        ("share", (0.8, "0%"), "%", "0.8"),
        ("share", (0.8, "0%"), "fraction", "0.8"),
        ("share", (80, '0"%"'), "", "0.8"),
        ("share", 80, "%", "0.8"),
        ("share", "80 %", "", "0.8"),
        ("share", "0,8", "", "0.8"),
        ("wood", 0.0032, "tonnes/day", "3.2"),
        ("wood", 3.2e-7, "t/day", "0.00032"),
        ("wood", (3.25, '0.0 "kg/day"'), "", "3.25"),
        ("wood", (3.25, '0.0 "kg"'), "kg/day", "3.25"),
        ("wood", "3.2 kg per day", "", "3.2"),
        ("stoves", (12000, "#,##0"), "", "12000"),
    ],
)
def test_a_number_is_what_its_cell_and_format_say(book, from_cell, name, cell, unit, expected):
    book(cell)
    run = from_cell(name, f', unit = "{unit}"' if unit else "")
    assert run.project.scenarios[0].givens[Cell(name)].value == Fraction(expected)
    assert not [each for each in run.findings if each.kind == "flag"]


@pytest.mark.parametrize(
    ("name", "cell", "more", "expected"),
    [
        ("lawful", False, "", False),
        ("lawful", "Oui", "", True),
        ("fuel", " Charcoal ", "", "charcoal"),
        ("begun", date(2024, 3, 4), "", datetime(2024, 3, 4)),
        ("begun", "03/04/2024", ', date_format = "%d/%m/%Y"', datetime(2024, 4, 3)),
        ("stoves", "1,200", ', decimal = "."', 1200),
    ],
)
def test_other_kinds_of_value(book, from_cell, name, cell, more, expected):
    book(cell)
    assert from_cell(name, more).project.scenarios[0].givens[Cell(name)].value == expected


@pytest.mark.parametrize(
    ("name", "cell", "more", "code", "hint"),
    [
        ("share", None, "", "empty-cell", "check"),
        ("share", "#REF!", "", "bad-cell", "mended"),
        ("share", "=1/2", "", "bad-cell", "recalculate"),
        ("share", 80, "", "out-of-range", 'unit = "%"'),
        ("share", (1.8, "0%"), "", "out-of-range", "100%"),
        ("share", date(2024, 1, 2), "", "bad-number", "check"),
        ("share", True, "", "bad-number", "check"),
        ("wood", 3.2, "", "missing-unit", 'if cell C2 has its unit, add unit = "t/yr"'),
        ("wood", (0.5, "0%"), ', unit = "kg/day"', "unit-mismatch", "check"),
        ("wood", (3.2, '0.0 "t"'), ', unit = "kg/day"', "unit-mismatch", "check"),
        ("wood", "3 to 4", ', unit = "kg/day"', "unit-mismatch", "check"),
        ("stoves", "1,200", "", "ambiguous-number", "decimal"),
        ("stoves", (0.5, "0%"), "", "unit-mismatch", "device"),
        ("begun", 45000, "", "bad-date", "check"),
        ("begun", "03/04/2024", "", "ambiguous-date", "date_format"),
        ("lawful", -1, "", "bad-value", "true or false"),
    ],
)
def test_a_doubtful_cell_is_refused_by_its_address(book, from_cell, name, cell, more, code, hint):
    book(cell, beside="t/yr")
    with pytest.raises(AlineaError) as refusal:
        from_cell(name, more)
    (problem,) = refusal.value.diagnostics
    assert (problem.code, hint in problem.hint) == (code, True), problem.hint
    assert "their.xlsx, sheet Inputs, cell B2" in problem.message


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ('file = "their.xlsx", cell = "B2"', "ambiguous-sheet"),
        ('file = "their.xlsx", sheet = "Input s 2", cell = "B2"', "no-such-sheet"),
        ('file = "ours.xlsx", cell = "B2"', "no-such-file"),
        ('cell = "B2"', "missing-key"),
        (f'{BOOK}, cell = "B2:B9"', "bad-value"),
        (f'{BOOK}, cell = "Notes!B2"', "duplicate"),
        (f'{BOOK}, cell = "B2", value = 0.5', "duplicate"),
        (f'{BOOK}, cell = "B2", column = "B"', "unknown-key"),
        (f'{BOOK}, cell = "B2", decimal = "x"', "bad-value"),
    ],
)
def test_a_doubtful_address_is_refused(book, ran, settings, code):
    book(0.5)
    with pytest.raises(AlineaError) as refusal:
        ran(METHOD, f"[inputs]\nshare = {{ {settings} }}")
    assert {each.code for each in refusal.value.diagnostics} == {code}


@pytest.mark.parametrize(
    ("name", "cell", "unit", "told"),
    [("share", 0.8, "%", "read as 0.8%"), ("wood", 3.2, "t/day", "cell C2 beside it says kg/day")],
)
def test_a_stated_unit_that_the_sheet_belies_is_flagged(book, from_cell, name, cell, unit, told):
    book(cell, beside="kg/day")
    assert any(each.kind == "flag" and told in each.message for each in from_cell(name, f', unit = "{unit}"').findings)


@pytest.mark.parametrize(
    "written",
    [
        f'{{ {BOOK}, mean = "B2", sd = "B3", n = "$B$4", unit = "kg/day" }}',
        f'{{ {BOOK}, mean = {{ cell = "B2", unit = "kg/day" }}, sd = "500 g/day", n = 30 }}',
        '{ mean = { file = "their.xlsx", cell = "Inputs!B2" }, sd = 0.5, n = 30, unit = "kg/day" }',
    ],
)
def test_a_samples_statistics(book, ran, written):
    book(4, 0.5, 30)
    givens = ran(METHOD, f"[inputs]\nwood = {written}").project.scenarios[0].givens
    assert [givens[Cell(f"wood.{name}")].value for name in ("estimate", "sd", "n")] == [4, 0.5, 30]
    assert "mean in their.xlsx, sheet Inputs, cell B2" in givens[Cell("wood.n")].origin.place


def test_a_cell_of_a_csv_file(write, ran):
    write("their.csv", "Monitoring report\n\nWood;3,25;kg/day\n")
    run = ran(METHOD, '[inputs]\nwood = { file = "their.csv", cell = "B3", unit = "kg/day" }')
    assert run.results[Cell("burnt")].magnitude == Fraction("3.25") * 365


def test_every_cell_is_traced_hashed_and_recorded(book, ran, cli, tmp_path):
    digest = book((0.8, "0%"), 3, date(2024, 1, 1), date(2024, 1, 10), 24)
    ran(
        METHOD,
        f"""
        inputs.share = {{ {BOOK}, cell = "B2", source = "Their survey" }}
        deviations.factor = {{ {BOOK}, cell = "B3", reason = "Approved" }}
        periods.first = {{ start = {{ {BOOK}, cell = "B4" }}, end = {{ {BOOK}, cell = "B5" }} }}
        claims.burnt = {{ {BOOK}, cell = "B6", unit = "kg" }}
        """,
    )
    project = tmp_path / "project.toml"
    values = {each["name"]: each for each in json.loads(cli("run", project, "--json").out)["values"]}
    assert values["burnt"]["value"] == 24
    assert values["share"]["origin"] == 'their.xlsx, sheet Inputs, cell B2 "Row 2" (project.toml: inputs.share)'
    for name, address in (("share", "B2"), ("factor", "B3"), ("period.days", "B5")):
        assert f"cell {address}" in values[name]["origin"]
        assert [each["sha256"] for each in values[name]["evidence"]] == [digest]
    assert cli("verify", project).code == 0
    assert cli("report", project, "--record", tmp_path / "record.zip", "--html", tmp_path / "r.html").code == 0
    assert digest in (tmp_path / "r.html").read_text(encoding="utf-8")
    (tmp_path / "their.xlsx").unlink()
    assert cli("verify", tmp_path / "record.zip").code == 0


def test_a_workbook_that_only_claims_cite_is_not_written_over(book, ran, cli, tmp_path):
    digest = book(365)
    run = ran(METHOD, f'claims.burnt = {{ {BOOK}, cell = "B2", unit = "kg" }}')
    assert list(run.project.data_files.values()) == [digest]
    assert cli("report", tmp_path / "project.toml", "--xlsx", tmp_path / "their.xlsx").code == 2


@pytest.mark.parametrize(
    ("cell", "written", "holds"),
    [
        (366, "366 kg", True),
        ((366, "0.00"), "366.00 kg", False),
        ((365.4, "0"), "365.4 kg", False),
        (365.000000001, "365.0000 kg", True),
        ("365.10", "365.10 kg", False),
    ],
)
def test_a_claimed_cell_counts_to_the_digits_that_it_holds_or_shows(book, ran, cell, written, holds):
    book(cell)
    (found,) = verify_claims(ran(METHOD, f'claims.burnt = {{ {BOOK}, cell = "B2", unit = "kg" }}')).comparisons
    assert (found.claim.written, found.holds) == (written, holds)
