"""The answers of a batch as a CSV, Parquet or Excel file, in the order of the scenario table."""

import codecs
import shutil
import tempfile
from datetime import datetime
from pathlib import Path

from sqlglot import exp

from ..diagnostics import AlineaError, Diagnostic
from ..runtime.batch.answers import Answers, extent, pages
from ..runtime.batch.plan import TEXTS, result_column
from ..runtime.batch.running import Batch, label_column
from ..runtime.scenario import Cell
from ..runtime.sql import scaled
from ..runtime.sql import trees as sql
from ..runtime.sql.trees import Sql
from ..runtime.storage.loading import ROW
from ..units import Unit

SUFFIXES = (".csv", ".parquet", ".xlsx")
MAX_SHEET_ROWS = 1_048_575

_FORMULA_STARTS = ["=", "+", "-", "@", "\t", "\r"]
_CHUNK = 1 << 20

Column = tuple[str, Sql, bool]
"""A heading, its value, and whether that is text."""


def refuse_unknown_format(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        hint = "end its name in .csv, .parquet or .xlsx"
        raise AlineaError(Diagnostic("cannot-write", f"{path} is of no format that batch writes", hint=hint))


def unit_of_result(result: Cell, answers: Answers) -> Unit:
    return answers.project.graph.nodes[result.name].type.unit


def result_of(side: int, place: int) -> Sql:
    return sql.column(result_column(place).name, f"side{side}")


def difference(result: Cell, batch: Batch) -> Sql | None:
    """The second methodology's result less the first's, in the first's unit. None unless both have it."""
    own, other = batch.sides
    if result not in other.results or not (theirs := unit_of_result(result, other)).converts_to(
        unit := unit_of_result(result, own)
    ):
        return None
    second = scaled.as_double(scaled.Scaled(result_of(1, other.results.index(result)), theirs.factor_to(unit)))
    return scaled.add(
        scaled.Scaled(second), scaled.negative(scaled.Scaled(result_of(0, own.results.index(result))))
    ).sql


def joined_rows(batch: Batch, values: list[Sql], with_labels: bool = False) -> exp.Select:
    """A query on the answers of each side, named `side0` and `side1`."""
    query = sql.select(values, batch.sides[0].rows.subquery("side0"))
    for other in batch.sides[1:]:
        query = query.join(other.rows.subquery("side1"), using=[ROW.name], copy=False)
    return query.join(batch.carried.subquery("carried"), using=[ROW.name], copy=False) if with_labels else query


def _columns(batch: Batch) -> list[Column]:
    def heading(prefix: str, result: Cell, answers: Answers) -> str:
        unit = unit_of_result(result, answers)
        return f"{prefix}{result}" + f" ({unit})" * bool(unit.powers)

    def unlike_others(name: str, mark: str) -> str:
        """Engines do not tell headings apart by case."""
        while name.casefold() in taken:
            name = f"{name} ({mark})"
        taken.add(name.casefold())
        return name

    numbers: list[tuple[str, Sql]] = []
    texts: list[Column] = []
    for at, (prefix, side) in enumerate(zip(("", "against "), batch.sides, strict=False)):
        numbers += [(heading(prefix, each, side), result_of(at, place)) for place, each in enumerate(side.results)]
        texts += [(prefix + name, sql.column(name, f"side{at}"), True) for name in TEXTS if name != "empty"]
    texts.append(("empty", sql.column("empty", "side0"), True))
    for result in batch.sides[0].results if batch.sides[1:] else ():
        if change := difference(result, batch):
            numbers.append((heading("difference ", result, batch.sides[0]), change))
    taken = {ROW.name, *(name for name, _, _ in texts)}
    results = [(unlike_others(name, "result"), value, False) for name, value in numbers]
    labels = [(unlike_others(name, "kept"), label_column(place), True) for place, name in enumerate(batch.labels)]
    return [(ROW.name, ROW, False), *labels, *results, *texts]


def write_batch(batch: Batch, path: Path) -> None:
    columns, suffix = _columns(batch), path.suffix.lower()
    if suffix == ".xlsx":
        query = joined_rows(batch, [sql.named(value, name) for name, value, _ in columns], bool(batch.labels))
        with tempfile.TemporaryDirectory(prefix="alinea-", ignore_cleanup_errors=True) as scratch:
            _write_workbook(batch, query, columns, path, scratch)
        return
    batch.engine.export(_in_order(batch, columns, is_csv=suffix == ".csv"), path)
    if suffix == ".csv":
        _mark_encoding(path)


def _in_order(batch: Batch, columns: list[Column], is_csv: bool) -> exp.Select:
    """Most columns of text are the same in every row. They are added after the sort, whose memory they would double."""
    texts = [value for _, value, is_text in columns if is_text]
    measures = [sql.call(measure, each) for each in texts for measure in (exp.Count, exp.Min, exp.Max)]
    ((rows, *found),) = batch.engine.run(joined_rows(batch, [sql.count_rows(), *measures], bool(batch.labels)))
    constants = {
        value: sql.cast(sql.literal(least), "VARCHAR")
        for value, count, least, most in zip(texts, found[::3], found[1::3], found[2::3], strict=True)
        if count in (0, rows) and least == most
    }
    filled, written = [], []
    for place, (name, value, is_text) in enumerate(columns):
        if (held := constants.get(value)) is None:
            held = sql.column(f"sorted{place}")
            filled.append(sql.named(value, held.name))
        held = _kept_as_text(held) if is_csv and is_text else held
        written.append(sql.named(held, "'" * (is_csv and name[0] in _FORMULA_STARTS) + name))
    return sql.select(written, joined_rows(batch, filled, bool(batch.labels)).order_by("sorted0", copy=False))


def _kept_as_text(text: Sql) -> Sql:
    """A spreadsheet would take text that starts with = for a formula."""
    is_risky = sql.is_in(exp.Left(this=text.copy(), expression=sql.literal(1)), _FORMULA_STARTS)
    return sql.choose(is_risky, sql.apply(exp.DPipe, sql.literal("'"), text), text)


def _mark_encoding(path: Path) -> None:
    """Excel garbles accents in a CSV file that lacks a byte-order mark."""
    with path.open("rb") as stream:
        if all(chunk.isascii() for chunk in iter(lambda: stream.read(_CHUNK), b"")):
            return
    with tempfile.TemporaryFile() as spare, path.open("r+b") as target:
        shutil.copyfileobj(target, spare)
        spare.seek(0)
        target.seek(0)
        target.write(codecs.BOM_UTF8)
        shutil.copyfileobj(spare, target)


def _write_workbook(batch: Batch, query: exp.Select, columns: list[Column], path: Path, scratch: str) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    count, ends = extent(batch.engine, batch.sides[0].rows)
    if count > MAX_SHEET_ROWS:
        message = f"{count:,} rows are more than the {MAX_SHEET_ROWS:,} that a worksheet holds"
        raise AlineaError(Diagnostic("limit", message, hint="write a .csv or .parquet file"))
    workbook = Workbook(path, {"constant_memory": True, "tmpdir": scratch})
    workbook.set_properties({"created": datetime(2000, 1, 1)})  # so that the same inputs give the same bytes
    sheet = workbook.add_worksheet("Scenarios")
    for at, (name, _, is_text) in enumerate(columns):
        side = {"align": "left" if is_text else "right", "indent": 1}
        width = 8 if not at else max(len(name) + 5, 24 if is_text and "verdict" not in name else 14)
        sheet.set_column(at, at, width, workbook.add_format(side))
        sheet.write_string(0, at, name, workbook.add_format({"bold": True, "bottom": 1, **side}))
    sheet.freeze_panes(1, 1 + bool(batch.labels))
    sheet.autofilter(0, 0, count, len(columns) - 1)
    for line, row in enumerate((row for page in pages(batch.engine, query, count, ends) for row in page), 1):
        for at, value in enumerate(row):
            if isinstance(value, str):
                # In this mode the library would take text between <r> and </r> for its own markup.
                sheet.write_string(line, at, " " * value.startswith("<r>") + value)
            elif value is not None:
                sheet.write_number(line, at, value)
    try:
        workbook.close()
    except FileCreateError as error:
        raise error.args[0] from None
