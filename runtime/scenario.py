"""What a project states for one period: the members of its indexes, and the values that it gives."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import field, replace
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from ..compiler.graph import Graph, Key
from ..diagnostics import AlineaError, Diagnostic, Span
from ..grammar import expressions as x
from ..immutable import immutable
from ..units import ONE, Unit

Value = Fraction | bool | str | datetime
"""A magnitude, a truth, a member or text, or a moment."""

DAYS_WITHOUT_DATES = 365
MAX_COMBINATIONS = 200_000


class Cell(NamedTuple):
    """One value of a node."""

    name: str
    key: Key = ()

    def __str__(self) -> str:
        return f"{self.name}[{', '.join(self.key)}]" if self.key else self.name

    def ref(self) -> x.Ref[x.Member]:
        return x.Ref(self.name, tuple(map(x.Member, self.key)))

    @staticmethod
    def parse(text: str, graph: Graph | None = None) -> "Cell":
        """From `name` or `name[member, member]`. Where `graph` shows that there is one index, a comma is text."""
        name, _, members = (part.strip() for part in text.strip().removesuffix("]").partition("["))
        node = graph.nodes.get(name) if graph else None
        key = members.split(",", 0 if node and len(node.indexes) == 1 else -1) if members else ()
        return Cell(name, tuple(member.strip().strip('"') for member in key))


@immutable(slots=True)
class Evidence:
    """A file that a value rests on and, for a data file, what became of its rows."""

    file: str
    sha256: str
    rows_read: int = 0
    rows_used: int = 0
    rows_skipped: int = 0
    kind: Literal["rows", "cell", "document"] = field(default="rows", kw_only=True)
    """A document is cited in support of the value, and is not read."""
    sheet: str = field(default="", kw_only=True)
    not_read: tuple[str, ...] = field(default=(), kw_only=True)
    """The other sheets, and the rows and columns of this one that do not count, in words."""

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file


@immutable(slots=True)
class Origin:
    kind: Literal["project", "default", "constant", "deviation", "period", "previous", "reading"]
    place: str = ""
    """The file and the key or cell."""
    source: str = ""
    """The user's own word on where it comes from, a deviation's reason, or a default's description."""
    measured: date | None = None
    evidence: tuple[Evidence, ...] = ()
    span: Span | None = field(default=None, compare=False, repr=False)


@immutable(slots=True)
class Given:
    value: Value
    origin: Origin
    unit: Unit = ONE
    """The node's own unit, or the alternative that the project chose."""
    is_exact: bool = True
    written: str = field(default="", compare=False)
    """As the project wrote it, where that is in another unit."""


@immutable(slots=True)
class Period:
    name: str | None = None
    """None for the one period of a project that lists none."""
    start: date | None = None
    end: date | None = None

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1 if self.start and self.end else DAYS_WITHOUT_DATES


class FieldData(Protocol):
    """The tables that a project gives in files."""

    def has(self, table: str) -> bool: ...

    def with_row(self, scenario: "Scenario", cell: Cell) -> tuple["Scenario", Cell]:
        """A scenario that holds the row which `cell` names, given cell by cell, for exact evaluation."""
        ...

    def files(self) -> Mapping[Path, str]:
        """The SHA-256 of each file read."""
        ...


@immutable(eq=False)
class Scenario:
    graph: Graph
    period: Period
    members: Mapping[str, tuple[str, ...]]
    """For each index, and each table whose rows are given one by one."""
    givens: Mapping[Cell, Given]
    """Inputs, statistics, deviations and selected readings. A sampled input has its statistics in its place."""
    refused: frozenset[Cell] = frozenset()
    """Given, but reported as bad: not to be reported as missing too."""
    field_data: FieldData | None = None
    members_before: Mapping[str, frozenset[str]] | None = None
    """Those of the period before, whose values `previous` names. None in the first period."""
    is_last: bool = True

    def keys(self, indexes: tuple[str, ...]) -> Iterator[Key]:
        lists = [self.members.get(index, ()) for index in indexes]
        if prod(map(len, lists)) > MAX_COMBINATIONS:
            message = f"{', '.join(indexes)} have more than {MAX_COMBINATIONS:,} combinations of members"
            raise AlineaError(Diagnostic("limit", message, hint="keep so many records in a table"))
        return product(*lists)

    @cached_property
    def _member_sets(self) -> dict[str, frozenset[str]]:
        return {index: frozenset(members) for index, members in self.members.items()}

    def lists(self, index: str, member: str) -> bool:
        return member in self._member_sets.get(index, ())

    def listed_before(self, cell: Cell) -> bool:
        """Whether there is a period before this one, and it has the cell's members."""
        before, indexes = self.members_before, self.graph.nodes[cell.name].indexes
        return before is not None and all(m in before.get(i, ()) for i, m in zip(indexes, cell.key, strict=True))

    def has_file(self, table: str) -> bool:
        return bool(self.field_data and self.field_data.has(table))

    def has_rows(self, table: str) -> bool:
        return bool(self.members.get(table)) or self.has_file(table)

    def lacking(self, indexes: Iterable[str]) -> list[str]:
        """Those that have no members or rows, and must have some."""
        return [name for name in indexes if not (self.has_rows(name) or self.graph.indexes[name].may_be_empty)]

    def unnamed_indexes(self) -> list[str]:
        """Those without which a result would be absent, or a requirement would hold for want of anything to test."""
        return [name for name in self.graph.indexes_to_name if not self.members[name]]

    def cells(self, name: str) -> list[Cell]:
        indexes = self.graph.nodes[name].indexes
        if len(indexes) == 1 and len(members := self.members.get(indexes[0], ())) <= MAX_COMBINATIONS:
            return list(_cells(name, tuple(members)))
        return [Cell(name, key) for key in self.keys(indexes)]

    def is_sampled(self, cell: Cell) -> bool:
        return Cell(f"{cell.name}.n", cell.key) in self.givens and cell not in self.givens

    def changed(self, givens: Mapping[Cell, Given]) -> "Scenario":
        """The same, with these values in place of the project's."""
        return replace(self, givens={**self.givens, **givens})


@lru_cache(maxsize=256)
def _cells(name: str, members: tuple[str, ...]) -> tuple[Cell, ...]:
    """Periods and trials ask for the same ones again and again."""
    return tuple(Cell(name, (member,)) for member in members)


def in_sequence(scenarios: Iterable[Scenario]) -> tuple[Scenario, ...]:
    """The same, each knowing its place among the others."""
    linked = list(scenarios)
    for at, scenario in enumerate(linked):
        before, is_last = linked[at - 1]._member_sets if at else None, at == len(linked) - 1
        if (scenario.members_before, scenario.is_last) != (before, is_last):
            linked[at] = replace(scenario, members_before=before, is_last=is_last)
    return tuple(linked)
