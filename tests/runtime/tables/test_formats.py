import datetime as dt
import struct
import zipfile
from fractions import Fraction
from types import SimpleNamespace

import duckdb
import openpyxl
import pytest
import xlsxwriter
from alinea.diagnostics import AlineaError
from alinea.files.tables import records
from alinea.files.tables.formats import zipped
from alinea.files.tables.formats.connection import connect
from alinea.files.tables.layout.columns import Column
from alinea.files.tables.layout.sheets import read_sheet
from alinea.units import parse_unit
from sheet_reading import read, refusal, store
from spreadsheets import convert

COLUMNS = [
    Column("id", "text", "id"),
    Column("sold", "date", "sold"),
    Column("wood", "number", "wood", unit=parse_unit("kg"), unit_setting='unit = "{}"'),
    Column("removed", "date", "removed", optional=True),
]
HEADER = "id,sold,wood (kg),removed\n"
CLEAN = HEADER + "007,2023-03-15,5.9,\nZoé,2023-04-05,1234.5,2024-01-31\n"
RECORDS = [
    ("007", dt.datetime(2023, 3, 15), Fraction("5.9"), None),
    ("Zoé", dt.datetime(2023, 4, 5), Fraction("1234.5"), dt.datetime(2024, 1, 31)),
]
CELLS = [HEADER.strip().split(","), *([a, b, float(c), d] for a, b, c, d in RECORDS)]
SAVED = {
    "clean": CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    **{repr(end): CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,,,\n", "\n \n")},
    **{repr(mark): CLEAN.replace(",", mark).encode() for mark in (";", "\t", "|", " , ")},
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2).encode(),
    "no last line end": CLEAN.rstrip().encode(),
    "end-of-file mark": (CLEAN + "\x1a").encode(),
    "code fence": f"```csv\n{CLEAN}```\n".encode(),
    "sep=": ("sep=;\n" + CLEAN.replace(",", ";")).encode("utf-8-sig"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234").encode(),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').encode(),
    "spaced thousands": CLEAN.replace("1234.5", "1\u202f234.5").encode(),
    "titles": ('Sales, north\n"Two\nlines"\n\nwood\n' + CLEAN).encode(),
    "margin": "".join(f",{line},\n" for line in CLEAN.splitlines()).encode(),
    "headings": CLEAN.replace(HEADER, " ID ,Sold,WOOD [kg],Removed\u00a0\n").encode(),
    "row of units": CLEAN.replace(HEADER, "id,sold,wood,removed\n-,yyyy-mm-dd,[kg],\n").encode(),
    "full width": CLEAN.replace("(kg)", "（kg）").replace("5.9", "５．９").encode(),
    "short rows": CLEAN.replace("5.9,", "5.9").encode(),
    "other unit": CLEAN.replace("(kg)", "(g)").replace("5.9", "5900").replace("1234.5", "1234500").encode(),
    "unit in a cell": CLEAN.replace("5.9", "5900 g").encode(),
    "day first": CLEAN.replace("2023-03-15", "15/03/2023").replace("2023-04-05", "5/4/2023").encode(),
    "month first": CLEAN.replace("2023-03-15", "3/15/2023").replace("2023-04-05", "4/5/2023").encode(),
    "kept as text": CLEAN.replace("007", '="007"').encode(),
    "total": (CLEAN + "Total,,1240.4,\n").encode(),
    "total with a date": (CLEAN + "TOTAL:,2023-04-05,1240.4,\n").encode(),
    "subtotal": CLEAN.replace("Zoé", "North Total,,5.9,\nZoé").encode(),
    "header again": CLEAN.replace("Zoé", HEADER + "Zoé").encode(),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SAVED)
def test_text_gives_the_same_records_however_it_was_saved(tmp_path, name):
    (tmp_path / "data.csv").write_bytes(SAVED[name])
    assert read(tmp_path, COLUMNS) == RECORDS


def test_only_the_rows_that_are_not_plain_go_through_the_full_reader(tmp_path, monkeypatch):
    (tmp_path / "data.csv").write_text(CLEAN, encoding="utf-8")
    seen, original = [], records.RowReader.read
    monkeypatch.setattr(
        records.RowReader, "read", lambda self, row, cells: seen.append(row) or original(self, row, cells)
    )
    assert store(tmp_path, COLUMNS).count == 2
    assert seen == [3]


@pytest.mark.slow
def test_an_accent_far_down_a_windows_file(tmp_path):
    rows = "".join(f"K{number},2023-03-15,1,\n" for number in range(60_000))
    (tmp_path / "data.csv").write_bytes((HEADER + rows + "Zoé,2023-03-15,1,\n").encode("cp1252"))
    assert store(tmp_path, COLUMNS).rows_numbered(0, 60_002)[0].values[0] == "Zoé"


@pytest.mark.parametrize("rows_between", [0, 60_000])
def test_a_file_joined_from_two_encodings_is_refused(tmp_path, rows_between):
    rows = CLEAN + "".join(f"K{number},2023-03-15,1,\n" for number in range(rows_between))
    (tmp_path / "data.csv").write_bytes(rows.encode() + "Zoé,2023-03-15,1,\n".encode("cp1252") * 2)
    assert f"line 3 is in UTF-8, and line {rows_between + 4} is not" in refusal(tmp_path, COLUMNS)


def test_an_end_of_file_mark_inside_a_number_is_no_digit(tmp_path):
    (tmp_path / "data.csv").write_text(CLEAN.replace("5.9", "5\x1a9"), encoding="utf-8")
    assert "row 2, column C" in refusal(tmp_path, COLUMNS)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_xlsx_finds_the_sheet_and_the_header(tmp_path):
    workbook(tmp_path / "data.xlsx", Notes=[["Read me"]], Sales=[["Title"], [], *CELLS, ["Total", None, 1240.4]])
    assert read(tmp_path, COLUMNS, file="data.xlsx") == RECORDS


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_workbooks(tmp_path, kind):
    merged = [["Title"], [], [], CELLS[0], ["A", CELLS[2][1], 4, CELLS[2][3]], ["B", CELLS[2][1], 1]]
    broken = [CELLS[0], [*CELLS[1][:3], "=1/0"]]
    last = [*CELLS[:2], ["=NA()", None, None, None, None, "=NA()"]]
    book = workbook(tmp_path / "data.xlsx", Sales=CELLS, Broken=broken, Last=last, Date=merged, Amount=merged)
    book["Date"].merge_cells("D5:D6")
    book["Amount"].merge_cells("C5:C6")
    book.save(tmp_path / "data.xlsx")
    convert([tmp_path / "data.xlsx"], tmp_path, kind)
    assert read(tmp_path, COLUMNS, file=f"data.{kind}", sheet="sales") == RECORDS
    assert read(tmp_path, COLUMNS, file=f"data.{kind}", sheet="Date")[1][3] == dt.datetime(2024, 1, 31)
    assert "4 is merged" in refusal(tmp_path, COLUMNS, file=f"data.{kind}", sheet="Amount")
    assert "row 2, column D" in refusal(tmp_path, COLUMNS, file=f"data.{kind}", sheet="Broken")
    assert "row 3, column A" in refusal(tmp_path, COLUMNS, file=f"data.{kind}", sheet="Last")


def test_two_fitting_sheets_need_a_choice(tmp_path):
    workbook(tmp_path / "data.xlsx", North=CELLS, South=CELLS[:2])
    assert 'sheet = "North"' in refusal(tmp_path, COLUMNS, file="data.xlsx")
    assert "did you mean South?" in refusal(tmp_path, COLUMNS, file="data.xlsx", sheet="Sauth")
    assert read(tmp_path, COLUMNS, file="data.xlsx", sheet="South") == RECORDS[:1]


@pytest.mark.parametrize(("cell", "says"), [("#N/A", "the error #N/A"), ("=B2+30", "never calculated")])
def test_a_broken_formula_is_not_an_empty_cell(tmp_path, cell, says):
    workbook(tmp_path / "data.xlsx", Sales=[CELLS[0], [*CELLS[1][:3], cell]])
    message = refusal(tmp_path, COLUMNS, file="data.xlsx")
    assert says in message
    assert "data.xlsx, sheet Sales, row 2, column D (removed)" in message


def test_a_merged_date_holds_for_each_row_but_a_merged_amount_does_not(tmp_path):
    book = workbook(tmp_path / "data.xlsx", Sales=[CELLS[0], CELLS[2], ["B", CELLS[2][1], 1]])
    book["Sales"].merge_cells("D2:D3")
    book.save(tmp_path / "data.xlsx")
    assert read(tmp_path, COLUMNS, file="data.xlsx")[1][3] == dt.datetime(2024, 1, 31)
    book["Sales"].merge_cells("C2:C3")
    book.save(tmp_path / "data.xlsx")
    assert "merged-cell" in refusal(tmp_path, COLUMNS, file="data.xlsx")
    book["Sales"]["C2"] = "5 kg"
    book.save(tmp_path / "data.xlsx")
    assert "merged-cell" in refusal(tmp_path, COLUMNS, file="data.xlsx")


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))


