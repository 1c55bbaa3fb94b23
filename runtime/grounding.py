"""How each cell of a scenario gets its value, and its formula with members in the place of indexes.

The evaluator runs formulas as they stand in the graph. Explanations, SQL and spreadsheets start from grounded ones.
"""

from __future__ import annotations  # or else those of inner functions are worked out on each call

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, assert_never

from ..compiler.graph import PERIOD_IS_LAST, Branch, Constant, Equation, Input, Node, Reading, Rule
from ..grammar import expressions as x
from ..units import ONE
from .scenario import Cell, Given, Origin, Scenario, Value

Binding = Mapping[str, str]
"""The member that each variable stands at."""

Way = Literal["equation", "sample", "share", "plain estimate", "default"]
"""Which of a node's formulas a cell takes. A share's estimate is `yes / n`, and a plain value's is itself."""

Kept = Mapping[tuple[int, frozenset[tuple[str, str]]], Sequence[bool]]
"""For a reduction with `where`, by its identity and binding: which of its members counted."""

NO_ROW = ""
"""The member that stands for the row before the first."""
THIS_ROW, ROW_BEFORE, OUTER_ROW = "\0this row", "\0row before", "\0outer row"
"""Members that stand for every row at once, in SQL. The outer row is the one that other rows are reduced for."""


def source_of(cell: Cell, scenario: Scenario) -> Given | Way | None:
    """None for an input that is not given, an empty place in a lookup, and a value from the period before."""
    if given := scenario.givens.get(cell):
        return given
    match node := scenario.graph.nodes[cell.name]:
        case Equation() | Rule():
            return "equation"
        case Input():
            if cell.name == PERIOD_IS_LAST:
                return Given(scenario.is_last, Origin("period", "the order of the periods"))
            if node.sampling and scenario.is_sampled(cell):
                return "sample"
            if node.role == "statistic" and cell.name.endswith(".estimate"):
                return "share" if scenario.is_sampled(Cell(node.owner, cell.key)) else "plain estimate"
            return "default" if node.default and NO_ROW not in cell.key else None
        case Reading():
            return Given(node.options[0].name, Origin("reading", "adopted"))
        case Constant():
            if (written := node.values.get(cell.key)) is None:
                return None
            place = str(written.span).rpartition(":")[0] if node.lookup else ""
            return Given(value_of_literal(written), Origin("constant", place), node.type.unit)
    raise TypeError(f"{cell.name} is of an unknown kind")


def branches_of(node: Node, way: Way) -> tuple[Branch[x.Checked], ...]:
    match way:
        case "equation":
            assert isinstance(node, Equation | Rule)
            return node.branches
        case "sample":
            assert isinstance(node, Input) and node.sampling
            return node.sampling.branches
        case "share":
            share = x.Arithmetic((x.Ref(f"{node.owner}.yes"), x.Ref(f"{node.owner}.n")), ("/",), type=node.type)
            return (Branch(None, share, node.citation),)
        case "plain estimate":
            return (Branch(None, x.Ref(node.owner, type=node.type), node.citation),)
        case "default":
            assert isinstance(node, Input) and node.default
            return (node.default,)
        case _:
            assert_never(way)


def grounded_branches(cell: Cell, way: Way, scenario: Scenario) -> tuple[Branch[x.Grounded], ...]:
    branches = branches_of(scenario.graph.nodes[cell.name], way)
    return tuple(each.mapped(lambda expr: ground_at(expr, cell, scenario)) for each in branches)


def value_of_literal(written: x.Value) -> Value:
    match written:
        case x.Literal(value) | x.Boolean(value) | x.Date(value) | x.Member(value):
            return value
        case _:
            assert_never(written)


def is_given(cell: Cell, scenario: Scenario) -> bool:
    node = scenario.graph.nodes[cell.name]
    if isinstance(node, Constant) and cell.key in node.values:
        return True
    if isinstance(node, Input) and node.role == "previous" and scenario.listed_before(cell):
        return True
    if cell.name.endswith(".estimate") and node.owner:
        cell = Cell(node.owner, cell.key)
    return cell in scenario.givens or cell in scenario.refused or scenario.is_sampled(cell)


def cell_of(ref: x.Ref[x.Expr]) -> Cell:
    """What a reference means, once all its subscripts are members."""
    key = [member.name for member in ref.subscripts if type(member) is x.Member]
    assert len(key) == len(ref.subscripts)
    return Cell(ref.name, tuple(key))


def is_by_members(ref: x.Ref[x.Expr]) -> bool:
    return all(isinstance(each, x.Member) for each in ref.subscripts)


