"""Spark as an engine. A table is a temporary view of rows that stay on the executors."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import count, islice
from pathlib import Path
from typing import Any

import pyarrow
from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from sqlglot import exp

from ...diagnostics import AlineaError, Diagnostic
from ..sql import trees as sql
from ..sql.trees import Sql
from ..storage.direct import Scan
from ..storage.embedded import Embedded
from ..storage.engine import Engine, UnreadableError
from ..storage.progress import showing
from .dialect import spark_sql
from .reading import IDS_PER_FILE, read_files
from .session import failures_reported

ROWS_SENT_AT_ONCE = 200_000

_SOURCE = "source"
_ARROW_TYPES = {
    "TINYINT": "int8",
    "INTEGER": "int32",
    "BIGINT": "int64",
    "DOUBLE": "double",
    "BOOLEAN": "bool",
    "VARCHAR": "string",
}
_NOT_THERE = re.compile(r"PATH_NOT_FOUND|FILE_NOT_EXIST|FileNotFoundException")
_UNREADABLE = re.compile(
    r"USER_RAISED_EXCEPTION|FAILED_READ_FILE|PARQUET_TYPE_|UNABLE_TO_INFER_SCHEMA|COLUMN_ALREADY_EXISTS|URISyntax"
)
_VIEW_NUMBERS = count()


class SparkEngine(Engine):
    def __init__(self, session: SparkSession, label: str) -> None:
        super().__init__(label)
        self._session = session
        self._views: dict[str, str] = {}
        self._next_id = 0

    def source(self, paths: Sequence[Path], scan: Scan) -> Sql:
        with self._running(), _reading():
            self._define(_SOURCE, read_files(self._session, paths, scan, self._take_ids(len(paths))))
        return exp.table_(_SOURCE)

    def run(self, query: exp.Select) -> list[tuple[Any, ...]]:
        with self._running():
            return [_plain(row) for row in self._frame(query).collect()]

    def keep(self, name: str, query: exp.Select) -> None:
        with self._running():
            rows = self._frame(query).drop(self.row_id.name).localCheckpoint()
            self._define(name, rows.selectExpr("*", f"CAST(NULL AS BIGINT) AS {self.row_id.name}"))

    def append(self, name: str, query: exp.Select) -> None:
        query = query.copy()
        node = next((table for table in query.find_all(exp.Table) if table.name == _SOURCE), None)
        while node and (node := node.parent_select):
            node.select(self.row_id.copy(), copy=False)
        with self._running(), _reading():
            self._add(name, self._frame(query))

    def append_rows(self, name: str, types: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        left = iter(rows)
        while some := list(islice(left, ROWS_SENT_AT_ONCE)):
            first = self._take_ids(1)
            columns = [
                pyarrow.array([None if value == "" else value for value in values], _ARROW_TYPES[kind])
                for values, kind in zip(zip(*some, strict=True), types, strict=True)
            ]
            names = [*(f"sent{place}" for place in range(len(types))), self.row_id.name]
            sent = pyarrow.table([*columns, pyarrow.array(range(first, first + len(some)), "int64")], names)
            with self._running():
                self._add(name, self._session.createDataFrame(sent))

    def update(self, name: str, column: Sql, value: Sql, where: Sql) -> None:
        changed = sql.named(sql.choose(where, value, column), column.name)
        with self._running():
            columns = [changed if each == column.name else sql.column(each) for each in self._table(name).columns]
            self._define(name, self._frame(sql.select(columns, name)))

    def export(self, query: exp.Select, path: Path) -> None:
        """The rows come back, and are written here just as without Spark."""
        local, names = Embedded(self._label), query.named_selects
        with self._running():
            frame = self._frame(query)
            types = [exp.DataType.build(kind, dialect="spark").sql("duckdb") for _, kind in frame.dtypes]
            empty = [sql.named(sql.cast(exp.null(), kind), name) for name, kind in zip(names, types, strict=True)]
            local.keep("answers", exp.select(*empty).limit(0))
            local.append_rows("answers", types, frame.toLocalIterator())
        local.export(sql.select([exp.Star()], "answers"), path)

    def exact_sum(self, whole: Sql) -> Sql:
        return sql.call(exp.Sum, sql.cast(whole, "DECIMAL(38, 0)"))

    def _take_ids(self, files: int) -> int:
        first, self._next_id = self._next_id, self._next_id + files * IDS_PER_FILE
        return first

    def _frame(self, query: exp.Select) -> DataFrame:
        """Spark is slow to analyse a long chain of WITH, so it gets the layers singly, without spent columns."""
        query, views = query.copy(), dict(self._views)
        layers = query.ctes
        query.set("with_", None)
        last_use = {name: at for at, part in enumerate([*layers, query]) for name in _names_in(part)}
        made: set[str] = set()
        for at, layer in enumerate(layers):
            made |= {each.alias for each in layer.selects if at and each.alias}
            spent = set() if query.is_star else {name for name in made if last_use.get(name, 0) <= at}
            made -= spent
            frame = self._session.sql(spark_sql(layer.this, views))
            frame = frame.drop(*spent) if spent else frame
            frame.createOrReplaceTempView(views.setdefault(layer.alias, f"alinea_layer{at}"))
        return self._session.sql(spark_sql(query, views))

    def _table(self, name: str) -> DataFrame:
        """Never kept: Spark Connect looks a view up at each use, so a frame would come to include later changes."""
        return self._session.table(self._views[name])

    def _define(self, name: str, frame: DataFrame) -> None:
        frame.createOrReplaceTempView(self._views.setdefault(name, f"alinea_{next(_VIEW_NUMBERS)}_{name}"))

    def _add(self, name: str, rows: DataFrame) -> None:
        """Columns are matched by their place. The ids, if there are any, come last."""
        table = self._table(name)
        columns = table.dtypes[: len(rows.columns)]
        rows = rows.toDF(*(each for each, _ in columns))
        rows = rows.selectExpr(*(f"CAST(`{each}` AS {kind}) AS `{each}`" for each, kind in columns))
        self._define(name, table.unionByName(rows.localCheckpoint(), allowMissingColumns=True))

    @contextmanager
    def _running(self) -> Iterator[None]:
        with failures_reported(f"Spark stopped {self._label}"), showing(lambda: f"{self._label} on Spark"):
            yield


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (PySparkException, Py4JJavaError) as error:
        if _NOT_THERE.search(str(error)):
            file = re.search(r"file:/+(\S+?)\.?\s", f"{error} ")
            message = f"Spark cannot open {Path(file[1]).name if file else 'a data file'}"
            hint = "every Spark machine must have the file at the same path as this computer, as on shared storage"
            raise AlineaError(Diagnostic("no-such-file", message, hint=hint)) from None
        if _UNREADABLE.search(str(error)):
            raise UnreadableError from error
        raise


def _names_in(query: Sql) -> set[str]:
    return {column.name for column in query.find_all(exp.Column)}


def _plain(row: Sequence[Any]) -> tuple[Any, ...]:
    """The only decimals are sums of whole numbers."""
    return tuple(int(value) if isinstance(value, Decimal) else value for value in row)
