"""A scenario as plain formulas: every cell that its results and rules can reach, whatever values its inputs take.

Members of indexes, tables, and which inputs are samples stay as the scenario has them.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, cached_property

from ...compiler.graph import (
    PERIOD_DAYS,
    PERIOD_END,
    PERIOD_IS_LAST,
    PERIOD_START,
    Branch,
    Graph,
    Input,
    Key,
    Node,
    Rule,
)
from ...grammar import expressions as x
from ...immutable import immutable
from ..grounding import cell_of, ground_at, grounded_branches, source_of
from ..scenario import Cell, Given, Scenario
from .magnitudes import without_units
from .partial import FALSE, TRUE, UNITY, cases, partially_evaluated

_SAME_IN_ANY_PERIOD = (
    x.Value | x.Current | x.CurrentNumber | x.IsGiven | x.Logic | x.Is
    | x.Arithmetic | x.Power | x.Negate | x.Compare | x.Not | x.Call
)  # fmt: skip


@immutable
class PlainFormula:
    """A cell with no `given`, `branches` or `carried` is missing. Numbers are in the unit of the node's type."""

    node: Node
    given: Given | None = None
    branches: tuple[Branch[x.Plain], ...] = ()
    """Partially evaluated, and without units. Beside `given`, they are the default that it takes the place of."""
    applies: x.Plain = TRUE
    """A rule's `only when`."""
    carried: Cell | None = None
    """The cell of the period before whose value it takes."""

    @cached_property
    def expression(self) -> x.Plain:
        """All the branches in one."""
        return cases(((branch.condition, branch.value) for branch in self.branches), x.Missing())

    @cached_property
    def named(self) -> dict[Cell, bool]:
        """The cells that it names, and for each whether its value is needed, or only whether it is given."""
        found: dict[Cell, bool] = {}
        for cell, is_asked in (*named_in(self.applies), *named_in(self.expression)):
            found[cell] = found.get(cell, False) or not is_asked
        return found

    @cached_property
    def is_computed(self) -> bool:
        """Whether it is a number that floating point may put a hair off."""
        is_worked_out = bool(self.carried) or any(not isinstance(each.value, x.Literal) for each in self.branches)
        return is_worked_out and self.node.type.kind in ("quantity", "date")

    @cached_property
    def aggregates(self) -> list[x.Aggregate]:
        return [part for part in (*x.walk(self.expression), *x.walk(self.applies)) if isinstance(part, x.Aggregate)]


Formulas = Mapping[Cell, PlainFormula]


def result_cells(scenario: Scenario) -> list[Cell]:
    return [cell for node in scenario.graph.results for cell in scenario.cells(node.name)]


def rule_cells(scenario: Scenario) -> list[Cell]:
    """Without the rules on the rows of a data file, which only the table engine can judge."""
    return [cell for rule in scenario.graph.rules for cell in scenario.cells(rule.name)]


def formulas_of(
    scenario: Scenario,
    roots: Iterable[Cell] | None = None,
    *,
    keep_given: bool = False,
    like: tuple[Scenario, Formulas] | None = None,
) -> dict[Cell, PlainFormula]:
    """The cells behind `roots`, by default the results and rules, each after those whose values it needs.

    With `keep_given`, inputs may also come and go: `given(x)` stays, and a given input keeps its default.
    `like` is another period with its formulas. Those that hold here too are taken over, as the same objects.
    """
    other, known = like or (scenario, {})
    is_alike = _alike_in(other, scenario)

    def formula(cell: Cell) -> PlainFormula:
        if (theirs := known.get(cell)) and is_alike(cell):
            return theirs
        own = _definition(cell, scenario, keep_given)
        return theirs if theirs and theirs == own else own

    waiting = [*result_cells(scenario), *rule_cells(scenario)] if roots is None else list(roots)
    found: dict[Cell, PlainFormula] = {}
    begun: dict[Cell, PlainFormula] = {}
    for root in waiting:
        pending = [(root, False)]
        while pending:
            cell, is_ready = pending.pop()
            if is_ready:
                found[cell] = begun[cell]
            elif cell not in begun:
                definition = begun[cell] = formula(cell)
                # Asking whether an input is given does not need its value, so it sets no order.
                waiting += [used for used, is_read in definition.named.items() if not is_read]
                pending.append((cell, True))
                pending += [(used, False) for used, is_read in reversed(definition.named.items()) if is_read]
    return found


