"""Applies renames to a graph or a scenario, so that the rest of the diff can match by name."""

from collections.abc import Mapping
from dataclasses import field, replace
from typing import assert_never

from ...compiler.graph import Constant, Graph, Index, Key, Node, Option, Reading, Rule, Table
from ...grammar import expressions as x
from ...grammar.syntax import Declaration, Word
from ...immutable import immutable
from ...runtime.scenario import Cell, Given, Scenario


def renamed(name: str, names: Mapping[str, str]) -> str:
    """The longest start of the name that has a new name takes it: in `grid.plants.EG`, the table or the tool."""
    stem, point, rest = name.rpartition(".")
    return names.get(name) or (renamed(stem, names) + point + rest if point else name)


@immutable
class Renames:
    """Each from the old name to the new."""

    names: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)
    """Only of words that are an option of one list, since an expression does not say which list it means."""

    def __bool__(self) -> bool:
        return bool(self.names or self.options)

    @property
    def words(self) -> dict[str, str]:
        return {**self.options, **self.names}

    def reversed(self) -> "Renames":
        return Renames(*({new: old for old, new in each.items()} for each in (self.names, self.options)))

    def name(self, name: str) -> str:
        """What belongs to a declaration, such as `x.n` or `table.column`, follows it."""
        return renamed(name, self.names)

    def all(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(self.name, names))

    def option(self, option: str) -> str:
        return self.options.get(option, option)

    def column(self, table: str, column: str) -> str:
        return self.name(f"{table}.{column}").rpartition(".")[2]

    def expr(self, expr: x.Checked) -> x.Checked:
        expr = replace(x.map_children(expr, self.expr), type=replace(expr.type, family=self.name(expr.type.family)))
        match expr:
            case x.Ref(name):
                return replace(expr, name=self.name(name))
            case x.Member(name):
                return replace(expr, name=self.option(name))
            case x.Current(index, variable) | x.CurrentNumber(index, variable) | x.RowBefore(index, variable):
                return replace(expr, index=self.name(index), variable=self.name(variable))
            case x.In(_, index):
                return replace(expr, index=self.name(index))
            case x.HasRows(table):
                return replace(expr, table=self.name(table))
            case x.Reduce(_, _, indexes, variables):
                return replace(expr, indexes=self.all(indexes), variables=self.all(variables))
            case x.Literal() | x.Boolean() | x.Date() | x.IsGiven() | x.Previous() | x.Logic() | x.Is():
                return expr
            case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Not() | x.Call():
                return expr
            case _:
                assert_never(expr)

    def graph(self, graph: Graph) -> Graph:
        if not self:
            return graph
        return replace(
            graph,
            tools={self.name(name): tool for name, tool in graph.tools.items()},
            headline=self.name(graph.headline),
            nodes={self.name(name): self._node(node) for name, node in graph.nodes.items()},
            order=self.all(graph.order),
            indexes={self.name(name): self._index(index) for name, index in graph.indexes.items()},
            lists={
                self.name(family): {self.option(name): self._option(each) for name, each in options.items()}
                for family, options in graph.lists.items()
            },
            declarations=[self._table(each) for each in graph.declarations if each.keyword == "table"],
        )

    def scenario(self, scenario: Scenario, graph: Graph) -> Scenario:
        """For `graph`, which is the scenario's own under the new names."""
        written = scenario.graph

        def member(index: str, name: str) -> str:
            return self.option(name) if written.indexes[index].family in written.lists else name

        def key(cell: Cell) -> Key:
            return tuple(map(member, written.nodes[cell.name].indexes, cell.key))

        def value(cell: Cell, given: Given) -> Given:
            is_option = written.nodes[cell.name].type.family in written.lists
            return replace(given, value=self.option(str(given.value))) if is_option else given

        members = {self.name(i): tuple(member(i, each) for each in listed) for i, listed in scenario.members.items()}
        givens = {Cell(self.name(cell.name), key(cell)): value(cell, each) for cell, each in scenario.givens.items()}
        return replace(scenario, graph=graph, members=members, givens=givens, members_before=None)

    def _option(self, option: Option) -> Option:
        return replace(option, name=self.option(option.name))

    def _node(self, node: Node) -> Node:
        node = replace(
            node.mapped(self.expr),
            name=self.name(node.name),
            owner=self.name(node.owner),
            indexes=self.all(node.indexes),
            aliases=self.all(node.aliases),
            type=replace(node.type, family=self.name(node.type.family)),
        )
        match node:
            case Constant(values=values):
                options = {
                    key: replace(v, name=self.option(v.name)) for key, v in values.items() if isinstance(v, x.Member)
                }
                renamed = {tuple(map(self.option, key)): value for key, value in {**values, **options}.items()}
                return replace(node, values=renamed)
            case Reading():
                return replace(node, options=tuple(map(self._option, node.options)), bears_on=self.all(node.bears_on))
            case Rule():
                return replace(node, bears_on=self.all(node.bears_on))
        return node

    def _index(self, index: Index) -> Index:
        def columns(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(self.column(index.name, name) for name in names)

        table = index.table and Table(**{part: columns(names) for part, names in vars(index.table).items()})
        name, family = self.all((index.name, index.family))
        return replace(index, name=name, family=family, default=self.option(index.default), table=table)

    def _table(self, table: Declaration) -> Declaration:
        """The table engine reads the types of the columns from the declaration."""
        columns = tuple(
            replace(
                each,
                names=(Word(self.column(table.name.text, each.names[0].text)),),
                type=Word(self.name(each.type.text)),
            )
            for each in table.clauses
            if each.type
        )
        return replace(table, name=Word(self.name(table.name.text)), clauses=columns)
