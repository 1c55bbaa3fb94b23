"""A table as `Lowering` sees it: alone, or with each row beside every row of an outer table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from sqlglot import exp

from ...compiler.graph import Branch, Equation, Input, Rule, free_variables
from ...grammar import expressions as x
from ...immutable import immutable
from ..grounding import OUTER_ROW, ROW_BEFORE, THIS_ROW, ground
from ..scenario import Cell, Scenario
from ..sql import trees as sql
from ..sql.operators import NotInSql
from ..sql.scaled import Scaled
from ..sql.subexpressions import Subexpressions
from ..sql.terms import NOTHING, Term
from ..sql.trees import Sql
from ..storage.store import ID, IS_FIRST
from .table import LoadedTable

OUTER_ID = sql.column("outer_id")
MAX_OUTER_ROWS, MAX_PAIRS = 500_000, 250_000_000

_ROW_ITSELF = "\0row"


@immutable(eq=False)
class RowAnswers:
    """A reduction's answer for each row of an outer table."""

    rows: Sequence[tuple[int, int | float | bool | None, bool]]
    """The outer row's id, its answer if it has one, and whether there is a fault."""
    sql_type: str
    scaled: Scaled
    """The scale and bound of the answers."""
    uses: Sequence[Cell]


ForEach = Callable[[x.Aggregate, str, LoadedTable], RowAnswers]
"""Takes the variable that stands at each row of the outer table, and that table."""


