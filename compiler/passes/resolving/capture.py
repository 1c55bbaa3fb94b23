"""Whose member a function's argument stands at, when the function reduces over an index that the argument has.

In `total(x) = sum(x over group)`, `x` is each group's in turn. In `laid_by(now) = sum(W over y where age <= now)`,
`now` belongs to the caller's own member.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

from ....grammar import expressions as x
from ....grammar.syntax import Declaration
from ....immutable import immutable
from ...graph import Node

Owner = Literal["reduction", "caller", "either"]


@immutable
class Capture:
    """Asked only for a caller that has a member of the index itself."""

    function: Declaration
    parameter: str
    index: str
    nodes: Mapping[str, Node]

    def owner(self) -> Owner:
        parts = (part for clause in self.function.clauses for value in clause.values for part in x.walk(value))
        reductions = [part for part in parts if isinstance(part, x.Reduce) and self.index in part.variables]
        owners: set[Owner] = {self._owner_in(each) for each in reductions if self._has_parameter(each)}
        return "either" if len(owners) > 1 else owners.pop() if owners else "reduction"

    def _owner_in(self, reduction: x.Reduce[x.Syntax]) -> Owner:
        for part in self._through_steps(reduction):
            if isinstance(part, x.Compare | x.Is):
                sides = [(self._has_parameter(side), self._varies(side)) for side in x.children(part)]
                if (True, False) in sides and (False, True) in sides:
                    return "caller"
        is_all_that_varies = self._has_parameter(reduction.body) and not self._varies(reduction.body)
        return "reduction" if is_all_that_varies or not self._varies(reduction) else "either"

    def _has_parameter(self, expr: x.Syntax) -> bool:
        return any(ref.name.partition(".")[0] == self.parameter for ref in self._names(expr))

    def _varies(self, expr: x.Syntax) -> bool:
        """By a value that the function names itself."""
        parameters = {word.text for word in self.function.indexes}
        own = (ref for ref in self._names(expr) if ref.name.partition(".")[0] not in parameters)
        return any(_has_index(ref, self.index, self.nodes) for ref in own)

    def _names(self, expr: x.Syntax) -> Iterator[x.Ref[x.Syntax]]:
        return (part for part in self._through_steps(expr) if isinstance(part, x.Ref))

    def _through_steps(self, expr: x.Syntax) -> Iterator[x.Syntax]:
        steps = {clause.names[0].text: clause.values[0] for clause in self.function.all("let")}
        pending = [expr]
        while pending:
            for part in x.walk(pending.pop()):
                if isinstance(part, x.Ref) and part.name in steps:
                    pending.append(steps.pop(part.name))
                else:
                    yield part


def varies_beside_calls(
    written: Iterable[x.Expr], index: str, nodes: Mapping[str, Node], functions: Mapping[str, Declaration]
) -> bool:
    """Whether these would still differ between members if every call of a function took the index over."""
    pending = list(written)
    while pending:
        part = pending.pop()
        if isinstance(part, x.Ref) and _has_index(part, index, nodes):
            return True
        is_call = isinstance(part, x.Call) and part.function in functions
        if not is_call and not (isinstance(part, x.Reduce) and index in part.variables):
            pending += x.children(part)
    return False


def _has_index(ref: x.Ref[x.Expr], index: str, nodes: Mapping[str, Node]) -> bool:
    return ref.name == index or (ref.name in nodes and not ref.subscripts and index in nodes[ref.name].indexes)


def with_variables(expr: x.Checked, renames: Mapping[str, str], nodes: Mapping[str, Node]) -> x.Checked:
    """The same, with some of its free variables under other names."""
    if isinstance(expr, x.Position):
        return type(expr)(expr.index, renames.get(expr.variable, expr.variable), span=expr.span)
    if isinstance(expr, x.Ref) and not expr.subscripts and (node := nodes.get(expr.name)):
        if renames.keys().isdisjoint(node.variables):
            return expr
        expr = x.Ref(expr.name, tuple(map(x.Current, node.indexes, node.variables)), span=expr.span)
    if isinstance(expr, x.Reduce):
        renames = {old: new for old, new in renames.items() if old not in expr.variables}
    return x.map_children(expr, lambda child: with_variables(child, renames, nodes))
