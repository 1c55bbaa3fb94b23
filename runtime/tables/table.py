"""One of a methodology's tables with a project's rows in it: as SQL for all rows, and exactly for a few."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import takewhile
from typing import Any

from sqlglot import exp

from ...compiler.graph import Graph, Index
from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.cells import CellError
from ...files.tables.parsing.values import CellReaders
from ...units import ONE
from ..display import show_value
from ..scenario import Cell, Given, Origin, Scenario
from ..sql import trees as sql
from ..sql.scaled import Scaled
from ..sql.terms import NOTHING, Term
from ..storage.loading import cell as cell_at
from ..storage.store import Store, StoredRow, previous_cell
from ..storage.summary import Summary


class LoadedTable:
    def __init__(self, index: Index, graph: Graph, store: Store) -> None:
        self.index, self.graph, self.store = index, graph, store
        self.summary = Summary(store)
        self.names = [f"{index.name}.{column.name}" for column in store.columns]
        self._sources = [store.source_name(index) for index in range(len(store.layouts))]
        folders = zip(*(name.split("/")[:-1] for name in self._sources), strict=False)
        self._folder = "".join(f"{names[0]}/" for names in takewhile(lambda names: len(set(names)) == 1, folders))
        self.members = cache(self.summary.members)
        self._held: dict[Hashable, str] = {}

    def hold(self, key: Hashable, types: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
        """Puts other rows in this table's engine, once for each key, for queries to join. Gives their name."""
        if key not in self._held:
            name = self._held[key] = f"held_rows{len(self._held)}"
            columns = [sql.named(sql.cast(exp.null(), kind), f"held{place}") for place, kind in enumerate(types)]
            self.store.engine.keep(name, exp.Select(expressions=columns).limit(0))
            self.store.engine.append_rows(name, types, rows)
        return self._held[key]

    def column(self, name: str, is_previous: bool) -> Term:
        place = self.names.index(name)
        held, column = (previous_cell if is_previous else cell_at)(place), self.store.columns[place]
        if not (filled := self.summary.filled(place)):
            return NOTHING
        value = self.summary.number(place, held) if column.kind in ("number", "date") else Scaled(held)
        unknown = sql.is_null(held) if is_previous or filled < self.store.count else sql.FALSE
        return Term(value, unknown, options=tuple(self.members(place)) if column.kind == "member" else ())

    def label(self, row: StoredRow) -> str:
        """The row's name as a member: its key, or else its file and number."""
        key = ", ".join(self._shown(row, place) for place in self.store.shape.key)
        return key or f"{row.file.removeprefix(self._folder)}:{row.number}"

    def describe(self, row: StoredRow) -> str:
        places = self.store.shape.key or self.store.shape.series
        who = ", ".join(f"{self.store.columns[place].name} {self._shown(row, place)}" for place in places)
        return f"{who} ({row.place})" if who else row.place

    def _shown(self, row: StoredRow, place: int) -> str:
        value = row.values[place]
        return "(empty)" if value is None else show_value(value, self.store.columns[place].unit or ONE, digits=15)

    def find(self, written: Sequence[str]) -> StoredRow:
        """The row that a key names, or `FILE:ROW`, or a row's number alone if the table has one file and no key."""
        store, text, found = self.store, ", ".join(written), []
        parts = [text] if len(store.shape.key) == 1 else written
        if store.shape.key and len(parts) == len(store.shape.key):
            layout = store.layouts[0]
            readers = CellReaders(layout.sheet, layout.located, layout.settings).readers
            try:
                found = store.rows_with_key([readers[p](part) for p, part in zip(store.shape.key, parts, strict=True)])
            except CellError:
                found = []
        file, _, number = text.replace("\\", "/").rpartition(":")
        names = self._sources
        files = [at for at, name in enumerate(names) if name == self._folder + file] or [
            at for at, name in enumerate(names) if f"/{name}".endswith(f"/{file}") or not (file or store.shape.key)
        ]
        if not found and len(files) == 1 and number.isdecimal() and len(number) < 12:
            found = store.rows_numbered(files[0], int(number))
        if not found:
            message = f"{self.index.name} has no record {text}" if text else f"say which row of {self.index.name}"
            hint = f"name one in brackets, such as [{self.label(store.rows_where(sql.TRUE, 1)[0])}]"
            raise AlineaError(Diagnostic("not-listed", message, hint=hint))
        return found[0]

    def with_row(self, scenario: Scenario, row: StoredRow) -> Scenario:
        """A scenario in which the row, and the one before it, are members given cell by cell."""
        before = self.store.row_before(row) if self.store.shape.recalled else None
        if before:  # the exact evaluator tells series apart by their spelling
            same = [row.values[p] if p in self.store.shape.series else value for p, value in enumerate(before.values)]
            before = replace(before, values=tuple(same))
        return self.with_rows(scenario, [before, row] if before else [row])

    def with_rows(self, scenario: Scenario, rows: Sequence[StoredRow]) -> Scenario:
        givens: dict[Cell, Given] = {}
        for row in rows:
            for name, column, value in zip(self.names, self.store.columns, row.values, strict=True):
                unit = self.graph.nodes[name].type.unit
                if isinstance(value, Fraction) and column.unit is not None:
                    unit = column.unit if column.alternatives else unit
                    value *= column.unit.factor_to(unit)
                if value is not None:
                    givens[Cell(name, (self.label(row),))] = Given(value, Origin("project", row.place), unit)
        opened = (*scenario.members.get(self.index.name, ()), *map(self.label, rows))
        members = {**scenario.members, self.index.name: tuple(dict.fromkeys(opened))}
        return replace(scenario.changed(givens), members=members)
