"""Times that a file keeps as instants, and the zone in which they fall on a day."""

from datetime import datetime

import duckdb
import pytest
from alinea.diagnostics import AlineaError

LOG = """
table log  @ para 1
  column meter: text
  optional column time: date
  series meter ordered by time
equation wait[log]: hour  @ eq 1
  when given(previous(log.time)) and given(log.time): log.time - previous(log.time)
  otherwise: 0 hour
result waited: hour = sum(wait over log)  @ eq 1
result in_new_year: number = count(given(log.time) and log.time >= 2024-01-01 over log)  @ eq 2
"""
NAIROBI = ["2023-12-31T23:30:00+03:00", "2024-01-01T00:30:00+03:00", "2024-01-01T02:30:00+03:00"]
CLOCKS_GO_BACK = ["2023-10-29T02:30:00+02:00", "2023-10-29T02:00:00+01:00", "2023-10-29T02:30:00+01:00"]
FORMS = ("parquet", "offsets", "utc", "seconds")


@pytest.fixture
def logged(ran, tmp_path):
    def logged(form, times, settings=""):
        if form == "parquet":
            rows = ", ".join(f"('A', TIMESTAMPTZ '{time}')" for time in times)
            duckdb.connect().execute(
                f"COPY (FROM (VALUES {rows}) AS t(meter, time)) TO '{tmp_path / 'log'}' (FORMAT parquet)"
            )
        else:
            moments = list(map(datetime.fromisoformat, times))
            cells = {
                "offsets": times,
                "utc": [f"{each.replace(tzinfo=None) - each.utcoffset():%Y-%m-%dT%H:%M:%SZ}" for each in moments],
                "seconds": [int(each.timestamp()) for each in moments],
            }[form]
            (tmp_path / "log").write_text("meter,time\n" + "".join(f"A,{cell}\n" for cell in cells))
            settings += '\ndate_format = "%s"' if form == "seconds" else ""
        run = ran(LOG, f'[tables.log]\nfile = "log"\n{settings}')
        flags = " ".join(each.message for each in run.findings if each.kind == "flag")
        return [value.magnitude for value in run.results.values()], flags

    return logged


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("zone", "count"), [("Africa/Nairobi", 2), ("+03:00", 2), ("UTC+3:30", 3), ("-5", 0), ("utc", 0)]
)
def test_the_same_instants_fall_on_the_same_days_in_every_format(logged, form, zone, count):
    assert logged(form, NAIROBI, f'time_zone = "{zone}"') == ([3, count], "")


@pytest.mark.parametrize("form", FORMS)
def test_an_hour_that_the_zone_repeats_keeps_its_order(logged, form):
    assert logged(form, CLOCKS_GO_BACK, 'time_zone = "Europe/Berlin"') == ([1, 0], "")


def test_zoned_parquet_without_a_zone_is_flagged(logged):
    results, flags = logged("parquet", NAIROBI)
    assert results == [3, 0]
    assert "time_zone" in flags
    assert logged("offsets", NAIROBI) == ([3, 2], "")


def test_a_time_without_an_offset_is_local_already(ran, write):
    write("log.csv", "meter,time\nA,2023-12-31 23:30\nA,2023-12-31T21:30Z\n")
    run = ran(LOG, '[tables.log]\nfile = "log.csv"\ntime_zone = "+03:00"')
    assert [value.magnitude for value in run.results.values()] == [1, 1]


def test_a_date_that_stands_for_none_is_not_moved(logged):
    settings = 'time_zone = "+03:00"\nempty = ["2030-01-01"]'
    assert logged("parquet", [*NAIROBI, "2030-01-01T00:00:00Z"], settings)[0] == [3, 2]


@pytest.mark.parametrize("zone", ["Nairobi", "EAT", "+25:00", "Africa", "Etc/GMT+3"])
def test_an_unknown_or_misleading_zone_is_refused(logged, zone):
    with pytest.raises(AlineaError, match="Africa/Nairobi"):
        logged("utc", NAIROBI, f'time_zone = "{zone}"')
