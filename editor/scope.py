"""What a methodology's files declare, from their syntax alone, so that it is known while they do not compile."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ..compiler.types import NAMED_TYPES
from ..diagnostics import Span
from ..grammar.syntax import Clause, Declaration, File, Word
from ..grammar.syntax_errors import DECLARATION_KEYWORDS
from ..immutable import immutable
from ..units.parsing import is_reserved

NAME = re.compile(r"[^\W\d]\w*")

_NAMELESS = ("methodology", "use", "provision", "remove provision", "renumber")
_NAMING = "|".join(each for each in DECLARATION_KEYWORDS if each not in (*_NAMELESS, "example", "amend", "remove"))
_HEAD = re.compile(rf"^[ \t]*(?:replace +)?({_NAMING}) +({NAME.pattern})(?:\[[^\]\n]*\])?(?: *: *([^\n@\"=#]+))?", re.M)


class Symbol(NamedTuple):
    kind: Literal[
        "name", "option", "column", "local", "statistic", "of tool", "dimension", "substance", "example", "place"
    ]
    name: str
    within: str = ""
    """An option's list, a column's table, a local name's function, a statistic's input, or a tool."""


@immutable
class DeclaredName:
    symbol: Symbol
    span: Span
    declaration: Declaration
    clause: Clause | None = None


def declarations_of(file: File) -> list[Declaration]:
    """With a bare head standing in for each one that does not parse."""
    source, found = file.source, list(file.declarations)
    parsed = {each.name.span.start for each in found}
    for head in _HEAD.finditer(source.text) if file.broken_names else ():
        if head[2] in file.broken_names and head.start(2) not in parsed:
            kind = Word(head[3].strip(), Span(source, *head.span(3))) if head[3] else None
            name = Word(head[2], Span(source, *head.span(2)))
            found.append(Declaration(head[1], name, type=kind, span=Span(source, head.start(1), head.end())))
    return sorted(found, key=lambda each: each.span.start)


def symbol_of(declaration: Declaration) -> Symbol | None:
    keyword, name = declaration.keyword, declaration.name.text
    if keyword in _NAMELESS:
        return None
    if keyword in ("dimension", "unit", "substance"):
        return Symbol("substance" if keyword == "substance" else "dimension", name)
    return Symbol("example" if keyword == "example" else "name", name)


def definitions_in(declaration: Declaration, kind: str) -> Iterator[DeclaredName]:
    """`kind` is its keyword, or for an amendment, the keyword of what it amends."""
    name = declaration.name.text
    if (symbol := symbol_of(declaration)) and declaration.keyword not in ("amend", "remove"):
        yield DeclaredName(symbol, declaration.name.span, declaration)
    for word in declaration.indexes if kind == "function" else ():
        yield DeclaredName(Symbol("local", word.text, name), word.span, declaration)
    for clause in declaration.all("option", "member", "let", "column", "optional column"):
        word = clause.names[0]
        if clause.keyword.endswith("column"):
            symbol = Symbol("name", word.text) if kind == "lookup" else Symbol("column", word.text, name)
        else:
            symbol = Symbol("local" if clause.keyword == "let" else "option", word.text, name)
        yield DeclaredName(symbol, word.span, declaration, clause)


class Scope:
    """All versions at once: what a revision has replaced or removed is still here, under the same symbol."""

    def __init__(self, files: list[File]) -> None:
        self.files = files
        self.definitions: dict[Symbol, list[DeclaredName]] = {}
        for declaration in (each for file in files for each in declarations_of(file)):
            for definition in definitions_in(declaration, self.kind_of(declaration)):
                self.definitions.setdefault(definition.symbol, []).append(definition)
        self.dimensions = frozenset(each.name for each in self.definitions if each.kind == "dimension")
        self.lists_with: dict[str, list[str]] = {}
        for option in (each for each in self.definitions if each.kind == "option"):
            self.lists_with.setdefault(option.name, []).append(option.within)

    def latest(self, symbol: Symbol) -> DeclaredName | None:
        return self.definitions[symbol][-1] if symbol in self.definitions else None

    def keyword(self, name: str) -> str:
        found = self.latest(Symbol("name", name))
        return (found.clause or found.declaration).keyword if found else ""

    def kind_of(self, declaration: Declaration) -> str:
        return self.keyword(declaration.name.text) if declaration.keyword == "amend" else declaration.keyword

    def value(self, name: str) -> DeclaredName | None:
        """Of a name, a table's column, or the input behind a statistic."""
        stem, _, part = name.partition(".")
        return self.latest(Symbol("column", part, stem)) or self.latest(Symbol("name", stem))

    def type_names(self, text: str, is_column: bool = False) -> str:
        """The list or index that a type names, if it does."""
        keyword = self.keyword(text)
        if text in NAMED_TYPES or keyword not in ("index", "table", "choice", "reading"):
            return ""
        if not (is_reserved(text) or text in self.dimensions):
            return text
        return text if is_column and keyword in ("index", "table") else ""

    def list_of(self, name: str) -> str:
        """The list that a value's members or options come from, or nothing if it holds none."""
        if not (found := self.value(name)):
            return ""
        declaration, kind = found.declaration, (found.clause or found.declaration).type
        if kind:
            named = self.latest(Symbol("name", self.type_names(kind.text, found.symbol.kind == "column")))
            if not named:
                return ""
            declaration = named.declaration
        if declaration.keyword not in ("index", "table", "choice", "reading"):
            return ""
        return (
            declaration.argument if declaration.argument and declaration.qualifier == "in" else declaration.name
        ).text

    def subscript_lists(self, name: str) -> list[str]:
        if not (found := self.value(name)):
            return []
        indexes = (found.declaration.name,) if found.symbol.kind == "column" else found.declaration.indexes
        return [self.list_of(word.text) for word in indexes]
