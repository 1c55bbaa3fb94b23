"""The two graphs of a diff under the same names: their dependencies, and which definitions are written alike."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import field
from functools import cached_property
from typing import Literal

from ...compiler.graph import PERIOD, Branch, Constant, Equation, Graph, Input, Node, Reading, Rule
from ...compiler.types import Type, is_open
from ...grammar import expressions as x
from ...immutable import immutable
from .fallible import fallible_in

Side = Literal["old", "new"]
SIDES: tuple[Side, Side] = ("old", "new")
INAPPLICABLE = x.Member("inapplicable")


def owner_of(node: Node) -> str:
    """The declaration that a node belongs to."""
    return PERIOD if isinstance(node, Input) and node.role == "period" else node.owner or node.name


def given_with(node: Node) -> str:
    """The name under which a trial gives its value: its declaration's, unless it comes from the period before."""
    return node.name if isinstance(node, Input) and node.carries else owner_of(node)


def declared(graph: Graph) -> dict[str, Node]:
    return {name: node for name, node in graph.nodes.items() if owner_of(node) == name}


def parts_of(expressions: Iterable[x.Checked]) -> Iterator[x.Checked]:
    return (part for expr in expressions for part in x.walk(expr))


def expressions_of(branches: Iterable[Branch]) -> list[x.Checked]:
    return [expr for branch in branches for expr in (branch.condition, branch.value) if expr]


def reachable(starts: Iterable[str], edges: Mapping[str, Iterable[str]]) -> set[str]:
    found, pending = set(), list(starts)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += edges.get(name, ())
    return found


def needs_in(graph: Graph) -> dict[str, set[str]]:
    """For each declaration, those that its value can depend on, indexes included."""
    needs: dict[str, set[str]] = {name: {index.family} for name, index in graph.indexes.items()}
    for node in graph.nodes.values():
        found = needs.setdefault(owner_of(node), set())
        found.update(node.indexes, filter(None, [node.type.family]))
        for part in parts_of(node.of_value() if isinstance(node, Input) else node.expressions()):
            match part:
                case x.Ref(name):
                    found.add(owner_of(graph.nodes[name]))
                case x.Position(index) | x.In(_, index) | x.HasRows(index):
                    found.add(index)
                case x.Reduce(indexes=indexes):
                    found.update(indexes)
    return {name: found - {name} for name, found in needs.items()}


def ranked(graph: Graph) -> set[str]:
    """The indexes that `largest` goes over. The order of their members settles a tie."""
    parts = parts_of(expr for node in graph.nodes.values() for expr in node.expressions())
    return {part.indexes[0] for part in parts if isinstance(part, x.Reduce) and part.type.kind == "member"}


def definition(node: Node) -> tuple[Branch, ...]:
    """The branches that give a node its value where the project gives none. A rule may come out inapplicable."""
    match node:
        case Rule(applies=applies) if applies:
            return (Branch(x.Not(applies), INAPPLICABLE, node.citation), *node.branches)
        case Equation() | Rule():
            return node.branches
        case Constant() if () in node.values:
            return (Branch(None, node.values[()], node.citation),)
        case Input(default=default) if default:
            return (default,)
    return ()


def are_alike(old: Type, new: Type) -> bool:
    """Whether a value of one type can stand for a value of the other."""
    if is_open(old.unit) and is_open(new.unit) and old.alternatives and new.alternatives:
        return True
    return (old.kind, old.family) == (new.kind, new.family) and old.unit.converts_to(new.unit)


