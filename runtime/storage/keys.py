"""Keys that occur twice, and names that differ only in their leading zeros."""

from collections.abc import Sequence
from fractions import Fraction

from sqlglot import exp

from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.tally import MAX_SHOWN, repeats_message
from ...units.numbers import format_number
from ..sql import trees as sql
from ..sql.trees import Sql
from .loaded import ID, LoadedRows, StoredRow
from .loading import FILE, ROW, cell

_TURN = sql.column("turn")


def check_keys(table: LoadedRows) -> None:
    """Refuses a repeated key, or with `repeats = "first"` leaves the later rows out of the table."""
    shape, settings = table.shape, table.layouts[0].settings
    keeps_first = settings.repeats == "first"
    places = shape.key or ((*shape.series, *shape.order) if keeps_first else ())
    if keeps_first and not places:
        message = f"the table in {table.layouts[0].sheet.place()} has no key, so no row repeats another"
        raise AlineaError(Diagnostic("bad-value", message, hint="remove the setting repeats"))
    if places and table.engine.may_repeat([_unpadded(table, place) for place in places], table.rows, table.count):
        (_keep_first_rows if keeps_first else _refuse_repeated_keys)(table, places)
        _flag_padding(table, shape.key, table.rows)


def _refuse_repeated_keys(table: LoadedRows, places: Sequence[int]) -> None:
    keys = [table.identity(place) for place in places]
    first, last = (sql.named(sql.call(end, ID), end.key) for end in (exp.Min, exp.Max))
    groups = table.select([first, last, sql.named(sql.count_rows(), "times")]).group_by(*keys)
    repeated = groups.having(sql.apply(exp.GT, sql.count_rows(), sql.literal(1)))
    counted = sql.select([exp.Star(), exp.Window(this=sql.count_rows())], repeated)
    problems = []
    found = table.engine.run(counted.order_by(sql.column("min")).limit(MAX_SHOWN))
    for first_id, last_id, times, repeats in found:
        earlier, later = table.row(first_id), table.row(last_id)
        message = f"{_key(table, later, places)} is listed {'twice' if times == 2 else f'{times:,} times'}"
        notes = (f"it is first at {earlier.place}",)
        if len(problems) == MAX_SHOWN - 1:
            notes += (f"{repeats:,} keys are listed more than once",)
        hint = 'correct its key; or if it is one record entered again, write repeats = "first"'
        problems.append(Diagnostic("duplicate-key", message, place=later.place, hint=hint, notes=notes))
    if problems:
        raise AlineaError(*problems)


def _keep_first_rows(table: LoadedRows, places: Sequence[int]) -> None:
    order = exp.Order(expressions=[exp.Ordered(this=each.copy()) for each in table.loading.file_order(ID)])
    turn = exp.Window(this=exp.RowNumber(), partition_by=[table.identity(place) for place in places], order=order)
    table.engine.keep("turns", table.select([exp.Star(), sql.named(turn, _TURN.name)]))
    is_repeat = sql.apply(exp.GT, _TURN, sql.literal(1))
    table.whole_rows = sql.select([exp.Star()], "turns")
    named = [f"{_key(table, row, places)} ({row.place})" for row in table.rows_where(is_repeat, MAX_SHOWN)]
    for index, count in table.engine.run(sql.select([FILE, sql.count_rows()], "turns", is_repeat).group_by(FILE)):
        table.tallies[index].used -= count
        table.tallies[index].repeats += count
    repeats = sum(tally.repeats for tally in table.tallies)
    table.flags += [repeats_message(repeats, named)] if repeats else []
    table.count -= repeats
    cells = map(cell, range(len(table.columns) + len(table.offsets)))
    table.rows = table.whole_rows = sql.select([ID, FILE, ROW, *cells], "turns", sql.negated(is_repeat))


def flag_padded_series(table: LoadedRows) -> None:
    texts = [place for place in table.shape.series if table.columns[place].kind == "text"]
    if texts and table.engine.run(table.select([ID], sql.any_of(*map(_starts_with_zero, texts))).limit(1)):
        names = [sql.named(table.identity(place), cell(place).name) for place in texts]
        firsts = table.select([*names, sql.named(sql.call(exp.Min, ID), ID.name)])
        _flag_padding(table, texts, firsts.group_by(*map(table.identity, texts)))


def _flag_padding(table: LoadedRows, places: Sequence[int], rows: exp.Select) -> None:
    """`rows` has one row for each name."""
    if not any(table.columns[place].kind == "text" for place in places):
        return
    ends = [sql.named(sql.call(end, ID), end.key) for end in (exp.Min, exp.Max)]
    alike = sql.select(ends, rows.copy()).group_by(*(_unpadded(table, place) for place in places))
    pairs = alike.having(sql.apply(exp.GT, sql.count_rows(), sql.literal(1))).order_by(sql.column("min"))
    for pair in table.engine.run(pairs.limit(3)):
        named = " and ".join(f"{_key(table, row, places)} ({row.place})" for row in map(table.row, pair))
        table.flags.append(
            f"{named} differ only in leading zeros, and count as two. A spreadsheet may have dropped them."
        )


def _unpadded(table: LoadedRows, place: int) -> Sql:
    """Alike for 007 and 7, which are two names but seldom meant to be."""
    if table.columns[place].kind != "text":
        return table.identity(place)
    trimmed = exp.Trim(this=table.identity(place), expression=sql.literal("0"), position="LEADING")
    return sql.choose(_starts_with_zero(place), trimmed, table.identity(place))  # trimming is slow


def _starts_with_zero(place: int) -> Sql:
    """Comparing with a range lets the engine pass over blocks of rows in which no name does."""
    return sql.all_of(
        sql.apply(exp.GTE, cell(place), sql.literal("0")), sql.apply(exp.LT, cell(place), sql.literal("1"))
    )


def _key(table: LoadedRows, row: StoredRow, places: Sequence[int]) -> str:
    values = {table.columns[at].name: row.values[at] for at in places if row.values[at] is not None}
    return " and ".join(
        f"{name} {format_number(v, 15) if isinstance(v, Fraction) else v}" for name, v in values.items()
    )
