"""A scenario as plain formulas: every cell that its results and rules can reach, whatever values its inputs take.

Members of indexes, tables, and which inputs are samples stay as the scenario has them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ...compiler.graph import PERIOD_DAYS, PERIOD_END, PERIOD_START, Branch, Input, Node, Rule
from ...grammar import expressions as x
from ..evaluation.grounding import Formula, define, ground_at
from ..scenario import Cell, Given, Scenario
from .magnitudes import without_units
from .settled import FALSE, TRUE, UNITY, Missing, cases, cell_of, settle


@dataclass(frozen=True)
class Definition:
    """A cell with neither `given` nor `branches` is missing. Numbers are in the unit of the node's type."""

    node: Node
    given: Given | None = None
    branches: tuple[Branch, ...] = ()
    """Settled and without units. Beside `given`, they are the default that it takes the place of."""
    applies: x.Expr = TRUE
    """A rule's `only when`."""

    @cached_property
    def expression(self) -> x.Expr:
        """All the branches in one."""
        return cases(((branch.condition, branch.value) for branch in self.branches), Missing())

    @cached_property
    def named(self) -> dict[Cell, bool]:
        """The cells that it names, and for each whether its value is needed, or only whether it is given."""
        found: dict[Cell, bool] = {}
        for cell, is_asked in (*named_in(self.applies), *named_in(self.expression)):
            found[cell] = found.get(cell, False) or not is_asked
        return found


def result_cells(scenario: Scenario) -> list[Cell]:
    return [cell for node in scenario.graph.results for cell in scenario.cells(node.name)]


def rule_cells(scenario: Scenario) -> list[Cell]:
    """Without the rules on the rows of a data file, which only the table engine can judge."""
    return [cell for rule in scenario.graph.rules for cell in scenario.cells(rule.name)]


def formulas_of(
    scenario: Scenario, roots: Iterable[Cell] | None = None, *, keep_given: bool = False
) -> dict[Cell, Definition]:
    """The cells behind `roots`, by default the results and rules, each after those whose values it needs.

    With `keep_given`, inputs may also come and go: `given(x)` stays, and a given input keeps its default.
    """
    waiting = [*result_cells(scenario), *rule_cells(scenario)] if roots is None else list(roots)
    found: dict[Cell, Definition] = {}
    begun: dict[Cell, Definition] = {}
    for root in waiting:
        pending = [(root, False)]
        while pending:
            cell, is_ready = pending.pop()
            if is_ready:
                found[cell] = begun[cell]
            elif cell not in begun:
                definition = begun[cell] = _definition(cell, scenario, keep_given)
                # Asking whether an input is given does not need its value, so it sets no order.
                waiting += [used for used, is_read in definition.named.items() if not is_read]
                pending.append((cell, True))
                pending += [(used, False) for used, is_read in reversed(definition.named.items()) if is_read]
    return found


def named_in(expr: x.Expr) -> Iterator[tuple[Cell, bool]]:
    """The cells in a settled expression, and for each whether it is only asked about by `given`."""
    pending = [expr]
    while pending:
        match part := pending.pop():
            case x.Call("given", (x.Ref() as asked,)):
                yield cell_of(asked), True
            case x.Ref():
                yield cell_of(part), False
            case _:
                pending += reversed(x.children(part))


def _definition(cell: Cell, scenario: Scenario, keep_given: bool) -> Definition:
    graph = scenario.graph
    node = graph.nodes[cell.name]

    def plain(expr: x.Expr) -> x.Expr:
        return settle(without_units(expr, graph, node.type.unit), scenario, keep_given)

    if cell.name == PERIOD_DAYS and Cell(PERIOD_START) in scenario.givens:
        days = x.Arithmetic((x.Ref(PERIOD_END), x.Ref(PERIOD_START), UNITY), ("-", "+"))
        return Definition(node, branches=(Branch(None, days, node.citation),))
    defined = define(cell, scenario)
    given = defined if isinstance(defined, Given) else None
    if given and keep_given and isinstance(node, Input) and node.default:
        defined = Formula((node.default.mapped(lambda expr: ground_at(expr, cell, scenario)),))
    applies = plain(ground_at(node.applies, cell, scenario)) if isinstance(node, Rule) and node.applies else TRUE
    branches: list[Branch] = []
    for branch in defined.branches if isinstance(defined, Formula) and applies != FALSE else ():
        condition = plain(branch.condition) if branch.condition else TRUE
        if condition != FALSE:
            branches.append(
                replace(branch, condition=None if condition == TRUE else condition, value=plain(branch.value))
            )
        if condition == TRUE:
            break
    return Definition(node, given, tuple(branches), applies)
