"""Each piece of work: its files, the programs that do it, the proof that they agree, and its targets."""

import csv
import json
import re
import shutil
import sys
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from measuring import BenchmarkError, Command, Measure, confirm_equal, confirm_refusal, side_by_side, succeed
from programme import YEARS, write_programme
from programs.models import MODELS

HERE = Path(__file__).parent
ALINEA = Path(sys.executable).with_name("alinea")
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
    "a date out of range": "K-9,Home,1922-06-01,",
    "removal before installation": "K-9,Home,2022-06-01,2022-05-31",
}
_GOOD_SCENARIO = "f_NRB,N_installed,operating,eta_new,B_per_device (t/device/year)\n0.8,100,0.9,0.3,3.5\n"
_BAD_SCENARIOS = {
    "a share above 1": "1.2,100,0.9,0.3,3.5",
    "a negative count": "0.8,-100,0.9,0.3,3.5",
    "an efficiency of 0": "0.8,100,0.9,0,3.5",
    "a word for a number": "0.8,100,most,0.3,3.5",
}


@dataclass(frozen=True)
class Plan:
    folder: Path
    repeats: int
    shrink: int
    """What the sizes of the data are divided by."""


@dataclass(frozen=True)
class Target:
    what: str
    found: float
    limit: float
    unit: str = "×"


@dataclass(frozen=True)
class Outcome:
    work: str
    measures: list[Measure]
    targets: list[Target]


def one_project(plan: Plan) -> Iterator[Outcome]:
    yield _clear_project("CLEAR, with samples", "kitchen-tests.toml", plan)
    yield _clear_project("CLEAR, without samples", "metered-lpg.toml", plan)


def _clear_project(work: str, name: str, plan: Plan) -> Outcome:
    project = HERE.parent / "examples" / "clear" / name
    ours = Command("Alinea", [ALINEA, "run", project, "--json"], _headline)
    cold = Command("Alinea, with no cache", ours.arguments, _headline, {"ALINEA_CACHE": ""})
    imports = Command("Importing the five", [sys.executable, "-c", "import lark, pint, pydantic, rich, typer"])
    measures = side_by_side([ours, cold, imports, _libreoffice(project, plan.folder)], 2 * plan.repeats)
    alinea, _, importing, office = measures
    confirm_equal("LibreOffice", office.total, alinea.total)
    targets = [
        Target("time ÷ importing lark, pint, pydantic, rich and typer", alinea.seconds / importing.seconds, 1.5),
        Target("time ÷ LibreOffice's", alinea.seconds / office.seconds, 0.5),
    ]
    return Outcome(work, measures, targets)


def programme(plan: Plan) -> Iterator[Outcome]:
    folder, groups = plan.folder, 200 // plan.shrink
    project, larger = (write_programme(folder / f"programme-{size}.toml", size) for size in (groups, 10 * groups))
    shares = {
        "run": (0.25, ["run", project]),
        "report --html": (0.7, ["report", project, "--html", folder / "report.html"]),
        "sensitivity": (0.7, ["sensitivity", project]),
        "diff --project": (0.7, ["diff", "AMS-II.G@04", "AMS-II.G@05", "--project", project]),
        "report --xlsx": (2, ["report", project, "--xlsx", folder / "report.xlsx"]),
    }
    commands = [Command(name, [ALINEA, *arguments], accepts=(0, 1)) for name, (_, arguments) in shares.items()]
    change = Command("One group's input changed", _program("one_change", project), prints_seconds=True)
    tenfold = Command("run, ten times the groups", [ALINEA, "run", larger], accepts=(0, 1))
    measures = side_by_side([*commands, change, tenfold, _libreoffice(project, folder)], min(plan.repeats, 3), False)
    *ours, changed, at_ten, office = measures
    ran = succeed(Command("run", [ALINEA, "run", project, "--json"], accepts=(0, 1)))
    confirm_equal("LibreOffice", office.total, _headline(ran.printed))
    targets = [
        Target(f"`{name}`, time ÷ LibreOffice's", each.seconds / office.seconds, share)
        for (name, (share, _)), each in zip(shares.items(), ours, strict=True)
    ]
    targets += [
        Target("`report --xlsx`, memory", ours[-1].megabytes, 400, "MB"),
        Target("one group's input changed, time ÷ LibreOffice's", changed.seconds / office.seconds, 0.02),
        Target("ten times the groups, time ÷ that of `run`", at_ten.seconds / ours[0].seconds, 12),
    ]
    yield Outcome(f"{groups} groups in {len(YEARS)} periods", measures, targets)


