"""Files read by Spark as DuckDB reads them: the same cells, in rows numbered in the order of the file."""

import codecs
import re
from collections.abc import Sequence
from itertools import groupby, islice
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pyarrow
import pyarrow.parquet
from pyspark.sql import DataFrame, SparkSession
from sqlglot import exp

from ...diagnostics import AlineaError, Diagnostic
from ..storage.direct import Scan, raw_name
from ..storage.engine import Engine, UnreadableError

IDS_PER_FILE = 2**40

_SECONDS_APART = 2
_ORIGIN = (
    "_metadata.file_path AS path",
    "_metadata.file_size AS size",
    "unix_millis(_metadata.file_modification_time) AS modified",
    "_metadata.file_block_start AS block",
)
_READ_ALIKE = re.compile(r"U?(TINY|SMALL|BIG)INT|U?INTEGER|DOUBLE|FLOAT|DECIMAL.*|VARCHAR|BOOLEAN|DATE|TIMESTAMP.*")


def read_files(session: SparkSession, paths: Sequence[Path], scan: Scan, first_id: int) -> DataFrame:
    """Has `file_index`, `rowid` and a `raw_name` for each column. Spark passes over files named `_…` or `.…`."""
    reader = session.read.option("recursiveFileLookup", "true").option("__globPaths__", "false")
    addresses = [unquote(path.as_uri()) for path in paths]
    if scan.separator is None:
        _confirm_alike(paths, scan)
        rows = _parquet_rows(reader.parquet(*addresses), scan)
        return _numbered(rows, paths, [0] * len(paths), first_id)
    # Spark's CSV reader mends what it does not understand, so the lines are split here.
    lines = reader.text(addresses, lineSep="\n").selectExpr(*_ORIGIN, "value")
    lines = lines.where(f"value NOT IN ({', '.join(_quoted(a + b) for a in ('', chr(0xFEFF)) for b in ('', chr(13)))})")
    # Kept, because the numbers hold only for one way of sharing out the blocks.
    lines = lines.selectExpr("*", "monotonically_increasing_id() AS ordinal").localCheckpoint()
    return _split(_numbered(lines, paths, [_heading_lines(path, scan.skip) for path in paths], first_id), scan)


def _confirm_alike(paths: Sequence[Path], scan: Scan) -> None:
    """Spark matches columns by name, and would take one that is named otherwise in a second file for empty."""
    used = {column.name for value in scan.values for column in value.find_all(exp.Column)}
    if not all(_READ_ALIKE.fullmatch(kind) for at, kind in enumerate(scan.types) if raw_name(at) in used):
        raise UnreadableError
    try:
        if len({tuple(pyarrow.parquet.read_schema(path).names) for path in paths}) > 1:
            raise UnreadableError
    except pyarrow.ArrowException as error:
        raise UnreadableError from error


def _parquet_rows(file: DataFrame, scan: Scan) -> DataFrame:
    cells = []
    for place, ((name, held_as), kind) in enumerate(zip(file.dtypes, scan.types, strict=True)):
        cell = exp.to_identifier(name, quoted=True).sql("spark")
        if kind.startswith("TIMESTAMP") and held_as == "bigint":
            cell = f"timestamp_micros({cell} DIV 1000)"
        elif kind == "FLOAT":  # Java 17 does not always write the shortest digits that give the number back
            spellings = [f"format_string('%.{digits}e', {cell})" for digits in (5, 6, 7, 8)]
            tests = [f"WHEN try_cast({each} AS FLOAT) = {cell} THEN try_cast({each} AS DOUBLE)" for each in spellings]
            cell = f"CASE {' '.join(tests)} END"
        cells.append(f"{cell} AS {raw_name(place)}")
    return file.selectExpr(*_ORIGIN, "_metadata.row_index AS ordinal", *cells)


def _heading_lines(path: Path, count: int) -> int:
    """How many of the first lines are not empty."""
    with path.open("rb") as stream:
        return sum(line.removeprefix(codecs.BOM_UTF8) not in (b"\n", b"\r\n") for line in islice(stream, count))


def _numbered(rows: DataFrame, paths: Sequence[Path], skipped: Sequence[int], first_id: int) -> DataFrame:
    """`ordinal` counts up within a block of a file. One line for each block comes back."""
    index_of = {_plain(path.as_uri()): index for index, path in enumerate(paths)}
    blocks = rows.groupBy("path", "block", "size", "modified").agg({"ordinal": "min", "*": "count"})
    blocks = blocks.select("path", "block", "size", "modified", "min(ordinal)", "count(1)").collect()
    starts = []
    for address, of_file in groupby(sorted(blocks), key=lambda block: block[0]):
        index = index_of[_plain(address)]
        least = first_id + index * IDS_PER_FILE
        next_id = least - skipped[index]
        for _, block, size, modified, first, count in of_file:
            _confirm_same(paths[index], size, modified)
            starts.append({"path": address, "block": block, "index": index, "least": least, "shift": next_id - first})
            next_id += count
    if not starts:
        raise UnreadableError
    known = rows.sparkSession.createDataFrame(pyarrow.Table.from_pylist(starts))
    numbered = rows.join(known.hint("broadcast"), ["path", "block"]).where("ordinal + shift >= least")
    return numbered.selectExpr("*", f"ordinal + shift AS {Engine.row_id.name}", f"index AS {Engine.file_index.name}")


def _plain(address: str) -> str:
    return unquote(urlsplit(address).path)


def _confirm_same(path: Path, size: int, modified: int) -> None:
    """The hash in the trace is that of the file on this computer."""
    status = path.stat()
    if size != status.st_size or abs(modified / 1000 - status.st_mtime) > _SECONDS_APART:
        message = f"the {path.name} that Spark reads has another size or time of change than the one on this computer"
        raise AlineaError(Diagnostic("file-changed", message, hint="keep the file on storage that both of them mount"))


def _split(lines: DataFrame, scan: Scan) -> DataFrame:
    """A line that is ragged, badly quoted or part of a longer record fails the query."""
    mark, pattern = _quoted(scan.separator or ""), re.escape(scan.separator or "")
    cell = rf'\G("[^"\r]*+(?:""[^"\r]*+)*+"|(?! *")[^{pattern}\r]*+){pattern}'
    lines = lines.selectExpr("*", r"if(endswith(value, '\r'), left(value, length(value) - 1), value) AS line")
    is_quoted = r"""contains(line, '"') OR contains(line, '\r')"""
    cells = f"if({is_quoted}, regexp_extract_all(line || {mark}, {_quoted(cell)}), split(line, {_quoted(pattern)}))"
    is_whole = f"size(parts) = {len(scan.types)} AND array_join(parts, {mark}) = line AND is_valid_utf8(value)"
    lines = lines.selectExpr("*", f"{cells} AS parts")
    lines = lines.selectExpr("*", f"if({is_whole}, parts, raise_error('not one record')) AS cells")
    bare = """if(startswith({0}, '"'), replace(substr({0}, 2, length({0}) - 2), '""', '"'), {0})"""
    raw = [f"nullif({bare.format(f'cells[{at}]')}, '') AS {raw_name(at)}" for at in range(len(scan.types))]
    return lines.selectExpr(Engine.file_index.name, Engine.row_id.name, *raw)


def _quoted(text: str) -> str:
    return exp.Literal.string(text).sql("spark")
