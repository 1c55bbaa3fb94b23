"""Lookups whose rows stand in the methodology's file, and reading between rows."""

from fractions import Fraction

import alinea
import pytest
from alinea.diagnostics import Source
from alinea.grammar.format.layout import format_source
from alinea.runtime.scenario import Cell

WASTES = """\
index waste from defaults  @ table 1

lookup defaults[waste]  @ table 1
  column DOC: fraction
  column k: 1/year
  row food: 15%, 0.4
  row "garden waste": 0.2, 0.01 /day
  row glass: 0, none

result R: 1/year
  = sum(DOC * k over waste where given(k))  @ eq 1
"""

CURVE = """
lookup curve  @ table 2
  column T_row: K
  column MCF_row: %
  row 20 °C, 42
  row 10 °C, 17
  row 28 °C, 80%
input T: K  @ para 1
"""


def test_rows_in_the_file(ran):
    assert format_source(Source("m", WASTES)) == WASTES
    assert ran(WASTES).results[Cell("R")].magnitude == Fraction("0.06") + Fraction("0.73")


def test_a_revision_changes_one_row(ran, write):
    write("base.alinea", f'methodology "Test" version "0"\n{WASTES}')
    text = 'methodology "Test" version "1"\n revises "base.alinea"\namend defaults\n row food: 10%, 0.4'
    assert ran(text).results[Cell("R")].magnitude == Fraction("0.77")


@pytest.mark.parametrize(
    ("function", "degrees", "share"),
    [
        ("interpolate", 14, "0.27"),
        ("interpolate", 20, "0.42"),
        ("interpolate", 28, "0.8"),
        ("band_from", 19.9, "0.17"),
        ("band_from", 20, "0.42"),
        ("band_from", 40, "0.8"),
        ("band_up_to", 20, "0.42"),
        ("band_up_to", 20.1, "0.8"),
    ],
)
def test_between_rows(ran, function, degrees, share):
    run = ran(f"{CURVE}result R: number = {function}(T, T_row, MCF_row)  @ eq 1", f'inputs.T = "{degrees} °C"')
    assert run.results[Cell("R")].magnitude == Fraction(share)


@pytest.mark.parametrize(
    ("function", "degrees", "told"),
    [
        ("interpolate", 9, "282.15 K is below"),
        ("interpolate", 29, "302.15 K is above"),
        ("band_from", 9, "282.15 K is below"),
        ("band_up_to", 29, "302.15 K is above"),
    ],
)
def test_nothing_is_extrapolated(ran, function, degrees, told):
    with pytest.raises(alinea.AlineaError) as refusal:
        ran(f"{CURVE}result R: number = {function}(T, T_row, MCF_row)  @ eq 1", f'inputs.T = "{degrees} °C"')
    (problem,) = refusal.value.diagnostics
    assert problem.message.startswith(f"R cannot be computed: T = {told} the table ")
    assert problem.message.endswith("whose T_row runs from 283.15 K to 301.15 K")
    assert problem.span.source.name == "test.alinea"


def test_a_row_beyond_the_curve_is_named(ran, write):
    write("log.csv", "id,heat (°C)\na,15\nb,30\n")
    table = "table log  @ para 1\n  column heat: K\n"
    result = "result R: number = sum(interpolate(log.heat + 1 deltaK, T_row, MCF_row) over log)  @ eq 1"
    with pytest.raises(alinea.AlineaError, match=r"(?s)304\.15 K is above the table.*log\.csv, row 3"):
        ran(CURVE + table + result, 'tables.log.file = "log.csv"')


def test_an_own_function_called_interpolate_wins(ran):
    text = "function interpolate(a, b) = a + b\nresult R: number = interpolate(1, 2)  @ eq 1"
    assert ran(text).results[Cell("R")].magnitude == 3


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("row 10 °C, 17", "row 10 °C", "row T_row, MCF_row"),
        ("row 10 °C, 17", "row 17%, 10 °C", "does not fit"),
        ("row 10 °C, 17", "row 20 °C, 17", "different value in each row"),
        ("(T, T_row, MCF_row)", "(T_row, T, MCF_row)", "needs a table"),
    ],
)
def test_mistakes(compiled, old, new, words):
    with pytest.raises(alinea.AlineaError, match=words):
        compiled(f"{CURVE}result R: number = interpolate(T, T_row, MCF_row)  @ eq 1".replace(old, new))
