"""A made-up programme under AMS-II.G@05: many groups in seven years, all sampled, the same each time."""

import random
from pathlib import Path

YEARS = range(2018, 2025)
_FACTS = Path(__file__).parent.parent / "examples" / "ams-ii-g" / "wood-stoves.toml"


def write_programme(path: Path, groups: int) -> Path:
    """Some samples reach their precision, and some count at their bound."""
    chance = random.Random(groups)
    facts = [line for line in _FACTS.read_text(encoding="utf-8").splitlines() if line.endswith(" = true")]
    lines = ['methodology = "AMS-II.G@05"', "[inputs]", 'savings_method = "wbt"', 'leakage_method = "default_factor"']
    lines += ['f_NRB = "83%"', *(line for line in facts if "scrapped" not in line)]
    for group in range(groups):
        mean, spread, size = chance.randint(250, 350) / 10, chance.randint(2, 8), chance.randint(9, 30)
        lines += [
            f"[inputs.group.g{group}]",
            f"N_installed = {chance.randint(150, 900)}",
            f'B_per_device = "{chance.randint(25, 45) / 10} t/device/year"',
            'old_device = "three_stone"',
            'eta_rated = "40%"',
            f'eta_new = {{ mean = "{mean}%", sd = "{spread}%", n = {size} }}',
        ]
    for year in YEARS:
        lines += [f"[periods.{year}]", f"start = {year}-01-01", f"end = {year}-12-31"]
        for group in range(groups):
            size = chance.randint(40, 120)
            lines += [f"[periods.{year}.inputs.group.g{group}]"]
            lines += [f"operating = {{ yes = {round(size * chance.uniform(0.7, 0.97))}, n = {size} }}"]
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")
    return path
