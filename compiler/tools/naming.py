"""Puts a call's name before each of a tool's own names, so that `PE` becomes `baseline.PE`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...grammar import expressions as x
from ...grammar.syntax import Clause, Declaration, Word
from ...units.parsing import is_reserved
from ..types import NAMED_TYPES

UNNAMED = ("provision", "dimension", "substance", "unit")
"""Declarations that a tool and its host have in common."""

_LISTS = ("index", "table", "choice", "reading")
_OF_THE_PERIOD = ("period.days", "period.start", "period.end", "period.is_last")


class Prefixer:
    """A name that the tool does not declare is prefixed too, so that it can never come to mean one of the host's."""

    def __init__(self, prefix: str, declarations: Sequence[Declaration], kept: Mapping[str, str]) -> None:
        """`kept` gives the new name of what takes no prefix: a shared function, or an index that is the host's."""
        self.prefix, self.kept = prefix, kept
        named = [each for each in declarations if each.keyword not in (*UNNAMED, "lookup")]
        self.functions = {each.name.text for each in named if each.keyword == "function"}
        self.lists = {each.name.text for each in named if each.keyword in _LISTS or each.first("option")}
        self.members = {clause.names[0].text for each in named for clause in each.all("option", "member")}
        self.has_unlisted_members = any(each.qualifier == "from" for each in named)
        types = {each.name.text: each.type for each in named}
        for each in declarations:
            stem = f"{each.name.text}." if each.keyword == "table" else ""
            types |= {stem + column.names[0].text: column.type for column in each.all("column", "optional column")}
        self.values = set(types)
        self.holders = self.lists | {name for name, kind in types.items() if kind and self.is_of_members(kind.text)}

    def is_of_members(self, kind: str) -> bool:
        return kind == "text" or (kind in self.lists and kind not in NAMED_TYPES)

    def name(self, name: str) -> str:
        return self.kept.get(name) or f"{self.prefix}.{name}"

    def word(self, word: Word) -> Word:
        return replace(word, text=self.name(word.text))

    def type(self, word: Word | None, is_of_table: bool = False) -> Word | None:
        if word and word.text.startswith("like "):
            return replace(word, text=f"like {self.name(word.text[5:])}")
        names_list = word and word.text in self.lists and word.text not in NAMED_TYPES
        return self.word(word) if word and names_list and (is_of_table or not is_reserved(word.text)) else word

    def declaration(self, declaration: Declaration) -> Declaration:
        kind = declaration.keyword
        if kind in UNNAMED:
            return declaration
        is_function = kind == "function"
        steps = (clause.names[0] for clause in declaration.all("let"))
        local = frozenset(word.text for word in (*declaration.indexes, *steps) if is_function)
        subject, clauses = declaration.name.text, []
        for clause in declaration.clauses:
            if kind == "table" and clause.type:
                subject = f"{declaration.name.text}.{clause.names[0].text}"
            clauses.append(self.clause(clause, kind, local, subject in self.holders))
        argument = declaration.argument
        return replace(
            declaration,
            name=self.word(declaration.name),
            indexes=declaration.indexes if is_function else tuple(map(self.word, declaration.indexes)),
            type=self.type(declaration.type),
            argument=self.word(argument) if argument and kind == "index" else argument,
            clauses=tuple(clauses),
        )

    def clause(self, clause: Clause, kind: str, local: frozenset[str], holds_member: bool) -> Clause:
        if clause.keyword == "bears on" or (kind == "lookup" and clause.keyword == "column"):
            clause = replace(clause, names=tuple(map(self.word, clause.names)))
        if kind in ("index", "lookup"):  # their words are members, not values
            return replace(clause, type=self.type(clause.type))
        values = [self.expr(each, local) for each in clause.values]
        if holds_member and clause.keyword in ("=", "when", "otherwise", "default"):
            values[-1] = self.member(clause.values[-1], local)
        return replace(clause, type=self.type(clause.type, kind == "table"), values=tuple(values))

    def member(self, expr: x.Syntax, local: frozenset[str]) -> x.Syntax:
        """Where an option is expected, a bare word is one, unless it names a value that holds one."""
        if isinstance(expr, x.Ref) and not expr.subscripts and "." not in expr.name:
            is_bare = expr.name not in self.values or expr.name in self.members
            if is_bare and expr.name not in self.holders and expr.name not in local:
                return x.Member(expr.name, span=expr.span)
        return self.expr(expr, local)

    def expr(self, expr: x.Syntax, local: frozenset[str]) -> x.Syntax:
        if isinstance(expr, x.Ref):
            if expr.name in self.members and expr.name not in self.values and expr.name not in local:
                return x.Member(expr.name, span=expr.span)
            is_kept = expr.name.partition(".")[0] in local or expr.name in _OF_THE_PERIOD
            subscripts = tuple(self.member(each, local) for each in expr.subscripts)
            return replace(expr, name=expr.name if is_kept else self.name(expr.name), subscripts=subscripts)
        if isinstance(expr, x.Is):
            options = tuple(self.member(each, local) for each in expr.options)
            return replace(expr, subject=self.expr(expr.subject, local), options=options)
        if isinstance(expr, x.Call) and expr.function in self.functions:
            arguments = tuple(self.argument(each, local) for each in expr.arguments)
            return replace(expr, function=self.name(expr.function), arguments=arguments)
        if isinstance(expr, x.In):
            expr = replace(expr, index=self.name(expr.index))
        if isinstance(expr, x.Reduce):
            aliases = set(expr.variables) - set(expr.indexes)
            variables = tuple(each if each in aliases else self.name(each) for each in expr.variables)
            expr, local = (
                replace(expr, indexes=tuple(map(self.name, expr.indexes)), variables=variables),
                local | aliases,
            )
        return x.map_children(expr, lambda child: self.expr(child, local))

    def argument(self, expr: x.Syntax, local: frozenset[str]) -> x.Syntax:
        """The rows of a lookup's file are not known yet, and an undeclared word may be one of them."""
        may_be_row = self.has_unlisted_members and isinstance(expr, x.Ref) and expr.name not in self.values
        return self.member(expr, local) if may_be_row else self.expr(expr, local)
