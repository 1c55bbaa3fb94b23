"""TOOL07 on files, against calculations that sort and stack as the text describes."""

import random
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import alinea
import pytest
from alinea.runtime.project_file.document import Document
from alinea.runtime.projects.project import bind
from alinea.runtime.run import run_project
from alinea.runtime.scenario import Cell

EXAMPLE = Path(__file__).parents[2] / "examples" / "tool07" / "wind-farm.toml"
PLANTS = "plant,year,EG (MWh),EF_EL (tCO2/MWh),low_cost_must_run"
UNITS = "unit,year,commissioned,EG (MWh),EF_EL (tCO2/MWh),cdm"
INPUTS = {"om_vintage": "ex_post", "data_year": 2020, "as_of": date(2021, 6, 1)}
INPUTS |= {"project_type": "other", "crediting_period": 1}


class Unit(NamedTuple):
    built: date
    generation: int
    factor: float
    is_cdm: bool


@pytest.fixture
def run(bundled, write):
    def run(inputs, **tables):
        tables.setdefault("units", [UNITS, ("new", 2020, "2019-01-01", 1, 0.5, "no")])
        files = {
            name: {"file": str(write(f"{name}.csv", "\n".join([head, *(",".join(map(str, row)) for row in rows)])))}
            for name, (head, *rows) in tables.items()
        }
        data = {"methodology": "TOOL07@07", "inputs": INPUTS | inputs, "tables": files}
        steps = run_project(bind(bundled("TOOL07@07"), Document(data, "project"))).evaluator.periods[0]
        return lambda name, *key: float(steps.step(Cell(name, key)).value)

    return run


def generation(units):
    return sum(each.generation for each in units)


def filled(sample, candidates, needed):
    sample = list(sample)
    for each in candidates:
        if generation(sample) < needed:
            sample.append(each)
    return sample


def build_sample(units):
    """Paragraph 75, and the step at which it ends."""
    newest = sorted(units, reverse=True)
    ordinary = [each for each in newest if not each.is_cdm]
    old = [each for each in ordinary if each.built < date(2011, 6, 1)]
    needed = generation(ordinary) / 5
    sample = max(ordinary[:5], filled([], ordinary, needed), key=generation)
    if not set(sample) & set(old):
        return sample, "c"
    sample = filled(set(sample) - set(old), (each for each in newest if each.is_cdm), needed)
    return (sample, "d") if generation(sample) >= needed else (filled(sample, old, needed), "e")


def grid_ending_at(step):
    for seed in range(1000):
        chance = random.Random(seed)
        days = chance.sample(range(chance.choice([9_000, 30_000])), 30)
        units = [
            Unit(date(2020, 1, 1) - timedelta(day), chance.randint(1, 900), chance.randint(0, 12) / 10, day % 7 == 0)
            for day in days
        ]
        if build_sample(units)[1] == step:
            return units
    raise AssertionError(step)


@pytest.mark.slow
@pytest.mark.parametrize("step", "cde")
def test_the_build_margins_sample(run, step):
    units = grid_ending_at(step)
    rows = [(f"u{at}", 2020, *each[:3], "yes" if each.is_cdm else "no") for at, each in enumerate(units)]
    value = run(
        {"om_method": "average"}, plants=[PLANTS, ("all", 2020, generation(units), 1, "no")], units=[UNITS, *rows]
    )
    sample, _ = build_sample(units)
    assert value("EG_sample") == generation(sample)
    if step != "e":  # there the units need their fuels and efficiencies
        emitted = sum(each.generation * each.factor for each in sample)
        assert value("EF_grid_BM") == pytest.approx(emitted / generation(sample))


