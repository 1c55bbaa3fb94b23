"""Flags on a table's rows that need no knowledge of its methodology. Each takes a sample, or one cheap scan."""

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from itertools import islice
from statistics import median

from sqlglot import exp

from ...files.tables.checks.copies import copies, copies_message
from ...files.tables.checks.outliers import outlier_message, usual_range
from ...files.tables.tally import rows
from ...units.numbers import format_number
from ..sql import trees as sql
from ..sql.trees import Sql, stored
from ..storage.loading import ROWS_INSPECTED, cell
from ..storage.store import Store, StoredRow, previous_cell

_ROWS_NAMED = 3
_LARGEST_SEEN = 1000
_BEFORE_ANY_RECORD = datetime(1900, 1, 3)


def doubts_about(store: Store) -> Iterator[str]:
    for place, column in enumerate(store.columns):
        if column.is_in_file and place not in store.shape.unused and _is_anywhere(store, place):
            if column.kind == "number":
                yield from _outliers(store, place)
            elif column.kind == "date":
                yield from _first_days(store, place)
    if not (store.shape.key or store.shape.series):
        yield from _copies(store)


def _is_anywhere(store: Store, place: int) -> bool:
    return any(layout.located[place].position is not None for layout in store.layouts)


def _outliers(store: Store, place: int) -> Iterator[str]:
    value = cell(place)
    before = previous_cell(place) if place in store.recalled else sql.cast(exp.null(), "DOUBLE")
    pairs = store.engine.run(store.select([value, before], sql.negated(sql.is_null(value))).limit(ROWS_INSPECTED))
    rises = [now - then for now, then in pairs if then is not None and now != then]
    if place in store.recalled and sum(rise > 0 for rise in rises) >= 4 * sum(rise < 0 for rise in rises):
        return  # a running total, which may start anywhere
    values, largest = [now for now, _ in pairs], []
    if len(values) == ROWS_INSPECTED:
        top = store.select([value]).order_by(exp.Ordered(this=value.copy(), desc=True, nulls_first=False))
        largest = [each for (each,) in store.engine.run(top.limit(_LARGEST_SEEN)) if each is not None]
    low, high = usual_range(values, is_sample=False, largest=largest)
    limits = [(exp.LTE, low), (exp.GTE, high)]
    tests = [sql.apply(compare, value, sql.literal(limit)) for compare, limit in limits if abs(limit) != float("inf")]
    if tests:
        count, found = _rows_where(store, sql.any_of(*tests))
        unit = store.columns[place].unit or ""
        named = [f"{row.place} has {store.columns[place].name} {_shown(row.values[place])}" for row in found]
        yield outlier_message(count, named, f"{format_number(median(values))} {unit}".strip())


def _first_days(store: Store, place: int) -> Iterator[str]:
    count, found = _rows_where(store, sql.apply(exp.LT, cell(place), sql.literal(stored(_BEFORE_ANY_RECORD))))
    if count:
        yield (
            f"{store.columns[place].name} is at the very start of 1900 in {rows(count)}, first {found[0].place}. "
            "Many programs write that for a date that is missing."
        )


def _copies(store: Store) -> Iterator[str]:
    every = ((layout.sheet, row, cells) for layout in store.layouts for row, cells in layout.sheet.rows())
    entries = list(islice(every, ROWS_INSPECTED))
    located = [(layout.sheet, each) for layout in store.layouts[:1] for each in layout.located]
    measured = [
        sheet.header[each.position].name
        for sheet, each in located
        if each.position is not None and each.column.kind in ("number", "boolean")
    ]
    is_named_by_file = any(each.constant and not each.column.is_in_file for _, each in located)
    if not is_named_by_file and (found := copies(entries, measured)):
        yield copies_message(entries, found)


def _rows_where(store: Store, condition: Sql) -> tuple[int, list[StoredRow]]:
    ((count,),) = store.engine.run(store.select([sql.count_rows()], condition))
    return count, store.rows_where(condition, _ROWS_NAMED) if count else []


def _shown(value: object) -> str:
    return format_number(value, 15, grouped=False) if isinstance(value, Fraction) else str(value)
