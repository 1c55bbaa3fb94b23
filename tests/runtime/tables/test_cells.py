import datetime as dt
from dataclasses import replace
from fractions import Fraction

import pytest
from alinea.diagnostics import AlineaError
from alinea.files.tables.layout.columns import Bound, Column
from alinea.files.tables.records import read_records
from alinea.runtime.storage.store import Shape
from alinea.runtime.tables.declared import Spellings
from alinea.units import parse_unit
from hypothesis import given, settings
from hypothesis import strategies as st
from sheet_reading import layouts, read, refusal, store

ID = Column("id", "text", "id")
NUMBER, DATE, ANSWER = (Column("x", kind, "x") for kind in ("number", "date", "boolean"))


def write(folder, cells, separator=",", heading="x"):
    rows = [f'K{number}{separator}"{cell}"' if cell else f"K{number}{separator}" for number, cell in enumerate(cells)]
    (folder / "data.csv").write_text("\n".join([f"id{separator}{heading}", *rows]) + "\n", encoding="utf-8")


@pytest.mark.parametrize(
    ("cells", "options", "numbers"),
    [
        (["1.234", "2.500"], {}, ["1.234", "2.5"]),
        (["1,234", "0,5"], {}, ["1.234", "0.5"]),
        (["1,234", "2,345.5"], {}, ["1234", "2345.5"]),
        (["1.234", "2.345,5"], {}, ["1234", "2345.5"]),
        (["1,234", "12,34,567"], {}, ["1234", "1234567"]),
        (["1,234"], {"decimal": "."}, ["1234"]),
        (["1,234", "1.234"], {"decimal": ","}, ["1.234", "1234"]),
        (["28%", "28,5 %", "0.3"], {}, ["0.28", "0.285", "0.3"]),
        (["1e3", "−2", "+3", ".5", "1'000"], {}, ["1000", "-2", "3", "0.5", "1000"]),
        (["1.234"] * 300 + ["2.345,5"], {}, ["1234"] * 300 + ["2345.5"]),
    ],
)
def test_numbers(tmp_path, cells, options, numbers):
    write(tmp_path, cells)
    assert [x for _, x in read(tmp_path, [ID, NUMBER], **options)] == list(map(Fraction, numbers))


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1,234", "12"], ","), (["5.9", "6,125"], ","), (["12.000"], ";"), (["5,9", "1.234"], ",")],
)
def test_a_number_that_could_be_two_is_refused_even_when_skipping(tmp_path, cells, separator):
    write(tmp_path, cells, separator)
    assert 'decimal = ","' in refusal(tmp_path, [ID, NUMBER], bad_rows="skip")


@pytest.mark.parametrize("cell", ["", "n/a", "nan", "inf", "1e999", "0x10", "1.2.3", "5 kg", "-", "<5", "#DIV/0!"])
def test_what_is_no_number_is_never_zero(tmp_path, cell):
    write(tmp_path, ["1", cell, "3"])
    message = refusal(tmp_path, [ID, NUMBER])
    assert "data.csv, row 3, column B (x)" in message
    assert "bad_rows" not in message
    assert read(tmp_path, [ID, NUMBER], bad_rows="skip") == [("K0", 1), ("K2", 3)]


@pytest.mark.parametrize(
    "cell",
    [
        *("2023-03-15", "2023/3/15", "20230315", "15.03.2023", "15-03-2023", "3/15/2023", "3/15/23", "45000"),
        *("15 March 2023", "15-Mar-23", "Mar 15, 2023", "Wednesday, March 15th, 2023", "15 mars 2023", "15MAR2023"),
        *("15 de marzo de 2023", "2023-03-15T00:00:00Z", "2023-03-15 00:00:00+03:00", "3/15/2023 12:00:00 AM"),
    ],
)
def test_dates(tmp_path, cell):
    write(tmp_path, [cell])
    assert read(tmp_path, [ID, DATE]) == [("K0", dt.datetime(2023, 3, 15))]


@pytest.mark.parametrize(
    ("cell", "date_format"),
    [
        ("4/3/2023 1:30 PM", "DD/MM/YYYY"),
        ("03/04/2023 13:30", "%m/%d/%Y %H:%M"),
        ("23-03-04 13:30:00", "%y-%m-%d %H:%M:%S"),
        ("2023-03-04 13:30", "%d/%m/%Y"),
        ("1677936600", "%s"),
        ("44989.5625", None),
    ],
)
def test_times(tmp_path, cell, date_format):
    write(tmp_path, [cell])
    assert read(tmp_path, [ID, DATE], date_format=date_format) == [("K0", dt.datetime(2023, 3, 4, 13, 30))]


