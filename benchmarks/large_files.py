"""The work on files of millions of rows: registers, meter logs and scenarios."""

import csv
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path

from measuring import BenchmarkError, Command, Measure, confirm_equal, confirm_refusal, side_by_side, succeed
from planning import ALINEA, HERE, Outcome, Plan, Target, headline, python_program
from programs.models import MODELS

SINGLE_PRECISION = 1e-6
"""OpenFisca computes in 32-bit floats."""

_GOOD_STOVES = "device_id,group,installed,removed\n" + "".join(
    f"K-{number},{model},2022-05-01,\n" for number, model in enumerate(MODELS)
)
_BAD_STOVES = {
    "a stove listed twice": "k-1 ,Home,2022-06-01,",
    "no serial number": ",Home,2022-06-01,",
    "an unknown model": "K-9,Kiln,2022-06-01,",
    "no date": "K-9,Home,,",
    "a day that does not exist": "K-9,Home,2022-02-30,",
    "a date out of range": "K-9,Home,1822-06-01,",
    "removal before installation": "K-9,Home,2022-06-01,2022-05-31",
}
_GOOD_SCENARIO = "f_NRB,N_installed,operating,eta_new,B_per_device (t/device/year)\n0.8,100,0.9,0.3,3.5\n"
_BAD_SCENARIOS = {
    "a share above 1": "1.2,100,0.9,0.3,3.5",
    "a negative count": "0.8,-100,0.9,0.3,3.5",
    "an efficiency of 0": "0.8,100,0.9,0,3.5",
    "a word for a number": "0.8,100,most,0.3,3.5",
}
_GOOD_LOG = "meter_id,time,counter (kWh)\nM-1,2025-03-02 08:00:00,12.5\nM-1,2025-03-01 08:00:00,10\n"
_BAD_READINGS = {
    "a counter that falls": "m-1 ,2025-03-03 08:00:00,11",
    "no meter": ",2025-03-03 08:00:00,13",
    "no time": "M-1,,13",
    "a time out of range": "M-1,2925-03-03 08:00:00,13",
    "no reading": "M-1,2025-03-03 08:00:00,",
    "a negative reading": "M-2,2025-03-03 08:00:00,-1",
}
_SECOND_PERIOD = "[periods.2024]\nstart = 2024-01-01\nend = 2024-12-31"


def register(plan: Plan) -> Iterator[Outcome]:
    _confirm_installed("openfisca_core", "pyarrow", "polars")
    small = plan.folder / "small.csv"
    _confirm_same_checks(_on_register(small, plan), small, _GOOD_STOVES, _BAD_STOVES)
    rows = 10_000_000 // plan.shrink
    for kind in ("CSV", "Parquet"):
        *quick, slow = _on_register(_generated("register", rows, kind.lower(), plan), plan)
        measures = [*side_by_side(quick, plan.repeats, warm_up=False), *side_by_side([slow], 1, warm_up=False)]
        alinea, by_hand, polars, openfisca = measures
        for peer, tolerance in ((by_hand, 1e-9), (polars, 1e-9), (openfisca, SINGLE_PRECISION)):
            confirm_equal(peer.command.name, peer.total, alinea.total, tolerance)
        targets = [
            Target("time ÷ hand-written SQL's", alinea.seconds / by_hand.seconds, 1.15),
            Target("time ÷ Polars'", alinea.seconds / polars.seconds, None),
            Target("memory", alinea.megabytes, 1000, "MB"),
            *_against_openfisca(alinea, openfisca, 1, 0.5),
        ]
        yield Outcome(f"{rows:,} stoves, {kind}", measures, targets)


def _on_register(path: Path, plan: Plan) -> list[Command]:
    return [
        _alinea_on_register(path, plan),
        Command("Hand-written SQL", python_program("register_duckdb", path), float),
        Command("Polars", python_program("register_polars", path), float),
        Command("OpenFisca", python_program("register_openfisca", path), float),
    ]


def _alinea_on_register(path: Path, plan: Plan, *periods: str) -> Command:
    groups = [
        f'[inputs.group.{name}]\nB_per_device = "{wood} t/device/year"\neta_new = {efficiency}'
        for name, (wood, efficiency) in MODELS.items()
    ]
    project = _project("stoves.toml", plan, *periods, *groups, _table("register", path))
    return Command("Alinea", [ALINEA, "run", project, "--json"], headline)


def two_periods(plan: Plan) -> Iterator[Outcome]:
    def commands(path: Path) -> list[Command]:
        one_query = Command("One query", python_program("periods_duckdb", path), float)
        return [_alinea_on_register(path, plan, _SECOND_PERIOD), one_query]

    rows, small = 5_000_000 // plan.shrink, plan.folder / "small.csv"
    bad = {"a stove listed twice": "K-1,Home,2022-06-01,", "no date": _BAD_STOVES["no date"]}
    _confirm_same_checks(commands(small), small, f"{_GOOD_STOVES}K-8,Home,2022-05-01,2023-05-01\n", bad)
    path = _generated("register", rows, "csv", plan)
    alinea, query = measures = side_by_side(commands(path), plan.repeats, warm_up=False)
    confirm_equal(query.command.name, query.total, alinea.total)
    target = Target("time ÷ one query's", alinea.seconds / query.seconds, 1.5)
    yield Outcome(f"{rows:,} stoves, two periods", measures, [target])