def test_the_zero_that_a_script_stores_for_a_formula_is_no_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "data.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, CELLS[0])
        sheet.write_row(1, 0, ["A", "2023-03-15", "=2-2"])
    assert "never calculated" in refusal(tmp_path, COLUMNS, file="data.xlsx")
    rewrite(tmp_path / "data.xlsx", b' fullCalcOnLoad="1"', b"")
    assert read(tmp_path, COLUMNS, file="data.xlsx")[0][2] == 0


@pytest.mark.parametrize(
    ("cell", "is_calculated"),
    [
        (b'<c r="D2" t="n"><f t="shared" si="0"/></c>', False),
        (b'<c r="D2" t="str"><f aca="false">B2</f></c>', False),
        (b'<c r="D2" t="str"><f>IF(1,"")</f><v></v></c>', True),
    ],
)
def test_a_formula_without_a_value_differs_from_one_that_gives_empty_text(tmp_path, cell, is_calculated):
    workbook(tmp_path / "data.xlsx", Sales=[CELLS[0], [*CELLS[1][:3], 77]])
    rewrite(tmp_path / "data.xlsx", b'<c r="D2" t="n"><v>77</v></c>', cell)
    if is_calculated:
        assert read(tmp_path, COLUMNS, file="data.xlsx") == RECORDS[:1]
    else:
        assert "never calculated" in refusal(tmp_path, COLUMNS, file="data.xlsx")


