"""The values that a methodology takes from a document: constants, defaults, lookups, and numbers in its rules."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Literal

from ....compiler.graph import Constant, Graph, Key
from ....compiler.passes.literals import literal
from ....diagnostics import Span
from ....grammar import expressions as x
from ....grammar.citations import Citation
from ....grammar.printer import show
from ....grammar.syntax import Clause, Declaration
from ....immutable import immutable
from ....methodologies import LIBRARY
from ....units import PERCENT, Amount, UnitError, parse_amount

_FORMULAS = ("=", "when", "otherwise", "only when", "at most", "at least", "let", "sampled", "monitored every", "with")


@immutable
class Value:
    name: str
    role: Literal["constant", "default", "lookup", "number"]
    written: str
    amount: Amount | datetime
    citation: Citation
    span: Span
    derived: str = ""
    """The author's account of why the passage does not print it."""
    terms: tuple[Amount, ...] = ()
    """The numbers of a constant that is written as arithmetic, such as 44/12."""
    key: Key = ()

    @property
    def decimals(self) -> int:
        return len(match[1]) if (match := re.match(r"-?[0-9_]*\.([0-9]+)", self.written)) else 0

    @property
    def label(self) -> str:
        name = f"{self.name}[{', '.join(self.key)}]" if self.key else self.name
        return f"the default of {name}" if self.role == "default" else name


def values_citing(graph: Graph, document: str) -> list[Value]:
    """Each once, though its tool be called twice. A value cited only as a convention is the encoder's own."""
    found = (value for declaration in graph.declarations for value in _values_in(declaration, graph))
    unique = {(value.span, value.written, value.name.rpartition(".")[2]): value for value in found}
    return [
        value
        for value in unique.values()
        if value.citation.document == document and any(place.kind != "convention" for place in value.citation.places)
    ]


def _values_in(declaration: Declaration, graph: Graph) -> Iterator[Value]:
    path = declaration.span.source.path
    if declaration.keyword in ("example", "methodology") or (path and path.parent.name == LIBRARY):
        return
    name = declaration.name.text
    for clause in declaration.clauses:
        if clause.keyword in ("column", "optional column"):
            name = clause.names[0].text
        citation = clause.citation or declaration.citation
        if declaration.keyword == "lookup" and clause.keyword == "column":
            yield from _of_column(graph.nodes[name], _derived(declaration, clause), graph)
        elif citation and declaration.keyword in ("constant", "unit") and clause.keyword == "=":
            yield from _of_constant(name, clause, citation, _derived(declaration, clause), graph)
        elif citation and clause.keyword in ("default", *_FORMULAS):
            role = "default" if clause.keyword == "default" else "number"
            for leaf in (leaf for value in clause.values for leaf in _leaves(value)):
                amount = _amount(leaf, graph)
                # In a formula, 0 and 1 are arithmetic, or only carry a unit.
                is_whole_default = role == "default" and leaf is clause.values[0]
                if is_whole_default or not isinstance(amount, Amount) or abs(amount.magnitude) not in (0, 1):
                    yield Value(name, role, show(leaf), amount, citation, leaf.span, _derived(declaration, clause))


def _of_constant(name: str, clause: Clause, citation: Citation, derived: str, graph: Graph) -> Iterator[Value]:
    expr, node = clause.values[0], graph.nodes.get(name)
    amounts = [_amount(leaf, graph) for leaf in _leaves(expr)]
    folded = node.values.get(()) if isinstance(node, Constant) else None
    terms = tuple(each for each in amounts if isinstance(each, Amount) and each.magnitude != 1)
    if not isinstance(expr, x.Number | x.Negate) and isinstance(folded, x.Literal):
        yield Value(
            name, "constant", show(expr), Amount(folded.magnitude, folded.unit), citation, expr.span, derived, terms
        )
    elif amounts:
        yield Value(name, "constant", show(expr), amounts[0], citation, expr.span, derived)


def _of_column(node: object, derived: str, graph: Graph) -> Iterator[Value]:
    """A `derived` that names some of the rows speaks of those alone."""
    assert isinstance(node, Constant)
    named = {
        key
        for key in node.values
        if any(re.search(rf"(?i)(?<!\w){re.escape(each)}(?!\w)", derived) for each in key if not each.isdigit())
    }
    for key, expr in node.values.items():
        own = derived if key in named or not named else ""
        if isinstance(expr, x.Date):
            yield Value(node.name, "lookup", show(expr), expr.value, node.citation, expr.span, own, key=key)
        elif isinstance(expr, x.Literal):
            amount = Amount(expr.magnitude, expr.unit)
            with suppress(UnitError):
                as_written = parse_amount(expr.text, graph.dimensions)
                amount = as_written if as_written.unit.powers else amount
            yield Value(node.name, "lookup", expr.text, amount, node.citation, expr.span, own, key=key)


def _derived(declaration: Declaration, owner: Clause) -> str:
    """Under a column it speaks of that column. It does not outlive the value, if a revision amends that."""
    column, mine, found = None, None, []
    for clause in declaration.clauses:
        column = clause if clause.keyword in ("column", "optional column") else column
        mine = column if clause is owner else mine
        if clause.keyword == "derived":
            found.append((column, clause))
    home = declaration.name.span.source.path
    is_amended = owner.span.source.path != home
    texts = (
        each.text
        for under, each in found
        if under in (None, mine) and not (is_amended and each.span.source.path == home)
    )
    return " ".join(texts)


def _leaves(expr: x.Syntax) -> Iterator[x.Syntax]:
    """Its numbers, with their signs, and its dates. An exponent is part of the formula, and no value."""
    if isinstance(expr, x.Number | x.Date) or (isinstance(expr, x.Negate) and isinstance(expr.operand, x.Number)):
        yield expr
    else:
        for child in x.children(expr)[: 1 if isinstance(expr, x.Power) else None]:
            yield from _leaves(child)


def _amount(leaf: x.Expr, graph: Graph) -> Amount | datetime:
    if isinstance(leaf, x.Date):
        return leaf.value
    number = leaf.operand if isinstance(leaf, x.Negate) else leaf
    assert isinstance(number, x.Number)
    value, sign = literal(number, graph.dimensions), -1 if number is not leaf else 1
    if number.unit.strip() == "%":
        return Amount(sign * 100 * value.magnitude, PERCENT)
    return Amount(sign * value.magnitude, value.unit)
