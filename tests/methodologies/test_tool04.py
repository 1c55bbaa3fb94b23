"""TOOL04 against a published baseline, and against a stock of carbon carried from month to month."""

import csv
import math
import tomllib
from pathlib import Path
from statistics import mean

import alinea
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
SOC_SON = EXAMPLES / "published" / "soc-son.toml"
COMPOSTING = EXAMPLES / "tool04" / "composting.toml"
CARBON_AND_RATE = {
    "wood": (0.43, 0.035),
    "paper": (0.40, 0.07),
    "food": (0.15, 0.40),
    "textiles": (0.24, 0.07),
    "garden": (0.20, 0.17),
}


def tonnes(result, name):
    return float(result[name].to("tCO2e").magnitude)


def test_soc_son_matches_to_the_tonne():
    result = alinea.run(SOC_SON)
    found = [round(tonnes(result, f"emissions_in[{year}]")) for year in range(1, 8)]
    assert found == [277_866, 466_829, 596_016, 684_963, 746_778, 790_258, 821_308]
    assert not [each for each in result.findings if each.kind == "flag"]


@pytest.mark.slow
def test_the_monthly_example_agrees_with_a_plain_calculation():
    months = tomllib.loads(COMPOSTING.read_text(encoding="utf-8"))["inputs"]["y"]
    samples = list(csv.DictReader(COMPOSTING.with_name("samples.csv").read_text(encoding="utf-8").splitlines()))
    stock, decayed = dict.fromkeys(CARBON_AND_RATE, 0.0), 0.0
    for month, inputs in months.items():
        latest = [each for each in samples if int(each["taken"][5:7]) <= int(month)][-3:]
        for waste, (carbon, rate) in CARBON_AND_RATE.items():
            share = mean(float(each[f"{waste} (%)"]) for each in latest) / 100
            stock[waste] += float(inputs["W"].split()[0]) * share * carbon
            decayed += stock[waste] * (1 - math.exp(-rate / 12))
            stock[waste] *= math.exp(-rate / 12)
    result = alinea.run(COMPOSTING)
    assert tonnes(result, "emissions") == pytest.approx(0.85 * 0.9 * 28 * 0.9 * 16 / 12 * 0.5 * 0.5 * 0.8 * decayed)
    assert (result.verdict, [each for each in result.findings if each.kind == "flag"]) == ("pass", [])