def test_the_size_of_a_sheet_is_that_of_its_filled_cells(tmp_path):
    book = workbook(tmp_path / "data.xlsx", Sales=CELLS)
    book["Sales"]["AF1000000"].number_format = "0.0"
    book.save(tmp_path / "data.xlsx")
    assert read(tmp_path, COLUMNS, file="data.xlsx") == RECORDS
    book["Sales"]["AF1000000"] = "stray"
    book.save(tmp_path / "data.xlsx")
    rewrite(tmp_path / "data.xlsx", b"A1:AF1000000", b"A1")
    assert "row 1,000,000 and column AF" in refusal(tmp_path, COLUMNS, file="data.xlsx")


def test_a_panic_in_the_library_is_a_damaged_file(tmp_path, monkeypatch):
    def panic(stream):
        raise type("PanicException", (BaseException,), {})("index out of bounds")

    workbook(tmp_path / "data.xlsx", Sales=CELLS)
    monkeypatch.setattr(zipped, "CalamineWorkbook", SimpleNamespace(from_filelike=panic))
    assert "data.xlsx is damaged" in refusal(tmp_path, COLUMNS, file="data.xlsx")


def test_a_binary_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.xlsb", "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
    assert "save it as xlsx" in refusal(tmp_path, COLUMNS, file="data.xlsb")


def test_dates_from_1904_and_hidden_rows_away_from_the_corner(tmp_path):
    book = workbook(tmp_path / "data.xlsx", Sales=CELLS, Old=CELLS[:2])
    book.epoch, book["Old"].sheet_state = dt.datetime(1904, 1, 1), "hidden"
    book["Sales"].move_range("A1:D3", rows=4, cols=2)
    book["Sales"].row_dimensions[6].hidden = True
    book.save(tmp_path / "data.xlsx")
    assert read(tmp_path, COLUMNS, file="data.xlsx") == RECORDS
    assert store(tmp_path, COLUMNS, file="data.xlsx").rows_numbered(0, 6)[0].values == RECORDS[0]


def test_dates_that_a_spreadsheet_half_converted(tmp_path):
    workbook(tmp_path / "data.xlsx", Sales=[CELLS[0], ["A", dt.date(2023, 4, 3), 1], ["B", "15/03/2023", 1]])
    assert "may have swapped" in refusal(tmp_path, COLUMNS, file="data.xlsx")


def test_percent_in_a_heading_over_cells_shown_as_percent(tmp_path):
    columns = [Column("eta", "number", "eta", unit_setting='unit = "{}"')]
    workbook(tmp_path / "data.xlsx", Tests=[["test", "eta (%)"], [1, 0.28], [2, 0.3], ["Count", 2]])
    assert 'unit = "1"' in refusal(tmp_path, columns, file="data.xlsx")
    workbook(tmp_path / "data.xlsx", Tests=[["eta (%)"], [28], [0.5]])
    assert read(tmp_path, columns, file="data.xlsx") == [(Fraction("0.28"),), (Fraction("0.005"),)]


