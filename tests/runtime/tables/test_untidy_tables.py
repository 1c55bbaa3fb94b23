"""Logs and registers as other people's programs write them. Each fault is tried on the fast path and the slow."""

import duckdb
import pytest
import xlsxwriter
from alinea.diagnostics import AlineaError
from alinea.runtime.scenario import Cell

LOG = """
table log  @ para 1
  column meter: text
  column time: date
  optional column counter: kWh
  series meter ordered by time
equation rise[log]: kWh  @ eq 1
  when given(log.counter) and given(previous(log.counter)): abs(log.counter - previous(log.counter))
  otherwise: 0 kWh
equation wait[log]: hour  @ eq 2
  when given(previous(log.time)): log.time - previous(log.time)
  otherwise: 0 hour
result used: kWh = sum(rise over log)  @ eq 1
result longest: hour = max(wait over log)  @ eq 2
result in_new_year: number = count(log.time >= 2024-01-01 over log)  @ eq 3
"""
SALES = """
table log  @ para 1
  column id: text
  column wood: kg
  optional column working: boolean
  key id
result used: kg = sum(log.wood over log where not given(log.working) or log.working)  @ eq 1
"""


@pytest.fixture(params=["utf-8", "utf-16"])
def logged(request, ran, tmp_path):
    def logged(methodology, text, settings=""):
        (tmp_path / "log.csv").write_text(text, request.param)
        return ran(methodology, f'[tables.log]\nfile = "log.csv"\n{settings}')

    return logged


def results(run):
    return [value.magnitude for value in run.results.values()]


def flags(run):
    return " ".join(each.message for each in run.findings if each.kind == "flag")


def readings(*rows):
    return "meter,time,counter (kWh)\n" + "".join(f"{row}\n" for row in rows)


@pytest.mark.parametrize(
    "times",
    [
        ("2023-10-29T02:30:00+02:00", "2023-10-29T02:00:00+01:00", "2023-10-29T02:30:00+01:00"),
        ("2023-11-05 01:30:00-0400", "2023-11-05 01:00:00-0500", "2023-11-05 01:30:00-0500"),
        ("2023-10-29 02:30:00+02", "2023-10-29 02:00:00+01", "2023-10-29 02:30:00+01"),
        ("2023-10-29T01:30:00+01:00", "2023-10-29T01:00:00Z", "2023-10-29T01:30:00Z"),
        ("2023-10-29T00:30:00Z", "2023-10-29T06:30:00+05:30", "2023-10-29T01:30:00Z"),
        ("29/10/2023 02:30 UTC+2", "29/10/2023 02:00 UTC+1", "29/10/2023 02:30 UTC+1"),
    ],
)
def test_times_with_offsets_are_ordered_as_instants(logged, times):
    run = logged(LOG, readings(*(f"A,{time},{100 + at}" for at, time in enumerate(times))))
    assert (results(run), flags(run)) == ([2, 0.5, 0], "")


def test_a_time_falls_on_its_own_local_day(logged):
    run = logged(
        LOG, readings("A,2023-12-31T23:30:00-05:00,1", "B,2024-01-01T00:30+03:00,1", "C,2024-01-01 01:00+03:00,1")
    )
    assert results(run)[2] == 2


def test_times_with_and_without_offsets(logged):
    rows = ["A,2023-10-29 01:00,1", "A,2023-10-29T02:30:00+02:00,2"]
    assert results(logged(LOG, readings(*rows)))[:2] == [1, 1.5]
    with pytest.raises(AlineaError, match="cannot be ordered"):
        logged(LOG, readings(*rows, "A,2023-10-29T02:00:00+01:00,3"))


@pytest.mark.parametrize(
    ("name", "said"),
    [
        *((name, "lost its last digits") for name in ("8.67959E+14", '"8,67959E+14"', "8.9e18", "1E+15")),
        *((name, "holds the error") for name in ("#N/D", "#NV", "#¡VALOR!", "#Н/Д", "#BEZUG!", "Err:502", "#YOK")),
        *((name, "names nothing") for name in ("N/A", "NaN", "-")),
    ],
)
def test_what_is_no_name(logged, name, said):
    with pytest.raises(AlineaError, match=said) as error:
        logged(LOG, readings("A,2023-01-01,0", f"{name},2023-01-01,5"))
    assert "bad_rows" not in str(error.value)


@pytest.mark.parametrize(
    "names", [("867959031234567", "8.67959031234567E+14"), ("1001", "1001.0"), ("#12", "#12"), ("12E3", "12e3")]
)
def test_one_name_in_two_spellings(logged, names):
    assert results(logged(LOG, readings(f"{names[0]},2023-01-01,1", f"{names[1]},2023-01-02,4")))[0] == 3


def test_names_that_differ_in_leading_zeros_are_flagged(logged):
    assert "meter 007 (log.csv, row 2) and meter 7" in flags(
        logged(LOG, readings("007,2023-01-01,1", "7,2023-01-02,4"))
    )
    assert "leading zeros" in flags(logged(SALES, "id,wood (kg)\n007,1\n7,2\n"))


@pytest.mark.parametrize("code", ["9999.0", "9999.00", "9.999e3", "9999 kWh", "-99.0"])
def test_a_code_for_no_value_in_any_spelling(logged, code):
    text = readings("A,2023-01-01,1", "A,2023-01-02,3", f"A,2023-01-03,{code}")
    assert results(logged(LOG, text, 'empty = ["9999", -99]'))[0] == 2


