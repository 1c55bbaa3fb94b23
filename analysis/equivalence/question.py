"""Two definitions of one thing, to be compared: the input of both the proof and the search for a counterexample."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal

from ...compiler.graph import Branch, Constant, Equation, Graph, Input, Node, Reading, references
from ...grammar import expressions as x
from ...immutable import immutable
from .structure import SIDES, Pair, Side, definition, expressions_of, owner_of, parts_of

Aspect = Literal["value", "default", "sampling", "frequency", "only when"]


@immutable(eq=False)
class Question:
    pair: Pair
    name: str
    """Of a node."""
    aspect: Aspect

    def node(self, side: Side) -> Node:
        return self.pair.graph(side).nodes[self.name]

    def branches(self, side: Side) -> tuple[Branch, ...]:
        node = self.node(side)
        match self.aspect, node:
            case "sampling", Input(sampling=sampling):
                return sampling.branches if sampling else ()
            case "frequency", Input(frequency=frequency):
                return (Branch(None, frequency, node.citation),) if frequency else ()
            case "only when", Reading(applies=applies):
                return (Branch(None, applies or x.Boolean(True), node.citation),)
        return definition(node)

    @cached_property
    def upstream(self) -> set[str]:
        """The declarations that either definition can depend on."""
        named = [
            self.pair.graph(side).nodes[ref.name]
            for side in SIDES
            for ref in references(expressions_of(self.branches(side)))
        ]
        return self.pair.upstream(*map(owner_of, [self.node("new"), *named]))

    @property
    def is_written_alike(self) -> bool:
        return self.pair.signature("old", self.branches("old")) == self.pair.signature("new", self.branches("new"))

    def expressions(self, side: Side, expanded: frozenset[str]) -> Iterator[x.Checked]:
        """The definition's own, and those of the values that are `expanded` or that only one side has."""
        graph, seen = self.pair.graph(side), set()
        pending = expressions_of(self.branches(side))
        while pending:
            yield (expr := pending.pop(0))
            for name in (ref.name for ref in references([expr])):
                if name not in seen and can_expand(graph, name) and (name in expanded or name not in self.pair.shared):
                    seen.add(name)
                    pending += expressions_of(definition(graph.nodes[name]))

    def terms(self, side: Side, expanded: frozenset[str]) -> set[str]:
        """The shared values that it is written in."""
        names = {ref.name for ref in references(self.expressions(side, expanded))}
        graph = self.pair.graph(side)
        return {
            name for name in names if name in self.pair.shared and not (name in expanded and can_expand(graph, name))
        }

    @cached_property
    def expanded(self) -> frozenset[str]:
        """The shared values to replace by their definitions, so that both sides are written in the same terms."""
        return self._in_common_terms(frozenset())

    @cached_property
    def expanded_further(self) -> frozenset[str]:
        """Also those computed from a term that only one side names, so that the proof sees how the two relate."""
        old, new = (self.terms(side, self.expanded) for side in SIDES)
        linked = {
            name for name in old & new if can_expand(self.pair.new, name) and self.pair.upstream(name) & (old ^ new)
        }
        return self._in_common_terms(self.expanded | linked)

    def _in_common_terms(self, expanded: frozenset[str]) -> frozenset[str]:
        depths = {side: {name: at for at, name in enumerate(self.pair.graph(side).order)} for side in SIDES}
        while True:
            terms: Mapping[Side, set[str]] = {side: self.terms(side, expanded) for side in SIDES}
            lone = [
                (not isinstance(self.pair.graph(side).nodes[name], Constant), depths[side][name], name)
                for side in SIDES
                for name in terms[side] - (terms["old"] & terms["new"]) - expanded
                if can_expand(self.pair.graph(side), name)
            ]
            if not lone:
                return expanded
            expanded |= {max(lone)[2]}

    @cached_property
    def one_sided(self) -> set[str]:
        """The inputs, readings and options that only one side has, and that it names itself or through new helpers."""
        pair, found = self.pair, set()
        unshared = {
            name for graph in (pair.old, pair.new) for each in graph.lists for name in pair.unshared_options(each)
        }
        for side in SIDES:
            graph, pending, seen = pair.graph(side), expressions_of(self.branches(side)), set()
            while pending:
                for part in parts_of([pending.pop()]):
                    if isinstance(part, x.Member) and part.name in unshared:
                        found.add(part.name)
                    elif isinstance(part, x.Ref) and part.name not in seen:
                        seen.add(part.name)
                        node = graph.nodes[part.name]
                        if isinstance(node, Equation) and (node.owner or not pair.has_both(node.name)):
                            pending += node.expressions()
                        elif isinstance(node, Input | Reading) and not pair.has_both(node.name):
                            found.add(node.name)
        return found


def can_expand(graph: Graph, name: str) -> bool:
    return isinstance(graph.nodes[name], Equation | Constant)
