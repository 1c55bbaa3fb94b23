"""Pass: read each lookup's rows, from its CSV file or its own lines, into constants."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from ....diagnostics import AlineaError, Diagnostic, Span, did_you_mean, listed
from ....files.tables.layout.columns import Column, Value
from ....files.tables.lookups import LookupRow, read_lookup
from ....files.tables.parsing.totals import is_word_for_total
from ....grammar import expressions as x
from ....grammar.printer import with_unit
from ....grammar.syntax import Declaration, Word
from ....units import PERCENT
from ...assembly.draft import Draft
from ...graph import Constant, Key, Option
from ...spelling import find_option, spelling
from ...types import UNKNOWN, Type
from .declare import common_fields, read_type
from .written_rows import written_rows


def read_lookups(draft: Draft) -> Iterator[Diagnostic]:
    defining = {each.argument.text for each in draft.declared("index") if each.argument and each.qualifier == "from"}
    for lookup in sorted(draft.declared("lookup"), key=lambda each: each.name.text not in defining):
        problems: list[Diagnostic] = []
        try:
            _read(lookup, lookup.name.text in defining, draft, problems)
        except AlineaError as error:
            problems += error.diagnostics
            draft.broken_names |= {column.names[0].text for column in lookup.all("column")}
        yield from problems


def _read(lookup: Declaration, defines_members: bool, draft: Draft, problems: list[Diagnostic]) -> None:
    fields = common_fields(lookup, draft, problems)
    families = [draft.indexes[name].family for name in fields["indexes"]]
    if any(family not in draft.lists for family in families):
        hint = f"list the index's members, or declare it `from {lookup.name.text}`"
        raise AlineaError(
            Diagnostic("index-mismatch", "a lookup needs indexes with fixed members", lookup.name.span, hint)
        )
    declared = lookup.all("column")
    names = [column.names[0] for column in declared]
    kinds = [read_type(column.type, column.names[0].text, draft, problems) for column in declared if column.type]
    columns = [(_column(name, kind, draft), name.span) for name, kind in zip(names, kinds, strict=True)]
    keyed: dict[Key, LookupRow] = {}
    headings = [_heading(name) for name in fields["indexes"]]
    source = lookup.argument and draft.files.read(draft.files.locate(lookup.argument), lookup.argument.span)
    for row in read_lookup(source, headings, columns) if source else written_rows(lookup, kinds, draft):
        span, written, aliases = row.span, row.members, row.aliases
        if not all(written) or (defines_members and source and is_word_for_total(spelling(written[0]))):
            message = "this row is a total" if all(written) else "this row names no member"
            raise AlineaError(Diagnostic("bad-lookup", message, span, "remove it, or name its member"))
        if defines_members:
            draft.lists[families[0]].setdefault(written[0], Option(written[0], citation=fields["citation"], span=span))
        key = tuple(_option(member, family, span, draft) for member, family in zip(written, families, strict=False))
        if key in keyed:
            problems.append(Diagnostic("duplicate", f"{', '.join(key)} has two rows", span, "keep one"))
        keyed[key] = row
        if aliases:
            draft.lists[families[0]][key[0]] = replace(draft.lists[families[0]][key[0]], aliases=aliases)
    for at, (column, name, kind) in enumerate(zip(declared, names, kinds, strict=True)):
        if name.text in draft.nodes or name.text in draft.indexes:
            problems.append(Diagnostic("duplicate", f"{name.text} is declared twice", name.span, "choose another name"))
        else:
            values = {
                key: _expression(row.values[at], row.written[at], kind, row.span, draft)
                for key, row in keyed.items()
                if row.values[at] is not None and kind != UNKNOWN
            }
            own = {
                "name": name.text,
                "type": kind,
                "span": name.span,
                "citation": column.citation or fields["citation"],
            }
            own["description"] = column.description or lookup.description
            draft.nodes[name.text] = Constant(**fields | own, values=values, lookup=lookup.name.text)


def _option(written: str, family: str, span: Span, draft: Draft) -> str:
    options = draft.lists.get(family, {})
    if found := find_option(written, options):
        return found
    hint = did_you_mean(written, options) or f"it has {listed(options)}"
    raise AlineaError(Diagnostic("unknown-option", f'"{written}" is not in {family}', span, hint))


def _heading(name: str) -> str:
    """A tool's file knows nothing of the name that it is called by."""
    return name.rpartition(".")[2]


def _column(name: Word, kind: Type, draft: Draft) -> Column:
    if kind.alternatives:
        hint = "a lookup holds numbers in one unit, dates, options, text, and true or false"
        raise AlineaError(Diagnostic("bad-lookup", f"a lookup's column cannot be in {kind}", name.span, hint))
    heading = _heading(name.text)
    if kind.kind != "quantity":
        return Column(heading, kind.kind if kind.kind in ("date", "boolean") else "text", heading)
    bare, dimensions = PERCENT if kind.is_percentage else kind.unit, frozenset(draft.dimensions)
    return Column(heading, "number", heading, unit=kind.unit, assumed_unit=bare, dimensions=dimensions)


def _expression(value: Value, written: tuple[str, str], kind: Type, span: Span, draft: Draft) -> x.Value:
    if isinstance(value, bool):
        return x.Boolean(value, span=span)
    if isinstance(value, datetime):
        return x.Date(value, span=span)
    if isinstance(value, str):
        return x.Member(_option(value, kind.family, span, draft) if kind.kind == "member" else value, span=span)
    assert isinstance(value, Fraction)
    text = with_unit(*written)
    if kind.is_fraction and not 0 <= value <= 1:
        hint = f"for percent, write {written[0]}%"
        raise AlineaError(Diagnostic("out-of-range", f"{text} is not a fraction", span, hint))
    return x.Literal(value, kind.unit, text, span=span)
