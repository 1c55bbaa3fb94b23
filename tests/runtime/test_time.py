"""Periods against each other, and the calendar."""

import json

import pytest
from alinea.analysis.sensitivity import sensitivities
from alinea.analysis.uncertainty.simulation import uncertainty
from alinea.diagnostics import AlineaError
from alinea.reports.workbook import write_workbook
from alinea.runtime.examples import run_example
from alinea.runtime.projects.project import open_project
from alinea.runtime.scenario import Cell
from batches import answered, assert_agrees, write_rows
from pytest import approx
from spreadsheets import convert, disagreements, typed_into

FOREST = """
    use "crediting.alinea"
    input C_start: tCO2  @ para 1
    input C: tCO2  @ para 2
    input harvest: tCO2  @ para 3
      total
      default 0 tCO2
    input kept: fraction  @ para 3
      default 100%
    result ER: tCO2e = (C - previous(C, C_start)) * kept - harvest  @ eq 1
    result so_far: tCO2e = previous(so_far, 0 tCO2e) + ER  @ eq 2
      not summed
"""


def years(*stocks, top=""):
    """Written last year first."""
    periods = [
        f'[periods.{year}]\nstart = {year}-01-01\nend = {year}-12-31\ninputs.C = "{stock} tCO2"\n'
        for year, stock in enumerate(stocks, 2020)
    ]
    return f'[inputs]\nC_start = "0 tCO2"\n{top}\n' + "".join(reversed(periods))


def by_period(run, name):
    return [trace.steps[Cell(name)].value for trace in run.traces]


def flags(run):
    return [each.name for each in run.findings if each.kind == "flag"]


@pytest.mark.parametrize(
    ("stocks", "credits", "is_flagged"),
    [
        ((1000, 400, 1200), [1000, 0, 200], False),
        ((-500, -200, 100.5), [0, 0, 100], False),
        ((1000, 400, 700), [1000, 0, 0], True),
        ((10.5, 21, 31.5), [10, 10, 10], False),
        ((-5,), [0], False),
        ((-5, -9), [0, 0], False),
    ],
)
def test_a_loss_is_made_good_before_new_credits(ran, stocks, credits, is_flagged):
    run = ran(FOREST, years(*stocks))
    assert by_period(run, "credits") == credits
    assert flags(run) == ["credits_exceed_net_reductions"] * is_flagged


def test_a_result_that_is_not_summed_has_a_total_only_in_one_period(ran, cli, tmp_path):
    assert by_period(ran(FOREST, years(1000, 400, 1200)), "so_far") == [1000, 400, 1200]
    assert set(json.loads(cli("run", tmp_path / "project.toml", "--json").out)["results"]) == {"ER", "credits"}
    assert "not summed" in cli("run", tmp_path / "project.toml").out
    assert "from period 2021" in cli("explain", tmp_path / "project.toml", "so_far", "--period", "2022").out
    assert cli("report", tmp_path / "project.toml", "--html", tmp_path / "report.html").code == 0
    assert ran(FOREST, years(7)).results[Cell("so_far")].magnitude == 7


def test_periods_cannot_share_a_total(ran, tmp_path):
    with pytest.raises(AlineaError, match="harvest is a total for one period, but periods 2020 and 2021 share"):
        ran(FOREST, years(1, 2, top='harvest = "10 tCO2"'))
    project = ran(FOREST, years(1, 2, top='harvest = "0 tCO2"')).project
    with pytest.raises(AlineaError, match="shared-total"):
        answered(project, write_rows(tmp_path / "rows.csv", [{"harvest (tCO2)": 1}]))
    assert ran(FOREST, years(30, top='harvest = "10 tCO2"')).headline == 20


def test_previous_without_a_first_value_names_the_fix(ran):
    with pytest.raises(AlineaError, match=r"previous\(C, FIRST\)"):
        ran(FOREST.replace("previous(C, C_start)", "previous(C) + C_start"), years(1, 2))


