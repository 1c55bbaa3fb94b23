"""Units that a methodology declares, temperatures, and rates."""

import pickle
from fractions import Fraction

import alinea
import pytest
from alinea.diagnostics import Source
from alinea.grammar.format.layout import format_source
from alinea.runtime.scenario import Cell


def result(run, name="R"):
    return run.results[Cell(name)].magnitude


def refusal(call, *arguments):
    with pytest.raises(alinea.AlineaError) as error:
        call(*arguments)
    return error.value.diagnostics[0]


def test_an_own_unit_serves_in_types_numbers_and_projects(ran, tmp_path):
    text = """
        unit atmosphere = 101.325 kPa
        input P: atmosphere  @ para 1
        input Q: kPa  @ para 1
        result R: atmosphere = P + Q + 1 atmosphere  @ para 1
        """
    run = ran(text, 'inputs = { P = "2.0265 bar", Q = "3 atmospheres" }')
    assert (result(run), str(run.results[Cell("R")].unit)) == (6, "atmosphere")
    restored = pickle.loads(pickle.dumps(alinea.run(tmp_path / "project.toml")["R"]))
    assert restored.to("kPa").magnitude == pytest.approx(607.95)


def test_two_methodologies_may_give_one_name_two_sizes(ran):
    sizes = [result(ran(f"unit sack = {size} kg\nresult R: kg = 2 sack  @ para 1")) for size in (35, 50)]
    assert sizes == [70, 100]


def test_a_substance_has_every_mass_and_is_a_kind_of_its_own(ran, compiled):
    text = "substance COD\ninput c: kgCOD/m^3  @ para 1\nresult R: tCOD = c * 4000 m^3  @ para 1"
    assert result(ran(text, 'inputs.c = "500 mg COD/L"')) == 2
    assert refusal(ran, text, 'inputs.c = "500 mg/L"').code == "unit-mismatch"
    assert "substance COD" in refusal(compiled, "input c: tCOD  @ para 1").hint


@pytest.mark.parametrize("word", ["bar", "stove", "K", "USD", "mol", "pa"])
def test_a_dimension_wins_over_a_unit_of_its_name(ran, word):
    text = f"dimension {word}\ninput n: {word}  @ para 1\nresult R: t = n * 2 t/{word}  @ para 1"
    assert result(ran(text, "inputs.n = 3")) == 6
    assert refusal(ran, text, 'inputs.n = "3 kPa"').code == "unit-mismatch"


@pytest.mark.parametrize("declared", ["unit kg = 2 t", "unit x = 0 t", "substance CH4", "dimension x\nunit x = 1 t"])
def test_what_cannot_be_declared(compiled, declared):
    assert refusal(compiled, declared).code in ("bad-name", "bad-unit")


TEMPERATURES = """
    use "sampling.alinea"
    input T: K  @ para 1
      range above -5 °C
      sampled
    input rise: deltaK  @ para 1
      default 0 K
    result R: K = T + rise  @ para 1
    result warm: K = max(T, 20 °C) - 20 °C  @ para 1
    """


def test_celsius_is_a_temperature_or_a_difference_as_the_input_is(ran):
    run = ran(TEMPERATURES, 'inputs = { T = "25 °C", rise = "60 °C" }')
    assert (result(run), result(run, "warm")) == (Fraction("358.15"), 5)
    assert result(ran(TEMPERATURES, 'inputs.T = "-4 °C"')) == Fraction("269.15")
    assert refusal(ran, TEMPERATURES, 'inputs.T = "-6 °C"').code == "out-of-range"


def test_a_spread_in_celsius_gains_nothing(ran):
    run = ran(TEMPERATURES, 'inputs.T = { mean = 25, sd = 2, n = 9, unit = "°C" }')
    assert (result(run), run.project.scenarios[0].givens[Cell("T.sd")].value) == (Fraction("298.15"), 2)


@pytest.mark.parametrize("rows", ["T (°C)\n10\n-2.5\n", "T (K)\n283.15\n-2.5 °C\n", "T (°C)\n10\n270.65 K\n"])
def test_a_column_in_celsius(ran, write, rows):
    write("log.csv", rows)
    text = "table log  @ para 1\n column T: K\n range above 260 K\nresult R: K = mean(log.T over log)  @ para 1"
    assert result(ran(text, 'tables.log.file = "log.csv"')) == pytest.approx(276.9)


@pytest.mark.parametrize(
    "line",
    [
        "result R: K = T + 5 °C",
        "require R = T - T > 5 °C",
        "require R = rise > 5 °C",
        "result R: K = 2 * 5 °C",
        "input R: deltaK\n default 5 °C",
        "input R: °C",
    ],
)
def test_celsius_that_could_be_a_difference_is_refused(compiled, line):
    text = f"input T: K  @ para 1\ninput rise: deltaK  @ para 1\n{line}  @ para 1"
    with pytest.raises(alinea.AlineaError, match=r"ambiguous-unit|bad-unit"):
        compiled(text)


def test_an_input_that_sounds_like_a_difference_is_warned_of(compiled):
    assert "deltaK" in compiled("input delta_T: K  @ para 1").warnings[0].hint


@pytest.mark.parametrize(
    ("written", "kind", "value"),
    [
        ("0.1 /year * 20 year", "number", 2),
        ("-0.1/year * 20 year", "number", -2),
        ("5% p.a. * 20 year", "number", 1),
        ("3 t CO2-eq/a * 2 year", "tCO2e", 6),
        ("8 L/100km * 50 km", "litre", 4),
        ("2 kJ/kg/°C * 3 kg * 4 K", "kJ", 24),
    ],
)
def test_spellings_in_a_methodology_survive_the_formatter(ran, written, kind, value):
    text = format_source(Source("m", f"result R: {kind} = {written}  @ para 1"))
    assert result(ran(text)) == value


def test_a_value_called_year_is_still_divided_by(ran):
    assert result(ran("constant year = 4  @ para 1\nresult R: number = 2 /year  @ para 1")) == Fraction(1, 2)


def test_an_index_wins_over_a_unit_of_its_name(ran):
    text = "index stove  @ para 1\n member a\n member b\ninput s: stove  @ para 1\nrequire r = s is b  @ para 1"
    assert ran(text, 'inputs.s = "b"').verdict == "pass"


def test_diff_tells_of_a_unit_that_changes_its_size(cli, write):
    text = 'methodology "M" version "{0}"\nunit sack = {0} kg\ninput W: sack  @ para 1\nresult R: t = W  @ para 1'
    assert (
        "Its size was 50 kg, and is 35 kg."
        in cli("diff", *(write(f"{n}.alinea", text.format(n)) for n in (50, 35))).out
    )
