"""The usual engine: DuckDB, within this process."""

import csv
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
from sqlglot import exp

from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.formats.connection import MEMORY_VARIABLE, connect, literal_path, memory_mb
from ..sql import trees as sql
from ..sql.trees import Sql
from .direct import Scan, raw_name
from .engine import Engine, UnreadableError
from .progress import showing
from .series import Series, from_arrays, hash_of, sort_in_halves, sorted_arrays

ROWS_SORTED_AS_ARRAYS = range(100_001, 20_000_001)
"""Fewer do not repay importing numpy, and more need too much memory."""
LARGE_SERIES = 5_000_000


class Embedded(Engine):
    """A private database, and a folder for what does not fit in memory. Both go when this object does."""

    def __init__(self, label: str) -> None:
        super().__init__(label)
        scratch = tempfile.TemporaryDirectory(prefix="alinea-", ignore_cleanup_errors=True)
        self._scratch = Path(scratch.name)
        self._connection = connect(self._scratch / "spill")
        self._connection.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
        self._csv_options: dict[str, int] = {}
        weakref.finalize(self, _close, self._connection, scratch)

    def source(self, paths: Sequence[Path], scan: Scan) -> Sql:
        names = [raw_name(position) for position in range(len(scan.types))]
        options: dict[str, Any] = {"hive_partitioning": False}
        if scan.separator is not None:
            options |= {"auto_detect": False, "header": False, "skip": scan.skip, "compression": "none", "comment": ""}
            options |= {"delim": scan.separator, "quote": '"', "escape": '"', "strict_mode": True, **self._csv_options}
            options["columns"] = exp.Struct(
                expressions=[
                    exp.PropertyEQ(this=exp.to_identifier(name), expression=sql.literal(kind))
                    for name, kind in zip(names, scan.types, strict=True)
                ]
            )
        reader = exp.Anonymous(
            this="read_parquet" if scan.separator is None else "read_csv",
            expressions=[
                exp.convert([literal_path(path) for path in paths]),
                *(exp.EQ(this=exp.var(name), expression=exp.convert(value)) for name, value in options.items()),
            ],
        )
        alias = exp.TableAlias(this=exp.to_identifier("source"), columns=[exp.to_identifier(name) for name in names])
        return exp.Table(this=reader, alias=alias)

    def run(self, query: Sql) -> list[tuple[Any, ...]]:
        with self._running():
            return self._connection.execute(query.sql("duckdb")).fetchall()

    def keep(self, name: str, query: exp.Select) -> None:
        self.run(exp.Create(this=exp.table_(name, quoted=True), kind="TABLE", replace=True, expression=query))

    def keep_series(self, name: str, series: Series) -> None:
        if arrays := self._sorted_arrays(series):
            self._connection.register(f"{name}_arrays", arrays)
            self._define(name, from_arrays(series, f"{name}_arrays"))
        elif series.count > LARGE_SERIES:
            self._keep_in_file(name, series.by_window())
        else:
            self.keep(name, series.by_window())

    def _sorted_arrays(self, series: Series) -> dict[str, Any] | None:
        needed_bytes = series.count * 8 * (len(series.values) + 2)
        if not (series.is_all_numbers and series.count in ROWS_SORTED_AS_ARRAYS and needed_bytes < memory_mb() * 1e6):
            return None
        names = list(series.names) or [sql.TRUE]
        cells = dict.fromkeys(cell for name in names for cell in name.find_all(exp.Column))
        spellings = sql.select(cells or names, series.rows.copy())  # quicker than going by the names at once
        ((count,),) = self.run(sql.select([sql.count_rows()], sql.select(names, spellings.distinct()).distinct()))
        return sorted_arrays(series, partial(self._array, series.rows), count)

    def _array(self, rows: exp.Select, value: Sql) -> Any:
        query = sql.select([sql.named(value, "value")], rows.copy())
        with self._running():
            return self._connection.execute(query.sql("duckdb")).fetchnumpy()["value"]

    def _define(self, name: str, query: exp.Select) -> None:
        self.run(exp.Create(this=exp.table_(name, quoted=True), kind="VIEW", expression=query))

    def _keep_in_file(self, name: str, query: exp.Select) -> None:
        """Rows that overflow from memory are written out again after every scan."""
        file = sql.literal(str(self._scratch / "large.duckdb")).sql("duckdb")
        with self._running():
            self._connection.execute(f"ATTACH IF NOT EXISTS {file} AS large (RECOVERY_MODE 'no_wal_writes')")
            self._connection.execute("SET force_compression = 'uncompressed'; PRAGMA disable_checkpoint_on_shutdown")
        table = exp.table_(name, db="large", quoted=True)
        self.run(exp.Create(this=table, kind="TABLE", expression=query))
        self._define(name, sql.select([exp.Star()], table))

    def spare_memory(self) -> None:
        self._csv_options = {"buffer_size": 4_000_000}
        for setting in ("allocator_flush_threshold", "allocator_bulk_deallocation_flush_threshold"):
            self._connection.execute(f"SET {setting} = '4MB'")  # or DuckDB holds on to what it has freed

    def discard(self, name: str) -> None:
        super().discard(name)
        self._connection.execute(f"SET memory_limit = '{memory_mb()}MB'")  # unchanged, but hands back what is free

    def append(self, name: str, query: exp.Select) -> None:
        try:
            self.run(exp.Insert(this=exp.table_(name, quoted=True), expression=query))
        except (duckdb.BinderException, duckdb.ParserException):
            raise  # a fault of the query, not of the file
        except duckdb.Error as error:
            raise UnreadableError from error

    def append_rows(self, name: str, types: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        path = self._scratch / "rows.csv"
        with path.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, lineterminator="\n").writerows(rows)
        if path.stat().st_size:
            self.append(name, sql.select([exp.Star()], self.source([path], Scan(",", 0, tuple(types), (), sql.FALSE))))
        path.unlink()

    def update(self, name: str, column: Sql, value: Sql, where: Sql) -> None:
        setting = exp.EQ(this=column.copy(), expression=value.copy())
        self.run(exp.Update(this=exp.table_(name), expressions=[setting], where=exp.Where(this=where.copy())))

    def export(self, query: exp.Select, path: Path) -> None:
        options = {"FORMAT": exp.var(path.suffix.lower()[1:]), "USE_TMP_FILE": sql.FALSE.copy()}
        parameters = [exp.CopyParameter(this=exp.var(name), expression=value) for name, value in options.items()]
        self.run(exp.Copy(this=exp.Subquery(this=query), kind=False, files=[sql.literal(str(path))], params=parameters))

    def exact_sum(self, whole: Sql) -> Sql:
        return sql.call(exp.Sum, whole)  # it adds in 128 bits

    def may_repeat(self, keys: Sequence[Sql], rows: exp.Select, count: int) -> bool:
        """Sorting hashes takes a fraction of the time of grouping."""
        if count not in ROWS_SORTED_AS_ARRAYS:
            return True
        hashes = self._array(rows, hash_of(keys))
        sort_in_halves(hashes)
        return bool((hashes[1:] == hashes[:-1]).any())

    @contextmanager
    def _running(self) -> Iterator[None]:
        try:
            with showing(lambda: f"{self._label}: {max(self._connection.query_progress(), 0):.0f}%"):
                yield
        except (duckdb.OutOfMemoryException, duckdb.IOException) as error:
            message = f"{self._label} stopped: {str(error).splitlines()[0][:200]}"
            hint = f"check the file and the room in the temporary folder, or allow more memory with {MEMORY_VARIABLE}"
            raise AlineaError(Diagnostic("limit", message, hint=hint)) from None
        except (duckdb.InterruptException, RuntimeError) as error:
            if "interrupt" in str(error).lower():
                raise KeyboardInterrupt from None
            raise


def _close(connection: duckdb.DuckDBPyConnection, scratch: tempfile.TemporaryDirectory[str]) -> None:
    connection.close()
    scratch.cleanup()
