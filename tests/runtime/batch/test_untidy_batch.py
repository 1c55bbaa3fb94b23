"""A scenario table's cells and headings mean what a table's do."""

import pytest
import xlsxwriter
from alinea.diagnostics import AlineaError
from alinea.runtime.projects.project import open_project
from batches import answered


@pytest.fixture
def project(compiled, write):
    compiled("""
        input wood: t  @ para 1
        input share: fraction  @ para 1
        input stoves: device  @ para 1
          default 1 device
        result R: t = wood * share * stoves / 1 device  @ eq 1
    """)
    return open_project(write("project.toml", 'methodology = "test.alinea"'))


def test_units_outside_brackets(project, write):
    rows, _ = answered(project, write("s.csv", "id,wood_kg,share in %,stoves (thousands)\na,500,20,3\n"))
    assert [row["R"] for row in rows] == [300]


def test_formats_and_a_second_sheet(project, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "s.xlsx") as book:
        sheet = book.add_worksheet("Base")
        sheet.write_row("A1", ["id", "wood (t)", "share (%)"])
        sheet.write_column("A2", ["a", "b", "c"])
        sheet.write_column("B2", [10, 10, "#¡VALOR!"])
        sheet.write_column("C3", [30, 30])
        sheet.write("C2", 0.2, book.add_format({"num_format": "0%"}))
        book.add_worksheet("More").write_column("A1", ["wood (t)", 4])
    with pytest.raises(AlineaError, match='--sheet "Base"'):
        answered(project, tmp_path / "s.xlsx")
    rows, _ = answered(project, tmp_path / "s.xlsx", sheet="Base")
    assert [row["R"] for row in rows] == [2, 3, None]
    assert "holds the error #¡VALOR!" in rows[2]["error"]
