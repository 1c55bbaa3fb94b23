"""The definition of each cell in a scenario: a given value, or a formula in other cells with no index left in it.

The evaluator, and whatever turns a project into SQL or a spreadsheet, all start from here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...compiler.graph import Branch, Constant, Equation, Input, Node, Reading, Rule
from ...grammar import expressions as x
from ..scenario import Cell, Given, Origin, Scenario, Value

Binding = Mapping[str, str]

NO_ROW = ""
"""The member that stands for the row before the first."""


@dataclass(frozen=True, slots=True)
class Fold(x.Expr):
    """A reduction written out, with a term for each member, and a condition for each if it has `where`."""

    function: str
    members: tuple[str, ...]
    terms: tuple[x.Expr, ...]
    conditions: tuple[x.Expr, ...]
    reduction: x.Reduce = field(compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Aggregate(x.Expr):
    """A reduction over the rows of a data file, which is left to the table engine."""

    reduction: x.Reduce
    binding: tuple[tuple[str, str], ...]
    """The members that the other indexes stand at."""


@dataclass(frozen=True, slots=True)
class Formula:
    branches: tuple[Branch, ...]
    origin: Origin | None = None
    """For an input: it is a default, or comes from a sample."""


def define(cell: Cell, scenario: Scenario) -> Given | Formula | None:
    """None where the cell has no value: an input that is not given, or an empty place in a lookup."""
    if given := scenario.givens.get(cell):
        return given
    node = scenario.graph.nodes[cell.name]
    binding = dict(zip(node.indexes, cell.key, strict=True))

    def formula(branches: tuple[Branch, ...], origin: Origin | None = None) -> Formula:
        return Formula(tuple(each.mapped(lambda expr: ground(expr, binding, scenario)) for each in branches), origin)

    match node:
        case Equation() | Rule():
            return formula(node.branches)
        case Reading():
            return Given(node.options[0].name, Origin("reading", "adopted"))
        case Constant() if (written := node.values.get(cell.key)) is not None:
            place = str(written.span).rpartition(":")[0] if node.lookup else ""
            return Given(value_of_literal(written), Origin("constant", place), node.type.unit)
        case Input(sampling=sampling) if sampling and scenario.is_sampled(cell):
            return formula(sampling.branches, scenario.givens[Cell(f"{cell.name}.n", cell.key)].origin)
        case Input(role="statistic") if cell.name.endswith(".estimate"):
            return formula((Branch(None, _estimate(node, cell, scenario), node.citation),))
        case Input(default=default) if default and NO_ROW not in cell.key:
            return formula((default,), Origin("default", source=default.description))
    return None


def _estimate(node: Node, cell: Cell, scenario: Scenario) -> x.Expr:
    if scenario.is_sampled(Cell(node.owner, cell.key)):
        return x.Arithmetic((x.Ref(f"{node.owner}.yes"), x.Ref(f"{node.owner}.n")), ("/",))
    return x.Ref(node.owner)


def value_of_literal(written: x.Expr) -> Value:
    match written:
        case x.Literal(value) | x.Boolean(value) | x.Date(value) | x.Member(value):
            return value
    raise TypeError(f"{written!r} is not a literal")


def is_given(cell: Cell, scenario: Scenario) -> bool:
    node = scenario.graph.nodes[cell.name]
    if isinstance(node, Constant) and cell.key in node.values:
        return True
    if cell.name.endswith(".estimate") and node.owner:
        cell = Cell(node.owner, cell.key)
    return cell in scenario.givens or cell in scenario.refused or scenario.is_sampled(cell)


def has_table(name: str, scenario: Scenario) -> bool:
    return bool(scenario.members.get(name)) or bool(scenario.field_data and scenario.field_data.has(name))


def ground(expr: x.Expr, binding: Binding, scenario: Scenario) -> x.Expr:
    """Subscripts that are values, as in `NCV[stove_fuel]`, stay; all others become members."""
    graph = scenario.graph
    match expr:
        case x.Current(index):
            return x.Member(binding[index], span=expr.span)
        case x.Ref(name, ()):
            indexes = graph.nodes[name].indexes
            return x.Ref(name, tuple(x.Member(binding[i]) for i in indexes), span=expr.span) if indexes else expr
        case x.Call("given", (x.Current(),)):
            return expr
        case x.Call("previous", (x.Ref(name),)):
            table = graph.nodes[name].indexes[0]
            return x.Ref(name, (x.Member(_row_before(table, scenario)[binding[table]]),), span=expr.span)
        case x.Reduce(function, body, indexes, condition):
            if any(graph.indexes[index].table and not _is_written_out(index, scenario) for index in indexes):
                return Aggregate(
                    expr, tuple(each for each in binding.items() if each[0] not in indexes), span=expr.span
                )
            keys = list(scenario.keys(indexes))
            bindings = [{**binding, **dict(zip(indexes, key, strict=True))} for key in keys]
            terms = tuple(ground(body, each, scenario) for each in bindings)
            conditions = tuple(ground(condition, each, scenario) for each in bindings) if condition else ()
            return Fold(function, tuple(", ".join(key) for key in keys), terms, conditions, expr, span=expr.span)
    return x.map_children(expr, lambda child: ground(child, binding, scenario))


def _is_written_out(table: str, scenario: Scenario) -> bool:
    """A row of a file that is opened for a closer look is a member too, but is not the whole table."""
    return table in scenario.members and not (scenario.field_data and scenario.field_data.has(table))


def _row_before(name: str, scenario: Scenario) -> dict[str, str]:
    table = scenario.graph.indexes[name].table
    assert table

    def cells(row: str, columns: tuple[str, ...]) -> list[tuple[bool, Value]]:
        givens = [scenario.givens.get(Cell(f"{name}.{column}", (row,))) for column in columns]
        return [(given is None, given.value if given else False) for given in givens]

    before: dict[str, str] = {}
    last: dict[tuple[tuple[bool, Value], ...], str] = {}
    for row in sorted(scenario.members[name], key=lambda row: cells(row, table.order)):
        series = tuple(cells(row, table.series))
        before[row], last[series] = last.get(series, NO_ROW), row
    return before


def ground_at(expr: x.Expr, cell: Cell, scenario: Scenario) -> x.Expr:
    """One of a node's expressions, such as a rule's `only when`, for one of its cells."""
    return ground(expr, dict(zip(scenario.graph.nodes[cell.name].indexes, cell.key, strict=True)), scenario)
