"""Which inputs some formulas would ask for, worked out before any value is known."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from typing import assert_never

from ...compiler.graph import Graph, Input
from ...grammar import expressions as x
from ...runtime.grounding import cell_of
from ...runtime.plain.formulas import PlainFormula
from ...runtime.plain.partial import FALSE, cases
from ...runtime.plain.values import Leaf, NoValue, Plain, plain, value_of
from ...runtime.scenario import Cell


class Level(IntEnum):
    CONDITIONAL = 0
    """Only under some options of a choice that is not made yet."""
    OPTIONAL = 1
    REQUIRED = 2


Demand = dict[Cell, Level]
"""A table or an index that is lacking stands here as a cell of its name."""


def together(demands: Iterable[Demand]) -> Demand:
    found: Demand = {}
    for demand in demands:
        for cell, level in demand.items():
            found[cell] = max(level, found.get(cell, level))
    return found


def whichever(demands: list[Demand]) -> Demand:
    """When one of them will apply, and it is not known which."""
    return {cell: min(each.get(cell, Level.CONDITIONAL) for each in demands) for cell in together(demands)}


def at_most(level: Level, demand: Demand) -> Demand:
    return {cell: min(level, each) for cell, each in demand.items()}


def is_choice(name: str, graph: Graph) -> bool:
    return name in graph.inputs and graph.inputs[name].type.kind in ("member", "boolean")


@cache
def _tables_asked_about(graph: Graph, name: str) -> list[str]:
    parts = (part for expr in graph.nodes[name].expressions() for part in x.walk(expr))
    return [part.table for part in parts if isinstance(part, x.HasRows)]


@dataclass
class Demands:
    graph: Graph
    definitions: Mapping[Cell, PlainFormula]
    filled: Collection[Cell] = ()
    """Inputs taken to be given, with values that are not known."""
    chosen: Mapping[Cell, Plain] = field(default_factory=dict)
    before: "Demands | None" = None
    """The same but for `filled` and `chosen`, so that only what follows from those is worked out again."""
    values: dict[Cell, Plain] = field(default_factory=dict)
    of: dict[Cell, Demand] = field(default_factory=dict)
    deciding: dict[Cell, None] = field(default_factory=dict)
    """The unmade choices that conditions wait on."""
    stands_in_for: dict[Cell, str] = field(default_factory=dict)
    """Inputs that a default needs, with the input whose default it is."""

    def __post_init__(self) -> None:
        changed = {*self.chosen, *(set(self.filled) ^ set(self.before.filled) if self.before else ())}
        for cell, definition in self.definitions.items():
            if self.before and cell not in changed and changed.isdisjoint(definition.named):
                self.values[cell], self.of[cell] = self.before.values[cell], self.before.of[cell]
                continue
            changed.add(cell)
            if cell in self.chosen or definition.given:
                self.values[cell] = plain(definition.given.value) if definition.given else self.chosen[cell]
                self.of[cell] = {}
                continue
            expr = definition.expression
            self.values[cell] = NoValue.MISSING if cell in self.filled else self.value(expr)
            self.of[cell] = self._of_cell(cell, definition, expr)

    def value(self, expr: x.Plain) -> Plain:
        return value_of(expr, self._leaf)

    def fails(self, rule: Cell) -> bool:
        return self.values[rule] is False and self.value(self.definitions[rule].applies) is True

    def _leaf(self, expr: Leaf) -> Plain:
        match expr:
            case x.Ref():
                return self.values[cell_of(expr)]
            case x.IsGiven(asked):
                cell = cell_of(asked)
                return cell in self.filled or cell in self.chosen or bool(self.definitions[cell].given)
            case x.Aggregate():
                return NoValue.MISSING
            case _:
                assert_never(expr)

    def _of_cell(self, cell: Cell, definition: PlainFormula, expr: x.Plain) -> Demand:
        node = definition.node
        if not isinstance(node, Input) or (node.role != "input" and definition.branches):
            if self.value(definition.applies) is False:
                asked = self._of(definition.applies)
                return {used: level for used, level in asked.items() if is_choice(used.name, self.graph)}
            tables = dict.fromkeys(map(Cell, _tables_asked_about(self.graph, node.name)), Level.OPTIONAL)
            return together([tables, self._of(cases([(definition.applies, expr)], FALSE))])
        if not definition.branches:
            return {cell: Level.REQUIRED}
        default = self._of(expr)
        for used in default:
            self.stands_in_for.setdefault(used, cell.name)
        needed = [used for used, level in default.items() if level is Level.REQUIRED]
        # A default that follows from choices is the usual way. One that needs further figures is the second way.
        if all(is_choice(used.name, self.graph) or used in self.filled for used in needed):
            return default | {cell: Level.OPTIONAL}
        if any(is_choice(used.name, self.graph) for used in needed):
            return at_most(Level.CONDITIONAL, default) | {cell: Level.CONDITIONAL}
        return at_most(Level.OPTIONAL, default) | {cell: Level.REQUIRED}

    def _of(self, expr: x.Plain) -> Demand:
        match expr:
            case x.Ref():
                return self.of[cell_of(expr)]
            case x.IsGiven(asked):
                return {} if self.definitions[cell_of(asked)].given else {cell_of(asked): Level.OPTIONAL}
            case x.Missing(name):
                return {Cell(name): Level.REQUIRED} if name else {}
            case x.Cases():
                return self._of_cases(expr)
            case x.Logic(operator, operands):
                return self._of_logic(operator == "or", operands)
            case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Not() | x.Call() | x.Is() | x.Statistic():
                return together(map(self._of, x.children(expr)))
            case x.Literal() | x.Boolean() | x.Date() | x.Member() | x.Aggregate() | x.Fault() | x.Written():
                return {}
            case _:
                assert_never(expr)

    def _of_cases(self, choice: x.Cases[x.Plain]) -> Demand:
        reached: list[tuple[x.Plain, Plain, x.Plain]] = []
        for condition, value in zip(choice.conditions, choice.values, strict=True):
            reached.append((condition, holds := self.value(condition), value))
            if holds is True:
                break
        # Where the branches cover every option, there is no last one to reckon with.
        rest = None if reached[-1][1] is True or isinstance(choice.otherwise, x.Missing) else self._of(choice.otherwise)
        is_lookup = isinstance(choice.otherwise, x.Missing) and bool(choice.otherwise.name)
        if is_lookup and all(holds is False for _, holds, _ in reached):
            rest = self._of(choice.otherwise)
        for condition, holds, value in reversed(reached):
            asked = self._of(condition)
            ways = [*([] if holds is False else [self._of(value)]), *([] if rest is None else [rest])]
            is_open = isinstance(holds, NoValue) and self._waits_on_choice(asked)
            rest = together([asked, whichever(ways) if is_open else together(ways)])
        return rest or {}

    def _of_logic(self, decisive: bool, operands: tuple[x.Plain, ...]) -> Demand:
        answers = [self.value(operand) for operand in operands]
        if decisive in answers:
            last = answers.index(decisive)
            known = zip(operands[: last + 1], answers, strict=False)
            return together(self._of(operand) for operand, answer in known if isinstance(answer, bool))
        found: list[Demand] = []
        most = Level.REQUIRED
        for at, (operand, answer) in enumerate(zip(operands, answers, strict=True), 1):
            found.append(at_most(most, asked := self._of(operand)))
            if at < len(operands) and isinstance(answer, NoValue) and self._waits_on_choice(asked):
                most = Level.CONDITIONAL
        return together(found)

    def _waits_on_choice(self, asked: Demand) -> bool:
        """A condition that waits only on figures may go either way, so what both ways need is asked for."""
        unmade = [cell for cell, level in asked.items() if level is Level.REQUIRED and is_choice(cell.name, self.graph)]
        self.deciding.update(dict.fromkeys(unmade))
        return bool(unmade)
