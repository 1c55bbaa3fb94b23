"""Declarations as their authors wrote them, without layout, comments or descriptions."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...compiler.graph import Graph
from ...compiler.passes.declaring.samples import SAMPLING_FUNCTION
from ...grammar import expressions as x
from ...grammar.citations import Place
from ...grammar.printer import quote, show
from ...grammar.syntax import Clause, Declaration
from .changes import Form, Line
from .renaming import renamed

NAME = re.compile(r"[^\W\d][\w.]*")

_UNNAMED = ("methodology", "provision", "example", "dimension", "substance", "no value")
_TYPESET = ("=", "when", "otherwise", "default", "only when", "at most", "at least", "monitored every")


def forms_in(graph: Graph) -> dict[str, Form]:
    """By name, in the order of declaration. Each column of a table or a lookup has a form of its own."""
    return {
        form.name: form
        for declaration in graph.declarations
        if declaration.keyword not in _UNNAMED
        for form in _forms(declaration)
    }


def _forms(declaration: Declaration) -> Iterator[Form]:
    if declaration.keyword == "unit":  # its name may be a value's too
        yield replace(_form(declaration), name=f"unit {declaration.name.text}")
        return
    if declaration.keyword not in ("table", "lookup"):
        yield _form(declaration)
        return
    is_table = declaration.keyword == "table"
    if is_table:
        yield _form(replace(declaration, clauses=tuple(declaration.all("key", "series"))))
    columns: list[Declaration] = []
    for clause in declaration.clauses:
        if clause.type:
            name = replace(
                clause.names[0], text=(f"{declaration.name.text}." if is_table else "") + clause.names[0].text
            )
            keyword, citation = clause.keyword if is_table else "lookup", clause.citation or declaration.citation
            column = Declaration(keyword, name, declaration.indexes, clause.type, citation=citation)
            columns.append(replace(column, description=clause.description))
        elif columns and clause.keyword in ("range", "default"):
            columns[-1] = replace(columns[-1], clauses=(*columns[-1].clauses, clause))
    yield from map(_form, columns)


def _form(declaration: Declaration) -> Form:
    name, keyword = declaration.name.text, declaration.keyword
    inside = ", ".join(word.text for word in declaration.indexes)
    head = f"{keyword} {name}" + (f"({inside})" if keyword == "function" else (f"[{inside}]" if inside else ""))
    head += f": {declaration.type.text}" if declaration.type else ""
    if keyword == "tool" and declaration.argument:
        head = f"use {quote(declaration.argument.text)} as {head.removeprefix('tool ')}"
    elif declaration.argument:
        head += f" {declaration.qualifier} {declaration.argument.text}"
    lines = tuple(
        Line(_text(each), each.citation, each.keyword, each.values if each.keyword in _TYPESET else ())
        for each in declaration.clauses
    )
    citation = declaration.citation or next((line.citation for line in lines if line.citation), "")
    return Form(name, keyword.removeprefix("optional "), head, lines, str(citation), declaration.description)


def _text(clause: Clause) -> str:
    values, keyword = [show(value) for value in clause.values], clause.keyword
    names, qualifiers = (", ".join(word.text for word in words) for words in (clause.names, clause.qualifiers))
    match keyword:
        case "when":
            return f"when {values[0]}: {values[1]}"
        case "otherwise":
            return f"otherwise: {values[0]}"
        case "let":
            return f"let {names} = {values[0]}"
        case "series":
            return f"series {names} ordered by {qualifiers}"
        case "range":
            return "range " + " and ".join(f"{w.text} {v}" for w, v in zip(clause.qualifiers, values, strict=True))
        case "sampled" if values:
            unless = "".join(f" unless {condition}" for condition in values[2:])
            side, *sided = (word.text for word in clause.qualifiers)
            head = " ".join(["sampled", *sided, "confidence"])
            return f"{head} {values[0]}, precision {values[1]}, conservative {side}{unless}"
        case "does not check" if clause.type:
            return f"does not check: {clause.type.text} = {values[0]}"
    return " ".join(filter(None, [keyword, names, *values, clause.text and quote(clause.text)]))


def with_names(text: str, names: Mapping[str, str]) -> str:
    return NAME.sub(lambda match: renamed(match[0], names), text) if names else text


def texts_of(form: Form, names: Mapping[str, str]) -> list[str]:
    return [with_names(line.text, names) for line in form.lines]


def contrasted(old: Form, new: Form, names: Mapping[str, str]) -> tuple[Form, Form]:
    """With the lines marked that the other side lacks. If only their order differs, those that moved."""
    before, after = (
        [t.replace("otherwise:", "=", 1) for t in each] for each in (texts_of(old, names), texts_of(new, {}))
    )

    def marked(form: Form, own: list[str], other: list[str]) -> Form:
        differ = [text not in other for text in own]
        if sorted(own) == sorted(other):
            differ = [first != second for first, second in zip(own, other, strict=True)]
        lines = (replace(line, is_different=each) for line, each in zip(form.lines, differ, strict=True))
        return replace(form, lines=tuple(lines))

    return marked(old, before, after), marked(new, after, before)


def places_cited(graph: Graph) -> dict[str, frozenset[Place]]:
    """For each declaration, whatever document its numbers come from."""
    found: dict[str, frozenset[Place]] = {}
    for name, form in forms_in(graph).items():
        own = graph.nodes.get(name) or graph.indexes.get(name)
        citations = [own and own.citation, *(line.citation for line in form.lines)]
        found[name] = frozenset(place for citation in citations if citation for place in citation.places)
    return found


def functions_called(graph: Graph) -> dict[str, set[str]]:
    """For each declaration, the functions that it calls itself."""
    calls: dict[str, set[str]] = {}
    for declaration in graph.declarations:
        if declaration.keyword not in _UNNAMED:
            parts = (part for clause in declaration.clauses for value in clause.values for part in x.walk(value))
            calls[declaration.name.text] = {part.function for part in parts if isinstance(part, x.Call)}
            if any(clause.values for clause in declaration.all("sampled")):
                calls[declaration.name.text].add(SAMPLING_FUNCTION)
    return calls