@pytest.mark.slow
@pytest.mark.parametrize("number", ["DOUBLE", "FLOAT", "DECIMAL(9,2)", "VARCHAR"])
@pytest.mark.parametrize("date", ["DATE", "TIMESTAMP", "TIMESTAMP_NS", "TIMESTAMPTZ", "VARCHAR"])
def test_parquet(tmp_path, number, date):
    with connect() as connection:
        connection.execute(f'CREATE TABLE t (id VARCHAR, sold {date}, "wood (kg)" {number}, removed {date})')
        connection.executemany("INSERT INTO t VALUES (?, ?, ?, ?)", [*CELLS[1:], ["C", None, 1, None]])
        connection.table("t").write_parquet(str(tmp_path / "it's [1].parquet"))
    assert read(tmp_path, COLUMNS, file="*.parquet", bad_rows="skip") == RECORDS
    assert "row 3, column B (sold)" in refusal(tmp_path, COLUMNS, file="it's [1].parquet")


def test_a_parquet_column_is_not_taken_for_the_number_of_a_row(tmp_path):
    query = "SELECT * FROM (VALUES ('é', DATE '2023-03-15', 1, 70), ('B', NULL, 2, 0))"
    with connect() as connection:
        rows = connection.sql(query + ' t(id, sold, "wood (kg)", file_row_number)')
        rows.write_parquet(str(tmp_path / "data.parquet"))
    assert "row 2, column B (sold)" in refusal(tmp_path, COLUMNS, file="data.parquet")


def test_brackets_in_a_pattern_are_first_taken_as_written(tmp_path):
    lines = CLEAN.splitlines(keepends=True)
    for folder, line in (("year=1/logs [2]", lines[1]), ("year=1/logs 2", lines[2])):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "a.csv").write_text(HEADER + line, encoding="utf-8")
    assert read(tmp_path, COLUMNS, file="year=1/logs [2]/*.csv") == RECORDS[:1]
    assert read(tmp_path, COLUMNS, file="year=1/logs [23]/*.csv") == RECORDS[1:]


@pytest.mark.parametrize(
    ("contents", "code"),
    [
        (b"", "no-records"),
        (HEADER.encode(), "no-records"),
        (b"PK\3\4 cut short", "unreadable-file"),
        (b"\xd0\xcf\x11\xe0 cut short", "unreadable-file"),
        (b"PAR1 cut short", "unreadable-file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not-text"),
        (CLEAN.replace("007", '"007').encode(), "bad-quotes"),
        (b"x" * 2_000_000, "limit"),
    ],
    ids=range(8),
)
def test_files_that_are_no_table(tmp_path, contents, code):
    (tmp_path / "data.csv").write_bytes(contents)
    assert f"error[{code}]" in refusal(tmp_path, COLUMNS)


@pytest.mark.parametrize("path", ["https://localhost/a.csv", "s3://b/a.csv", r"\\localhost\a.csv", "//localhost/a.csv"])
def test_nothing_is_read_from_a_network(tmp_path, path):
    assert "network-path" in refusal(tmp_path, COLUMNS, file=path)


def test_paths_that_lead_to_no_file(tmp_path):
    (tmp_path / "logs").mkdir()
    assert 'write "logs/*.csv"' in refusal(tmp_path, COLUMNS, file="logs")
    assert "matches no file" in refusal(tmp_path, COLUMNS, file="logs/*.csv")
    assert "control character" in refusal(tmp_path, COLUMNS, file="a\0/b.csv")


def test_the_engine_loads_no_extension_by_itself():
    settings = "SELECT current_setting('autoinstall_known_extensions'), current_setting('autoload_known_extensions')"
    assert connect().execute(settings).fetchone() == (False, False)
    assert duckdb.connect().execute(settings).fetchone() == (True, True)


def test_the_memory_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("ALINEA_MEMORY_MB", "2147")
    assert connect().execute("SELECT current_setting('memory_limit')").fetchone() == ("1.9 GiB",)
    monkeypatch.setenv("ALINEA_MEMORY_MB", "2GB")
    with pytest.raises(AlineaError, match="megabytes"):
        connect()


def test_a_pattern_reads_each_file_once_whatever_its_format(tmp_path):
    lines = CLEAN.splitlines(keepends=True)
    (tmp_path / "a.CSV").write_text(lines[0] + lines[1], encoding="utf-8")
    workbook(tmp_path / "b.xlsx", Sales=[CELLS[0], CELLS[2]])
    for name, text in {"~$b.xlsx": "lock", "c.csv": HEADER, "d.csv": HEADER, "e.csv": ""}.items():
        (tmp_path / name).write_text(text)
    assert read(tmp_path, COLUMNS, file=["*.csv", "*.xlsx", "./a.CSV"]) == RECORDS


