"""Passes: lookups whose rows have no names, and the library's functions that read between rows."""

from collections.abc import Iterator
from dataclasses import replace

from ....diagnostics import Diagnostic
from ....grammar import expressions as x
from ....grammar.parser import parse
from ....grammar.syntax import Declaration, Word
from ....methodologies import CURVES, LIBRARY
from ...assembly.draft import Draft
from ...assembly.rewriting import map_expressions, names_in
from ...graph import Constant

CURVE_FUNCTIONS = {"interpolate": "x, XS, YS", "band_from": "x, STARTS, YS", "band_up_to": "x, ENDS, YS"}


def expand_curves(draft: Draft) -> Iterator[Diagnostic]:
    draft.declarations = [new for each in draft.declarations for new in _with_index(each)]
    expander = _Expander(draft)
    draft.declarations = [expander.declaration(each) for each in draft.declarations]
    draft.declarations += expander.functions.values()
    yield from expander.problems


def _with_index(lookup: Declaration) -> list[Declaration]:
    """A lookup without an index gets one of its own name, whose members are the numbers of its rows."""
    if lookup.keyword != "lookup" or lookup.indexes:
        return [lookup]
    rows = [
        replace(row, qualifiers=(*row.qualifiers, Word(str(number), row.span)))
        for number, row in enumerate(lookup.all("row"), 1)
    ]
    index = replace(lookup, keyword="index", qualifier="from", argument=lookup.name, clauses=())
    return [index, replace(lookup, indexes=(lookup.name,), clauses=(*lookup.all("column"), *rows))]


class _Expander:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.problems: list[Diagnostic] = []
        self.functions: dict[str, Declaration] = {}
        self.columns = {
            column.names[0].text: lookup for lookup in draft.declared("lookup") for column in lookup.all("column")
        }
        self.offered = CURVE_FUNCTIONS.keys() - {each.name.text for each in draft.declared("function")}

    def declaration(self, declaration: Declaration) -> Declaration:
        if declaration.keyword == "example" or self.offered.isdisjoint(names_in(declaration)):
            return declaration
        return map_expressions(declaration, self.expr)

    def expr(self, expr: x.Syntax) -> x.Syntax:
        expr = x.map_children(expr, self.expr)
        if not (isinstance(expr, x.Call) and expr.function in self.offered):
            return expr
        along = expr.arguments[1] if len(expr.arguments) == 3 else None
        lookup = self.columns.get(along.name) if isinstance(along, x.Ref) and not along.subscripts else None
        if not (lookup and isinstance(along, x.Ref) and len(lookup.indexes) == 1):
            if not (isinstance(along, x.Ref) and along.name in self.draft.broken_names):
                written = f"{expr.function}({CURVE_FUNCTIONS[expr.function]})"
                hint = f"write {written}, where the last two are columns of a lookup with one index"
                self.problems.append(Diagnostic("wrong-arguments", f"{expr.function} needs a table", expr.span, hint))
            self.draft.broken_names.add(expr.function)
            return expr
        self.draft.curve_axes.setdefault(along.name, expr.span)
        index = lookup.indexes[0].text
        name = f"{expr.function}_{index.replace('.', '_')}"
        if name not in self.functions:
            self.functions[name] = self.over(index, expr.function, name)
        return replace(expr, function=name)

    def over(self, index: str, function: str, name: str) -> Declaration:
        def with_index(expr: x.Syntax) -> x.Syntax:
            expr = x.map_children(expr, with_index)
            return replace(expr, indexes=(index,), variables=(index,)) if isinstance(expr, x.Reduce) else expr

        source = self.draft.files.read(self.draft.files.bundled / LIBRARY / CURVES)
        found = next(each for each in parse(source)[0].declarations if each.name.text == function)
        return replace(map_expressions(found, with_index), name=replace(found.name, text=name))


def check_curves(draft: Draft) -> Iterator[Diagnostic]:
    """With a value twice or not at all in the column that is read along, no one row would be the nearest."""
    for name, span in draft.curve_axes.items():
        if isinstance(column := draft.nodes.get(name), Constant):
            rows = len(draft.lists[draft.indexes[column.indexes[0]].family])
            if len(set(column.values.values())) < rows:
                message = f"{name} does not have a different value in each row"
                yield Diagnostic("bad-lookup", message, span, "give every row one, and no two rows the same")
