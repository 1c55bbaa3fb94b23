"""Each place where a file names something, and what it means there. This follows the compiler's rules for names."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat

from ..compiler.graph import STATISTICS
from ..diagnostics import Span
from ..grammar import expressions as x
from ..grammar.citations import Citation
from ..grammar.syntax import Clause, Declaration, File, Word
from ..immutable import immutable
from .scope import NAME, Scope, Symbol, definitions_in, symbol_of

_WORDS = re.compile(rf'#[^\n]*|"(?:[^"\\\n]|\\.)*"|({NAME.pattern})')


@immutable
class Occurrence:
    span: Span
    symbol: Symbol
    declares: bool = False


def occurrences(file: File, scope: Scope) -> list[Occurrence]:
    found = (each for declaration in file.declarations for each in _Finder(declaration, scope).all())
    return sorted(found, key=lambda each: each.span.start)


def occurrence_at(file: File, scope: Scope, offset: int) -> Occurrence | None:
    """In a declaration that does not parse, the word at the cursor is taken for whatever has that name."""
    for declaration in file.declarations:
        if declaration.span.start <= offset <= declaration.span.end:
            found = _Finder(declaration, scope).all()
            return next((each for each in found if each.span.start <= offset <= each.span.end), None)
    source = file.source
    start = source.text.rfind("\n", 0, offset) + 1
    for word in _words(Span(source, start, len(source.text))):
        if word.start > offset:
            break
        if offset <= word.end:
            stem = re.search(r"(\w+)\.$", source.text[start : word.start])
            guesses = [Symbol("column", word.text, stem[1])] if stem else [Symbol("name", word.text)]
            guesses += [Symbol("option", word.text, each) for each in scope.lists_with.get(word.text, ())]
            return next((Occurrence(word, each) for each in guesses if each in scope.definitions), None)
    return None


def _words(span: Span) -> Iterator[Span]:
    """An expression's span may take in brackets and comments, so its names have to be looked for."""
    found = _WORDS.finditer(span.source.text, span.start, span.end)
    return (Span(span.source, *word.span()) for word in found if word[1])


def _inside_quotes(span: Span) -> Span:
    return Span(span.source, span.start + span.text.index('"') + 1, span.end - 1)


