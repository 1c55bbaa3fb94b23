"""A program written against this release's API. It runs from the folder `files`, and must never need an edit."""

import csv
import json
import math
from collections.abc import Mapping
from pathlib import Path

import alinea
from alinea import AlineaError, Diff, Methodology, Result

result = alinea.run(project=Path("kilns.toml"))
assert isinstance(result, Result) and isinstance(result, Mapping)
assert set(result) == {"ER", "credits", "PE", "wood[north]", "wood[south]"}
assert result.verdict == "pass"
assert math.isclose(result["PE"].to("kgCO2e").magnitude, 3750 * 0.6)
assert result.value(name="wood[north]", period="2023").m_as("t") == 520.5
assert result.value("wood_used[south]", 2024) == "pine"
assert result.get("nothing") is None
findings = {(each.kind, each.name, each.period, str(each.citation)) for each in result.findings if each.message}
assert {("cap", "saving_counted", "2023", "para 5"), ("deviation", "EF_grid", None, "para 6")} <= findings
assert "EF_grid" in str(result.explain(name="PE", depth=1, period="2023"))
assert json.loads(result.to_json())["results"]["wood[south]"] == {"value": 175, "unit": "t"}
assert "tCO2e" in result._repr_html_()

kilns = alinea.load(methodology="kilns.alinea")
assert isinstance(kilns, Methodology)
assert (kilns.id, kilns.title) == ("Kilns@1", "Charcoal from better kilns")
with Path("woods.csv").open(encoding="utf-8") as woods:
    carbon = {row["wood_type"]: float(row["carbon"]) for row in csv.DictReader(woods)}
result = kilns.run(
    inputs={"saving": 0.3, "working": "100%", "species": "softwood", "wood_used": "pine"},
    periods={2024: {"start": "2024-01-01", "end": "2024-06-30"}},
    tables={"firings": {"file": "firings.csv"}, "meter": {"file": "meter.csv"}},
    deviations={"EF_grid": {"value": "1 tCO2/MWh", "reason": "Diesel"}},
    readings={"drying": "wet"},
)
assert result.verdict == "open"
assert math.isclose(result["ER"].magnitude, 305.25 * 0.8 * carbon["softwood"] * 0.3 - 1.25)

stoves = {
    "savings_method": "wbt",
    "leakage_method": "default_factor",
    "f_NRB": 0.8,
    "B_per_device": "4 t/device/year",
    "old_device": "three_stone",
    "eta_new": "25%",
    "N_installed": 1000,
    "operating": {"yes": 90, "n": 100},
}
methodology = alinea.load("AMS-II.G@05")
assert methodology.run(stoves)["credits"].magnitude == int(900 * 4 * 0.95 * 0.6 * 0.8 * 0.015 * 81.6)
try:
    methodology.run(stoves | {"f_NRB": 80})
except AlineaError as error:
    assert [(each.code, bool(each.message), bool(each.hint)) for each in error.diagnostics] == [
        ("out-of-range", True, True)
    ]
else:
    raise AssertionError("80 is no fraction")

diff = alinea.diff(old="words.alinea", new="words-2.alinea", project="words.toml")
assert isinstance(diff, Diff)
assert {("other", "changed"), ("gas", "removed"), ("carried", "added")} <= {each[:2] for each in diff.changes}
assert [kind for name, kind, reaches in diff.changes if name == "other" and "ER" in reaches] == ["changed"]
name, start, end, steps = diff.impact
assert (name, start.magnitude) == (diff.impact.result, 2 * (19 * 1.5 * 101 + 8))
assert math.isclose(diff.impact.end.magnitude, 2 * (16 * 1.2 * 101 + 8))
assert math.isclose(sum(each.magnitude for each in diff.impact.steps.values()), (end - start).magnitude)
assert json.loads(diff.to_json())["format"] == 1
