"""What is shown of a name: its declaration, its description and its citation, as Markdown."""

import re
from pathlib import Path

from ..compiler.graph import Graph
from ..grammar.citations import Citation, Place
from ..grammar.printer import show
from ..grammar.syntax import Clause, Declaration
from .navigation import provision_for
from .scope import DeclaredName, Symbol, definitions_in
from .snapshot import Snapshot

MAX_CLAUSES = 12


def hover(snapshot: Snapshot, path: Path, symbol: Symbol) -> str:
    root = snapshot.root(path)
    graph = snapshot.analysis(root)[0]
    if symbol.kind == "place":
        document, _, kind = symbol.within.rpartition(":")
        provision = provision_for(Place(kind, symbol.name), graph, document)
        return _cited(provision.citation, graph) if provision else ""
    if symbol.kind == "of tool" and (found := _in_force(Symbol("name", f"{symbol.within}.{symbol.name}"), graph)):
        return describe(found, graph)
    if symbol.kind in ("statistic", "of tool"):
        node = graph.nodes.get(f"{symbol.within}.{symbol.name}") if graph else None
        return _told([f"{node.name}: {node.type}"], node.description, [node.citation], graph) if node else ""
    found = _in_force(symbol, graph) or snapshot.scope(root).latest(symbol)
    return describe(found, graph) if found else ""


def _in_force(symbol: Symbol, graph: Graph | None) -> DeclaredName | None:
    """With amendments applied and citations renumbered."""
    declarations = graph.declarations if graph else ()
    return next((d for each in declarations for d in definitions_in(each, each.keyword) if d.symbol == symbol), None)


def describe(definition: DeclaredName, graph: Graph | None = None) -> str:
    declaration, clause = definition.declaration, definition.clause
    if clause:
        code = [_head(declaration), f"  {_clause(clause)}"]
        return _told(code, clause.description, [clause.citation or declaration.citation], graph)
    clauses = declaration.clauses[:MAX_CLAUSES]
    code = [_head(declaration), *(f"  {_clause(each)}" for each in clauses)]
    code += ["  …"] * (len(declaration.clauses) > MAX_CLAUSES)
    if declaration.keyword == "constant":
        code = [" ".join(line.strip() for line in code)]
    citations = [declaration.citation, *(each.citation for each in declaration.all("=", "when", "otherwise"))]
    return _told(code, declaration.description, citations, graph)


def _head(declaration: Declaration) -> str:
    indexes = ", ".join(word.text for word in declaration.indexes)
    brackets = f"({indexes})" if declaration.keyword == "function" else (f"[{indexes}]" if indexes else "")
    if declaration.keyword == "tool" and declaration.argument:
        return f"use {declaration.argument.span.text} as {declaration.name.text}{brackets}"
    kind = f": {declaration.type.text}" if declaration.type else ""
    source = f" {declaration.qualifier} {declaration.argument.text}" if declaration.argument else ""
    name = declaration.name.span.text
    return f"{declaration.keyword} {name}{brackets}{kind}{source * bool(declaration.qualifier)}"


def _clause(clause: Clause) -> str:
    if clause.keyword == "otherwise":  # an amendment may have made it of an `=`
        return f"otherwise: {show(clause.values[0])}"
    return clause.span.text


def _told(code: list[str], description: str, citations: list[Citation | None], graph: Graph | None) -> str:
    text = "\n".join(code)
    fence = "```" + max(re.findall("`+", text), key=len, default="")
    cited = (_cited(each, graph) for each in dict.fromkeys(citations) if each and each.places)
    return "\n\n".join(filter(None, [f"{fence}alinea\n{text}\n{fence}", _plain(description), *cited]))


def _cited(citation: Citation, graph: Graph | None) -> str:
    provisions = filter(None, (provision_for(place, graph, citation.document) for place in citation.places))
    said = " ".join(dict.fromkeys(provision.text for provision in provisions))
    return f"*{_plain(str(citation))}*{f': {_plain(said)}' if said else ''}"


def without_markdown(markdown: str) -> str:
    """What this module wrote, for an editor that shows it as it is."""
    block = re.match(r"(`{3,})alinea\n(.*?)\n\1", markdown, re.DOTALL)
    code, prose = (block[2], markdown[block.end() :]) if block else ("", markdown)
    return code + re.sub(r"\\(.)|\*", r"\1", prose)


def _plain(text: str) -> str:
    """Users' text, with nothing in it read as Markdown."""
    return re.sub(r"[\\`*\[\]<>&~#|!$]|(?<![^\W_])_|_(?![^\W_])|^[-+]", r"\\\g<0>", text)