class _Finder:
    def __init__(self, declaration: Declaration, scope: Scope) -> None:
        self.declaration, self.scope = declaration, scope
        self.name, self.kind = declaration.name.text, scope.kind_of(declaration)
        self.aliases: dict[str, str] = {}
        """Inside `over x in y`: the index of each x."""

    def all(self) -> Iterator[Occurrence]:
        declaration = self.declaration
        for each in definitions_in(declaration, self.kind):
            span = _inside_quotes(each.span) if each.symbol.kind == "example" else each.span
            yield Occurrence(span, each.symbol, declares=True)
        if declaration.keyword in ("amend", "remove") and (symbol := symbol_of(declaration)):
            yield Occurrence(declaration.name.span, symbol)
        if self.kind != "function":
            yield from self.names(declaration.indexes)
        if declaration.keyword == "index" and declaration.argument:
            yield from self.names((declaration.argument,))
        for owner in (declaration, *declaration.clauses):
            yield from self.type(owner.type, owner.keyword.endswith("column") and self.kind == "table")
            yield from self.places(owner.citation)
        subject = self.name
        for clause in declaration.clauses:
            subject = f"{self.name}.{clause.names[0].text}" if clause.keyword.endswith("column") else subject
            yield from self.clause(clause, subject)

    def names(self, words: Sequence[Word]) -> Iterator[Occurrence]:
        return (each for word in words for each in self.value(word.text, word.span))

    def places(self, citation: Citation | None) -> Iterator[Occurrence]:
        if citation:
            span = citation.span
            parts = re.compile(r"[^@,\s][^,]*").finditer(span.text, span.text.find(":") + 1 if citation.document else 0)
            for place, part in zip(citation.places, parts, strict=False):
                at = Span(span.source, span.start + part.start(), span.start + part.end())
                yield Occurrence(at, Symbol("place", place.label, f"{citation.document}:{place.kind}"))

    def type(self, word: Word | None, is_column: bool) -> Iterator[Occurrence]:
        if word and (word.text.startswith("like ") or self.scope.type_names(word.text, is_column)):
            yield from (Occurrence(name, Symbol("name", name.text)) for name in list(_words(word.span))[-1:])
        elif word:
            yield from self.units(word.span)

    def units(self, span: Span) -> Iterator[Occurrence]:
        for word in _words(span) if self.scope.dimensions else ():
            for name in self.scope.dimensions:
                if word.text.lower() in (name.lower(), f"{name.lower()}s"):
                    yield Occurrence(word, Symbol("dimension", name))

    def clause(self, clause: Clause, subject: str) -> Iterator[Occurrence]:
        match clause.keyword:
            case "headline" | "bears on":
                yield from self.names(clause.names)
            case "key" | "series":
                words = (*clause.names, *clause.qualifiers)
                yield from (Occurrence(word.span, Symbol("column", word.text, self.name)) for word in words)
            case "with":
                yield Occurrence(clause.names[0].span, Symbol("of tool", clause.names[0].text, self.name))
                yield from self.expression(clause.values[0], "")
            case "given columns":
                (table,) = clause.qualifiers
                yield from self.names([table])
                yield from (Occurrence(word.span, Symbol("column", word.text, table.text)) for word in clause.names)
            case "row":
                for word, index in zip(clause.qualifiers, self.declaration.indexes, strict=False):
                    if NAME.fullmatch(word.span.text):
                        yield Occurrence(word.span, Symbol("option", word.text, self.scope.list_of(index.text)))
                for cell, column in zip(clause.values, self.declaration.all("column"), strict=False):
                    yield from self.member(cell, self.scope.list_of(column.names[0].text))
            case "like":
                yield Occurrence(_inside_quotes(clause.span), Symbol("example", clause.text))
            case "given" | "expect":
                yield from self.statement(clause)
            case "default" if self.kind == "index":
                yield from self.member(clause.values[0], self.scope.list_of(self.name))
            case "=" | "when" | "otherwise" | "default":
                yield from (each for condition in clause.values[:-1] for each in self.expression(condition))
                yield from self.expression(clause.values[-1], self.scope.list_of(subject) or None)
            case _:
                yield from (each for value in clause.values for each in self.expression(value))

    def statement(self, clause: Clause) -> Iterator[Occurrence]:
        """In an example, a bare word is always a member."""
        target, *values = clause.values
        assert isinstance(target, x.Ref)
        yield from self.value(target.name, target.span)
        for subscript, family in zip(target.subscripts, self.scope.subscript_lists(target.name), strict=False):
            yield from self.member(subscript, family)
        for value in (*values, *(x.Ref(word.text, span=word.span) for word in clause.names)):
            yield from self.member(value, self.scope.list_of(target.name))

    def member(self, expr: x.Syntax, family: str) -> Iterator[Occurrence]:
        if not isinstance(expr, x.Ref | x.Member):
            yield from self.expression(expr)
        elif family and NAME.fullmatch(expr.name):
            span = _inside_quotes(expr.span) if isinstance(expr, x.Member) else next(_words(expr.span))
            yield Occurrence(span, Symbol("option", expr.name, family))

    def expression(self, expr: x.Syntax, family: str | None = None) -> Iterator[Occurrence]:
        """`family` is set where an option is expected: to its list, or empty if that is unknown."""
        children = [(child, None) for child in x.children(expr)]
        match expr:
            case x.Number():
                yield from self.units(expr.span)
            case x.Member():
                yield from self.member(expr, family or "")
            case x.Ref(name) if self.is_option(expr, family is not None):
                lists = self.scope.lists_with.get(name, [])
                yield from self.member(expr, family or (lists[0] if len(lists) == 1 else ""))
            case x.Ref(name, subscripts):
                yield from self.value(name, expr.span)
                lists = [] if self.is_local(name) else self.scope.subscript_lists(name)
                children = zip(subscripts, chain(lists, repeat("")), strict=False)
            case x.Is(subject, options):
                children = [(subject, None), *((option, self.list_of(subject)) for option in options)]
            case x.Call(function) if self.scope.keyword(function) == "function":
                yield Occurrence(next(_words(expr.span)), Symbol("name", function))
            case x.In(_, index):
                yield from self.value(index, list(_words(expr.span))[-1 - index.count(".")].to(expr.span))
            case x.Reduce():
                yield from self.reduction(expr)
                return
        for child, expected in children:
            yield from self.expression(child, expected)

    def reduction(self, expr: x.Reduce[x.Syntax]) -> Iterator[Occurrence]:
        outer, source = self.aliases, expr.span.source
        words = islice(_words(Span(source, expr.body.span.end, expr.span.end)), 1, None)
        for variable, index in zip(expr.variables, expr.indexes, strict=True):
            if variable != index:
                self.aliases = {**self.aliases, variable: index}
                alias, _ = islice(words, 2)
                yield Occurrence(alias, Symbol("local", variable, self.name), declares=True)
            parts = list(islice(words, index.count(".") + 1))
            yield from self.value(index, parts[0].to(parts[-1]))
        for child in x.children(expr):
            yield from self.expression(child)
        self.aliases = outer

    def list_of(self, expr: x.Syntax) -> str:
        match expr:
            case x.Ref(name) if name in self.aliases:
                return self.scope.list_of(self.aliases[name])
            case x.Ref(name) if not self.is_local(name):
                return self.scope.list_of(name)
            case x.Call("previous", (column,)):
                return self.list_of(column)
            case x.Reduce("largest", _, (index,)):
                return self.scope.list_of(index)
        return ""

    def is_local(self, name: str) -> bool:
        stem = name.partition(".")[0]
        return stem in self.aliases or Symbol("local", stem, self.name) in self.scope.definitions

    def is_option(self, ref: x.Ref, is_expected: bool) -> bool:
        if ref.subscripts or "." in ref.name or self.is_local(ref.name):
            return False
        is_listed = ref.name in self.scope.lists_with
        if not self.scope.keyword(ref.name):
            return is_expected or is_listed
        return is_expected and is_listed and not self.scope.list_of(ref.name)

    def value(self, name: str, span: Span) -> Iterator[Occurrence]:
        stem, *parts = islice(_words(span), min(name.count("."), 1) + 1)
        is_local = self.is_local(name)
        yield Occurrence(stem, Symbol("local", stem.text, self.name) if is_local else Symbol("name", stem.text))
        if parts and not is_local and self.scope.keyword(stem.text) == "tool":
            rest = name.partition(".")[2]
            yield Occurrence(
                Span(span.source, parts[0].start, parts[0].start + len(rest)), Symbol("of tool", rest, stem.text)
            )
            return
        for part in parts:
            symbol = Symbol("statistic", part.text, stem.text)
            if index := self.aliases.get(stem.text):
                column = Symbol("column", part.text, index)
                symbol = column if column in self.scope.definitions else Symbol("name", part.text)
            elif not is_local and self.scope.keyword(stem.text) == "table":
                symbol = Symbol("column", part.text, stem.text)
            elif not is_local and part.text not in STATISTICS and stem.text != "period":
                symbol = self.step(part.text) or symbol
            yield Occurrence(part, symbol)

    def step(self, name: str) -> Symbol | None:
        """`B_savings.ratio` names a step of a function that B_savings calls, or the function itself."""
        found = [each for each in self.scope.definitions if each.kind == "local" and each.name == name]
        found += [Symbol("name", name)] * (self.scope.keyword(name) == "function")
        return found[0] if len(found) == 1 else None