def test_an_input_that_only_a_later_period_looks_back_on_is_missing_in_its_own(ran):
    text = "input a: t  @ eq 1\nresult r: t = previous(a, 0 t)  @ eq 1"
    with pytest.raises(AlineaError, match="a is missing in period one"):
        ran(text, '[periods.one]\n[periods.two.inputs]\na = "1 t"')


@pytest.mark.slow
def test_previous_in_a_batch_in_draws_in_sensitivity_and_in_the_workbook(ran, tmp_path):
    uncertain = '[distributions]\nC_start = { distribution = "normal", sd = "10 tCO2" }\n'
    run = ran(
        FOREST.replace("use", 'methodology "F" version "1"\n      headline so_far\n    use'),
        years(1000, 400, 1200) + uncertain,
    )
    rows = [{"C_start (tCO2)": 150, "kept": 0.5}, {"C_start (tCO2)": 2000, "kept": 1}]
    for answer, row in zip(answered(run.project, write_rows(tmp_path / "rows.csv", rows))[0], rows, strict=True):
        assert_agrees(answer, run.project, [f"C_start={row['C_start (tCO2)']} tCO2", f"kept={row['kept']}"])
    drawn = uncertainty(run, 20_000, 1)
    assert (drawn.mean, drawn.sd) == approx((1200, 10), abs=0.3)
    assert {each.name: each.up.change for each in sensitivities(run)}["C"] == 120
    write_workbook(run, source := tmp_path / "source.xlsx")
    (typed,) = convert([typed_into(source, tmp_path / "typed.xlsx", {"C_start in 2020": 900})], tmp_path / "out")
    assert disagreements(typed, open_project(tmp_path / "project.toml", ["C_start=900 tCO2"])) == []


def test_diff_follows_a_change_through_the_periods(ran, write, cli, tmp_path):
    ran(FOREST, years(1000, 400, 1200))
    new = write("new.alinea", (tmp_path / "test.alinea").read_text().replace("previous(C, C_start))", "C_start)"))
    found = json.loads(cli("diff", tmp_path / "test.alinea", new, "--project", tmp_path / "project.toml", "--json").out)
    assert [(each["name"], each["kind"]) for each in found["changes"]] == [("ER", "changed")]
    assert [(each["name"], each["delta"]) for each in found["impact"]["steps"]] == [("ER", 1400)]


def test_examples_with_several_periods(compiled):
    example = """
    example "Three years"
      given C_start = 100 tCO2
      expect credits = 1100 tCO2e
      period 2020 from 2020-01-01 to 2020-12-31
      given C = 1100 tCO2
      period 2022 from 2022-01-01 to 2022-12-31
      given C = 1200 tCO2
      expect credits = {} tCO2e
      period 2021 from 2021-01-01 to 2021-12-31
      given C = 500 tCO2
      expect so_far = 400 tCO2e
    """
    for credits, failures in ((100, []), (700, ['"Three years": credits is 100 tCO2e in 2022, not 700 tCO2e'])):
        graph = compiled(FOREST + example.format(credits))
        assert [each.message for each in run_example(graph.examples[0], graph).failures] == failures


HALVES = "[periods.a]\nstart = 2022-07-01\nend = 2022-12-31\n{}\n[periods.b]\nstart = 2023-01-01\nend = 2023-06-30\n{}"


