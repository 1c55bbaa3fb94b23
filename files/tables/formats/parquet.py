"""The rows of a Parquet file. Its column names are row 0, so that its first record is row 1."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import duckdb

from ....diagnostics import AlineaError, Diagnostic
from ....immutable import immutable
from ..cells import Row
from ..files import DataFile
from .connection import literal_path, shared_connection

ZONED = "TIMESTAMP WITH TIME ZONE"
"""Kept as instants: the zone that they were written in is not read."""

_SOURCE = "read_parquet(?, hive_partitioning = false)"


@immutable
class Parquet:
    file: DataFile

    @cached_property
    def schema(self) -> tuple[tuple[str, str], ...]:
        """Each column's name and SQL type."""
        try:
            described = self._execute(f"DESCRIBE SELECT * FROM {_SOURCE}").fetchall()
        except duckdb.Error as error:
            raise self._damaged(error) from None
        return tuple((name, kind) for name, kind, *_ in described)

    def rows(self) -> Iterator[Row]:
        yield 0, [name for name, _ in self.schema]
        yield from self._rows(None)

    def rows_at(self, numbers: Sequence[int]) -> Iterator[Row]:
        return self._rows(numbers)

    def _rows(self, numbers: Sequence[int] | None) -> Iterator[Row]:
        # Text keeps every digit of a decimal, and the shortest spelling of a 32-bit float.
        cells = [
            f"#{place}" if kind == "DOUBLE" else f"CAST(#{place} AS VARCHAR)"
            for place, (_, kind) in enumerate(self.schema, 1)
        ]
        # Under its own name, a column of the file could hide `file_row_number`.
        names = ", ".join(f"c{place}" for place in range(len(cells)))
        query = f"SELECT file_row_number + 1 AS n, {', '.join(cells)} FROM {_SOURCE} AS source({names})"
        if numbers is not None:
            query += " WHERE file_row_number + 1 IN (SELECT unnest(?)) ORDER BY 1"
        try:
            cursor = self._execute(query, *([] if numbers is None else [numbers]))
            while batch := cursor.fetchmany(2048):
                yield from ((number, ["" if cell is None else cell for cell in row]) for number, *row in batch)
        except duckdb.Error as error:
            raise self._damaged(error) from None

    def _execute(self, query: str, *parameters: object) -> duckdb.DuckDBPyConnection:
        return shared_connection().cursor().execute(query, [literal_path(self.file.path), *parameters])

    def _damaged(self, error: duckdb.Error) -> AlineaError:
        message = f"{self.file.name} is a damaged Parquet file ({str(error).splitlines()[0][:120]})"
        return AlineaError(Diagnostic("unreadable-file", message, hint="export or copy it again"))
