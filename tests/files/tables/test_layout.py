"""Where the table is, and what its headings say."""

from dataclasses import replace
from fractions import Fraction

import pytest
import xlsxwriter
from alinea.files.tables.layout.columns import Column
from alinea.units import parse_unit
from sheet_reading import layouts, read, refusal

ENERGY = Column("e", "number", "e", unit=parse_unit("kWh"), unit_setting='unit = "{}"')
WOOD = Column("wood", "number", "wood", unit=parse_unit("kg/day"), unit_setting='unit = "{}"')
STOVES = Column("stoves", "number", "stoves", unit=parse_unit("device"))
SHARE = Column("share", "number", "share")


@pytest.mark.parametrize(
    ("column", "heading", "value"),
    [
        *((ENERGY, each, 2000) for each in ("e_MWh", "e in MWh", "e en MWh", "e (in MWh)", "E [1000 kWh]", "e - MWh")),
        *((ENERGY, each, 2000) for each in ("e ('000 kWh)", "e (10^3 kWh)", "e in thousand kWh", "e (x 1 000 kWh)")),
        (ENERGY, "e (0.1 kWh)", Fraction("0.2")),
        *((WOOD, each, Fraction("0.002")) for each in ("wood_g_per_day", "wood_g_day", "wood in g/day")),
        *((STOVES, each, 2000) for each in ("stoves (thousands)", "stoves in 1000s", "stoves ('000)")),
        *((SHARE, each, Fraction("0.02")) for each in ("share_pct", "share in %", "share (in percent)")),
    ],
)
def test_a_headings_unit_counts_however_it_is_written(tmp_path, column, heading, value):
    (tmp_path / "data.csv").write_text(f"id,{heading}\na,2\n")
    assert read(tmp_path, [column]) == [(value,)]


@pytest.mark.parametrize(
    ("column", "heading"),
    [
        *((ENERGY, each) for each in ("e_MWh", "MWh", "1000 kWh", "Total (1000 kWh)", "Wh used", "e (MWh) net")),
        *((WOOD, each) for each in ("wood_g", "wood per week", "kg/year of wood")),
    ],
)
def test_a_heading_that_contradicts_the_project(tmp_path, column, heading):
    (tmp_path / "data.csv").write_text(f"id,{heading}\na,2\n")
    stated = replace(column, heading=heading, named=True, stated_unit=column.unit)
    assert "the heading says" in refusal(tmp_path, [stated])


@pytest.mark.parametrize("heading", ["wood_kg", "wood day 1", "wood of a day", "wood 2023", "wood per household"])
def test_other_words_in_a_heading_contradict_nothing(tmp_path, heading):
    (tmp_path / "data.csv").write_text(f"id,{heading}\na,2\n")
    assert read(tmp_path, [replace(WOOD, heading=heading, named=True, stated_unit=WOOD.unit)]) == [(2,)]


def test_fractions_under_a_heading_that_only_hints_at_percent(tmp_path):
    (tmp_path / "data.csv").write_text("id,share_pct\na,0.3\nb,0.4\n")
    assert "could be 0.3% or 30%" in refusal(tmp_path, [SHARE])


@pytest.fixture
def regions(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "data.xlsx") as book:
        for name, first in (("North", 1), ("2024", 3), ("Notes", 9)):
            sheet = book.add_worksheet(name)
            sheet.write_column("A1", ["stoves", 100, 200])
            sheet.write_column("C2", ["stoves", first, first + 1, 50])
    return tmp_path


def test_a_range_on_several_sheets(regions):
    settings = {"file": "data.xlsx", "sheet": ["north", 2024, "North"], "range": "$C$2:D4"}
    assert [each.sheet.other_sheets for each in layouts(regions, [STOVES], **settings)] == [("Notes",)] * 2
    assert sorted(read(regions, [STOVES], **settings)) == [(1,), (2,), (3,), (4,)]


def test_a_column_from_the_names_of_the_sheets(regions):
    columns = [Column("region", "text", "<sheet>"), STOVES]
    found = read(regions, columns, file="data.xlsx", sheet=["North", "2024"], range="C2:C3")
    assert found == [("North", 1), ("2024", 3)]


def test_columns_keep_their_letters_in_a_range(regions):
    settings = {"file": "data.xlsx", "sheet": "North", "range": "C3:C", "header": False}
    assert read(regions, [replace(STOVES, heading="C", named=True)], **settings) == [(1,), (2,), (50,)]


@pytest.mark.parametrize("text", ["A,1.5\nB,2\n", "A;1,5\nB;2,0\n", "\nA\t1.5\nB\t2\n"])
def test_no_header(tmp_path, text):
    (tmp_path / "data.csv").write_text(text)
    columns = [Column("id", "text", "A", named=True), replace(SHARE, heading="B", named=True)]
    assert read(tmp_path, columns, header=False) == [("A", Fraction("1.5")), ("B", 2)]


def test_without_a_header_a_comma_may_be_a_decimal_mark(tmp_path):
    (tmp_path / "data.csv").write_text("8,5\n9,25\n")
    columns = [replace(SHARE, heading="A", named=True)]
    assert "8,5 could be one number or two" in refusal(tmp_path, columns, header=False)
    assert read(tmp_path, columns, header=False, decimal=",") == [(Fraction("8.5"),), (Fraction("9.25"),)]
