"""Pass: read each lookup's CSV file into constants."""

from collections.abc import Iterator
from dataclasses import replace

from ...diagnostics import AlineaError, Diagnostic, Span, did_you_mean, listed
from ...grammar import expressions as x
from ...grammar.printer import with_unit
from ...grammar.syntax import Declaration
from ...units import ONE, UnitError
from ..assembly.draft import Draft
from ..graph import Constant, Key, Option
from ..spelling import find_option, spelling
from ..types import UNKNOWN, Type
from .declare import common_fields, read_type
from .lookup_file import ALIASES, LookupFile, read_lookup_file

_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum")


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
    file = read_lookup_file(source, fields["indexes"], [column.names[0] for column in lookup.clauses])
    keyed: dict[Key, tuple[Span, dict[str, str]]] = {}
    for row in file.rows:
        span, written, cells = row.span, row.members, row.cells
        aliases = tuple(filter(None, (alias.strip() for alias in cells.get(ALIASES, "").split(";"))))
        if not all(written) or (defines_members and spelling(written[0]) in _TOTALS):
            message = "this row is a total" if all(written) else "this row names no member"
            raise AlineaError(Diagnostic("bad-lookup", message, span, "remove it, or name its member"))
        if defines_members:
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
        else:
            kind = read_type(column.type, name.text, draft, problems)
            texts = ((key, span, cells[name.text.casefold()]) for key, (span, cells) in keyed.items())
            values = {
                key: _value(text, kind, span, draft, file) for key, span, text in texts if text and kind != UNKNOWN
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


def _value(text: str, kind: Type, span: Span, draft: Draft, file: LookupFile) -> x.Expr:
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
        number = file.number(text.removesuffix("%")) / 100 if in_percent else file.number(text)
    except UnitError as error:
        raise AlineaError(Diagnostic(error.code, error.message, span, error.hint)) from None
    if kind.is_fraction and not 0 <= number <= 1:
        raise AlineaError(Diagnostic("out-of-range", f"{text} is not a fraction", span, f"for percent, write {text}%"))
    return x.Literal(
        number, kind.unit, with_unit(text.removesuffix("%"), "%" if in_percent else str(kind.unit)), span=span
    )
