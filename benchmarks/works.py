"""Each piece of work: its files, the programs that do it, the proof that they agree, and its targets."""

import csv
import json
import re
import shutil
import sys
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from large_files import long_log, meters, register, scenarios, two_periods
from measuring import BenchmarkError, Command, confirm_equal, side_by_side, succeed
from planning import ALINEA, HERE, Outcome, Plan, Target, headline, python_program
from programme import YEARS, write_programme


def one_project(plan: Plan) -> Iterator[Outcome]:
    yield _clear_project("CLEAR, with samples", "kitchen-tests.toml", plan)
    yield _clear_project("CLEAR, without samples", "metered-lpg.toml", plan)


def _clear_project(work: str, name: str, plan: Plan) -> Outcome:
    project = HERE.parent / "examples" / "clear" / name
    ours = Command("Alinea", [ALINEA, "run", project, "--json"], headline)
    cold = Command("Alinea, with no cache", ours.arguments, headline, {"ALINEA_CACHE": ""})
    imports = Command("Importing the five", [sys.executable, "-c", "import lark, pint, pydantic, rich, typer"])
    measures = side_by_side([ours, cold, imports, _libreoffice(project, plan.folder)], 5 * plan.repeats)
    alinea, first, importing, office = measures
    confirm_equal("LibreOffice", office.total, alinea.total)
    targets = [
        Target("time ÷ importing lark, pint, pydantic, rich and typer", alinea.seconds / importing.seconds, 1.25),
        Target("the first run, with no cache, time ÷ the same", first.seconds / importing.seconds, 2),
        Target("time ÷ LibreOffice's", alinea.seconds / office.seconds, 0.5),
    ]
    return Outcome(work, measures, targets)


def programme(plan: Plan) -> Iterator[Outcome]:
    folder, groups = plan.folder, max(200 // plan.shrink, 5)
    project, larger = (write_programme(folder / f"programme-{size}.toml", size) for size in (groups, 10 * groups))
    shares = {
        "run": (0.25, ["run", project]),
        "report --html": (0.7, ["report", project, "--html", folder / "report.html"]),
        "sensitivity": (0.7, ["sensitivity", project]),
        "diff --project": (0.7, ["diff", "AMS-II.G@04", "AMS-II.G@05", "--project", project]),
        "report --xlsx": (2, ["report", project, "--xlsx", folder / "report.xlsx"]),
    }
    commands = [Command(name, [ALINEA, *arguments], accepts=(0, 1)) for name, (_, arguments) in shares.items()]
    change = Command("One group's input changed", python_program("one_change", project), prints_seconds=True)
    tenfold = Command("run, ten times the groups", [ALINEA, "run", larger], accepts=(0, 1))
    measures = side_by_side([*commands, change, tenfold, _libreoffice(project, folder)], plan.repeats, False)
    *ours, changed, at_ten, office = measures
    ran = succeed(Command("run", [ALINEA, "run", project, "--json"], accepts=(0, 1)))
    confirm_equal("LibreOffice", office.total, headline(ran.printed))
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


def compiling(plan: Plan) -> Iterator[Outcome]:
    commands, first = [], _methodology(3, plan.folder)
    for count in (1000, 10_000) if plan.shrink == 1 else (100, 1000):
        path = _methodology(count, plan.folder)
        (project := path.with_suffix(".toml")).write_text(
            f'methodology = "{path.name}"\n[inputs]\nwood = "2 t"\nshare = 0.5\n'
        )
        found = headline(succeed(Command("alinea run", [ALINEA, "run", project, "--json"])).printed)
        confirm_equal(path.name, found, 2 + count.bit_length())
        program = python_program("compile_time", first, path)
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
    "register": register,
    "periods": two_periods,
    "scenarios": scenarios,
    "meters": meters,
    "compiling": compiling,
    "outlining": outlining,
    "long-log": long_log,
    # Last, since it makes this process large, which counts towards the memory of those that it starts later.
    "programme": programme,
}
ONLY_IF_NAMED = ("long-log",)
"""It takes as long as several of the others."""
