"""Do two definitions of one thing agree? What both the proof and the search for an example start from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ...compiler.graph import Branch, Constant, Equation, Graph, Input, Node, Reading, references
from ...grammar import expressions as x
from .structure import SIDES, Pair, Side, definition, expressions_of, owner_of, parts_of

Aspect = Literal["value", "default", "sampling", "frequency", "only when"]


@dataclass(frozen=True, eq=False)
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

    def expressions(self, side: Side, opened: frozenset[str]) -> Iterator[x.Checked]:
        """Its own, and those of the values that are opened up: the named ones, and all that are not shared."""
        graph, seen = self.pair.graph(side), set()
        pending = expressions_of(self.branches(side))
        while pending:
            yield (expr := pending.pop(0))
            for name in (ref.name for ref in references([expr])):
                if name not in seen and can_open(graph, name) and (name in opened or name not in self.pair.shared):
                    seen.add(name)
                    pending += expressions_of(definition(graph.nodes[name]))

    def terms(self, side: Side, opened: frozenset[str]) -> set[str]:
        """The shared values that it is written in."""
        names = {ref.name for ref in references(self.expressions(side, opened))}
        graph = self.pair.graph(side)
        return {name for name in names if name in self.pair.shared and not (name in opened and can_open(graph, name))}

    @cached_property
    def opened(self) -> frozenset[str]:
        """The shared values to replace by their definitions, so that both sides are written in the same terms."""
        return self._levelled(frozenset())

    @cached_property
    def opened_further(self) -> frozenset[str]:
        """Also those that are computed from a term which only one side names, lest the link between them be lost."""
        old, new = (self.terms(side, self.opened) for side in SIDES)
        linked = {
            name for name in old & new if can_open(self.pair.new, name) and self.pair.upstream(name) & (old ^ new)
        }
        return self._levelled(self.opened | linked)

    def _levelled(self, opened: frozenset[str]) -> frozenset[str]:
        depths = {side: {name: at for at, name in enumerate(self.pair.graph(side).order)} for side in SIDES}
        while True:
            terms: Mapping[Side, set[str]] = {side: self.terms(side, opened) for side in SIDES}
            lone = [
                (not isinstance(self.pair.graph(side).nodes[name], Constant), depths[side][name], name)
                for side in SIDES
                for name in terms[side] - (terms["old"] & terms["new"]) - opened
                if can_open(self.pair.graph(side), name)
            ]
            if not lone:
                return opened
            opened |= {max(lone)[2]}

    @cached_property
    def novelties(self) -> set[str]:
        """The inputs, readings and options of one side alone that its own text names, or text that is new with it."""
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


def can_open(graph: Graph, name: str) -> bool:
    return isinstance(graph.nodes[name], Equation | Constant)
