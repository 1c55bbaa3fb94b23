"""One period of a project with a scenario table laid over it, as `Lowering` sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from sqlglot import exp

from ...compiler.graph import SHARED_BY, STATISTICS, Branch, Input, Node
from ...compiler.types import BOOLEAN
from ...grammar import expressions as x
from ...units import Unit
from ...units.registry import quantity
from ..grounding import branches_of, ground_at, grounded_branches, source_of
from ..scenario import Cell, Given, Scenario
from ..sql import operators, scaled, terms
from ..sql import trees as sql
from ..sql.terms import NOTHING, Term
from ..sql.trees import Sql
from ..storage.loading import cell as cell_at
from .edges import WatchedSubexpressions
from .layers import REPLACED_BY, Layer, layers_of, names_reached, parts_of
from .scenarios import ScenarioTable

_COUNTS = ("n", "yes", "population")


class Givens:
    def __init__(self, table: ScenarioTable, scenario: Scenario, steps: WatchedSubexpressions) -> None:
        self._table, self._scenario, self._steps = table, scenario, steps
        self._reached = names_reached(table.targets, scenario.graph)
        self._columns = [table.term(place) for place in range(len(table.targets))]
        self._layers = layers_of(table.targets, scenario)
        self.terms: dict[Cell, Term] = {}
        """What each row gives for the cells that columns reach, or else the project does."""
        for cell, layers in self._layers.items():
            self._lay(cell, layers)
        self._lay_measurements()
        if self._may_mix_units():
            steps.doubt(sql.TRUE)

    def varies(self, name: str) -> bool:
        return name in self._reached

    def is_row(self, member: str) -> bool:
        return False

    def identity(self, member: str) -> Term:
        raise AssertionError("no member stands for a scenario")

    def for_each(self, aggregate: x.Aggregate, variable: str, steps: object) -> tuple[Term, Sequence[Cell]]:
        raise AssertionError("no variable stands at a scenario")

    def given(self, cell: Cell) -> Term | None:
        return self.terms.get(cell)

    def is_given(self, cell: Cell) -> Sql:
        """What `given` answers, for a cell in `terms`."""
        name = cell.name.removesuffix(".estimate")
        ways = [self.terms.get(Cell(each, cell.key)) for each in (name, f"{name}.n")]
        return sql.any_of(*(sql.negated(way.unknown) for way in ways if way))

    def branches(self, cell: Cell) -> Sequence[Branch[x.Grounded]]:
        scenario, node = self._scenario, self._scenario.graph.nodes[cell.name]
        if cell not in self.terms or not isinstance(node, Input):
            way = source_of(cell, scenario)
            return grounded_branches(cell, way, scenario) if isinstance(way, str) else ()
        return [each.mapped(lambda expr: ground_at(expr, cell, scenario)) for each in self._in_place_of_value(node)]

    def _in_place_of_value(self, node: Input) -> Iterator[Branch[x.Checked]]:
        name = node.owner if node.name.endswith(".estimate") else node.name
        owner, is_sample = self._scenario.graph.nodes[name], x.IsGiven(x.Ref(f"{name}.n"), type=BOOLEAN)
        assert isinstance(owner, Input)
        if owner is not node:
            yield replace(branches_of(node, "share")[0], condition=is_sample)
        for each in node.sampling.branches if node.sampling else ():
            yield replace(each, condition=x.Logic("and", (is_sample, each.condition or x.Boolean(True)), type=BOOLEAN))
        if owner.default:
            yield owner.default

    def _lay(self, cell: Cell, layers: list[Layer]) -> None:
        node, steps = self._scenario.graph.nodes[cell.name], self._steps
        cells = dict(parts_of(cell, node))
        parts = {part: _constant(self._stated(each)) for part, each in cells.items()}
        for layer in layers:
            filled = {part: sql.negated(self._columns[place].unknown) for part, place in layer.items()}
            for part, before in parts.items():
                is_replaced = sql.any_of(*(filled.get(other, sql.FALSE) for other in REPLACED_BY[part]))
                after = terms.either(is_replaced, NOTHING, before)
                if part in layer:
                    steps.doubt(sql.all_of(filled[part], is_replaced))
                    after = terms.either(filled[part], replace(self._columns[layer[part]], unknown=sql.FALSE), after)
                parts[part] = terms.named(after, steps)
            if statistics := [filled[part] for part in STATISTICS if part in layer]:
                steps.doubt(sql.all_of(sql.any_of(*statistics), sql.negated(self._is_sample(parts, layer, node))))
        if "estimate" in parts:  # so that `x.estimate` need not go back to `x`, which may need `x.estimate`
            plain = parts[""]
            parts["estimate"] = terms.either(plain.unknown, parts["estimate"], replace(plain, unknown=sql.FALSE))
        self.terms |= {each: terms.named(parts[part], steps) for part, each in cells.items()}

    def _lay_measurements(self) -> None:
        graph, targets = self._scenario.graph, self._table.targets
        filled: dict[str, dict[int, Sql]] = {}
        for place in self._table.measuring:
            filled.setdefault(targets[place].node.name, {})[place] = sql.negated(self._columns[place].unknown)
        for cell, given in self._table.changes[self._scenario.period].items():
            owner, _, attribute = cell.name.rpartition(".")
            own = [
                each
                for at, each in filled[owner].items()
                if attribute == SHARED_BY or targets[at].key in ((), cell.key)
            ]
            before = _constant(self._scenario.givens.get(cell))
            self.terms[cell] = terms.named(terms.either(sql.any_of(*own), _constant(given), before), self._steps)
        for owner, columns in filled.items():
            keys, name = {targets[at].key for at in columns}, f"{owner}.{SHARED_BY}"
            if len(keys) == 1 or name not in graph.nodes:
                continue
            # How many members share a value turns on which of its columns a row fills.
            if () in keys or any(cell in self._scenario.givens for cell in self._scenario.cells(name)):
                ways = [
                    sql.any_of(*(each for at, each in columns.items() if targets[at].key == key))
                    for key in sorted(keys)
                ]
                self._steps.doubt(sql.all_of(sql.any_of(*ways), sql.negated(sql.all_of(*ways))))

    def _stated(self, cell: Cell) -> Given | None:
        found = source_of(cell, self._scenario)
        return found if isinstance(found, Given) else None

    def _is_sample(self, parts: dict[str, Term], layer: Layer, node: Node) -> Sql:
        """Where the statistics surely make a sample that a project could give."""

        def holds(operator: str, left: Term, right: Term) -> Sql:
            return terms.named(operators.compare(operator, left, right), self._steps).equals(True)

        size, yes, population = (parts[part] for part in _COUNTS)
        share = terms.named(operators.combine("/", yes, size, self._steps), self._steps)
        bounds = node.bounds if isinstance(node, Input) else ()
        limits = [(each.operator, _number(each.limit.magnitude * each.limit.unit.scale)) for each in bounds]
        in_range = [
            holds(operator, yes, operators.combine("*", size, limit, self._steps)) for operator, limit in limits
        ]
        is_share = sql.all_of(sql.negated(share.unknown), holds("<=", yes, size), *in_range)
        has_mean = sql.negated(sql.any_of(parts["estimate"].unknown, parts["sd"].unknown))
        counts = [cell_at(layer[part]) for part in _COUNTS if part in layer]
        return sql.all_of(
            sql.any_of(is_share, sql.all_of(has_mean, holds(">=", size, _number(Fraction(2))))),
            sql.any_of(population.unknown, holds(">=", population, size)),
            *(sql.any_of(sql.is_null(each), sql.apply(exp.EQ, each, sql.call(exp.Floor, each))) for each in counts),
        )

    def _may_mix_units(self) -> bool:
        """Whether inputs declared `a or b` come in several kinds. Only exact evaluation shows if that matters."""
        kinds: dict[Unit, set[Unit]] = {}
        nodes, table = self._scenario.graph.nodes, self._table
        for cell, given in self._scenario.givens.items():
            kind, layers = (
                nodes[cell.name].type,
                self._layers.get(Cell(nodes[cell.name].owner or cell.name, cell.key), ()),
            )
            if kind.alternatives and not any("" in each and not table.empty_cells(each[""]) for each in layers):
                kinds.setdefault(kind.unit, set()).add(given.unit.base)
        for target, column in zip(table.targets, table.columns, strict=False):
            if column.alternatives and column.unit is not None:
                kinds.setdefault(target.node.type.unit, set()).add(column.unit.base)
        return any(len(each) > 1 for each in kinds.values())


def _number(value: Fraction) -> Term:
    return Term(scaled.constant(value))


def _constant(given: Given | None) -> Term:
    if given is None:
        return NOTHING
    return terms.constant(quantity(given.value, given.unit) if isinstance(given.value, Fraction) else given.value)
