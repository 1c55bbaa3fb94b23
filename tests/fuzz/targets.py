"""What the fuzzer calls with each text, the seeds that it starts from, and how it rewords them."""

import re
import shutil
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from alinea.analysis.record.signing import SigningKey, signed_by
from alinea.analysis.sources.checking.printed import Wording
from alinea.analysis.sources.outline.building import open_document
from alinea.compiler.pipeline import analyse
from alinea.diagnostics import AlineaError, Source
from alinea.files.tables.addresses import read_area
from alinea.files.tables.formats.number_formats import read_format
from alinea.files.tables.layout.columns import Column
from alinea.files.tables.layout.headings import bracketed_scale, heading_of, loose_scale
from alinea.files.tables.parsing import dates
from alinea.files.tables.records import lay_out, open_sheets, read_records
from alinea.files.tables.settings import FileSettings
from alinea.files.text import decode
from alinea.grammar.format.layout import format_source
from alinea.grammar.parser import parse
from alinea.reports.starter.outline import outline_file
from alinea.runtime.examples import run_example
from alinea.runtime.project_file.document import Document, parse_toml, read_sections
from alinea.runtime.project_file.sheet.keys import cell_reference
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from alinea.units import UnitError, format_number, parse_amount, parse_number, parse_unit
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import ValidationError

SEEDS = Path(__file__).resolve().parent / "seeds"
DECLARED = frozenset({"meal"})

_WORD = re.compile(r"\s*(?:[\w.]+|\S)")
_DICTIONARY = [f" {word}" for word in (SEEDS / "words.txt").read_text(encoding="utf-8").split()]


def syntax(text):
    """The parser and the formatter alone, which must never give up on what parses, and settle at once."""
    try:
        formatted = format_source(Source("fuzzed", text))
    except AlineaError as error:
        assert str(error) and error.diagnostics[0].code != "cannot-format"
    else:
        assert formatted == text or format_source(Source("fuzzed", formatted)) == formatted


def analysed(text):
    path = SEEDS / "language" / "fuzzed.alinea"
    return analyse(path, unsaved={path: f'methodology "M" version "2"\n{text}'})


def language(text):
    """Through the whole compiler, and through the evaluator for the examples of what compiles."""
    graph, problems = analysed(text)
    for problem in problems:
        assert str(problem)
    if graph and not any(problem.severity == "error" for problem in problems):
        for example in graph.examples:
            run_example(example, graph)


def units(text):
    unit = parse_unit(text, DECLARED)
    assert unit.scale > 0
    if len(str(unit)) < 100 and all(abs(power) <= 12 for _, power in unit.powers):
        try:
            again = parse_unit(str(unit), DECLARED)
        except UnitError as error:
            raise AssertionError(f"{unit} is written in a way that cannot be read") from error
        assert dict(again.powers) == dict(unit.powers)


def quantities(text):
    magnitude = parse_amount(text, DECLARED).magnitude
    assert parse_number(format_number(magnitude, 200, grouped=False)) == magnitude


def days(text):
    """A cell of a table, with a `date_format` after any `|`, and a period's date in a project."""
    cell, _, date_format = text.partition("|")
    try:
        date_format = FileSettings(file="dates.csv", date_format=date_format or None).date_format
    except ValidationError:
        date_format = None
    found = dates.readings(cell, date_format)
    assert all(moment.year in dates.YEARS for moment in found.values())
    assert (dates.ambiguous(cell, found, False) if found else dates.unreadable(cell, date_format)).message
    written = [cell]
    with suppress(ValueError, ArithmeticError, RecursionError):  # as read_document does, for text that is not TOML
        written.append(parse_toml(f"start = {cell}")["start"])
    for start in written:
        with suppress(AlineaError):
            read_sections(Document({"methodology": "", "periods": {"first": {"start": start}}}, "project"))


def cells(text):
    """A workbook's number format, a column's heading, and an address."""
    if number_format := read_format(text):
        assert all(number_format.applied(number) == number for number in (0.0, -7.0, 1234.5))
    heading = heading_of(text)
    loose_scale(heading.name, [parse_unit("kg/day")], DECLARED)
    with suppress(UnitError):
        bracketed_scale(heading, DECLARED)
    cell_reference(text)
    with suppress(ValueError):
        read_area(text)


@contextmanager
def saved(name, text):
    with TemporaryDirectory() as folder:
        (Path(folder) / name).write_text(text, encoding="utf-8")
        yield Path(folder) / name


def documents(text):
    """A source document as text. Its outline must parse as it is printed."""
    assert all(each.text for each in Wording(text).numbers)
    with saved("method.txt", text) as path:
        assert parse(Source("outline", outline_file(open_document(path))))[1] == []


def tables(text):
    """A data file, as the one reader takes it for samples, members and lookups."""
    columns = [
        Column("id", "text", "id"),
        Column("when", "date", "when"),
        Column("mass", "number", "mass", unit=parse_unit("kg")),
    ]
    with saved("rows.csv", text) as path:
        settings = FileSettings(file=path.name)
        found = open_sheets(settings, path.parent, [column.heading for column in columns])
        read_records(lay_out(found, columns, settings))


def sheets(text):
    """The rows of a project sheet, and the run that they give."""
    head = "Name,Value,Unit,Index,Member,Period,Source\nproject.methodology,project.alinea\nproject.format,1\n"
    with saved("project.csv", head + text) as path:
        shutil.copy(SEEDS / "project.alinea", path.parent)
        path.with_name("their.csv").write_text("3,4\n", encoding="utf-8")
        run_project(open_project(path))


def signatures(text):
    assert signed_by(b"another message", text.encode()) is None


TARGETS = {
    "syntax": syntax,
    "language": language,
    "units": units,
    "quantities": quantities,
    "dates": days,
    "cells": cells,
    "documents": documents,
    "tables": tables,
    "sheets": sheets,
    "signatures": signatures,
}


def attempt(name, text):
    with suppress(UnitError if name in ("units", "quantities") else AlineaError):
        TARGETS[name](decode(text.encode(), name) if name in ("syntax", "language") else text)


def seeds(name):
    """Small, since an execution takes time in proportion: a few declarations, or for the syntax just one."""
    if name == "signatures":
        return [SigningKey(Ed25519PrivateKey.generate()).sign(b"a message").decode()]
    if name in ("language", "documents", "tables", "sheets"):
        return (SEEDS / f"{name}.txt").read_text(encoding="utf-8").split("\n\n")
    if name == "syntax":
        parts = (part for seed in seeds("language") for part in re.split(r"\n(?=\S)", seed))
        return [*dict.fromkeys(parts), '# A\nmethodology "M" version "1"  # B\n  # C\n  title "T"']
    return (SEEDS / f"{name}.txt").read_text(encoding="utf-8").splitlines()


def reworded(text, other, chance):
    """Swap a word or line for one from this text, the other or the dictionary. Changed bytes seldom parse."""
    split = chance.choice([_WORD.findall, _WORD.findall, lambda each: each.splitlines(keepends=True)])
    parts = split(text) or [""]
    at = chance.randrange(len(parts))
    donors = chance.choice([split(text), split(other), _DICTIONARY]) or [""]
    alike = [part for part in donors if _shape(part) == _shape(parts[at])]
    new = chance.choice(alike if alike and chance.random() < 0.8 else donors)
    parts[at] = chance.choice([new, new, new, parts[at] + new, ""])
    return "".join(parts)


def _shape(part):
    first = part.strip()[:1]
    return part.startswith("\n"), first.isalpha(), first.isdigit()
