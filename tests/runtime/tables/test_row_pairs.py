"""A reduction for each row pairs only the rows in which its leading equalities hold."""

import pytest
from alinea.diagnostics import AlineaError
from alinea.runtime.tables import table_rows

TABLES = """
table log  @ convention
  column meter: text
  column at: date
  optional column shift: number
  column kWh: number
table days  @ convention
  column at: date
  column weight: number
equation each[{outer}]: number = {formula}  @ convention
result total: number = sum(each over {outer})  @ convention
"""
LOG = """meter,at,shift,kWh
A,2024-01-01 00:00,1,1
A,2024-01-01 09:00,1,2
B,2024-01-02 09:00,,4
B,2024-01-03 09:00,2,8
"""


@pytest.fixture
def total(ran, write, monkeypatch):
    def total(formula, outer="log", most_pairs=8):
        monkeypatch.setattr(table_rows, "MAX_PAIRS", most_pairs)
        write("log.csv", LOG)
        write("days.csv", "at,weight\n2024-01-01,10\n2024-01-02,100\n2024-01-05,1000\n")
        files = '[tables.log]\nfile = "log.csv"\n[tables.days]\nfile = "days.csv"\n'
        return ran(TABLES.format(outer=outer, formula=formula), files).headline

    return total


def test_only_matched_pairs_count_towards_the_limit(total):
    assert total("sum(other.kWh over other in log where other.meter is log.meter and other.at >= log.at)") == 25
    with pytest.raises(AlineaError, match="7 pairs"):
        total("sum(other.kWh over other in log where other.meter is log.meter)", most_pairs=7)
    with pytest.raises(AlineaError, match="8 pairs"):
        total("sum(other.kWh over other in log where other.at >= log.at)")


def test_a_day_still_matches_all_its_hours(total):
    assert total("days.weight * sum(log.kWh over log where log.at = days.at)", "days") == 30 + 400


def test_an_empty_cell_is_not_taken_for_a_mismatch(total):
    with pytest.raises(AlineaError, match="shift"):
        total("sum(other.kWh over other in log where other.shift = log.shift)", most_pairs=16)
