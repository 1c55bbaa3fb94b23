"""The result when only some of the changes are made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from ...compiler.graph import PERIOD, Graph, Input, Node
from ...diagnostics import AlineaError
from ...grammar import expressions as x
from ...runtime.evaluation.evaluator import Evaluator
from ...runtime.project_file.document import Document
from ...runtime.projects.project import bind
from ...runtime.scenario import Cell, FieldData, Given, Scenario
from ...units import Unit
from ..equivalence.structure import SIDES, Pair, Side, declared, owner_of, parts_of, reachable
from .binding import translated
from .statements import Stage, Statements

Names = frozenset[str]
MIXTURES_KEPT = 32


@dataclass(eq=False)
class Hybrids:
    """A change is named for its declaration. What only one side declares is always there, for whatever names it."""

    statements: Statements
    result: str
    unit: Unit
    _tried: dict[Names, Evaluator] = field(default_factory=dict)
    _stated: dict[tuple[str, Stage, Side], dict[Cell, Given]] = field(default_factory=dict)
    _tables: dict[Names, FieldData | None] = field(default_factory=dict)

    @property
    def pair(self) -> Pair:
        return self.statements.revision.pair

    @cached_property
    def _needs(self) -> dict[str, set[str]]:
        old, new = (self.pair.needs[side] for side in SIDES)
        return {name: old.get(name, set()) | new.get(name, set()) for name in {**old, **new}}

    @cached_property
    def _both(self) -> set[str]:
        return self.pair.needs["old"].keys() & self.pair.needs["new"].keys()

    @cached_property
    def _redefined(self) -> Names:
        return frozenset(name for name in self._both - {PERIOD} if not self.pair.computes_alike(name))

    @cached_property
    def changes(self) -> Names:
        """Those that can reach the result."""
        statements = self.statements
        stated = {name for stage in statements.stages for name in stage.differences}
        old, new = (statements.projects[side].document for side in SIDES)
        tables = statements.tables if (old.folder, old.name) != (new.folder, new.name) else ()
        return frozenset({*self._redefined, *stated, *tables} & self._both & reachable([self.result], self._needs))

    @cached_property
    def _behind(self) -> dict[str, Names]:
        """For each declaration that the result can need, the changes that can reach it."""
        return {name: self.changes & reachable([name], self._needs) for name in reachable([self.result], self._needs)}

    @cached_property
    def _reshaped(self) -> set[str]:
        """What has another dimension or other indexes, so that the other side's equations cannot use it."""
        old, new = declared(self.pair.old), declared(self.pair.new)
        return {
            name
            for name in self._both - {PERIOD}
            if (name in old) != (name in new)
            or (name in old and (name not in self.pair.shared or old[name].indexes != new[name].indexes))
        }

    def bundles(self) -> list[Names]:
        """The changes, with those together that are known not to work apart."""
        users: dict[str, set[str]] = {}
        for name, needs in self._needs.items():
            for needed in needs if name in self._behind else ():
                users.setdefault(needed, set()).add(name)
        through = {name: each for name, each in users.items() if name in self._reshaped or name not in self._both}
        ties = [reachable([name], through) for name in self._reshaped]
        ties += [set(each) for each in self.statements.revision.callers.values()]
        ties.append(set(self.statements.tables))
        ties += [{node.name, *node.indexes} for side in SIDES for node in _columns(self.pair.graph(side))]
        # If a needed b and b now needs a, the mixture would be a cycle.
        ties += [
            {name, *(other for other in self._behind[name] if name in self._behind[other])} for name in self.changes
        ]
        bundles: list[set[str]] = []
        for tie in ties:
            joined = tie.union(*(each for each in bundles if each & tie))
            bundles = [*(each for each in bundles if not each & tie), joined]
        return [frozenset(each & self.changes) for each in bundles if each & self.changes]

    def total(self, made: Names) -> Fraction | None:
        """Over the periods that both sides have. None if these changes do not work without others."""
        if not self.statements.stages:
            return Fraction(0)
        graph = self._graph(made)
        try:
            tables = self._field_data(made, graph)
            scenarios = [
                replace(self._scenario(each, made, graph), field_data=tables) for each in self.statements.stages
            ]
            total = self._evaluator(made, scenarios).total(self.result)
        except AlineaError:
            return None
        return total * graph.nodes[self.result].type.unit.factor_to(self.unit) if isinstance(total, Fraction) else None

    def _evaluator(self, made: Names, scenarios: list[Scenario]) -> Evaluator:
        """It starts from the likest mixture tried lately, and computes only what their differences reach."""
        likest = min(self._tried, key=lambda other: len(other ^ made), default=None)
        evaluator = Evaluator.of(scenarios) if likest is None else self._tried[likest].what_if(scenarios)
        if len(self._tried) >= MIXTURES_KEPT:
            del self._tried[next(iter(self._tried))]
        self._tried[made] = evaluator
        return evaluator

    def _side(self, name: str, made: Names) -> Side:
        return "new" if name in made or name not in self.pair.needs["old"] else "old"

    def _graph(self, made: Names) -> Graph:
        old, new = self.pair.old, self.pair.new

        def mixed(before: Mapping, after: Mapping) -> dict:
            return {**after, **{name: each for name, each in before.items() if name not in made}}

        nodes: dict[str, Node] = {**new.nodes, **old.nodes}
        nodes |= {name: node for name, node in new.nodes.items() if owner_of(node) in made}
        tables = [{each.name.text: each for each in g.declarations if each.keyword == "table"} for g in (old, new)]
        indexes, lists = mixed(old.indexes, new.indexes), mixed(old.lists, new.lists)
        return replace(new, nodes=nodes, indexes=indexes, lists=lists, declarations=list(mixed(*tables).values()))

    @cached_property
    def _tested(self) -> set[str]:
        nodes = [node for side in SIDES for node in self.pair.graph(side).nodes.values()]
        parts = parts_of(expr for node in nodes for expr in node.expressions())
        return {part.subject.name for part in parts if isinstance(part, x.IsGiven)}

    def _scenario(self, stage: Stage, made: Names, graph: Graph) -> Scenario:
        members = {
            name: stage.scenarios[self._side(name, made)].members[name]
            for name, index in graph.indexes.items()
            if not index.table
        }
        givens: dict[Cell, Given] = {}
        for name in self._behind:
            givens.update(self._givens(name, stage, self._side(name, made)))
        return Scenario(graph, stage.scenarios[self._side(PERIOD, made)].period, members, givens)

    def _givens(self, name: str, stage: Stage, side: Side) -> dict[Cell, Given]:
        """Those of one declaration. They are the same in every mixture that takes it from that side."""
        if (name, stage, side) not in self._stated:
            own, others = (stage.stated[each].get(name, {}) for each in (side, "old" if side == "new" else "new"))
            borrowed = {
                k: each for k, each in others.items() if k not in own and self._may_borrow(name, k, stage, side)
            }
            entries = (borrowed | own).items()
            self._stated[name, stage, side] = {
                Cell(part, k): given for k, each in entries for part, given in each.items()
            }
        return self._stated[name, stage, side]

    def _may_borrow(self, name: str, key: Iterable[str], stage: Stage, side: Side) -> bool:
        """A value that one side has no use for is taken from the other: to give it is no change in itself."""
        node = self.pair.graph(side).nodes.get(name)
        if not isinstance(node, Input) or name in self._reshaped:
            return False
        is_member = all(map(stage.scenarios[side].lists, node.indexes, key))
        return not is_member or not (node.default or name in self._tested)

    def _field_data(self, made: Names, graph: Graph) -> FieldData | None:
        """A table computes its rows by the graph that it was opened with, so it is opened for each mixture of those."""
        statements = self.statements
        if not statements.tables:
            return None
        side = "new" if made.intersection(statements.tables) else "old"
        if not self._redefined and not statements.revision.renames and self._both == self._needs.keys():
            return statements.scenarios[side][0].field_data
        tables = {name for name, index in graph.indexes.items() if index.table}
        key = frozenset(n for n in made if n in self._reshaped or n in graph.indexes or self._needs[n] & tables)
        if key not in self._tables:
            self._tables[key] = bind(graph, self._document(side, graph)).scenarios[0].field_data
        return self._tables[key]

    def _document(self, side: Side, graph: Graph) -> Document:
        """The project of that side under the new names, with the tables that only the other side declares too."""
        revision, projects = self.statements.revision, self.statements.projects
        documents = {
            "old": translated(projects["old"].document, graph, revision.old, revision.renames),
            "new": projects["new"].document,
        }
        tables = {
            name: settings
            for each, document in documents.items()
            for name, settings in document.data.get("tables", {}).items()
            if each == side or name not in self._both
        }
        return replace(documents[side], data={**documents[side].data, "tables": tables})


def _columns(graph: Graph) -> list[Input]:
    return [node for node in graph.nodes.values() if isinstance(node, Input) and node.role == "column"]