def _alike_in(other: Scenario, scenario: Scenario) -> Callable[[Cell], bool]:
    """A quick test that a cell has the same formula in both periods. It may be false of one that has."""
    graph, come_or_go = scenario.graph, dict[str, set[Key]]()
    for cell in (other.givens.keys() ^ scenario.givens.keys()) | (other.refused ^ scenario.refused):
        sample = cell.name.removesuffix(".n")  # whose size decides its own formula, and that of its estimate
        for name in (cell.name, sample, f"{sample}.estimate"):
            come_or_go.setdefault(name, set()).add(cell.key)

    @cache
    def unlike_members(name: str) -> set[str] | None:
        """None if the node may differ for any of its members."""
        named = _named_at_own_members(graph.nodes[name], graph)
        keys = {key for each in named or () for key in come_or_go.get(each.name, ())}
        return None if named is None or () in keys else {member for key in keys for member in key}

    def is_alike(cell: Cell) -> bool:
        if (members := unlike_members(cell.name)) is None or not members.isdisjoint(cell.key):
            return False
        return other.givens.get(cell) is scenario.givens.get(cell)

    return is_alike


def _named_at_own_members(node: Node, graph: Graph) -> list[Node] | None:
    """The node and those that it names. None if it looks at other members, at rows, or at the order of the periods."""
    named = [node]
    for part in (part for expr in node.expressions() for part in x.walk(expr)):
        if isinstance(part, x.Ref) and not part.subscripts:
            named.append(graph.nodes[part.name])
        elif not isinstance(part, _SAME_IN_ANY_PERIOD):
            return None
    by_order = (each.name == PERIOD_IS_LAST or (isinstance(each, Input) and each.carries) for each in named)
    return None if any(by_order) else named


def carried_into(formulas: Formulas) -> list[Cell]:
    """The cells that these need of the period before."""
    return [each.carried for each in formulas.values() if each.carried]


def named_in(expr: x.Plain) -> Iterator[tuple[Cell, bool]]:
    """The cells in a plain expression, and for each whether it is only asked about by `given`."""
    pending = [expr]
    while pending:
        match part := pending.pop():
            case x.IsGiven(asked):
                yield cell_of(asked), True
            case x.Ref():
                yield cell_of(part), False
            case _:
                pending += reversed(x.children(part))


def _definition(cell: Cell, scenario: Scenario, keep_given: bool) -> PlainFormula:
    node = scenario.graph.nodes[cell.name]

    def plain(expr: x.Grounded) -> x.Plain:
        return partially_evaluated(without_units(expr, node.type.unit), scenario, keep_given)

    if cell.name == PERIOD_DAYS and Cell(PERIOD_START) in scenario.givens:
        days = x.Arithmetic((x.Ref(PERIOD_END), x.Ref(PERIOD_START), UNITY), ("-", "+"))
        return PlainFormula(node, branches=(Branch(None, days, node.citation),))
    if isinstance(node, Input) and node.carries:
        return PlainFormula(node, carried=Cell(node.carries, cell.key))
    source = source_of(cell, scenario)
    given, way = (source, None) if isinstance(source, Given) else (None, source)
    if given and keep_given and isinstance(node, Input) and node.default:
        way = "default"
    applies = plain(ground_at(node.applies, cell, scenario)) if isinstance(node, Rule) and node.applies else TRUE
    branches: list[Branch[x.Plain]] = []
    # A rule that does not apply still has a value for the formulas that name it.
    is_needed = applies != FALSE or any(node.name in uses for uses in scenario.graph.uses.values())
    for branch in grounded_branches(cell, way, scenario) if way and is_needed else ():
        condition = plain(branch.condition) if branch.condition else TRUE
        if condition != FALSE:
            own = None if condition == TRUE else condition
            branches.append(Branch(own, plain(branch.value), branch.citation, branch.description))
        if condition == TRUE:
            break
    return PlainFormula(node, given, tuple(branches), applies)