@pytest.mark.parametrize(
    "cells",
    [
        ["04/03/2023"],
        ["23-04-19"],
        ["04/03/2023", "15/03/2023", "03/15/2023"],
        ["15/3/2023", *["4/3/2023"] * 300, "3/15/2023"],
    ],
)
def test_a_date_that_could_be_two_is_refused_even_when_skipping(tmp_path, cells):
    write(tmp_path, cells)
    assert "date_format = " in refusal(tmp_path, [ID, DATE], bad_rows="skip")


@pytest.mark.parametrize(
    "cell", ["2023-02-29", "00-00-00", "2023", "0023-03-15", "epoch", "2023-03-15 25:00", "1899-12-30"]
)
def test_what_is_no_date(tmp_path, cell):
    write(tmp_path, [cell])
    assert f'"{cell}" is not a date' in refusal(tmp_path, [ID, DATE])


@pytest.mark.parametrize("cells", [["small", "Small ", "SMALL."], [" Smäll"], ["Small", "small\u00a0"]])
@pytest.mark.parametrize("key", ["K", "é"])
def test_members_are_matched_whichever_way_their_rows_were_read(tmp_path, cells, key):
    (tmp_path / "data.csv").write_text("id,x\n" + "".join(f"{key},{cell}\n" for cell in cells), encoding="utf-8")
    column = Column("x", "member", "x", member=Spellings(["small"]))
    assert read(tmp_path, [ID, column]) == [(key, "small")] * len(cells)


def test_answers(tmp_path):
    write(tmp_path, ["Yes", " no", "TRUE", "0", "Sí", "Non"])
    assert [x for _, x in read(tmp_path, [ID, ANSWER])] == [True, False] * 3
    write(tmp_path, ["-1"])
    assert "neither yes nor no" in refusal(tmp_path, [ID, ANSWER])


def test_a_placeholder_is_empty_only_if_the_project_says_so(tmp_path):
    write(tmp_path, ["NA"])
    assert 'empty = ["NA"]' in refusal(tmp_path, [ID, replace(DATE, optional=True)])
    assert read(tmp_path, [ID, replace(DATE, optional=True)], empty=["na"]) == [("K0", None)]


def test_a_range_holds_at_its_edge(tmp_path):
    write(tmp_path, ["0.3", "0.3001"])
    bounded = replace(NUMBER, bounds=(Bound("<=", Fraction("0.3"), "at most 0.3"),))
    assert "x is 0.3001, but must be at most 0.3\n  ┌─ data.csv, row 3" in refusal(tmp_path, [ID, bounded])


@pytest.mark.parametrize(
    ("heading", "stated", "says"),
    [
        ("x", None, "has no unit"),
        ("x (kg/day)", None, 'write unit = "kg/day/device"'),
        ("x (g/day)", "kg/device/day", "the heading says g/day"),
        ("x (kg/person/day)", "kg/device/day", "the heading says kg/person/day"),
        ("x (ton)", None, "ambiguous"),
    ],
)
def test_units_that_are_missing_or_disagree(tmp_path, heading, stated, says):
    write(tmp_path, ["1"], heading=heading)
    unit = parse_unit("kg/device/day")
    column = replace(NUMBER, unit=unit, stated_unit=stated and parse_unit(stated), unit_setting='unit = "{}"')
    assert says in refusal(tmp_path, [ID, column])


def test_an_optional_column_under_a_similar_heading_is_not_passed_over(tmp_path):
    write(tmp_path, ["2023-01-01"], heading="Date removed")
    columns = [ID, Column("removed", "date", "removed", optional=True)]
    assert 'columns = { removed = "Date removed" }' in refusal(tmp_path, columns)
    assert read(tmp_path, columns, columns={"removed": "<none>"}) == [("K0", None)]


def test_a_detail_above_the_table_is_not_its_header(tmp_path):
    (tmp_path / "data.csv").write_text("Measured,x,\nYear,2024,\nhome,persons,x\nA,4,5.9\n")
    assert read(tmp_path, [NUMBER]) == [(Fraction("5.9"),)]