def test_skipping_is_suggested_for_a_lost_clock_alone(logged):
    with pytest.raises(AlineaError, match="bad_rows"):
        logged(LOG, readings("A,2023-01-01,1", "A,0000-00-00,2"))


def test_stray_quotes_are_refused_and_a_remark_of_two_lines_is_not(logged):
    with pytest.raises(AlineaError, match="lines 3 and 5 make one row"):
        logged(SALES, 'id,remark,wood (kg)\nK1,,1\nK2,"big,2\nK3,,3\nK4,pot 12",4\n')
    assert results(logged(SALES, 'id,remark,wood (kg)\nK1,"moved, sold\nto Ann, 2 km",1\nK2,,2\n')) == [3]


def test_the_first_of_repeated_rows_counts(logged):
    text = "id,wood (kg)\n K1 ,1\nK2,2\nk1,40\nK2,2\n"
    run = logged(SALES, text, 'repeats = "first"')
    assert results(run) == [3]
    assert "id k1 (log.csv, row 4); id K2 (log.csv, row 5)" in flags(run)
    ((_, answer),) = run.traces[0].steps[Cell("used")].aggregates
    assert [(each.rows_read, each.rows_used) for each in answer.evidence] == [(4, 2)]


def test_coded_answers(logged):
    assert results(logged(SALES, "id,wood (kg),working\na,1,2\nb,2,1\nc,4,2.0\n", "codes = { yes = 2, no = 1 }")) == [5]


@pytest.mark.parametrize("last", ["North,Total,12", "\nall,,12"])
def test_a_total_that_its_first_cell_does_not_give_away(logged, last):
    text = f"id,lot,wood (kg)\nK1,L1,3\nK2,L2,4\nK3,L3,5\n{last}\n"
    with pytest.raises(AlineaError, match="ambiguous-total"):
        logged(SALES, text)
    assert results(logged(SALES, text, 'range = "A1:C4"')) == [12]


def test_a_rounded_serial_number_in_parquet(ran, tmp_path):
    duckdb.execute('COPY (SELECT 8925600000000000001::DOUBLE id, 1 "wood (kg)") TO ?', [str(tmp_path / "log.parquet")])
    with pytest.raises(AlineaError, match="lost its last digits"):
        ran(SALES, '[tables.log]\nfile = "log.parquet"')


@pytest.mark.parametrize("is_hidden", [False, True])
def test_a_second_sheet_is_flagged_until_the_project_chooses(ran, tmp_path, is_hidden):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheets = {"North": [["id", "wood (kg)", "working"], ["a", 1]], "South": [["id", "wood (kg)"], ["b", 2]]}
        for name, rows in (sheets | {"Notes": [["Ask Ann"], ["about it"]]}).items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
            if is_hidden and name == "South":
                sheet.hide()
    table = '[tables.log]\nfile = "log.xlsx"\n'
    assert 'sheet = ["North", "South"]' in flags(ran(SALES, table))
    for sheet, total in (('["North", "South"]', 3), ('"North"', 1)):
        run = ran(SALES, f"{table}sheet = {sheet}")
        assert (results(run), flags(run)) == ([total], "")
    ((_, answer),) = run.traces[0].steps[Cell("used")].aggregates
    assert [(each.sheet, each.not_read) for each in answer.evidence] == [("North", ("sheet South and Notes",))]


def test_a_code_among_the_amounts_of_a_table(logged):
    text = "id,wood (kg)\n" + "".join(f"K{at},{9999 if at == 4 else 5 + at}\n" for at in range(12))
    assert "log.csv, row 6 has wood 9999" in flags(logged(SALES, text))


def test_a_code_past_the_rows_that_show_what_is_usual(logged, monkeypatch):
    monkeypatch.setattr("alinea.runtime.tables.plausibility.ROWS_INSPECTED", 10)
    text = "id,wood (kg)\n" + "".join(f"K{at},{5 + at % 7}\n" for at in range(30))
    assert "row 32 has wood 999" in flags(logged(SALES, text + "K99,999\n"))


def test_a_counter_may_start_anywhere(logged):
    rows = [f"A,2023-01-{day:02},{day}" for day in range(1, 20)]
    assert flags(logged(LOG, readings(*rows, "B,2023-01-01,50000", "B,2023-01-02,50001"))) == ""


def test_the_first_day_of_1900_is_flagged(logged):
    assert "1900 in 1 row, first log.csv, row 2" in flags(logged(LOG, readings("A,1900-01-01,1", "A,1937-01-01,2")))


def test_rows_pasted_twice_into_a_table_with_no_key(logged):
    rows = "".join(f"K{at},{5 + at}\n" for at in range(6))
    assert "6 of 12 records repeat" in flags(logged(SALES.replace("  key id\n", ""), f"id,wood (kg)\n{rows}{rows}"))


def test_members_listed_twice_and_a_member_called_range(ran, write):
    write("models.csv", "model,wood_kg\nrange,2\nRocket,3\nrocket,30\n")
    methodology = """
        index model  @ para 1
        input wood[model]: kg  @ para 1
        input share[model]: fraction  @ para 1
          default 100%
        result used: kg = sum(wood * share over model)  @ eq 1
    """
    run = ran(methodology, '[inputs.model]\nfile = "models.csv"\nrepeats = "first"\n[inputs.model.range]\nshare = 0.5')
    assert (results(run), "model Rocket (models.csv, row 4)" in flags(run)) == ([4], True)