def ground(expr: x.Runnable, binding: Binding, scenario: Scenario, kept: Kept | None = None) -> x.Grounded:
    """Subscripts that are values, as in `NCV[stove_fuel]`, stay. With `kept`, so do only the terms that counted."""

    def inner(part: x.Runnable) -> x.Grounded:
        return ground(part, binding, scenario, kept)

    match expr:
        case x.Literal() | x.Boolean() | x.Date() | x.Member() | x.HasRows() | x.Aggregate():
            return expr
        case x.Ref():
            return _reference(expr, binding, scenario, inner)
        case x.Current(_, variable):
            return x.Member(binding[variable], span=expr.span, type=expr.type)
        case x.CurrentNumber(_, variable):
            return x.Literal(Fraction(binding[variable]), ONE, binding[variable], span=expr.span, type=expr.type)
        case x.RowBefore(table, variable):
            return x.Member(row_before(table, binding[variable], scenario), span=expr.span, type=expr.type)
        case x.Previous(carried, first):
            before = _reference(carried, binding, scenario, inner)
            return inner(first) if first and not has_previous(before, scenario) else before
        case x.Reduce():
            return aggregate_of(expr, binding, scenario) or _written_out(expr, binding, scenario, kept)
        case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Not() | x.Call():
            return x.map_children(expr, inner)
        case x.Logic() | x.Is() | x.In() | x.IsGiven() | x.Fold():
            return x.map_children(expr, inner)
        case _:
            assert_never(expr)


def ground_at(expr: x.Checked, cell: Cell, scenario: Scenario) -> x.Grounded:
    """One of a node's expressions, such as a rule's `only when`, for one of its cells."""
    return ground(expr, scenario.graph.nodes[cell.name].binding(cell.key), scenario)


def _reference(
    ref: x.Ref[x.Runnable], binding: Binding, scenario: Scenario, inner: Callable[[x.Runnable], x.Grounded]
) -> x.Ref[x.Grounded]:
    variables = () if ref.subscripts else scenario.graph.nodes[ref.name].variables
    subscripts = (*map(inner, ref.subscripts), *(x.Member(binding[each]) for each in variables))
    return x.Ref(ref.name, subscripts, span=ref.span, type=ref.type)


def has_previous(carried: x.Ref[x.Grounded], scenario: Scenario) -> bool:
    """A member that is new in this period has no previous value. Where a value picks it, only the period is known."""
    return is_given(cell_of(carried), scenario) if is_by_members(carried) else scenario.members_before is not None


def aggregate_of(reduction: x.Reduce[x.Checked], binding: Binding, scenario: Scenario) -> x.Aggregate | None:
    """None if it goes over no table, or the rows are given one by one. A row opened from a file is not its table."""
    indexes = scenario.graph.indexes
    if any(indexes[i].table and (i not in scenario.members or scenario.has_file(i)) for i in reduction.indexes):
        others = tuple(each for each in binding.items() if each[0] not in reduction.variables)
        return x.Aggregate(reduction, others, span=reduction.span, type=reduction.type)
    return None


def _written_out(reduction: x.Reduce[x.Checked], binding: Binding, scenario: Scenario, kept: Kept | None) -> x.Grounded:
    keys, condition = list(scenario.keys(reduction.indexes)), reduction.condition
    if kept and (counted := kept.get((id(reduction), frozenset(binding.items())))) is not None:
        keys, condition = [key for key, counts in zip(keys, counted, strict=True) if counts], None
    bindings = [{**binding, **dict(zip(reduction.variables, key, strict=True))} for key in keys]
    terms = tuple(ground(reduction.body, each, scenario, kept) for each in bindings)
    conditions = tuple(ground(condition, each, scenario, kept) for each in bindings) if condition else ()
    members = tuple(", ".join(key) for key in keys)
    return x.Fold(reduction.function, members, terms, conditions, reduction, span=reduction.span, type=reduction.type)


def row_before(name: str, row: str, scenario: Scenario) -> str:
    if row in (THIS_ROW, OUTER_ROW):
        return ROW_BEFORE if row == THIS_ROW else f"{ROW_BEFORE} the outer"
    table = scenario.graph.indexes[name].table
    assert table

    def cells(row: str, columns: tuple[str, ...]) -> list[tuple[bool, Value]]:
        givens = [scenario.givens.get(Cell(f"{name}.{column}", (row,))) for column in columns]
        return [(given is None, given.value if given else False) for given in givens]

    own = cells(row, table.series)
    series = [each for each in scenario.members[name] if cells(each, table.series) == own]
    series.sort(key=lambda each: cells(each, table.order))
    return [NO_ROW, *series][series.index(row)]
