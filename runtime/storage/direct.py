"""The fast path: SQL that types the cells which are spelled plainly, and marks each row that has any other.

It refuses nothing and guesses nothing. A marked row goes to the reader in records.py, which has the last word.
"""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from fractions import Fraction
from itertools import islice

from sqlglot import exp

from ...files.tables.cells import Cell, Row
from ...files.tables.formats.delimited import Delimited
from ...files.tables.formats.parquet import ZONED, Parquet
from ...files.tables.layout.columns import Bound, Located
from ...files.tables.parsing import dates, names, numerals, totals
from ...files.tables.parsing.values import answers, empty_values
from ...files.tables.records import Layout
from ...immutable import immutable
from ..sql import trees as sql
from ..sql.trees import COMPARISONS, Sql, stored

SQL_TYPES = {"number": "DOUBLE", "date": "BIGINT", "boolean": "BOOLEAN", "text": "VARCHAR", "member": "VARCHAR"}
SQL_TYPES["offset"] = "DOUBLE"

_SAMPLED_ROWS = 200
_UNTIDY = r"""[^ -~]|^[ #=']|^(Err|Erro|Erreur|Fehler) ?:| $|  |\""""
_NO_NAME = rf"^({names.PLACEHOLDER})$|^[0-9]([.,][0-9]+)?[eE]|^-?[0-9]+[.,]0+$"
_MOMENT = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T]([01][0-9]|2[0-3]):[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?"
_OFFSETS = {6: "[-+][01][0-9]:[0-5][0-9]$", 5: "[-+][01][0-9][0-5][0-9]$", 3: "[-+][01][0-9]$"}
"""By their length."""
_PLAIN_NUMBER = r"^-?[0-9]{1,18}(M[0-9]{1,18})?([eE][-+]?[0-9]{1,2})?$"
_PORTABLE_FORMAT = re.compile(r"(?:%[YymdHMS]|[-/.: T])+")
_NUMERIC_TYPE = re.compile(r"U?(TINY|SMALL|BIG)INT|U?INTEGER|DOUBLE|FLOAT|DECIMAL.*")


@immutable
class Scan:
    """How an engine reads a file by itself. The file's columns are named by `raw_name`."""

    separator: str | None
    """None for Parquet."""
    skip: int
    types: tuple[str, ...]
    values: tuple[Sql, ...]
    marked: Sql


def raw_name(position: int) -> str:
    return f"raw{position}"


@immutable
class _Spelling:
    """How a column's first cells are spelled. A contrary cell further down is marked."""

    decimal: str | None = None
    doubts_thousands: bool = False
    """Whether 1.234 is left to the full reader."""
    date_format: str | None = None
    offset_length: int = 0
    """That of the offset from UTC which ends a time."""


def plan_scan(layout: Layout, planned: dict[object, Scan | None]) -> Scan | None:
    """None if the file needs the full reader. `planned` holds the plans for the table's other files."""
    sheet, grid = layout.sheet, layout.sheet.grid
    if isinstance(grid, Parquet):
        separator, types, sample = None, tuple(kind for _, kind in grid.schema), []
        if any(each.has_offsets for each in layout.located):
            sample = _sample(layout)
    elif isinstance(grid, Delimited) and len(sheet.header) > 1 and grid.is_plain_through(sheet.header_row):
        separator, types, sample = grid.separator, ("VARCHAR",) * len(sheet.header), _sample(layout)
    else:
        return None
    spellings = tuple(_spelling(each, sample, layout) for each in layout.located)
    key = (
        separator,
        types,
        sheet.header_row,
        sheet.header,
        spellings,
        tuple(each.has_offsets for each in layout.located),
    )
    if key not in planned:
        planned[key] = _scan(layout, separator, types, spellings)
    return planned[key]


def _scan(layout: Layout, separator: str | None, types: tuple[str, ...], spellings: Sequence[_Spelling]) -> Scan | None:
    values: list[Sql] = []
    doubts = [_might_be_no_record(layout, types)]
    for each, spelling in zip(layout.located, spellings, strict=True):
        if each.position is None:
            values.append(sql.cast(sql.literal(each.column.if_absent or None), SQL_TYPES[each.column.kind]))
            continue
        raw = sql.column(raw_name(each.position))
        value = _typed(raw, types[each.position], each, spelling, layout)
        if value is None:
            return None
        values.append(value)
        doubts.append(_doubt(raw, types[each.position], sql.column(f"c{len(values) - 1}"), each, layout))
    return Scan(separator, layout.sheet.header_row, types, tuple(values), sql.any_of(*doubts))


def _sample(layout: Layout) -> list[Sequence[Cell]]:
    return [cells for _, cells in islice(layout.sheet.rows(), _SAMPLED_ROWS)]


def _spelling(located: Located, sample: Sequence[Sequence[Cell]], layout: Layout) -> _Spelling:
    settings, cells = layout.settings, [row[located.position] for row in sample if located.position is not None]
    if located.column.kind == "number":
        places = [
            each.position for each in layout.located if each.column.kind == "number" and each.position is not None
        ]
        if layout.sheet.separator != ";" and not any("," in str(row[place]) for row in sample for place in places):
            return _Spelling(settings.decimal)
        shown = {mark if role == "decimal" else numerals.OTHER[mark] for mark, role in numerals.marks_shown(cells)}
        decimal = settings.decimal or (min(shown) if len(shown) == 1 else None)
        return _Spelling(decimal, doubts_thousands=decimal is None)
    if located.column.kind in ("date", "offset") and not settings.date_format:
        # An offset may be left out only where the column's order does not matter, or another column holds it.
        first = str(cells[0]) if cells and (located.has_offsets or not located.column.identifies) else ""
        if length := next((length for length, end in _OFFSETS.items() if re.match(_MOMENT + end, first)), 0):
            return _Spelling(offset_length=length)
    has_slashes = located.column.kind == "date" and any(re.fullmatch(r"\d\d?/\d\d?/\d{4}", str(cell)) for cell in cells)
    if has_slashes and not settings.date_format and len(orders := dates.orders_shown(cells)) == 1:
        return _Spelling(date_format="/".join("%Y" if letter == "y" else f"%{letter}" for letter in min(orders)))
    return _Spelling(date_format=settings.date_format)


def bears_on_plain_cells(layout: Layout, marked: Sequence[Row]) -> bool:
    """Whether marked rows show a decimal mark or an order of dates that could change what other cells mean."""
    sample = _sample(layout) if marked else []
    for each in layout.located if marked else ():
        if (place := each.position) is None:
            continue
        first, cells = [row[place] for row in sample], [row[place] for _, row in marked if place < len(row)]
        if each.column.kind == "number" and not layout.settings.decimal:
            decimal = _spelling(each, sample, layout).decimal or "."
            if not numerals.marks_shown([*first, *cells]) <= {
                (decimal, "decimal"),
                (numerals.OTHER[decimal], "thousands"),
            }:
                return True
        is_inferred = each.column.kind == "date" and not layout.settings.date_format
        if is_inferred and not dates.orders_shown(first) <= dates.orders_shown(cells):
            return True
    return False


def _might_be_no_record(layout: Layout, types: tuple[str, ...]) -> Sql:
    """An empty row, a totals row or a repeated header."""
    first = next((place for place, heading in enumerate(layout.sheet.header) if heading.text), 0)
    raw = sql.column(raw_name(first))
    doubts = [sql.is_null(raw), *(sql.negated(sql.is_null(sql.column(raw_name(place)))) for place in range(first))]
    is_typed = any(each.position == first and each.column.kind in ("number", "date") for each in layout.located)
    if types[first] == "VARCHAR" and not is_typed:
        if layout.sheet.has_header:
            doubts.append(sql.apply(exp.EQ, raw, sql.literal(layout.sheet.header[first].text)))
        doubts.append(_matches(raw, f"{totals.LABEL}|{_UNTIDY}|{_NO_NAME}"))
    return sql.any_of(*doubts)


def _typed(raw: Sql, kind: str, located: Located, spelling: _Spelling, layout: Layout) -> Sql | None:
    """The value of a plain cell, and NULL for any other. None if no cell is plain."""
    zone = layout.settings.zone
    match located.column.kind:
        case "date" | "offset" if zone and (kind == "VARCHAR" or (kind == ZONED and layout.settings.empty)):
            return None
        case "date" if zone and kind == ZONED:
            return _local_microseconds(raw, zone)
        case "offset" if zone and kind == ZONED:
            ahead = sql.apply(exp.Sub, _local_microseconds(raw, zone), _microseconds(sql.try_cast(raw, "TIMESTAMP")))
            return sql.apply(exp.Div, sql.cast(ahead, "DOUBLE"), sql.literal(60_000_000))
        case "number" if located.unit != located.column.unit or located.factor != 1:
            return None
        case "number" if kind == "VARCHAR":
            return _number(raw, spelling)
        case "number" if _NUMERIC_TYPE.fullmatch(kind):
            return sql.cast(sql.cast(raw, "VARCHAR") if kind == "FLOAT" else raw, "DOUBLE")
        case "date" if kind == "VARCHAR":
            return _microseconds(_moment(raw, spelling))
        case "offset":
            return _offset(raw, spelling.offset_length) if kind == "VARCHAR" else sql.literal(0)
        case "date" if kind == "DATE" or kind.startswith("TIMESTAMP"):
            return _microseconds(sql.try_cast(raw, "TIMESTAMP"))
        case "boolean":
            word = sql.call(exp.Lower, sql.cast(raw, "VARCHAR"))
            yes, no = ([each for each, said in answers(layout.settings).items() if said is it] for it in (True, False))
            word = sql.call(exp.Coalesce, word, sql.literal(""))
            return sql.choose(sql.is_in(word, yes), sql.TRUE, sql.choose(sql.is_in(word, no), sql.FALSE))
        case "text" | "member" if kind != "DOUBLE":
            return sql.cast(raw, "VARCHAR")
    return None


def _number(raw: Sql, spelling: _Spelling) -> Sql:
    plain = _matches(raw, _PLAIN_NUMBER.replace("M", re.escape(spelling.decimal or ".")))
    if spelling.doubts_thousands:
        plain = sql.all_of(plain, sql.negated(_matches(raw, r"\.[0-9]{3}$")))
    pointed = exp.Replace(this=raw.copy(), expression=sql.literal(","), replacement=sql.literal("."))
    return sql.choose(plain, sql.try_cast(pointed if spelling.decimal == "," else raw, "DOUBLE"))


def _offset(raw: Sql, length: int) -> Sql:
    """In minutes. It need not check much: a row whose time is not plain is marked for that."""

    def number(start: int) -> Sql:
        return sql.try_cast(exp.Substring(this=end.copy(), start=sql.literal(start), length=sql.literal(2)), "INTEGER")

    end = exp.Right(this=raw.copy(), expression=sql.literal(length))
    minutes = sql.apply(exp.Mul, number(2), sql.literal(60))
    minutes = sql.apply(exp.Add, minutes, number(length - 1)) if length > 3 else minutes
    is_behind = sql.apply(exp.Like, end, sql.literal("-%"))
    signed = sql.choose(is_behind, sql.apply(exp.Sub, sql.literal(0), minutes), minutes)
    return signed if length else sql.choose(sql.apply(exp.Like, raw, sql.literal("%Z")), sql.literal(0))


def _moment(raw: Sql, spelling: _Spelling) -> Sql:
    date_format = spelling.date_format
    if length := spelling.offset_length:
        local = exp.Left(this=raw.copy(), expression=sql.apply(exp.Sub, sql.call(exp.Length, raw), sql.literal(length)))
        return sql.choose(_matches(raw, _MOMENT + _OFFSETS[length]), sql.try_cast(local, "TIMESTAMP"))
    if date_format is None:
        day = sql.apply(exp.Like, raw, sql.literal("____-__-__"))
        as_day = sql.cast(sql.try_cast(raw, "DATE"), "TIMESTAMP")
        return sql.choose(day, as_day, sql.choose(_matches(raw, f"{_MOMENT}Z?$"), sql.try_cast(raw, "TIMESTAMP")))
    if _PORTABLE_FORMAT.fullmatch(date_format):
        return exp.StrToTime(this=raw.copy(), format=sql.literal(date_format), safe=True)
    return sql.cast(exp.null(), "TIMESTAMP")


def _microseconds(moment: Sql) -> Sql:
    return exp.UnixMicros(this=moment)


def _local_microseconds(instant: Sql, zone: tzinfo) -> Sql:
    if (fixed := zone.utcoffset(None)) is None:
        return _microseconds(exp.AtTimeZone(this=instant.copy(), zone=sql.literal(str(zone))))
    in_utc = _microseconds(sql.try_cast(instant, "TIMESTAMP"))
    return sql.apply(exp.Add, in_utc, sql.literal(fixed // timedelta(microseconds=1)))


def _doubt(raw: Sql, kind: str, value: Sql, located: Located, layout: Layout) -> Sql:
    column = located.column
    doubts = [sql.is_null(value)]
    bounds = list(column.bounds)
    if column.kind == "date":
        bounds += [Bound(">=", datetime(dates.YEARS.start, 1, 1), ""), Bound("<", datetime(dates.YEARS.stop, 1, 1), "")]
    if column.kind == "number":
        bounds += [Bound(">", Fraction(-(10**99)), ""), Bound("<", Fraction(10**99), "")]
    for bound in bounds:
        limit = sql.literal(stored(bound.limit))
        doubts.append(sql.negated(sql.apply(COMPARISONS[bound.operator], value, limit)))
    if column.kind == "text":
        is_first = located.position == 0 and kind == "VARCHAR" and layout.sheet.header[0].text
        doubts += [
            sql.apply(exp.EQ, value, sql.literal("")),
            sql.FALSE if is_first else _matches(value, f"{_UNTIDY}|{_NO_NAME}"),
        ]
    if layout.settings.empty:
        word = sql.call(exp.Lower, sql.cast(raw, "VARCHAR"))
        doubts.append(
            sql.is_in(word, [names.without_decimals(text.strip()).casefold() for text in layout.settings.empty])
        )
        doubts += [
            sql.apply(exp.EQ, value, sql.literal(stored(each))) for each in empty_values(layout.settings, located)
        ]
    return sql.all_of(sql.negated(sql.is_null(raw)) if column.optional else sql.TRUE, sql.any_of(*doubts))


def _matches(text: Sql, pattern: str) -> Sql:
    return exp.RegexpLike(this=text.copy(), expression=sql.literal(pattern))