@pytest.mark.slow
def test_lambda_from_a_load_curve(run):
    loads = [random.Random(hour).randint(50, 150) for hour in range(200)]
    must_run, area, level, hours = sum(loads) * 9 // 10, 0, 0, 0
    for hours, load in enumerate(sorted(loads)):
        area, level = area + (load - level) * (len(loads) - hours), load
        if area >= must_run:
            break
    value = run(
        {"om_method": "simple_adjusted", "lambda_method": "load_curve"},
        plants=[PLANTS, ("dam", 2020, must_run, 0, "yes"), ("coal", 2020, sum(loads) - must_run, 1, "no")],
        loads=["year,hour,load (MW)", *((2020, hour, load) for hour, load in enumerate(loads))],
    )
    assert 0 < hours < 199
    assert value("EF_grid_OM") == pytest.approx(1 - hours / 200)


@pytest.mark.slow
def test_the_dispatch_margin(run):
    chance, factors = random.Random(7), [0, 1.1, 0.9, 0.4, 0.8]
    hours = [datetime(2020, 3, 1) + timedelta(hours=each) for each in range(30)]
    displaced = {hour: chance.randint(1, 90) for hour in hours}
    output = {hour: [chance.randint(1, 100) for _ in factors] for hour in hours}
    avoided = 0
    for hour in hours:
        stack = [Unit(hour, *each, False) for each in zip(output[hour], factors, strict=True)]
        top = filled([], reversed(stack), max(generation(stack) / 10, displaced[hour]))
        avoided += displaced[hour] * sum(each.generation * each.factor for each in top) / generation(top)
    value = run(
        {"om_method": "dispatch"},
        plants=[PLANTS, *((f"p{at}", 2020, 9000, factor, "no") for at, factor in enumerate(factors))],
        displaced=["hour,EG_PJ (MWh)", *displaced.items()],
        dispatched=[
            "hour,plant,merit,EG (MWh)",
            *((hour, f"p{at}", at, each) for hour in hours for at, each in enumerate(output[hour])),
        ],
    )
    assert value("EF_grid_OM") == pytest.approx(avoided / sum(displaced.values()))


@pytest.mark.slow
def test_fuel_is_matched_to_plants_by_name_and_year(run):
    value = run(
        {"om_method": "simple"},
        plants=[
            "plant,year,EG (MWh),eta,low_cost_must_run",
            ("Coal", 2020, 100_000, "", "no"),
            ("Dual", 2020, 50_000, 0.4, "no"),
        ],
        fuel_use=[
            "burnt_by,year,fuel,FC (t),NCV (GJ/t),EF_CO2 (kgCO2/GJ)",
            ("Coal", 2020, "coal", 40_000, 25, 90),
            ("Coal", 2019, "coal", 70_000, 25, 90),
            ("Dual", 2020, "oil", "", "", 75),
            ("Dual", 2020, "gas", "", "", 56),
        ],
    )
    assert value("EF_grid_OM") == pytest.approx((90_000 + 50_000 * 0.056 * 3.6 / 0.4) / 150_000)


@pytest.mark.slow
def test_the_example_passes_without_a_flag():
    result = alinea.run(EXAMPLE)
    coal, oil, gas = 2450 + 2300 + 2340, 520 + 560 + 430, 1260 + 1580 + 1660
    operating = (coal * 1.02 + oil * 0.78 + gas * 0.43) / (coal + oil + gas)
    build = (390 * 0.39 + 360 * 0.42 + 820 * 0.96) / (140 + 390 + 360 + 190 + 820)
    assert float(result["EF_grid_CM"].magnitude) == pytest.approx(0.75 * operating + 0.25 * build)
    assert (result.verdict, [each for each in result.findings if each.kind == "flag"]) == ("pass", [])


@pytest.mark.slow
def test_the_reports_results_cite_only_the_method_used(cli, tmp_path):
    cli("report", str(EXAMPLE), "--html", str(tmp_path / "report.html"))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    results = page.partition('<table class="results">')[2].partition("</table>")[0]
    assert "para 42(a)" in results
    assert "para 93" not in results
    assert "Where the tonnes come from" not in page