class TableRows:
    def __init__(
        self, table: LoadedTable, scenario: Scenario, for_each: ForEach, outer: LoadedTable | None = None
    ) -> None:
        self._table, self._scenario, self._for_each, self._outer = table, scenario, for_each, outer
        self._outer_columns: dict[str, tuple[Term, Term, str]] = {}
        """Each as the outer table has it, as the pairs have it, and its type."""
        self._on: Sql = sql.TRUE
        if outer and outer.store.count > MAX_OUTER_ROWS:
            raise NotInSql(
                f"a reduction over {table.index.name} for over {MAX_OUTER_ROWS:,} rows of {outer.index.name}"
            )

    def pair_on(self, equalities: Sequence[Sql]) -> None:
        """Keeps only the pairs of rows in which all these hold."""
        self._on = sql.all_of(*equalities)

    def varies(self, name: str) -> bool:
        return False

    def is_row(self, member: str) -> bool:
        return member.startswith((THIS_ROW, ROW_BEFORE, OUTER_ROW))

    def given(self, cell: Cell) -> Term | None:
        if cell.name == _ROW_ITSELF:
            return Term(Scaled(sql.TRUE), IS_FIRST)
        node = self._table.graph.nodes[cell.name]
        if not (isinstance(node, Input) and node.role == "column"):
            return None
        if cell.key[0] in (THIS_ROW, ROW_BEFORE):
            return self._table.column(cell.name, cell.key[0] == ROW_BEFORE)
        assert self._outer
        name = f"{cell}"
        if name not in self._outer_columns:
            own = self._outer.column(cell.name, cell.key[0] != OUTER_ROW)
            held = sql.column(f"outer{len(self._outer_columns)}")
            unknown = sql.FALSE if own.unknown == sql.FALSE else sql.is_null(held)
            paired = replace(own, value=replace(own.value, sql=held), unknown=unknown)
            self._outer_columns[name] = own, NOTHING if own is NOTHING else paired, _sql_type(node, own.value)
        return self._outer_columns[name][1]

    def branches(self, cell: Cell) -> Sequence[Branch[x.Grounded]]:
        nodes = self._table.graph.nodes
        node = nodes[cell.name]
        written = node.branches if isinstance(node, Equation | Rule) else ()
        if isinstance(node, Input) and node.default:
            written = (node.default,)
        branches = [each.mapped(lambda expr: ground(expr, node.binding(cell.key), self._scenario)) for each in written]
        if not (branches and any(member.startswith(ROW_BEFORE) for member in cell.key)):
            return branches
        if cell.key != (ROW_BEFORE,) or any(node.indexes[0] in free_variables(each.value, nodes) for each in written):
            raise NotInSql(f"the previous row's {node.name}, whose default differs from row to row,")
        return [replace(branches[0], condition=x.IsGiven(x.Ref(_ROW_ITSELF, (x.Member(ROW_BEFORE),))))]

    def identity(self, member: str) -> Term:
        if self._table.summary.is_weighted:
            raise NotInSql(f"a test of which row is which, in a table as long as {self._table.index.name},")
        known: Mapping[str, Sql] = {THIS_ROW: ID, OUTER_ROW: OUTER_ID}
        return Term(Scaled(known.get(member) or sql.literal(self._table.find([member]).id)))

    def for_each(self, aggregate: x.Aggregate, variable: str, steps: Subexpressions) -> tuple[Term, Sequence[Cell]]:
        is_outer = dict(aggregate.binding)[variable] == OUTER_ROW
        answers = self._for_each(aggregate, variable, self._outer if is_outer and self._outer else self._table)
        name = self._table.hold(answers, ("BIGINT", answers.sql_type, "BOOLEAN"), answers.rows)
        value, fault = steps.join(OUTER_ID if is_outer else ID, name, 2)
        return Term(replace(answers.scaled, sql=value), sql.is_null(value), fault), answers.uses

    def source(self, rows: exp.Select) -> exp.Select:
        """The table's rows, or their pairs with the outer rows. For when all has been lowered."""
        if not self._outer:
            return rows
        columns = list(self._outer_columns.values())
        asked = self._outer.store.select([ID, *(sql.cast(own.sql, kind) for own, _, kind in columns)])
        types = ("BIGINT", *(kind for _, _, kind in columns))
        held = self._table.hold((self._outer, asked), types, self._outer.store.engine.ask(asked))
        names = [OUTER_ID.name, *(f"outer{place}" for place in range(len(columns)))]
        outer = sql.select([sql.named(sql.column(f"held{place}"), name) for place, name in enumerate(names)], held)
        if self._outer.store.count * self._table.store.count > MAX_PAIRS and self._pairs(rows, outer) > MAX_PAIRS:
            raise NotInSql(f"a reduction over {self._table.index.name} for over {MAX_PAIRS:,} pairs of rows")
        return self._joined([exp.Star()], rows, outer)

    def _joined(self, values: Sequence[Sql], rows: exp.Select, outer: exp.Select) -> exp.Select:
        how = {"kind": "CROSS"} if self._on == sql.TRUE else {"on": self._on.copy()}
        return sql.select(values, rows.copy()).join(exp.Join(this=outer.subquery("outer_rows"), **how), copy=False)

    def _pairs(self, rows: exp.Select, outer: exp.Select) -> int:
        """How many pairs there would be, counted by groups of rows with equal keys."""
        keys = {column.name for column in self._on.find_all(exp.Column)}

        def grouped(side: exp.Select, names: set[str], count: str) -> exp.Select:
            columns = [sql.column(name) for name in sorted(names)]
            query = sql.select([*columns, sql.named(sql.count_rows(), count)], side.copy())
            return query.group_by(*columns) if columns else query

        outer_keys = keys & set(outer.named_selects)
        total = sql.call(exp.Sum, sql.apply(exp.Mul, sql.column("own_count"), sql.column("outer_count")))
        sides = grouped(rows, keys - outer_keys, "own_count"), grouped(outer, outer_keys, "outer_count")
        ((pairs,),) = self._table.store.engine.ask(self._joined([total], *sides))
        return pairs or 0


def _sql_type(column: Input, value: Scaled) -> str:
    if column.type.kind in ("quantity", "date"):
        return "DOUBLE" if value.bound is None else "BIGINT"
    return "BOOLEAN" if column.type.kind == "boolean" else "VARCHAR"
