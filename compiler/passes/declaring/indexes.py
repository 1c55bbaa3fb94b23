"""Pass: the indexes and lists of options, which types are then written in."""

from collections.abc import Iterator
from dataclasses import replace

from ....diagnostics import Diagnostic, did_you_mean
from ....grammar import expressions as x
from ....grammar.citations import CONVENTION
from ....grammar.syntax import Declaration, Word
from ...assembly.draft import Draft
from ...graph import Index, Option, Table


def declare_indexes(draft: Draft) -> Iterator[Diagnostic]:
    # A tool's choice that its caller binds is an equation, and keeps its options.
    for declaration in draft.declared("choice", "reading", "index", "equation"):
        citation = declaration.citation or CONVENTION
        options = [
            Option(each.names[0].text, each.description, each.citation or citation, span=each.names[0].span)
            for each in declaration.all("option", "member")
        ]
        if options or declaration.qualifier == "from":
            draft.lists[declaration.name.text] = {option.name: option for option in options}
    for declaration in draft.declared("index", "table"):
        draft.indexes[declaration.name.text] = _index(declaration, draft)
    for declaration in draft.declared("index"):
        yield from _check_index(declaration, draft)
    for declaration in draft.declared("table"):
        yield from _check_table(declaration)


def _texts(words: tuple[Word, ...]) -> tuple[str, ...]:
    return tuple(word.text for word in words)


def _index(declaration: Declaration, draft: Draft) -> Index:
    name, default = declaration.name.text, declaration.first("default")
    index = Index(
        name=name,
        family=declaration.argument.text if declaration.argument and declaration.qualifier == "in" else name,
        is_fixed=name in draft.lists,
        description=declaration.description,
        citation=declaration.citation or CONVENTION,
        span=declaration.name.span,
    )
    if declaration.keyword == "index":
        member = default.values[0].name if default and isinstance(default.values[0], x.Ref) else ""
        may_be_empty, is_numbered = (bool(declaration.first(word)) for word in ("may be empty", "numbered"))
        return replace(index, default=member, may_be_empty=may_be_empty, is_numbered=is_numbered)
    key, series = declaration.first("key"), declaration.first("series")
    columns = list(declaration.all("column", "optional column"))
    table = Table(
        columns=tuple(clause.names[0].text for clause in columns),
        types=tuple(clause.type.text if clause.type else "" for clause in columns),
        key=_texts(key.names) if key else (),
        series=_texts(series.names) if series else (),
        order=_texts(series.qualifiers) if series else (),
    )
    return replace(index, table=table)


def _check_index(declaration: Declaration, draft: Draft) -> Iterator[Diagnostic]:
    index, source = draft.indexes[declaration.name.text], declaration.argument
    lookups = {each.name.text: each for each in draft.declared("lookup")}
    if source and source.text not in draft.broken_names:
        if declaration.qualifier == "in" and source.text not in draft.lists:
            hint = did_you_mean(source.text, draft.lists) or "name an index that lists its members"
            yield Diagnostic("unknown-name", f"{source.text} is not a fixed list", source.span, hint)
        if declaration.qualifier == "from" and (
            source.text not in lookups or _texts(lookups[source.text].indexes) != (index.name,)
        ):
            hint = f'declare it: lookup {source.text}[{index.name}] from "file.csv"'
            yield Diagnostic("unknown-name", f"{source.text} is not a lookup by {index.name}", source.span, hint)
    for clause in declaration.clauses:
        is_for_fixed = clause.keyword == "member"
        if clause.keyword == "numbered":
            if declaration.qualifier == "in" or declaration.first("member", "default"):
                hint = "the project, or a lookup, names the members of a numbered index"
                yield Diagnostic("misplaced-clause", "`numbered` does not fit this index", clause.span, hint)
        elif (is_for_fixed and source) or (not is_for_fixed and index.is_fixed):
            hint = "an index lists its members, or takes them from a lookup, or lets the project name them"
            yield Diagnostic("misplaced-clause", f"`{clause.keyword}` does not fit this index", clause.span, hint)
        elif clause.keyword == "default" and index.default not in draft.lists.get(
            index.family, [index.default or None]
        ):
            yield Diagnostic("unknown-option", "this default is not a member", clause.span, "name one member")


def _check_table(declaration: Declaration) -> Iterator[Diagnostic]:
    columns = [clause.names[0].text for clause in declaration.all("column", "optional column")]
    for clause in declaration.all("key", "series"):
        for word in (*clause.names, *clause.qualifiers):
            if word.text not in columns:
                hint = did_you_mean(word.text, columns) or "declare it with `column`"
                yield Diagnostic("unknown-name", f"{declaration.name.text} has no column {word.text}", word.span, hint)
