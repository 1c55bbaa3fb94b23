"""A long log is put in order as arrays, and must come out as it does by SQL."""

import random
from datetime import datetime, timedelta, timezone
from itertools import pairwise

import pytest
from alinea.runtime.scenario import Cell
from alinea.runtime.storage import embedded, series

LOG = """
table log  @ para 1
  column meter: text
  column time: date
  column counter: kWh
  series meter ordered by time
equation step[log]: kWh  @ para 2
  when given(previous(log.counter)): abs(log.counter - previous(log.counter))
  otherwise: 0 kWh
equation gap[log]: hour  @ para 2
  when given(previous(log.time)): log.time - previous(log.time)
  otherwise: 0 hour
result moved: kWh  @ para 3
  = sum(step over log)
result waited: hour  @ para 3
  = sum(gap over log)
"""


@pytest.fixture
def sorts(monkeypatch):
    """Whether each log was sorted as arrays."""
    done, sort = [], embedded.sorted_arrays

    def noting(*arguments):
        done.append((arrays := sort(*arguments)) is not None)
        return arrays

    monkeypatch.setattr(embedded, "ROWS_SORTED_AS_ARRAYS", range(1, 1000))
    monkeypatch.setattr(embedded, "sorted_arrays", noting)
    return done


def readings(order):
    chance, start = random.Random(7), datetime(2024, 3, 1, tzinfo=timezone(timedelta(0)))
    rows = [
        (chance.choice("Mm") + str(chance.randrange(9)), start + timedelta(hours=chance.randrange(40)), at * 37 % 101)
        for at in range(300)
    ]
    if order != "shuffled":
        rows.sort(key=lambda row: row[1], reverse=order == "newest first")
    return [*rows[1:], rows[0]] if order == "one late" else rows


def confirm(ran, write, rows, spelled):
    lines = [f"{meter},{spelled(time)},{counter}{' kWh' * (counter == 50)}\n" for meter, time, counter in rows]
    write("log.csv", "meter,time,counter (kWh)\n" + "".join(lines))
    results = ran(LOG, '[tables.log]\nfile = "log.csv"').results
    ordered = sorted(rows, key=lambda row: (row[0].lower(), row[1]))
    pairs = [(first, second) for first, second in pairwise(ordered) if first[0].lower() == second[0].lower()]
    assert results[Cell("moved")].magnitude == sum(abs(second[2] - first[2]) for first, second in pairs)
    assert results[Cell("waited")].magnitude == sum((b[1] - a[1]) // timedelta(hours=1) for a, b in pairs)


def plainly(time):
    return f"{time:%Y-%m-%d %H:%M}"


def with_offset(time):
    return time.astimezone(timezone(timedelta(hours=time.hour % 3))).isoformat()


@pytest.mark.parametrize("spelled", [plainly, with_offset])
@pytest.mark.parametrize("order", ["in order", "one late", "newest first", "shuffled"])
def test_ties_keep_the_order_of_the_file_in_any_log(ran, write, sorts, order, spelled):
    confirm(ran, write, readings(order), spelled)
    assert sorts == [True]


def test_meters_that_share_a_hash_stay_apart(ran, write, sorts, monkeypatch):
    same = series.hash_of([])
    monkeypatch.setattr(series, "hash_of", lambda _: same)
    confirm(ran, write, readings("in order"), plainly)
    assert sorts == [False]


def test_a_row_of_a_plain_log_keeps_its_number(ran, write, sorts):
    write("log.csv", "meter,time,counter (kWh)\nb,2024-03-02,4\na,2024-03-02,9\nb,2024-03-01,5\na,2024-03-01,1\n")
    falls = "flag falls[log]  @ para 4\n  = given(previous(log.counter)) and log.counter < previous(log.counter)"
    (finding,) = (each for each in ran(LOG + falls, '[tables.log]\nfile = "log.csv"').findings if each.name == "falls")
    assert sorts == [True]
    assert "meter b (log.csv, row 2)" in finding.message


@pytest.mark.parametrize(("operator", "count"), [("<", 1), ("<=", 4), ("=", 3), ("!=", 3), (">=", 5), (">", 2)])
def test_a_time_counts_as_its_whole_day_beside_a_day(ran, write, operator, count):
    times = ["03-01 23:59", "03-02 00:00", "03-02 12:00", "03-02 23:59", "03-03 00:00", "03-03 00:01"]
    write("log.csv", "meter,time,counter (kWh)\n" + "".join(f"a,2024-{time},1\n" for time in times))
    counted = f"result n: number  @ para 4\n  = count(log.time {operator} 2024-03-02 over log)"
    assert ran(LOG + counted, '[tables.log]\nfile = "log.csv"').results[Cell("n")].magnitude == count
