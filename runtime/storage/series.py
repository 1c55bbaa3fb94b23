"""Each row beside the one before it in its series: by a window in SQL, or faster by sorting arrays."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from sqlglot import exp

from ...immutable import immutable
from ..sql import trees as sql
from ..sql.trees import Sql

_STARTS = "starts_series"
_THREADS = 2


@immutable
class Series:
    rows: exp.Select
    """If `is_all_numbers`, it has no join, and so gives its rows in the same order each time."""
    count: int
    names: Sequence[Sql]
    """What the rows of one series share."""
    order: Sequence[Sql]
    """No two rows agree in all of these."""
    kept: Mapping[str, Sql]
    recalled: Mapping[str, Sql]
    """The values to take from the row before. They are NULL in the first row of a series."""
    is_all_numbers: bool
    """Whether every value of `order`, `kept` and `recalled` is a number in every row."""
    place: Sql | None = None
    """A value that is known to be each row's place in `rows`, and so need not be fetched."""

    @property
    def values(self) -> list[Sql]:
        return list(dict.fromkeys([*self.kept.values(), *self.recalled.values(), *self.order]))

    def by_window(self) -> exp.Select:
        recalled = {name: before(value, self.names, self.order) for name, value in self.recalled.items()}
        return sql.select(
            [sql.named(value, name) for name, value in {**self.kept, **recalled}.items()], self.rows.copy()
        )


def before(value: Sql, names: Sequence[Sql], order: Sequence[Sql]) -> Sql:
    """A value in the previous row. Empty cells come last."""
    keys = exp.Order(expressions=[exp.Ordered(this=each.copy(), nulls_first=False) for each in order])
    return exp.Window(this=sql.call(exp.Lag, value), partition_by=[each.copy() for each in names], order=keys)


def sorted_arrays(series: Series, fetch: Callable[[Sql], Any], series_count: int) -> dict[str, Any] | None:
    """The columns for `from_arrays`. None if two series share a hash.

    `fetch` gives a value as an array, always with the rows in one order. A log is mostly in order already, so the
    rows are only grouped, and just the series that are then out of order get a full sort.
    """
    import numpy

    padded, moving = {}, []
    with ThreadPoolExecutor(_THREADS) as pool:  # numpy uses one core, and can work while the next array is fetched
        grouping = pool.submit(_grouped, fetch(hash_of(series.names)))
        for value in (each for each in series.values if each != series.place):
            fetched = fetch(value)
            # With a spare first entry, so that one array holds both a column and its previous values.
            padded[value] = numpy.zeros(len(fetched) + 1, fetched.dtype)
            moving += [pool.submit(_move, fetched, grouping, padded[value][1:], part) for part in range(_THREADS)]
            del fetched
    for each in moving:
        each.result()
    places, starts = grouping.result()
    if series.place:
        padded[series.place] = numpy.concatenate([[0], places], dtype=numpy.int32)
    if numpy.count_nonzero(starts) != series_count:
        return None
    is_early, is_tied = numpy.zeros_like(starts), ~starts
    for key in series.order:
        is_early |= is_tied & (padded[key][1:] < padded[key][:-1])
        is_tied &= padded[key][1:] == padded[key][:-1]
    if is_early.any():
        numbers = numpy.cumsum(starts, dtype=numpy.int32)
        (unsorted,) = numpy.nonzero(numpy.isin(numbers, numbers[is_early], kind="table"))
        keys = [*(padded[key][1:][unsorted] for key in reversed(series.order)), numbers[unsorted]]
        mended = unsorted[numpy.lexsort(keys)]
        for array in padded.values():
            array[1:][unsorted] = array[1:][mended]
    return {
        _STARTS: starts,
        **{name: padded[value][1:] for name, value in series.kept.items()},
        **{name: padded[value][:-1] for name, value in series.recalled.items()},
    }


def hash_of(values: Sequence[Sql]) -> Sql:
    return exp.Anonymous(this="hash", expressions=[value.copy() for value in values or [sql.TRUE]])


def sort_in_halves(array: Any) -> None:
    """In place, on two cores."""
    array.partition(middle := len(array) // 2)
    with ThreadPoolExecutor(1) as pool:
        lower = pool.submit(array[:middle].sort)
        array[middle:].sort()
        lower.result()


def _grouped(hashes: Any) -> tuple[Any, Any]:
    """The rows' places, by series and within each as they came; and which of them start a series."""
    import numpy

    # With the place in the last bits of the hash, one plain sort does both.
    place_bits = numpy.uint64((1 << len(hashes).bit_length()) - 1)
    hashes &= ~place_bits
    hashes |= numpy.arange(len(hashes), dtype=numpy.uint32)
    hashes.sort()
    starts = numpy.concatenate([[True], hashes[1:] > (hashes[:-1] | place_bits)])
    hashes &= place_bits
    return hashes.view(numpy.int64), starts


def _move(values: Any, grouping: Future[tuple[Any, Any]], target: Any, part: int) -> None:
    import numpy

    places, into = (numpy.array_split(each, _THREADS)[part] for each in (grouping.result()[0], target))
    numpy.take(values, places, out=into, mode="clip")  # the default mode makes a copy


def from_arrays(series: Series, table: str) -> exp.Select:
    follows = sql.negated(sql.column(_STARTS))
    recalled = [sql.named(sql.choose(follows, sql.column(name)), name) for name in series.recalled]
    return sql.select([*map(sql.column, series.kept), *recalled], table)
