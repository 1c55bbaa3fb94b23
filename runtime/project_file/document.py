"""The project file: its TOML, its sections, and where each key stands."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import field, replace
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, StrictStr, ValidationError, model_validator

from ...diagnostics import AlineaError, Diagnostic, Source, Span, did_you_mean, listed
from ...files.text import read_source
from ...immutable import immutable
from ...methodologies import catalogue
from .written_dates import read_day

KeyPath = tuple[str, ...]

BLANK = "___"
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv")

_KEY = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_KEY_LINE = re.compile(rf"^[ \t]*+(\[)?[ \t]*({_KEY}(?:[ \t]*\.[ \t]*{_KEY})*)[ \t]*(?:\]|=[^\n]*)", re.MULTILINE)
_DEEP_KEY = re.compile(rf"(?:^|[{{,])[ \t]*+\[{{0,2}}[ \t]*+(?:{_KEY}[ \t]*\.[ \t]*){{100}}", re.MULTILINE)
_TOML_HINTS = (
    (r"^\s*```", "remove the lines of backticks, which came along with the pasted text"),
    (r"[“”‘’]", 'use plain double quotes: "like this"'),
    (r"^\s*\[[^=]*\]\s*(#.*)?$", 'quote a name with spaces, accents or signs: [inputs.group."Thiès nord"]'),
    (r"=\s*-?\d+,\d+\s*$", "write decimals with a point, and thousands with no mark"),
    (r"=\s*\d{1,4}[/.]\d{1,2}[/.]\d{2,4}", "write dates as year-month-day, such as 2024-03-31"),
    (r"(?i)=\s*(true|false|yes|no)\s*$", "write true or false, in lower case"),
    (r'=.*"[^"]*\\', "write paths with / in place of \\"),
    (r"=\s*(#.*)?$", "fill in a value, or remove the line"),
    (r"""=\s*[^"'{\[\s]""", 'put words, and numbers with units or %, in double quotes: "4 t/year"'),
)


