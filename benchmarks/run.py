"""Measures Alinea beside its peers, and prints the figures as Markdown. See docs/performance.md."""

import argparse
import os
import platform
import sys
import tempfile
from importlib.metadata import distributions
from pathlib import Path

from measuring import BenchmarkError
from planning import Outcome, Plan, Target
from works import ONLY_IF_NAMED, WORKS

PACKAGES = ("alinea", "duckdb", "openfisca-core", "polars", "pyarrow")


def machine() -> str:
    installed = {each.name.lower().replace("_", "-"): each.version for each in distributions()}
    packages = ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    hardware = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB"
    return f"{hardware}, load {os.getloadavg()[0]:.1f}; Python {platform.python_version()}, {packages}"


def judged(target: Target) -> str:
    digits = 0 if target.unit == "MB" else 2
    found = f"{target.what} | {target.found:,.{digits}f} {target.unit}"
    if target.limit is None:
        return f"{found} | | none"
    verdict = "holds" if target.found <= target.limit else f"missed by {target.found / target.limit - 1:.0%}"
    return f"{found} | {target.limit:,g} {target.unit} | {verdict}"


def report(outcomes: list[Outcome]) -> str:
    lines = ["| Work | Measure | Found | At most | Target |", "|---|---|--:|--:|---|"]
    lines += [f"| {outcome.work} | {judged(target)} |" for outcome in outcomes for target in outcome.targets]
    lines += ["", "| Work | Program | Median, s | Range, s | CPU, s | Peak, MB |", "|---|---|--:|--:|--:|--:|"]
    lines += [
        f"| {outcome.work} | {each.command.name} | {each.seconds:.2f} | {min(each.times):.2f}–{max(each.times):.2f} "
        f"| {each.cpu_seconds:.2f} | {each.megabytes:,.0f} |"
        for outcome in outcomes
        for each in outcome.measures
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [name for name in WORKS if name not in ONLY_IF_NAMED]
    listed = f"{', '.join(usual)} (by default, all these); or {', '.join(ONLY_IF_NAMED)}"
    parser.add_argument("works", nargs="*", metavar="WORK", help=listed)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the generated data there, for the next run")
    parser.add_argument("--quick", action="store_true", help="a hundredth of the rows, once: shows only that it runs")
    parser.add_argument("--repeats", type=int, metavar="N", help="how often to time each program (default: 3)")
    options = parser.parse_args()
    if unknown := [name for name in options.works if name not in WORKS]:
        parser.error(f"there is no benchmark {unknown[0]}: choose from {', '.join(WORKS)}")
    repeats = max(options.repeats or (1 if options.quick else 3), 1)
    outcomes: list[Outcome] = []
    try:
        print(machine(), end="\n\n", flush=True)
        for name in options.works or usual:
            print(f"Measuring {name}…", file=sys.stderr, flush=True)
            with tempfile.TemporaryDirectory(prefix="alinea-bench-") as folder:
                data = (options.keep or Path(folder)).resolve()
                data.mkdir(parents=True, exist_ok=True)
                outcomes += WORKS[name](Plan(Path(folder), repeats, 100 if options.quick else 1, data))
    except BenchmarkError as error:
        sys.exit(f"error: {error}")
    finally:
        if outcomes:
            print(report(outcomes))


if __name__ == "__main__":
    main()
