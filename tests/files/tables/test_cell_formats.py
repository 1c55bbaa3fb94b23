"""A cell's format decides what it is, in xlsx, ods and xls alike."""

import datetime as dt
import zipfile
from fractions import Fraction

import pytest
import xlsxwriter
from alinea.files.tables.blocks import whole_sheet
from alinea.files.tables.files import find_files
from alinea.files.tables.formats.number_formats import read_format
from alinea.files.tables.layout.columns import Column
from alinea.files.tables.settings import FileSettings
from alinea.units import parse_unit
from sheet_reading import read
from spreadsheets import convert

COLUMNS = [
    Column("id", "text", "id"),
    Column("share", "number", "share"),
    Column("wood", "number", "wood", unit=parse_unit("kg")),
    Column("sold", "date", "sold"),
]


@pytest.fixture(scope="module", params=["xlsx", "ods", "xls"])
def book(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "data.xlsx"
    with xlsxwriter.Workbook(path, {"date_1904": True}) as workbook:
        sheet = workbook.add_worksheet("Tests")
        rows = [
            ["id", "share (%)", "wood (kg)", "sold"],
            ["007", 29, 5, 43465],
            [(7, "000"), (0.3125, "0.0%"), (500, '0 "g"'), (43466, "yyyy-mm-dd")],
            [(7, '"K-"0000'), (31, r"0\%"), (2.25, '0.0" kg"'), "43467"],
            [867959031234567, "32%", (1234.5, "#,##0.00"), "2023-01-04"],
        ]
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(row, column, value, workbook.add_format({"num_format": code}))
        workbook.add_worksheet("Faults").write_formula("B2", "=1/0", None, "#DIV/0!")
    return path if request.param == "xlsx" else convert([path], path.parent, request.param)[0]


@pytest.mark.slow
def test_a_table(book):
    assert read(book.parent, COLUMNS, file=book.name) == [
        ("007", Fraction("0.29"), 5, dt.datetime(2023, 1, 1)),
        ("007", Fraction("0.3125"), Fraction("0.5"), dt.datetime(2023, 1, 2)),
        ("K-0007", Fraction("0.31"), Fraction("2.25"), dt.datetime(2023, 1, 3)),
        ("867959031234567", Fraction("0.32"), Fraction("1234.5"), dt.datetime(2023, 1, 4)),
    ]


def test_single_cells(book):
    (file,) = find_files(book.name, book.parent)
    sheet = whole_sheet(file, FileSettings(file=book.name, sheet="tests"))
    cells = [sheet.cell(address) for address in ("$B$3", "c5", "D3", "A2", "Z99")]
    assert [(cell.kind, cell.text, cell.decimals) for cell in cells] == [
        ("percentage", "31.25%", 1),
        ("number", "1234.5", 2),
        ("date", "2023-01-02", None),
        ("text", "007", None),
        ("empty", "", None),
    ]
    assert sheet.place(cells[0]) == f"{book.name}, sheet Tests, cell B3"
    assert whole_sheet(file, FileSettings(file=book.name, sheet="Faults")).cell("B2").kind == "error"


@pytest.mark.parametrize(
    ("code", "number", "text"),
    [
        ("000-000", 1234, "001-234"),
        ("00000", 1234567, "1234567"),
        ("0.00%;[Red]-0.00%", 0.07, "7%"),
        ('_-"$"* #,##0.00_-', 12.5, "12.5"),
        ('General" t"', 3.8, "3.8 t"),
        ('#,##0," MWh"', 5000, None),
        ("0.00E+00", 5000, None),
        ("dd/mm/yyyy", 45000, None),
    ],
)
def test_number_formats(code, number, text):
    found = read_format(code)
    assert (found and found.applied(number).text) == text


def test_a_serial_number_keeps_more_digits_than_a_float_has(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "short.xlsx") as workbook:
        workbook.add_worksheet().write_column(0, 0, ["id", 555001, 555002])
    with zipfile.ZipFile(tmp_path / "short.xlsx") as short, zipfile.ZipFile(tmp_path / "data.xlsx", "w") as long:
        for name in short.namelist():
            long.writestr(name, short.read(name).replace(b">555", b">8925600000000000"))
    assert read(tmp_path, COLUMNS[:1], file="data.xlsx") == [("8925600000000000001",), ("8925600000000000002",)]