def test_a_copy_of_a_file_is_refused(tmp_path):
    for name in ("a.csv", "a (1).csv"):
        (tmp_path / name).write_text(CLEAN, encoding="utf-8")
    assert "a (1).csv and a.csv have the same contents" in refusal(tmp_path, COLUMNS, file="*.csv", bad_rows="skip")


@pytest.mark.parametrize(
    ("heading", "names"), [("<file>", ["M1_may", "M2_may"]), ("<file:2>", ["M1", "M2"]), ("<folder>", ["a", "b"])]
)
def test_a_column_from_the_path(tmp_path, heading, names):
    for number, folder in enumerate("ab", 1):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"M{number}_may.csv").write_text(f"sold,wood (kg)\n2023-01-01,{number}\n")
    assert [row[0] for row in read(tmp_path, COLUMNS, file="**/*.csv", columns={"id": heading})] == names


def test_a_sheet_as_plain_cells(tmp_path):
    (tmp_path / "data.csv").write_text("Scenarios;;\n\nname;f_NRB (%);note\nlow;30,5\n")
    sheet = read_sheet(tmp_path / "data.csv")
    assert [(heading.name, heading.bracketed) for heading in sheet.header] == [
        ("name", ""),
        ("f_NRB", "%"),
        ("note", ""),
    ]
    assert list(sheet.rows()) == [(4, ["low", "30,5", ""])]
    assert sheet.place(4, 1) == "data.csv, row 4, column B (f_NRB (%))"


@pytest.mark.parametrize(
    ("rest", "says"), [(b"\0" * 600, "damaged"), ("EncryptedPackage".encode("utf-16-le"), "password")]
)
def test_an_old_container_without_a_workbook(tmp_path, rest, says):
    (tmp_path / "data.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + rest)
    assert says in refusal(tmp_path, COLUMNS, file="data.xls")


@pytest.mark.slow
@pytest.mark.parametrize("epoch", [openpyxl.utils.datetime.WINDOWS_EPOCH, openpyxl.utils.datetime.MAC_EPOCH])
def test_each_kind_of_cell_in_xls(tmp_path, epoch):
    moments = [dt.date(2024, 2, 29), dt.datetime(2024, 2, 29, 18, 30, 5), dt.time(6, 15), dt.timedelta(hours=30)]
    cells = ["Thiès", 12, 0.25, True, *moments]
    book = workbook(tmp_path / "data.xlsx", Shown=[list("abcdefgh"), cells], Hidden=[["a"], [1]])
    book.epoch, book["Hidden"].sheet_state = epoch, "hidden"
    book.save(tmp_path / "data.xlsx")
    convert([tmp_path / "data.xlsx"], tmp_path, "xls")
    assert [list(row) for _, row in read_sheet(tmp_path / "data.xls", ["a"]).rows()] == [cells]


@pytest.fixture
def small_xls(tmp_path):
    """Its bytes. It is small enough to be kept in the container's short sectors."""
    book = workbook(tmp_path / "data.xlsx", Only=[["a", "b"], [1, 2], ["Note"]])
    book["Only"].merge_cells("A3:B3")
    book.save(tmp_path / "data.xlsx")
    convert([tmp_path / "data.xlsx"], tmp_path, "xls")
    return (tmp_path / "data.xls").read_bytes()


@pytest.mark.slow
def test_xls_whose_sectors_loop(tmp_path, small_xls):
    (first_sector,) = struct.unpack_from("<i", small_xls, 60)
    second_link = 512 * (first_sector + 1) + 4
    assert struct.unpack_from("<2i", small_xls, second_link - 4) == (1, 2)
    (tmp_path / "data.xls").write_bytes(small_xls[:second_link] + bytes(4) + small_xls[second_link + 4 :])
    assert "form a loop" in refusal(tmp_path, COLUMNS, file="data.xls")


@pytest.mark.slow
def test_xls_with_a_vast_merge(tmp_path, small_xls):
    merge, vast = (struct.pack("<5H", 1, *corners) for corners in [(2, 2, 0, 1), (2, 60_000, 0, 60_000)])
    assert small_xls.count(merge) == 1
    (tmp_path / "data.xls").write_bytes(small_xls.replace(merge, vast))
    assert "limit of 30,000,000 cells" in refusal(tmp_path, COLUMNS, file="data.xls")