@immutable(eq=False)
class Pair:
    old: Graph
    new: Graph
    _numbers: dict[Hashable, int] = field(default_factory=dict)

    def graph(self, side: Side) -> Graph:
        return self.old if side == "old" else self.new

    @cached_property
    def needs(self) -> dict[Side, dict[str, set[str]]]:
        return {side: needs_in(self.graph(side)) for side in SIDES}

    def upstream(self, *names: str) -> set[str]:
        return reachable(names, self.needs["old"]) | reachable(names, self.needs["new"])

    def has_both(self, name: str) -> bool:
        return name in self.old.nodes and name in self.new.nodes

    @cached_property
    def shared(self) -> frozenset[str]:
        """The names that stand for the same sort of value on both sides."""
        nodes = [(node, self.new.nodes[name]) for name, node in self.old.nodes.items() if name in self.new.nodes]
        return frozenset(
            old.name
            for old, new in nodes
            if not (is_step(old) or is_step(new))
            and set(old.indexes) == set(new.indexes)
            and are_alike(old.type, new.type)
        )

    @cached_property
    def fallible(self) -> set[str]:
        return fallible_in(self.old) | fallible_in(self.new)

    def options(self, family: str) -> list[str]:
        """Those that both sides list, or all of a list that only one side has."""
        lists = [graph.lists[family] for graph in (self.new, self.old) if family in graph.lists]
        return [name for name in lists[0] if name in lists[-1]] if lists else []

    def unshared_options(self, family: str) -> list[str]:
        shared = set(self.options(family))
        return [name for graph in (self.old, self.new) for name in graph.lists.get(family, ()) if name not in shared]

    @cached_property
    def _steps(self) -> dict[Side, dict[str, int]]:
        steps: dict[Side, dict[str, int]] = {"old": {}, "new": {}}
        for side in SIDES:
            graph = self.graph(side)
            for node in (graph.nodes[name] for name in graph.order if is_step(graph.nodes[name])):
                written = tuple(self._written(expr, graph, steps[side]) for expr in _slots(definition(node)))
                steps[side][node.name] = self._numbers.setdefault(written, len(self._numbers))
        return steps

    def _written(self, expr: x.Checked | None, graph: Graph, steps: Mapping[str, int]) -> x.Checked | None:
        def written(part: x.Checked) -> x.Checked:
            part = x.map_children(part, written)
            if not isinstance(part, x.Ref):
                return part
            # A subscript means the index in its place, so two indexes that swap places change it.
            indexes = graph.nodes[part.name].indexes if part.subscripts[1:] else ()
            subscripts = (*part.subscripts, *map(x.Current, indexes, indexes))
            # A function's step goes by what it computes, whatever it is called.
            return x.Ref(f"step {steps[part.name]}" if part.name in steps else part.name, subscripts)

        return expr and written(expr)

    def signature(self, side: Side, branches: Iterable[Branch]) -> tuple[x.Checked | None, ...]:
        """Equal for branches that are written alike, with their functions expanded."""
        return tuple(self._written(expr, self.graph(side), self._steps[side]) for expr in _slots(branches))

    def computes_alike(self, name: str) -> bool:
        """Whether a declaration is the same in all that evaluation looks at."""
        return self._computation("old", name) == self._computation("new", name)

    def _computation(self, side: Side, name: str) -> object:
        graph = self.graph(side)
        if index := graph.indexes.get(name):
            return index.family, index.may_be_empty, index.is_numbered, index.table, tuple(graph.lists.get(name, ()))
        node = graph.nodes.get(name)
        if node is None:
            return None
        common = (type(node), node.type, node.indexes, self.signature(side, definition(node)))
        match node:
            case Constant():
                return common, node.values
            case Input(sampling=sampling):
                return common, node.bounds, node.is_optional, sampling and self.signature(side, sampling.branches)
            case Reading():
                return common, [option.name for option in node.options[:1]]
            case Equation():
                return common, node.is_summed
        return common

    @cached_property
    def checks(self) -> list[str]:
        """The checks that both sides make, so that neither accepts a project which fails one."""
        return sorted(
            rule.name
            for rule in self.old.rules
            if rule.kind == "check" == getattr(self.new.nodes.get(rule.name), "kind", "")
            if self.computes_alike(rule.name)
        )


def is_step(node: Node) -> bool:
    """Whether the compiler made it by expanding a call of a function."""
    return isinstance(node, Equation) and bool(node.owner)


def _slots(branches: Iterable[Branch]) -> list[x.Checked | None]:
    return [expr for branch in branches for expr in (branch.condition, branch.value)]
