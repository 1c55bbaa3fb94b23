"""Pass: read each lookup's CSV file into constants."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

from ..grammar import expressions as x
from ..grammar.diagnostics import AlineaError, Diagnostic, Source, Span, did_you_mean, listed
from ..grammar.printer import with_unit
from ..grammar.syntax import Declaration
from ..units import ONE, UnitError, parse_number
from .declare import common_fields, read_type
from .draft import Draft
from .graph import Constant, Key, Option
from .spelling import find_option
from .types import Type

ALIASES = "aliases"

Row = tuple[Span, dict[str, str]]


def read_lookups(draft: Draft) -> Iterator[Diagnostic]:
    defining = {each.argument.text for each in draft.declared("index") if each.argument and each.qualifier == "from"}
    for lookup in sorted(draft.declared("lookup"), key=lambda each: each.name.text not in defining):
        problems: list[Diagnostic] = []
        try:
            _read(lookup, lookup.name.text in defining, draft, problems)
        except AlineaError as error:
            problems += error.diagnostics
            draft.broken_names |= {column.names[0].text for column in lookup.clauses}
        yield from problems


def _read(lookup: Declaration, defines_members: bool, draft: Draft, problems: list[Diagnostic]) -> None:
    assert lookup.argument
    fields = common_fields(lookup, draft, problems)
    families = [draft.indexes[name].family for name in fields["indexes"]]
    if any(family not in draft.lists for family in families):
        hint = f"list the index's members, or declare it `from {lookup.name.text}`"
        raise AlineaError(
            Diagnostic("index-mismatch", "a lookup needs indexes with fixed members", lookup.name.span, hint)
        )
    source = draft.files.read(draft.files.locate(lookup.argument), lookup.argument.span)
    header, rows = _rows(source)
    keyed: dict[Key, Row] = {}
    for span, cells in rows:
        written = [cells.get(name, "") for name in header[: len(families)]]
        aliases = tuple(filter(None, (alias.strip() for alias in cells.get(ALIASES, "").split(";"))))
        if defines_members and written[0]:
            draft.lists[families[0]].setdefault(written[0], Option(written[0], citation=fields["citation"], span=span))
        key = tuple(_option(member, family, span, draft) for member, family in zip(written, families, strict=False))
        if key in keyed:
            problems.append(Diagnostic("duplicate", f"{', '.join(key)} has two rows", span, "keep one"))
        keyed[key] = span, cells
        if aliases:
            draft.lists[families[0]][key[0]] = replace(draft.lists[families[0]][key[0]], aliases=aliases)
    for column in lookup.clauses:
        assert column.type
        name = column.names[0]
        if name.text in draft.nodes or name.text in draft.indexes:
            problems.append(Diagnostic("duplicate", f"{name.text} is declared twice", name.span, "choose another name"))
        elif name.text.casefold() not in header:
            hint = f"its columns are {listed(header)}"
            raise AlineaError(Diagnostic("bad-lookup", f"{source.name} has no column {name.text}", name.span, hint))
        else:
            kind = read_type(column.type, name.text, draft, problems)
            cells = ((key, span, row[name.text.casefold()]) for key, (span, row) in keyed.items())
            values = {
                key: _value(text, kind, span, draft) for key, span, text in cells if text and kind.kind != "unknown"
            }
            own = {
                "name": name.text,
                "type": kind,
                "span": name.span,
                "citation": column.citation or fields["citation"],
            }
            own["description"] = column.description or lookup.description
            draft.nodes[name.text] = Constant(**fields | own, values=values, lookup=lookup.name.text)


def _rows(source: Source) -> tuple[list[str], list[Row]]:
    first = source.text.lstrip().partition("\n")[0]
    hint = re.fullmatch(r'"?sep=(.)"?', first)
    reader = csv.reader(io.StringIO(source.text), delimiter=hint[1] if hint else max(",;\t", key=first.count))
    header: list[str] = []
    rows: list[Row] = []
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            start = source.line_starts[reader.line_num - 1]
            span = Span(source, start, start + len(source.line(reader.line_num)))
            if not any(cells) or (hint and span.text == first):
                continue
            if not header:
                header = [cell.casefold() for cell in cells]
                if len(set(filter(None, header))) < len([*filter(None, header)]):
                    raise AlineaError(Diagnostic("bad-lookup", "two columns have one name", span, "rename one"))
            elif len(cells) != len(header):
                message = f"this row has {len(cells)} cells, and the header {len(header)}"
                raise AlineaError(
                    Diagnostic("bad-lookup", message, span, "put a cell that holds a comma in double quotes")
                )
            else:
                rows.append((span, dict(zip(header, cells, strict=True))))
    except csv.Error as error:
        problem = Diagnostic("bad-lookup", f"{source.name} is not a CSV file: {error}", hint="save it as CSV")
        raise AlineaError(problem) from None
    return header, rows


def _option(written: str, family: str, span: Span, draft: Draft) -> str:
    options = draft.lists.get(family, {})
    if found := find_option(written, options):
        return found
    hint = did_you_mean(written, options) or f"it has {listed(options)}"
    raise AlineaError(Diagnostic("unknown-option", f'"{written}" is not in {family}', span, hint))


def _value(text: str, kind: Type, span: Span, draft: Draft) -> x.Expr:
    if kind.kind == "member":
        return x.Member(_option(text, kind.family, span, draft), span=span)
    if kind.kind == "text":
        return x.Member(text, span=span)
    if kind.kind == "boolean" and text.lower() in ("true", "false", "yes", "no"):
        return x.Boolean(text.lower() in ("true", "yes"), span=span)
    if kind.kind != "quantity" or kind.alternatives:
        hint = "a lookup holds numbers in one unit, options, text, and true or false"
        raise AlineaError(Diagnostic("bad-lookup", f'"{text}" cannot be read as {kind}', span, hint))
    in_percent = kind.unit == ONE and (text.endswith("%") or kind.is_percentage)
    try:
        number = parse_number(text.removesuffix("%")) / 100 if in_percent else parse_number(text)
    except UnitError as error:
        raise AlineaError(Diagnostic(error.code, error.message, span, error.hint)) from None
    if kind.is_fraction and not 0 <= number <= 1:
        raise AlineaError(Diagnostic("out-of-range", f"{text} is not a fraction", span, f"for percent, write {text}%"))
    return x.Literal(
        number, kind.unit, with_unit(text.removesuffix("%"), "%" if in_percent else str(kind.unit)), span=span
    )