@pytest.mark.parametrize(
    ("kind", "equation", "value", "is_flagged"),
    [
        ("device*day", "a * 0.01 tCO2e/device/day", "365000 device*day", True),
        ("t/device", "a * N * 1 tCO2e/t", "2 t/device", True),
        ("day", "a * N * 0.01 tCO2e/device/day", "365 day", True),
        ("t", "a * 1 tCO2e/t + N * period.days * 1 tCO2e/device/year", "2 t", True),
        ("t\n  fixed", "a * 1 tCO2e/t", "2 t", False),
        ("t/year", "a * 1 year * 1 tCO2e/t", "2 t/year", False),
        ("device", "a * 2 tCO2e/device", "2 device", False),
        ("ha", "a * period.days * 3 tCO2e/ha/year", "2 ha", False),
        ("ha", "a * (period.end - period.start) * 3 tCO2e/ha/year", "2 ha", False),
        ("tCO2e/MWh", "a * own", "0.8 tCO2e/MWh", False),
        ("t", "a / 5 t * own * 1 tCO2e/MWh", "2 t", False),
    ],
)
def test_an_amount_that_periods_share_is_flagged(ran, kind, equation, value, is_flagged):
    unit, _, clause = kind.partition("\n")
    text = f"input N: device  @ eq 1\ninput own: MWh  @ eq 1\ninput a: {unit}  @ eq 1\n{clause}\n"
    text += f"result ER: tCO2e = {equation}  @ eq 1"
    periods = HALVES.format('inputs = { own = "5 MWh", N = 3 }', 'inputs = { own = "6 MWh", N = 4 }')
    assert flags(ran(text, f'inputs.a = "{value}"\n{periods}')) == ["a"] * is_flagged


def test_a_ratio_that_is_added_up_is_flagged(ran):
    text = "input a: tCO2/MWh  @ eq 1\nresult EF: tCO2/MWh = a  @ eq 1\n"
    project = 'inputs.a = "0.9 tCO2/MWh"\n' + HALVES.format("", "")
    assert flags(ran(text, project)) == ["EF"]
    assert flags(ran(text + "  not summed", project)) == []


@pytest.mark.parametrize(
    ("start", "end", "every", "is_flagged"),
    [
        ("2022-07-01", "2022-12-31", "6 month", False),
        ("2022-07-01", "2023-01-01", "6 month", True),
        ("2023-01-01", "2023-07-01", "6 month", True),
        ("2023-01-01", "2023-01-31", "1 month", False),
        ("2024-01-01", "2024-12-31", "1 year", False),
        ("2023-01-01", "2024-01-01", "1 year", True),
    ],
)
def test_monitoring_goes_by_the_calendar(ran, start, end, every, is_flagged):
    text = f"input a: t  @ eq 1\n  monitored every {every}\nresult r: t = a  @ eq 1"
    assert flags(ran(text, f'inputs.a = "1 t"\n[periods.p]\nstart = {start}\nend = {end}')) == ["a"] * is_flagged


def test_years_added_to_a_date_keep_their_meaning_with_a_warning(ran):
    run = ran("input d: date  @ eq 1\nresult r: day = d + 10 year - d  @ eq 1", "inputs.d = 2015-01-01")
    assert run.headline == 3650
    assert [(each.code, "add_years" in each.hint) for each in run.project.graph.warnings] == [("not-by-calendar", True)]


LOG = "at,until\n2020-12-31 00:00,2020-12-31\n2020-12-31 00:30,2020-12-31\n2020-12-31 15:00,2020-12-30\n"


@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ("t.at <= period.end", 3),
        ("t.at > period.end", 0),
        ("t.at = 2020-12-31", 3),
        ("t.at <= day_given", 3),
        ("t.at <= moment_given", 2),
        ("t.until >= moment_given", 2),
        ("t.at <= t.until", 2),
        ("given(previous(t.at)) and t.at > previous(t.at)", 2),
    ],
)
def test_a_day_compared_with_a_timestamp_counts_whole(ran, write, condition, count):
    write("t.csv", "id," + LOG.replace("\n2", "\nm,2"))
    text = f"""
        input day_given: date  @ eq 1
        input moment_given: date  @ eq 1
        table t  @ eq 1
          column id: text
          column at: date
          column until: date
          series id ordered by at
        result r: number = count({condition} over t)  @ eq 1
    """
    project = """
        inputs = { day_given = 2020-12-31, moment_given = 2020-12-31T12:00:00 }
        tables.t.file = "t.csv"
        periods.p = { start = 2020-01-01, end = 2020-12-31 }
    """
    assert ran(text, project).headline == count
