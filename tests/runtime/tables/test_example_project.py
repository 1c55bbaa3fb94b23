import csv
from datetime import date, timedelta
from pathlib import Path
from statistics import mean

import alinea
import pytest

FOLDER = Path(__file__).parents[3] / "examples" / "field-data"


def records(name):
    return list(csv.DictReader((FOLDER / name).read_text(encoding="utf-8").splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize(("year", "non_renewable"), [(2023, 0.83), (2024, 0.81)])
def test_the_example_against_a_count_day_by_day(year, non_renewable):
    days = [str(day) for n in range(366) if (day := date(year, 1, 1) + timedelta(n)).year == year]
    in_use = mean(row["in use"] == "yes" for row in records("usage-survey.csv") if row["year"] == str(year))
    saved = 0
    for model, wood, old_efficiency in (("Home", 3.7, 0.1), ("School", 21, 0.2)):
        stoves = [row for row in records("register.csv") if row["Model"] == model]
        stove_days = sum(row["Installed"] <= day < (row["Removed"] or "9999") for row in stoves for day in days)
        tests = [row for row in records("boiling-tests.csv") if (row["year"], row["model"]) == (str(year), model)]
        efficiency = mean(float(row["efficiency (%)"]) for row in tests) / 100
        saved += stove_days / 365 * in_use * wood * 0.95 * (1 - old_efficiency / efficiency)
    found = alinea.run(FOLDER / "stoves.toml").value("ER", str(year))
    assert found.magnitude == pytest.approx(saved * non_renewable * 0.015 * 81.6, rel=1e-12)
