"""Random inputs for the search for a counterexample, made as they are needed. A seed makes them repeatable."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from random import Random

from ...compiler.graph import PERIOD, Graph, Input, Node, Reading
from ...grammar import expressions as x
from ...immutable import immutable
from ...runtime.evaluation.ranges import out_of_range
from ...runtime.project_file.document import Document
from ...runtime.projects.periods import period_givens
from ...runtime.scenario import Cell, Given, Origin, Period, Scenario, Value
from ...units import ONE, Unit
from .structure import Pair, Side, given_with

Entry = dict[str, Given]
"""What a project gives for one cell of an input, by node: its value, its statistics, or nothing."""

_ORIGIN = Origin("project")
_FIRST_DAY = date(2024, 1, 1)
_PLAIN = (2, 3, 4, 5, 8, 10, 20, 50, 100)


@immutable
class SearchSpace:
    """Which inputs to vary and which values to favour, for one question."""

    pair: Pair
    optional: frozenset[str]
    """Inputs and tables that something tests with `given`."""
    literals: tuple[x.Literal | x.Date, ...]
    forms: Mapping[str, str]
    """Inputs that must be left out (`absent`), or given as a `sample`."""
    sampled: frozenset[str]
    """Inputs whose statistics something names."""
    needs_dates: bool
    tested: frozenset[str] = frozenset()
    """Inputs that the definitions themselves test with `given`. For one side to need one of these is a difference."""
    one_sided: frozenset[str] = frozenset()
    """Inputs, readings and options of one side alone that may be used."""
    hints: Mapping[str, frozenset] = field(default_factory=dict)


@dataclass
class Trial:
    """One set of inputs, given to both sides."""

    space: SearchSpace
    seed: int
    is_plain: bool
    """Round numbers, defaults and one member, which make the easiest example to follow."""
    entries: dict[Cell, Entry] = field(default_factory=dict)
    is_closed: bool = False
    """Whether what has not been asked for yet is not given."""

    def changed(self, cell: Cell, value: Value) -> "Trial":
        owner = Cell(given_with(self.node(cell.name)), cell.key)
        entry = self.entries[owner] | {cell.name: replace(self.entries[owner][cell.name], value=value)}
        return replace(self, entries=self.entries | {owner: entry})

    def node(self, name: str) -> Node:
        """As an input if either side has it as one."""
        pair = self.space.pair
        nodes = [graph.nodes[name] for graph in (pair.new, pair.old) if name in graph.nodes]
        return next((node for node in nodes if isinstance(node, Input | Reading)), nodes[0])

    def scenario(self, side: Side) -> Scenario:
        graph = self.space.pair.graph(side)
        return Scenario(
            graph, Period(), {name: self.members(name, graph) for name in graph.indexes}, _OneSidesGivens(self, graph)
        )

    def members(self, name: str, graph: Graph) -> tuple[str, ...]:
        index, random = graph.indexes[name], self._random(name)
        if index.is_fixed:
            return tuple(graph.lists[name])
        count = 1 if self.is_plain else random.choice([1, 2, 2, 3])
        if (index.may_be_empty and not self.is_plain and random.random() < 0.2) or (
            name in self.space.optional and (self.is_plain or random.random() < 0.5)
        ):
            return ()
        if options := self.space.pair.options(index.family):
            return tuple(
                each for each in options if each in self._random(name).sample(options, min(count, len(options)))
            )
        return (
            (index.default,)
            if index.default and count == 1
            else tuple("123" if index.table or index.is_numbered else "abc")[:count]
        )

    def entry(self, cell: Cell, graph: Graph) -> Entry:
        if cell not in self.entries:
            if self.is_closed and cell.name != PERIOD:
                return {}
            self.entries[cell] = self._period() if cell.name == PERIOD else self._entry(cell, graph)
        return self.entries[cell]

    def supply(self, cell: Cell, graph: Graph) -> bool:
        """Give an input that was left out, and has turned out to be needed."""
        if self.entries.get(cell) != {} or cell.name in self.space.forms:
            return False
        self.entries[cell] = self._plain(self.node(cell.name), graph, self._random(cell))
        return bool(self.entries[cell])

    def accepts(self, name: str, value: Value, unit: Unit) -> bool:
        pair = self.space.pair
        nodes = [graph.nodes[name] for graph in (pair.old, pair.new) if name in graph.nodes]
        return not isinstance(value, Fraction) or not any(
            out_of_range(value, unit, node) for node in nodes if isinstance(node, Input)
        )

    def _random(self, what: object) -> Random:
        return Random(f"{self.seed} {what}")

    def _period(self) -> Entry:
        random, period = self._random(PERIOD), Period()
        if random.random() < 0.8 and (self.space.needs_dates or not self.is_plain):
            period = Period("", _FIRST_DAY, _FIRST_DAY + timedelta(random.choice([30, 181, 365, 730])))
        return {cell.name: given for cell, given in period_givens(period, Document({}, "")).items()}

    def _entry(self, cell: Cell, graph: Graph) -> Entry:
        node, space, random = self.node(cell.name), self.space, self._random(cell)
        if "" in cell.key:  # the row before the first
            return {}
        has_default = isinstance(node, Reading) or (isinstance(node, Input) and node.default is not None)
        is_sought = node.name in space.one_sided or node.name in space.hints
        form = space.forms.get(node.name)
        if form == "absent" or (has_default and not space.pair.has_both(node.name) and not is_sought):
            return {}
        if isinstance(node, Input) and node.sampling:
            chance = 0.6 if node.name in space.sampled else 0 if self.is_plain else 0.1
            if form == "sample" or random.random() < chance:
                return self._sample(node, random)
        can_lack = has_default or node.name in space.optional
        if can_lack and not is_sought and random.random() < (0.5 if self.is_plain else 0.3):
            return {}
        return self._plain(node, graph, random)

    def _plain(self, node: Node, graph: Graph, random: Random) -> Entry:
        unit = _unit(node)
        values = (self._value(node, graph, random) for _ in range(40))
        return next(({node.name: Given(v, _ORIGIN, unit)} for v in values if self.accepts(node.name, v, unit)), {})

    def _value(self, node: Node, graph: Graph, random: Random) -> Value:
        space, kind = self.space, node.type
        if (hinted := space.hints.get(node.name)) and random.random() < 0.85:
            return random.choice(sorted(hinted))
        match kind.kind:
            case "boolean":
                return random.random() < 0.5
            case "date":
                written = [each.value for each in space.literals if isinstance(each, x.Date)]
                near = datetime(2024, 1, 1) + timedelta(random.randrange(-200, 500))
                return random.choice([near, *(each + timedelta(random.randrange(-1, 2)) for each in written)])
            case "member" | "text":
                novel = [name for name in space.pair.unshared_options(kind.family) if name in space.one_sided]
                named = self.members(kind.family, graph) if kind.family in graph.indexes else ()
                return random.choice([*space.pair.options(kind.family), *novel * 3] or named or ("a", "b"))
        return self._number(node, random)

    def _number(self, node: Node, random: Random) -> Fraction:
        unit, roll = _unit(node), 1 if self.is_plain else random.random()
        limits = [each.limit for each in node.bounds] if isinstance(node, Input) else []
        ends, written = (
            [each.magnitude * each.unit.factor_to(unit) for each in found if each.unit.converts_to(unit)]
            for found in (limits, [each for each in self.space.literals if isinstance(each, x.Literal)])
        )
        if roll < 0.25:
            return rounded(random.choice([Fraction(0), *written]) * random.choice([1, 1, Fraction(1, 2), 2]))
        share = Fraction(random.randrange(1, 10), 10) if self.is_plain else Fraction(random.randrange(1, 100), 100)
        if len(ends) > 1:
            return rounded(min(ends) + (max(ends) - min(ends)) * share)
        if node.type.is_fraction or node.type.is_percentage:
            return share
        size = Fraction(random.choice(_PLAIN)) if self.is_plain else share * Fraction(10) ** random.randrange(0, 5)
        is_below = (isinstance(node, Input) and any(each.operator[0] == "<" for each in node.bounds)) or roll < 0.35
        return rounded(sum(ends, Fraction(0)) + (-size if is_below else size))

    def _sample(self, node: Input, random: Random) -> Entry:
        size, unit = random.choice([5, 10, 30, 100, 400]), _unit(node)
        counts = {"n": size} | ({"population": size * 2} if not self.is_plain and random.random() < 0.3 else {})
        entry = {}
        if node.type.is_fraction and random.random() < 0.6:
            counts["yes"] = random.randrange(1, size)
            mean = Fraction(counts["yes"], size)
        else:
            mean = self._number(node, random)
            spread = abs(mean) * Fraction(random.choice([5, 10, 20, 30, 50, 80]), 100)
            entry = {"estimate": Given(mean, _ORIGIN, unit), "sd": Given(spread, _ORIGIN, unit)}
        entry |= {name: Given(Fraction(count), _ORIGIN, ONE) for name, count in counts.items()}
        return {f"{node.name}.{name}": each for name, each in entry.items() if self.accepts(node.name, mean, unit)}


def rounded(number: Fraction) -> Fraction:
    """To a decimal that a project could state."""
    return Fraction(f"{float(number):.12g}")


def _unit(node: Node) -> Unit:
    return (node.type.alternatives or (node.type.unit,))[0]


@immutable(eq=False)
class _OneSidesGivens(Mapping[Cell, Given]):
    """A trial as one side takes it: only its own inputs, in its own units."""

    trial: Trial
    graph: Graph

    def __getitem__(self, cell: Cell) -> Given:
        node = self.graph.nodes.get(cell.name)
        if not isinstance(node, Input | Reading):
            raise KeyError(cell)
        given = self.trial.entry(Cell(given_with(node), cell.key), self.graph)[cell.name]
        if not isinstance(given.value, Fraction) or node.type.alternatives or given.unit == node.type.unit:
            return given
        factor = given.unit.factor_to(node.type.unit) if given.unit.converts_to(node.type.unit) else 1
        return replace(given, value=given.value * factor, unit=node.type.unit)

    def __iter__(self) -> Iterator[Cell]:
        cells = [Cell(name, cell.key) for cell, entry in self.trial.entries.items() for name in entry]
        return (cell for cell in cells if cell in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
