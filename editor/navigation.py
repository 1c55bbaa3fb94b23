"""From a place in a file to its definition and its references, and a file's outline."""

from dataclasses import replace
from pathlib import Path

from lsprotocol import types as lsp

from ..compiler.graph import Graph
from ..compiler.passes.declaring.citations import provided
from ..diagnostics import Span
from ..grammar.citations import Place, Provision
from ..grammar.syntax import Declaration
from .occurrences import Occurrence, occurrence_at, occurrences
from .scope import Symbol, declarations_of
from .snapshot import Snapshot, is_bundled
from .texts import Text

_Kind = lsp.SymbolKind
_KINDS = {
    **dict.fromkeys(("methodology", "tool"), _Kind.Module),
    "example": _Kind.Event,
    "constant": _Kind.Constant,
    **dict.fromkeys(("index", "choice", "reading"), _Kind.Enum),
    **dict.fromkeys(("option", "member"), _Kind.EnumMember),
    **dict.fromkeys(("equation", "result", "cap", "function"), _Kind.Function),
    **dict.fromkeys(("require", "flag", "check", "attest"), _Kind.Boolean),
    **dict.fromkeys(("table", "lookup"), _Kind.Struct),
    **dict.fromkeys(("column", "optional column"), _Kind.Field),
}


def named_at(snapshot: Snapshot, path: Path, offset: int) -> Occurrence | None:
    return occurrence_at(snapshot.parsed(path)[0], snapshot.scope(snapshot.root(path)), offset)


def provision_for(place: Place, graph: Graph | None, document: str = "") -> Provision | None:
    provisions = [
        each
        for each in (graph.provisions if graph else ())
        if document in (each.citation.document, each.citation.document.rpartition("@")[0] or each.citation.document)
    ]
    listed = {each: provision for provision in provisions for each in provision.citation.places}
    return listed.get(provided(place, set(listed)) or place)


def definition(snapshot: Snapshot, path: Path, offset: int) -> Span | None:
    root = snapshot.root(path)
    for _, span, target in snapshot.links(path, root):
        if span.start <= offset <= span.end and snapshot.text(target).raw:
            return snapshot.start_of(target)
    if not (found := named_at(snapshot, path, offset)):
        return None
    symbol = Symbol("name", found.symbol.within) if found.symbol.kind == "statistic" else found.symbol
    if spans := [each.span for each in snapshot.scope(root).definitions.get(symbol, ())]:
        # From a replacement, it leads on to what was replaced.
        return spans[max(spans.index(found.span) - 1, 0)] if found.span in spans else spans[-1]
    graph = snapshot.analysis(root)[0]
    if graph and symbol.kind == "of tool":
        name = f"{symbol.within}.{symbol.name}"
        declared = graph.nodes.get(name) or graph.indexes.get(name)
        return declared and declared.span
    document, _, kind = symbol.within.rpartition(":")
    if symbol.kind == "place" and (provision := provision_for(Place(kind, symbol.name), graph, document)):
        return provision.citation.span
    in_lookup = graph.lists.get(symbol.within, {}).get(symbol.name) if graph and symbol.kind == "option" else None
    return in_lookup and in_lookup.span


def references(snapshot: Snapshot, path: Path, symbol: Symbol) -> tuple[list[Occurrence], list[Path]]:
    """Its occurrences, and the methodologies that they are in: each that reads a file in which the symbol stands."""
    roots = list(snapshot.roots(path) or [path])
    found: dict[tuple[Path, int], Occurrence] = {}
    for root in roots:
        for file in snapshot.family(root):
            here = [
                each for each in occurrences(snapshot.parsed(file)[0], snapshot.scope(root)) if each.symbol == symbol
            ]
            found.update(((file, each.span.start), each) for each in here)
            if here and (is_bundled(path) or not is_bundled(file)):
                roots += [each for each in snapshot.roots(file) if each not in roots]
    return [found[key] for key in sorted(found)], roots


def outline(snapshot: Snapshot, path: Path) -> list[lsp.DocumentSymbol]:
    listed = (each for each in declarations_of(snapshot.parsed(path)[0]) if each.name.text.strip())
    return [_entry(each, snapshot.text(path)) for each in listed if each.keyword != "use"]


def _entry(declaration: Declaration, text: Text) -> lsp.DocumentSymbol:
    name, keyword = declaration.name, declaration.keyword
    parts = [
        Declaration(clause.keyword, clause.names[0], type=clause.type, span=clause.span)
        for clause in declaration.all("option", "member", "let", "column", "optional column")
    ]
    return lsp.DocumentSymbol(
        name=name.text,
        detail=f"{keyword}: {declaration.type.text}" if declaration.type else keyword,
        kind=_KINDS.get(keyword, _Kind.Variable),
        range=text.range(replace(declaration.span, end=max(declaration.span.end, name.span.end))),
        selection_range=text.range(name.span),
        children=[_entry(part, text) for part in parts],
    )
