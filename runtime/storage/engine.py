"""What an engine does for tables and batches: it reads files, keeps rows, and runs the queries that others build."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sqlglot import exp

from ..sql import trees as sql
from ..sql.trees import Sql
from .direct import Scan
from .series import Series


class UnreadableError(Exception):
    """The engine could not split a file into rows and cells."""


class Engine(ABC):
    row_id = exp.column("rowid")
    """Rises in the order in which rows were added to a table, by one at a time within a file."""

    file_index = exp.column("file_index")
    """In a `source`, the place of a row's file in the list."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._answers: dict[Sql, list[tuple[Any, ...]]] = {}

    @abstractmethod
    def source(self, paths: Sequence[Path], scan: Scan) -> Sql:
        """The files' rows, for the next `append`. Either of the two may raise `UnreadableError`."""

    @abstractmethod
    def run(self, query: exp.Select) -> list[tuple[Any, ...]]: ...

    def ask(self, query: exp.Select) -> list[tuple[Any, ...]]:
        """For rows that no longer change. Periods and readings often ask the same, which is run once."""
        if query not in self._answers:
            self._answers[query] = self.run(query)
        return self._answers[query]

    @abstractmethod
    def keep(self, name: str, query: exp.Select) -> None:
        """Makes a table, or replaces one."""

    def keep_series(self, name: str, series: Series) -> None:
        """Makes a table that will not change, with what each row keeps and recalls."""
        self.keep(name, series.by_window())

    def spare_memory(self) -> None:  # noqa: B027 (not every engine can)
        """From now on, works in small pieces and gives memory back at once."""

    def discard(self, name: str) -> None:
        """Frees the memory of a table that will not be asked again."""
        self.keep(name, sql.select([exp.Star()], name).limit(0))

    @abstractmethod
    def append(self, name: str, query: exp.Select) -> None: ...

    @abstractmethod
    def append_rows(self, name: str, types: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Empty text becomes NULL."""

    @abstractmethod
    def update(self, name: str, column: Sql, value: Sql, where: Sql) -> None: ...

    @abstractmethod
    def export(self, query: exp.Select, path: Path) -> None:
        """Writes CSV or Parquet on this computer, by the file's suffix."""

    @abstractmethod
    def exact_sum(self, whole: Sql) -> Sql:
        """A sum of 64-bit integers that cannot overflow."""

    def may_repeat(self, keys: Sequence[Sql], rows: exp.Select, count: int) -> bool:
        """False only if no two rows share their keys."""
        return True