def test_an_unquoted_decimal_comma_is_not_cut_off(tmp_path):
    (tmp_path / "data.csv").write_text("id,x,note\nA,5,\nB,5,9,dry\n")
    assert "the row has 4 cells, but the header has 3" in refusal(tmp_path, [ID, NUMBER])


def test_row_numbers_count_empty_rows_and_not_line_breaks_in_cells(tmp_path):
    (tmp_path / "data.csv").write_text('Title\nid,x,note\n\nA,1,"two\nlines"\n\nB,2,\na,3,\n')
    with pytest.raises(AlineaError, match=r"(?s)id a is listed twice.*row 7.*first at data.csv, row 4"):
        store(tmp_path, [ID, NUMBER], Shape(key=(0,)))


def test_leading_zeros_tell_keys_apart(tmp_path):
    (tmp_path / "data.csv").write_text("id,x\n007,1\n7,2\n")
    assert store(tmp_path, [ID, NUMBER], Shape(key=(0,))).rows_with_key(["007"])[0].values == ("007", 1)


def test_one_repeat_among_many_keys(tmp_path):
    (tmp_path / "data.csv").write_text("id,x\n" + "".join(f"K{n},1\n" for n in [*range(120_000), 77]))
    with pytest.raises(AlineaError, match=r"(?s)K77 is listed twice.*row 120002.*row 79"):
        store(tmp_path, [ID, NUMBER], Shape(key=(0,)))


@pytest.mark.parametrize(
    "last",
    [
        *("Total,12", "Mean,4", ",12", "Total of all homes,12", "Total général,12", "Soma dos valores,12"),
        *("Mean (kg),4", "Average of homes,4", "Max (kg),5", "Standard error,0.6", "Minimum,3"),
    ],
)
def test_a_summary_under_a_sample_is_no_record(tmp_path, last):
    (tmp_path / "data.csv").write_text(f"home,x\nMax Sumba,3\nB,4\nC,5\n{last}\n", encoding="utf-8")
    records, (tally,) = read_records(layouts(tmp_path, [NUMBER]))
    assert ([record.values for record in records], tally.used, tally.totals) == ([[3], [4], [5]], 3, 1)


def test_a_mean_under_each_group_is_left_out(tmp_path):
    (tmp_path / "data.csv").write_text("test,x\nA1,1\nA2,3\nMean of A,2\nB1,5\nB2,7\nMean of B,6\n")
    assert read(tmp_path, [NUMBER]) == [(1,), (3,), (5,), (7,)]


@pytest.mark.parametrize(
    "text",
    [
        *("x\n1\n2\n3\n4\n10\n", "seller,town,x\nTotal,Gulu,3\n", "home,x\nA,3\nB,5\nMean,4\nn,2\n"),
        *("home,x\nAmina,3\nMax,5\nZoe,4\n", "home,x\nAsha,3\nSoma Devi,5\n"),
    ],
)
def test_what_could_be_a_total_is_refused(tmp_path, text):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(AlineaError, match="ambiguous-total"):
        read_records(layouts(tmp_path, [NUMBER]))


SPELLINGS = st.one_of(
    st.text("0123456789.,-e %", max_size=7),
    st.from_regex(r"\A(20[0-9]{2}|[0-9]{1,2})[-/][0-9]{1,2}[-/](20[0-9]{2}|[0-9]{1,2})([ T][0-9]{2}:[0-9]{2})?\Z"),
    st.sampled_from(["Total", "yes", "N", " a", "é", "#N/A", "x", "'1"]),
)


@pytest.mark.slow
@settings(max_examples=60, deadline=None)
@given(
    st.lists(SPELLINGS, min_size=1, max_size=6),
    st.sampled_from(["number", "date", "boolean", "text"]),
    st.sampled_from(",;"),
)
def test_the_fast_path_agrees_with_the_full_reader(tmp_path_factory, cells, kind, separator):
    folder = tmp_path_factory.mktemp("cells")
    write(folder, cells, separator)
    columns = [ID, Column("x", kind, "x", optional=True)]
    try:
        read_records(layouts(folder, columns, bad_rows="skip"))
    except AlineaError:
        assert "data.csv" in refusal(folder, columns, bad_rows="skip")
    else:
        assert read(folder, columns, bad_rows="skip")