Day = Annotated[date, BeforeValidator(read_day)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _day_or_cell(written: Any) -> Any:
    return written if written is None or isinstance(written, Mapping) else read_day(written)


class PeriodSection(Section):
    start: Annotated[date | None, PlainValidator(_day_or_cell)] = None
    """Or the cell that holds it, until `bind` has read that."""
    end: Annotated[date | None, PlainValidator(_day_or_cell)] = None
    inputs: dict[str, Any] = {}


class Deviation(Section):
    value: Any
    unit: StrictStr = ""
    reason: StrictStr
    evidence: Any = None

    @model_validator(mode="before")
    @classmethod
    def _cell_as_value(cls, written: Any) -> Any:
        if not (isinstance(written, Mapping) and "cell" in written and "value" not in written):
            return written
        own = {key: value for key, value in written.items() if key in cls.model_fields}
        return own | {"value": {key: value for key, value in written.items() if key not in own}}


class Sections(Section):
    format: Literal[1] = 1
    methodology: StrictStr
    name: StrictStr = ""
    inputs: dict[str, Any] = {}
    periods: dict[str, PeriodSection] = {}
    tables: dict[str, dict[str, Any]] = {}
    deviations: dict[str, Deviation] = {}
    readings: dict[str, StrictStr] = {}
    claims: dict[str, Any] = {}
    distributions: dict[str, Any] = {}


@immutable(eq=False)
class Document:
    """A project as it was written, before any methodology is applied to it."""

    data: Mapping[str, Any]
    name: str
    folder: Path = Path()
    source: Source | None = None
    places: Mapping[KeyPath, str] = field(default_factory=dict)
    """Where a key came from, when that is not the TOML text: a cell of a sheet, say."""
    blanks: Mapping[str, tuple[str, ...]] | None = None
    """For a sheet: the empty cells in which each input could be given."""
    reword: Callable[[Diagnostic], Diagnostic] | None = None
    """For a sheet: puts a problem's hint in terms of rows and columns."""
    written_at: Mapping[KeyPath, KeyPath] = field(default_factory=dict)
    """For a tool's keys, which `data` holds by their full names: where each was written."""

    def as_written(self, path: KeyPath) -> KeyPath:
        known = next((path[:n] for n in range(len(path), 0, -1) if path[:n] in self.written_at), None)
        return (*self.written_at[known], *path[len(known) :]) if known else path

    @cached_property
    def _spans(self) -> dict[KeyPath, Span]:
        spans: dict[KeyPath, Span] = {}
        table: KeyPath = ()
        for line in _KEY_LINE.finditer(self.source.text) if self.source else ():
            assert self.source
            keys = tuple(key.strip("\"'") for key in re.findall(_KEY, line[2]))
            table = keys if line[1] else table
            spans[keys if line[1] else table + keys] = Span(self.source, line.start(1 if line[1] else 2), line.end())
        return spans

    def span(self, path: KeyPath) -> Span | None:
        path = self.as_written(path)
        return next((self._spans[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self._spans), None)

    def place(self, path: KeyPath) -> str:
        return self.places.get(path) or f"{self.name}: {'.'.join(self.as_written(path))}".removesuffix(": ")

    def problem(self, code: str, message: str, path: KeyPath, hint: str, **details: Any) -> Diagnostic:
        span = None if path in self.places else self.span(path)
        return Diagnostic(code, message, span, hint, self.place(path), **details)

    @contextmanager
    def hints_in_own_terms(self) -> Iterator[None]:
        try:
            yield
        except AlineaError as error:
            if not self.reword:
                raise
            raise AlineaError(*map(self.reword, error.diagnostics)) from None


def read_document(path: Path) -> Document:
    """From TOML, or from a sheet that `alinea init --xlsx` began."""
    if path.suffix.lower() in SHEET_SUFFIXES:
        return _sheet_document(path)
    if str(path) in catalogue() and not path.exists():
        hint = f"give a project file; start one with `alinea init {path} > project.toml`"
        raise AlineaError(Diagnostic("not-a-project", f"{path} is a methodology, not a project", hint=hint))
    if path.suffix.lower() == ".zip":
        hint = "if it is a record, replay it with `alinea verify`"
        raise AlineaError(Diagnostic("not-text", f"{path.name} is an archive, not a project file", hint=hint))
    source = read_source(path)
    try:
        document = Document(parse_toml(source.text), source.name, path.parent, source)
        unfilled = list(_unfilled(document, document.data, ()))
    except tomllib.TOMLDecodeError as error:
        raise AlineaError(_toml_problem(str(error), source)) from None
    except (RecursionError, ValueError, InvalidOperation):
        message = f"{source.name} has values nested too deep, or a number too long"
        raise AlineaError(Diagnostic("limit", message, hint="write them plainly", place=source.name)) from None
    if unfilled:
        raise AlineaError(*unfilled)
    return document


def _sheet_document(path: Path) -> Document:
    from .sheet.hints import in_sheet_terms
    from .sheet.reading import read_project_sheet

    sheet = read_project_sheet(path)
    source, reword = Source(path.name, "", path), partial(in_sheet_terms, sheet=sheet)
    return Document(sheet.data, path.name, path.parent, source, sheet.places, sheet.blanks, reword)


def _unfilled(document: Document, section: Mapping[str, Any], path: KeyPath) -> Iterator[Diagnostic]:
    """Each place where the blank that `alinea init` wrote still stands."""
    for key, value in section.items():
        at = (*path, key)
        if key == BLANK and path:
            hint = f"put a name in place of {BLANK}, and copy the section for each further one"
            yield document.problem("not-filled-in", f"a {path[-1]} is not named", at, hint)
        if isinstance(value, Mapping):
            yield from _unfilled(document, value, at)
        elif isinstance(value, str) and value.startswith(BLANK):
            name = ".".join(at[-2:]) if key in ("mean", "sd", "n", "yes", "file") else key
            hint = f"put its value in place of {BLANK}, or remove the line"
            yield document.problem("not-filled-in", f"{name} is not filled in", at, hint)


def parse_toml(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):  # tomllib takes minutes over one
        raise RecursionError
    data = tomllib.loads(text.replace("\u00a0", " "), parse_float=Decimal)
    if "0x" in text or "0o" in text or "0b" in text:
        repr(data)  # raises ValueError for a whole number too long to write out, as tomllib does for a decimal one
    return data


def _toml_problem(error: str, source: Source) -> Diagnostic:
    reason, _, where = error.rpartition(" (at ")
    numbers = re.findall(r"\d+", where)
    number = int(numbers[0]) if numbers else len(source.text.rstrip("\n").split("\n"))
    line, start = source.line(number)[:300], source.line_starts[number - 1]
    hint = next(
        (hint for pattern, hint in _TOML_HINTS if re.search(pattern, line)), 'write each line as name = "value"'
    )
    if "overwrite" in reason or "twice" in reason:
        reason, hint = "this is given twice", "keep one"
    elif re.match(r"\s*methodology\s+\"", line):
        hint = "this looks like a methodology; give a project file, which `alinea init` can start for you"
    message = f"{source.name} cannot be read as TOML: {reason[:1].lower()}{reason[1:]}"
    return Diagnostic("bad-toml", message, Span(source, start, start + len(line)), hint)


def methodology_named(document: Document) -> str:
    """Readings and deviations are left until the methodology is known, since they may stand in a tool's section."""
    data = {key: value for key, value in document.data.items() if key not in ("readings", "deviations")}
    return read_sections(replace(document, data=data)).methodology


def read_sections(document: Document) -> Sections:
    try:
        return Sections.model_validate(document.data)
    except ValidationError as error:
        with document.hints_in_own_terms():
            raise AlineaError(*shape_problems(error, Sections, document, ())) from None


def _in_a_sentence(message: str) -> str:
    """Only its first letter changes: the rest may hold something to type, such as %Y."""
    message = message.removeprefix("Value error, ")
    return message[:1].lower() + message[1:]


def shape_problems(
    error: ValidationError, model: type[BaseModel], document: Document, at: KeyPath
) -> Iterator[Diagnostic]:
    """pydantic's complaints, in words for someone who edits the file."""
    for each in error.errors():
        inner = tuple(map(str, each["loc"]))
        path, kind = (*at, *inner), each["type"]
        section = {"periods": PeriodSection, "deviations": Deviation}.get(inner[0] if inner[1:] else "", model)
        known = list(section.model_fields)
        key = path[-1] if path else "the project"
        if kind == "extra_forbidden":
            hint = did_you_mean(key, known) or f"the keys here are {listed(known)}"
            hint += (
                "; an input goes under the line [inputs]" if "inputs" in known and not did_you_mean(key, known) else ""
            )
            yield document.problem("unknown-key", f"{key} does not belong here", path, hint)
        elif kind == "missing":
            example = 'methodology = "…", from `alinea list`' if key == "methodology" else f"{key} = …"
            yield document.problem("missing-key", f"{'.'.join(path)} is missing", path, f"add {example}")
        elif path == ("format",):
            yield document.problem(
                "format-version", "this Alinea reads project files of format 1", path, "install a later Alinea"
            )
        else:
            table = "a table" if section is not model or kind == "dict_type" else f"a table with {listed(known)}"
            table = '{ value = …, reason = "…" }' if inner[:1] == ("deviations",) and inner[1:] else table
            wanted = {
                "string_type": "text in double quotes",
                "dict_type": table,
                "model_type": table,
                "list_type": "a list",
            }
            hint = f"write {wanted[kind]}" if kind in wanted else _in_a_sentence(each["msg"])
            yield document.problem("bad-value", f"{'.'.join(path)} has the wrong form", path, hint)
