"""Typing into a workbook, recalculating it in LibreOffice, and comparing it with the exact runtime."""

import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from textwrap import dedent
from xml.sax.saxutils import escape

import openpyxl
import pytest
from alinea.diagnostics import AlineaError
from alinea.reports.workbook import write_workbook
from alinea.runtime.evaluation.evaluator import Evaluator, evaluator_of
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from alinea.runtime.scenario import Cell
from alinea.runtime.trace import Step
from openpyxl.utils.datetime import to_excel
from outside import require

TYPED_SHEETS = {"Inputs": "xl/worksheets/sheet2.xml", "Constants": "xl/worksheets/sheet3.xml"}


def convert(paths, folder, to="xlsx"):
    """Opens the files in LibreOffice, all in one call, and saves them into `folder`."""
    program = require(shutil.which("soffice") or shutil.which("libreoffice"), "LibreOffice is not installed")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    for start in range(0, len(paths), 200):
        command = [program, profile, "--headless", "--convert-to", to, "--outdir", folder, *paths[start : start + 200]]
        subprocess.run(command, check=True, capture_output=True)
    return [folder / f"{path.stem}.{to}" for path in paths]


def rows_of(path, formulas=False):
    """Each sheet's rows, as tuples of values."""
    book = openpyxl.load_workbook(path, read_only=True, data_only=not formulas)
    rows = {sheet.title: list(sheet.iter_rows(values_only=True, max_col=7)) for sheet in book}
    book.close()
    return rows


def values_of(path, formulas=False):
    """For each sheet, what stands in column B beside each label."""
    return {name: {row[0]: row[1] for row in rows} for name, rows in rows_of(path, formulas).items()}


def typed_into(source, target, entries):
    """A copy with these entries by label, where None empties one, and with no cached values."""
    rows = rows_of(source)
    places = {row[0]: (part, at) for name, part in TYPED_SHEETS.items() for at, row in enumerate(rows[name], 1)}
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        for label, value in entries.items():
            part, row = places[label]
            cell = re.search(rf'<c r="B{row}"( s="\d+")(?:/>|.*?</c>)', parts[part])
            parts[part] = parts[part].replace(cell[0], f'<c r="B{row}"{cell[1]}{_contents(value)}</c>')
        for name, xml in parts.items():
            new.writestr(name, re.sub(r'(?: t="\w+")?>(<f>[^<]*</f>)<v>[^<]*</v>', r">\1", xml))
    return target


def _contents(value):
    if value is None:
        return ">"
    if isinstance(value, str):
        return f' t="inlineStr"><is><t>{escape(value)}</t></is>'
    if isinstance(value, bool):
        return f' t="b"><v>{int(value)}</v>'
    return f"><v>{float(to_excel(value) if isinstance(value, datetime) else value)!r}</v>"


def entries_for(path, scenario):
    """What to type into a workbook of one period for it to hold this scenario's inputs."""
    graph, evaluator, entries = scenario.graph, evaluator_of(scenario), {}
    for label in values_of(path)["Inputs"]:
        cell = Cell.parse(label or "")
        if cell.name in graph.nodes:
            given = scenario.givens.get(cell)
            is_reading = graph.nodes[cell.name] in graph.readings
            entries[label] = evaluator.step(cell).value if is_reading else given and given.value
    return entries


def is_error(value):
    return isinstance(value, str) and value.startswith("#")


def agrees(found, exact):
    if isinstance(exact, Fraction):
        return isinstance(found, int | float) and found == pytest.approx(float(exact), rel=1e-9, abs=1e-13)
    return found == exact


def disagreements(path, project):
    """Every row of every period, every rule, the results and the verdict, against the exact runtime."""
    rows, found = rows_of(path), []
    sheets = [name for name in rows if name == "Calculation" or name.startswith("Period ")]
    statuses = {(row[0], row[3]): row[1] for row in rows["Rules"]}
    for name, evaluator in zip(sheets, Evaluator.of(project.scenarios).periods, strict=True):
        scenario, graph = evaluator.scenario, project.graph
        cells = {str(cell): cell for node in graph.nodes for cell in scenario.cells(node)}
        for label, value, *_ in rows[name]:
            if label in cells:
                step = evaluator.step(cells[label])
                # Of a missing value and a fault in one sum, a spreadsheet keeps the first, which `or` may pass over.
                may_answer = not isinstance(step, Step) and step.faults and not is_error(value)
                if not (agrees(value, step.value) if isinstance(step, Step) else is_error(value) or may_answer):
                    found.append((name, label, value, getattr(step, "value", step)))
        for outcome in (outcome for rule in graph.rules for outcome in evaluator.outcomes(rule)):
            status = statuses.get(
                (str(Cell(outcome.rule.label, outcome.cell.key)), scenario.period.name), "inapplicable"
            )
            if status != outcome.status and not outcome.unknown.faults:
                found.append(("Rules", str(outcome.cell), status, outcome.status))
    summary = {row[0]: row[1] for row in rows["Summary"]}
    try:
        run = run_project(project)
        expected = {"Verdict": run.verdict} | {str(cell): amount.magnitude for cell, amount in run.results.items()}
    except AlineaError:
        expected = {"Verdict": "refused"}
    return found + [(key, summary[key], value) for key, value in expected.items() if not agrees(summary[key], value)]


def with_values(project, values):
    """The project with other values for cells that it gives, by label, in every period."""

    def changed(scenario):
        givens = {cell: given for cell, given in scenario.givens.items() if str(cell) in values}
        return scenario.changed({cell: replace(given, value=values[str(cell)]) for cell, given in givens.items()})

    return replace(project, scenarios=tuple(map(changed, project.scenarios)))


class Bench:
    """Gathers workbooks with something typed into them, so that one call of LibreOffice recalculates them all."""

    def __init__(self, folder):
        self.folder, self.written, self.cases = folder, {}, {}

    def workbook(self, project):
        if project not in self.written:
            self.written[project] = self.folder / f"written-{len(self.written)}.xlsx"
            write_workbook(run_project(project), self.written[project])
        return self.written[project]

    def add(self, name, project, entries, expected=None):
        """`expected` is the project that the workbook should then agree with."""
        typed = typed_into(self.workbook(project), self.folder / f"typed-{len(self.cases)}.xlsx", entries)
        self.cases[name] = typed, expected

    def add_values(self, name, project, values):
        self.add(name, project, values, with_values(project, values))

    def add_project(self, name, project, other):
        self.add(name, project, entries_for(self.workbook(project), other.scenarios[0]), other)

    def recalculated(self):
        paths = convert([path for path, _ in self.cases.values()], self.folder / "recalculated")
        return {name: (path, case[1]) for (name, case), path in zip(self.cases.items(), paths, strict=True)}

    def project(self, declarations, inputs, overrides=()):
        (self.folder / "test.alinea").write_text('methodology "Test" version "1"\n' + dedent(declarations), "utf-8")
        (self.folder / "test.toml").write_text('methodology = "test.alinea"\n' + dedent(inputs), "utf-8")
        return open_project(self.folder / "test.toml", overrides)