def _libreoffice(project: Path, folder: Path) -> Command:
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if not program:
        raise BenchmarkError("LibreOffice is not installed: install it, or name the other benchmarks")
    written, blank = folder / "written.xlsx", folder / "workbook.xlsx"
    succeed(Command("alinea report", [ALINEA, "report", project, "--xlsx", written], accepts=(0, 1)))
    with zipfile.ZipFile(written) as old, zipfile.ZipFile(blank, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():  # without stored answers, it has to compute every formula
            new.writestr(name, re.sub(rb'(?: t="\w+")?>(<f>[^<]*</f>)<v>[^<]*</v>', rb">\1", old.read(name)))

    def total(_: str) -> float:
        with blank.with_suffix(".csv").open(encoding="utf-8", errors="replace", newline="") as stream:
            return next(float(row[1]) for row in csv.reader(stream) if row[0] == "ER")

    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    unformatted = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,false"
    return Command(
        "LibreOffice", [program, profile, "--headless", "--convert-to", unformatted, "--outdir", folder, blank], total
    )


def register(plan: Plan) -> Iterator[Outcome]:
    small = plan.folder / "small.csv"
    _confirm_same_checks(_on_register(small), small, _GOOD_STOVES, _BAD_STOVES)
    rows = 10_000_000 // plan.shrink
    for kind in ("CSV", "Parquet"):
        path = _generate("register", rows, plan.folder / f"register.{kind.lower()}")
        alinea, by_hand, openfisca = measures = side_by_side(_on_register(path), plan.repeats)
        confirm_equal("Hand-written SQL", by_hand.total, alinea.total)
        confirm_equal("OpenFisca", openfisca.total, alinea.total, SINGLE_PRECISION)
        targets = [
            Target("time ÷ hand-written SQL's", alinea.seconds / by_hand.seconds, 1.25),
            Target("memory", alinea.megabytes, 1000, "MB"),
            *_against_openfisca(alinea, openfisca),
        ]
        yield Outcome(f"{rows:,} stoves, {kind}", measures, targets)


def _on_register(path: Path) -> list[Command]:
    sections = [
        f'[inputs.group.{name}]\nB_per_device = "{wood} t/device/year"\neta_new = {efficiency}'
        for name, (wood, efficiency) in MODELS.items()
    ]
    project = _project("stoves.toml", path.parent, *sections, f'[tables.register]\nfile = "{path.name}"')
    return [
        Command("Alinea", [ALINEA, "run", project, "--json"], _headline),
        Command("Hand-written SQL", _program("register_duckdb", path), float),
        Command("OpenFisca", _program("register_openfisca", path), float),
    ]


def scenarios(plan: Plan) -> Iterator[Outcome]:
    rows, path = 1_000_000 // plan.shrink, plan.folder / "scenarios.csv"
    ours, theirs = plan.folder / "alinea.csv", plan.folder / "openfisca.csv"
    commands = [
        Command("Alinea", [ALINEA, "batch", _project("stoves.toml", plan.folder), path, "--out", ours]),
        Command("OpenFisca", _program("scenarios_openfisca", path, theirs)),
    ]
    _confirm_same_checks(commands, path, _GOOD_SCENARIO, _BAD_SCENARIOS)
    _generate("scenarios", rows, path)
    measures = side_by_side(commands, plan.repeats)
    with ours.open(newline="") as first, theirs.open(newline="") as second:
        for one, other in zip(csv.DictReader(first), csv.DictReader(second), strict=True):
            found, expected = float(other["ER (tCO2e)"]), float(one["ER (tCO2e)"])
            confirm_equal(f"OpenFisca, in row {one['row']},", found, expected, SINGLE_PRECISION)
    yield Outcome(f"{rows:,} scenarios", measures, _against_openfisca(*measures))


def meters(plan: Plan) -> Iterator[Outcome]:
    def logged(printed: str) -> float:
        return next(each["value"] for each in json.loads(printed)["values"] if each["name"] == "meters_total")

    commands, totals = [], []
    for rows in (10_000_000 // plan.shrink, 100_000_000 // plan.shrink):
        (folder := plan.folder / str(rows)).mkdir()
        path = _generate("meters", rows, folder / "meters.parquet")
        totals.append(float(succeed(Command("The sum of the rises", _program("meters_duckdb", path))).printed))
        commands.append(
            Command(f"{rows:,} readings", [ALINEA, "run", _project("meters.toml", folder), "--json"], logged)
        )
    small, large = measures = side_by_side(commands, min(plan.repeats, 3), warm_up=False)
    for measure, total in zip(measures, totals, strict=True):
        confirm_equal(measure.command.name, measure.total, total)
    targets = [
        Target("time for ten times the rows", large.seconds / small.seconds, 12),
        Target("memory", large.megabytes, 2000, "MB"),
    ]
    yield Outcome("Meter logs, Parquet", measures, targets)


def compiling(plan: Plan) -> Iterator[Outcome]:
    commands, first = [], _methodology(3, plan.folder)
    for count in (1000, 10_000) if plan.shrink == 1 else (100, 1000):
        path = _methodology(count, plan.folder)
        (project := path.with_suffix(".toml")).write_text(
            f'methodology = "{path.name}"\n[inputs]\nwood = "2 t"\nshare = 0.5\n'
        )
        found = _headline(succeed(Command("alinea run", [ALINEA, "run", project, "--json"])).printed)
        confirm_equal(path.name, found, 2 + count.bit_length())
        program = _program("compile_time", first, path)
        commands.append(Command(f"{count:,} equations", program, environment={"ALINEA_CACHE": ""}, prints_seconds=True))
    small, large = measures = side_by_side(commands, plan.repeats, warm_up=False)
    yield Outcome(
        "Compiling", measures, [Target("time for ten times the equations", large.seconds / small.seconds, 12)]
    )


def _methodology(count: int, folder: Path) -> Path:
    """Equation n adds `wood * share` to equation n // 2."""
    lines = ['methodology "Generated" version "1"', "input wood: t  @ para 1", "input share: fraction  @ para 1"]
    for n in range(1, count + 1):
        kind, name = ("result", "ER") if n == count else ("equation", f"x{n}")
        before = f"x{n // 2}" if n > 1 else "wood"
        lines += [
            f"{kind} {name}: t",
            f"  when share > 0: {before} + wood * share  @ eq {n}",
            f"  otherwise: {before}  @ eq {n}",
        ]
    path = folder / f"equations-{count}.alinea"
    path.write_text("\n".join(lines) + "\n")
    return path


def outlining(plan: Plan) -> Iterator[Outcome]:
    from source_pdf import PARAGRAPHS_ON_PAGE, write_document

    def passages(printed: str) -> float:
        return len(json.loads(printed)["passages"])

    pages = 60 if plan.shrink == 1 else 3
    document = write_document(plan.folder / "document.pdf", pages)
    measures = side_by_side([Command("Alinea", [ALINEA, "outline", document, "--json"], passages)], plan.repeats)
    confirm_equal("The outline", measures[0].total, pages * (1 + 2 * PARAGRAPHS_ON_PAGE))
    yield Outcome(f"Outlining {pages} pages", measures, [Target("time", measures[0].seconds, 2, "s")])


WORKS: dict[str, Callable[[Plan], Iterator[Outcome]]] = {
    "project": one_project,
    "programme": programme,
    "register": register,
    "scenarios": scenarios,
    "meters": meters,
    "compiling": compiling,
    "outlining": outlining,
}


def _against_openfisca(alinea: Measure, openfisca: Measure) -> list[Target]:
    return [
        Target("time ÷ OpenFisca's", alinea.seconds / openfisca.seconds, 1),
        Target("memory ÷ OpenFisca's", alinea.megabytes / openfisca.megabytes, 0.5),
    ]


def _confirm_same_checks(commands: list[Command], path: Path, good: str, bad: dict[str, str]) -> None:
    if not (find_spec("openfisca_core") and find_spec("pyarrow")):
        raise BenchmarkError("the peers are not installed: run pip install -e '.[bench]'")
    path.write_text(good)
    for command in commands:
        succeed(command)
    for fault, row in bad.items():
        path.write_text(f"{good}{row}\n")
        confirm_refusal(commands, fault)


def _headline(printed: str) -> float:
    return json.loads(printed)["results"]["ER"]["value"]


def _program(name: str, *arguments: Path) -> list[str | Path]:
    return [sys.executable, HERE / "programs" / f"{name}.py", *arguments]


def _project(name: str, folder: Path, *sections: str) -> Path:
    (folder / name).write_text("\n".join([(HERE / "projects" / name).read_text(), *sections, ""]))
    return folder / name


def _generate(kind: str, rows: int, path: Path) -> Path:
    succeed(Command("data.py", [sys.executable, HERE / "data.py", kind, str(rows), path]))
    return path