def scenarios(plan: Plan) -> Iterator[Outcome]:
    def commands(path: Path) -> list[Command]:
        return [
            Command("Alinea", [ALINEA, "batch", _project("stoves.toml", plan), path, "--out", ours]),
            Command("OpenFisca", python_program("scenarios_openfisca", path, theirs)),
        ]

    _confirm_installed("openfisca_core", "pyarrow")
    rows, small = 1_000_000 // plan.shrink, plan.folder / "small.csv"
    ours, theirs = plan.folder / "alinea.csv", plan.folder / "openfisca.csv"
    _confirm_same_checks(commands(small), small, _GOOD_SCENARIO, _BAD_SCENARIOS)
    measures = side_by_side(commands(_generated("scenarios", rows, "csv", plan)), plan.repeats, warm_up=False)
    with ours.open(newline="") as first, theirs.open(newline="") as second:
        for one, other in zip(csv.DictReader(first), csv.DictReader(second), strict=True):
            found, expected = float(other["ER (tCO2e)"]), float(one["ER (tCO2e)"])
            confirm_equal(f"OpenFisca, in row {one['row']},", found, expected, SINGLE_PRECISION)
    yield Outcome(f"{rows:,} scenarios", measures, _against_openfisca(measures[0], measures[1], 0.8, 0.8))


def meters(plan: Plan) -> Iterator[Outcome]:
    rows, small = 10_000_000 // plan.shrink, plan.folder / "small.csv"
    _confirm_same_checks(_on_log(small, plan), small, _GOOD_LOG, _BAD_READINGS)
    path = _generated("meters", rows, "parquet", plan)
    alinea, by_hand = measures = side_by_side(_on_log(path, plan), plan.repeats, warm_up=False)
    confirm_equal(by_hand.command.name, by_hand.total, alinea.total)
    target = Target("time ÷ hand-written SQL's", alinea.seconds / by_hand.seconds, 1.25)
    yield Outcome(f"{rows:,} meter readings", measures, [target])


def long_log(plan: Plan) -> Iterator[Outcome]:
    measures = []
    for rows in (10_000_000 // plan.shrink, 100_000_000 // plan.shrink):
        ours, by_hand = _on_log(_generated("meters", rows, "parquet", plan), plan, f"{rows:,} readings")
        measures += side_by_side([ours], 1, warm_up=False)
        confirm_equal(by_hand.name, float(succeed(by_hand).printed), measures[-1].total)
    small, large = measures
    targets = [
        Target("time for ten times the rows", large.seconds / small.seconds, 12),
        Target("memory", large.megabytes, 2000, "MB"),
    ]
    yield Outcome("A long meter log", measures, targets)


def _on_log(path: Path, plan: Plan, name: str = "Alinea") -> list[Command]:
    def logged(printed: str) -> float:
        return next(each["value"] for each in json.loads(printed)["values"] if each["name"] == "meters_total")

    project = _project("meters.toml", plan, _table("meters", path))
    return [
        Command(name, [ALINEA, "run", project, "--json"], logged),
        Command("Hand-written SQL", python_program("meters_duckdb", path), float),
    ]


def _against_openfisca(alinea: Measure, openfisca: Measure, time: float, memory: float) -> list[Target]:
    return [
        Target("time ÷ OpenFisca's", alinea.seconds / openfisca.seconds, time),
        Target("memory ÷ OpenFisca's", alinea.megabytes / openfisca.megabytes, memory),
    ]


def _confirm_installed(*modules: str) -> None:
    if not all(map(find_spec, modules)):
        raise BenchmarkError("the peers are not installed: run pip install -e '.[bench]'")


def _confirm_same_checks(commands: list[Command], path: Path, good: str, bad: Mapping[str, str]) -> None:
    """These runs also fill each program's caches."""
    path.write_text(good)
    for command in commands:
        succeed(command)
    for fault, row in bad.items():
        path.write_text(f"{good}{row}\n")
        confirm_refusal(commands, fault)


def _table(name: str, path: Path) -> str:
    return f"[tables.{name}]\nfile = {json.dumps(str(path), ensure_ascii=False)}"


def _project(name: str, plan: Plan, *sections: str) -> Path:
    (plan.folder / name).write_text("\n".join([(HERE / "projects" / name).read_text(), *sections, ""]))
    return plan.folder / name


def _generated(kind: str, rows: int, suffix: str, plan: Plan) -> Path:
    """The name holds a hash of the generator, so that a file kept from another version of it is not used."""
    generator = HERE / "data.py"
    path = plan.data / f"{kind}-{rows}-{hashlib.sha256(generator.read_bytes()).hexdigest()[:8]}.{suffix}"
    if not path.exists():
        draft = path.with_name(f"draft.{suffix}")
        succeed(Command("data.py", [sys.executable, generator, kind, str(rows), draft]))
        draft.replace(path)
    with path.open("rb") as stream:  # into the operating system's cache
        while stream.read(1 << 20):
            pass
    return path
