"""From `[tables.NAME]` in a project to the table with its rows."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from ...compiler.graph import Graph, Index, Input
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...files.tables.layout.columns import Column
from ...files.tables.records import Layout, lay_out, open_sheets
from ...files.tables.settings import TableSettings
from ...grammar import expressions as x
from ...units import CELSIUS
from ..engines import new_engine
from ..project_file.document import Document
from ..storage.store import Shape, Store
from .declared import Spellings, column_for, stated_unit
from .table import LoadedTable

MAX_CHAIN = 50
"""Equations are lowered to SQL by recursion."""


def open_table(
    index: Index, graph: Graph, settings: TableSettings, document: Document, spellings: Callable[[str], Spellings]
) -> LoadedTable:
    assert index.table
    _refuse_long_chain(index, graph)
    names, path = index.table.columns, ("tables", index.name)
    numeric = [name for name in names if graph.nodes[f"{index.name}.{name}"].type.kind == "quantity"]
    problems = [
        document.problem(
            "unknown-column",
            f"{index.name} has no column {name}" + (" of numbers" if name in names else ""),
            (*path, key),
            did_you_mean(name, known) or f"on the left of = goes one of {listed(known) or 'its columns'}",
        )
        for key, stated, known in (("columns", settings.columns, names), ("units", settings.units, numeric))
        for name in stated
        if name not in known
    ]
    if problems:
        raise AlineaError(*problems)
    columns = [_column(index, name, graph, settings, document, spellings) for name in names]
    sheets = open_sheets(settings, document.folder, [column.heading for column in columns if column.is_in_file])
    layouts = _in_first_units(lay_out(sheets, columns, settings))
    return LoadedTable(index, graph, Store(new_engine(f"working on {index.name}"), layouts, _shape(index, graph)))


def _refuse_long_chain(index: Index, graph: Graph) -> None:
    lengths: dict[str, int] = {}
    for node in (graph.nodes[name] for name in graph.order):
        if index.name in node.indexes:
            lengths[node.name] = max((lengths.get(used, -1) + 1 for used in graph.uses[node.name]), default=0)
            if lengths[node.name] > MAX_CHAIN:
                message = f"the equations for each row of {index.name} are past the limit of {MAX_CHAIN} in a chain"
                raise AlineaError(Diagnostic("limit", message, node.span, "write them in fewer steps"))


def _column(
    index: Index,
    name: str,
    graph: Graph,
    settings: TableSettings,
    document: Document,
    spellings: Callable[[str], Spellings],
) -> Column:
    node = graph.nodes[f"{index.name}.{name}"]
    assert isinstance(node, Input)
    family = graph.indexes.get(node.type.family)
    has_default_member = family is not None and not spellings(family.name).named
    return replace(
        column_for(node, name, graph, spellings),
        heading=settings.columns.get(name, name),
        named=name in settings.columns,
        optional=node.is_optional or node.default is not None,
        stated_unit=stated_unit(settings.units.get(name), graph, document.place(("tables", index.name, "units"))),
        unit_setting=f'units = {{{{ {name} = "{{}}" }}}}',
        if_absent=family.default if family and has_default_member and not (node.is_optional or node.default) else "",
    )


def _in_first_units(layouts: list[Layout]) -> list[Layout]:
    """Numbers are kept as the first file writes them: in another unit, few would be short decimals."""

    def in_first_unit(place: int) -> Column:
        found = [layout.located[place] for layout in layouts if layout.located[place].position is not None]
        column = (found or [layouts[0].located[place]])[0].column
        if column.kind != "number" or not found or column.unit is None or found[0].unit == CELSIUS:
            return column
        factor = column.unit.factor_to(found[0].unit)
        bounds = [
            replace(each, limit=each.limit * factor) for each in column.bounds if isinstance(each.limit, Fraction)
        ]
        return replace(column, unit=found[0].unit, bounds=tuple(bounds))

    columns = [in_first_unit(place) for place in range(len(layouts[0].located))]
    return [
        replace(layout, located=tuple(replace(each, column=c) for each, c in zip(layout.located, columns, strict=True)))
        for layout in layouts
    ]


def _shape(index: Index, graph: Graph) -> Shape:
    assert index.table
    table = index.table
    recalled = {
        part.name
        for node in graph.nodes.values()
        for expr in node.expressions()
        for part in x.walk(expr)
        if isinstance(part, x.Ref) and any(isinstance(each, x.RowBefore) for each in part.subscripts)
    }
    used = {name for names in graph.uses.values() for name in names}
    nodes = [graph.nodes[f"{index.name}.{name}"] for name in table.columns]
    previous = [place for place, node in enumerate(nodes) if node.name in recalled]
    unused = [place for place, node in enumerate(nodes) if node.name not in used and node.type.kind != "member"]
    has_default = any(isinstance(node := nodes[place], Input) and node.default for place in previous)
    key, series, order = (tuple(map(table.columns.index, names)) for names in (table.key, table.series, table.order))
    return Shape(key, series, order, tuple(previous), tuple(unused), has_default)
