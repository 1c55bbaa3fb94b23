"""Dates in a column. Whether day or month comes first is told from the other cells, or refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone, tzinfo

from ..cells import DAY_ZERO, Cell, CellError, folded, quoted, text_of
from ..settings import SECONDS_SINCE_1970

YEARS = range(1900, 2200)
ORDERS = ("dmy", "mdy", "ymd")

_SERIAL_DAYS = (10_000, 80_000)
_MONTH_NAMES = (
    "january janvier enero janeiro januar",
    "february fevrier febrero fevereiro februar",
    "march mars marzo marco marz mrz",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho juni",
    "july juillet julio julho juli",
    "august aout agosto",
    "september septembre septiembre setembro",
    "october octobre octubre outubro oktober",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro dezember",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_SECONDS = re.compile(r"[0-9]{9,10}(\.[0-9]+)?")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}:[0-9]{2})?")
_TIME = re.compile(
    r"(?:,? |T|,| at )(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<part>[0-9]+))?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?) ?"
    r"(?P<zone>Z|UTC|GMT|(?:UTC|GMT)? ?(?P<sign>[-+])(?P<hours>[01]?[0-9])(?::?(?P<minutes>[0-5][0-9]))?)?$",
    re.IGNORECASE,
)
_FILLER = re.compile(r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=[0-9])(?:st|nd|rd|th|er)\b| (?:of|de)(?= )")
_PARTS = re.compile(
    r"(\w+)(?:[-/.,] ?| |\., )(\w+)(?:[-/.,] ?| |\., )(\w+)\.?"
    r"|([0-9]{4})([0-9]{2})([0-9]{2})|([0-9]{1,2})([A-Za-z]{3})([0-9]{4})"
)


def readings(cell: Cell, date_format: str | None = None, day_zero: datetime = DAY_ZERO) -> dict[str, datetime]:
    """What a cell means under each order of day, month and year that fits it; under `""` if the order is plain."""
    if isinstance(cell, date):
        found = {"": cell.replace(tzinfo=None) if isinstance(cell, datetime) else datetime(*cell.timetuple()[:3])}
    else:
        try:
            found = _of_text(text_of(cell), date_format, day_zero)
        except (ValueError, OverflowError):
            found = {}
    return {order: moment for order, moment in found.items() if moment.year in YEARS}


def _of_text(text: str, date_format: str | None, day_zero: datetime) -> dict[str, datetime]:
    if date_format == SECONDS_SINCE_1970 and _SECONDS.fullmatch(text):
        return {"": datetime(1970, 1, 1) + timedelta(seconds=float(text))}
    if date_format:
        try:
            return {"": datetime.strptime(text, date_format).replace(tzinfo=None)}
        except ValueError:
            pass
    if _ISO.fullmatch(text):
        return {"": datetime.fromisoformat(text)}
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        days = float(text.replace(",", "."))
        is_serial = _SERIAL_DAYS[0] <= days < _SERIAL_DAYS[1]
        return {"": day_zero + timedelta(seconds=round(days * 86_400))} if is_serial else {}
    clock = _TIME.search(text[:100])
    parts = _PARTS.fullmatch(_FILLER.sub("", text[: clock.start()] if clock else text[:100]))
    if not parts:
        return {}
    since_midnight = _since_midnight(clock) if clock else timedelta()
    days_by_order = _days([part for part in parts.groups() if part], date_format)
    return {order: day + since_midnight for order, day in days_by_order.items()}


def offset_of(cell: Cell, date_format: str | None = None) -> int | None:
    """The minutes by which a time says that it is ahead of UTC."""
    if date_format == SECONDS_SINCE_1970 and _SECONDS.fullmatch(text_of(cell)):
        return 0
    if not isinstance(cell, str):
        return None
    if date_format and "%z" in date_format:
        with suppress(ValueError):
            return (datetime.strptime(text_of(cell), date_format).utcoffset() or timedelta()) // timedelta(minutes=1)
    clock = _TIME.search(text_of(cell)[:100])
    if not clock or not clock["zone"]:
        return None
    return (-1 if clock["sign"] == "-" else 1) * (60 * int(clock["hours"] or 0) + int(clock["minutes"] or 0))


def in_zone(moment: datetime, offset: int | None, zone: tzinfo) -> datetime:
    """The time that the zone's clocks showed. One without an offset is taken to be that already."""
    if offset is None:
        return moment.replace(tzinfo=zone)
    return moment.replace(tzinfo=timezone(timedelta(minutes=offset))).astimezone(zone)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
    if minute > 59 or second > 59 or hour > (12 if clock["half"] else 23):
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    microseconds = int((clock["part"] or "")[:6].ljust(6, "0"))
    return timedelta(hours=hour, minutes=minute, seconds=second, microseconds=microseconds)


def _days(parts: list[str], date_format: str | None) -> dict[str, datetime]:
    named = next((place for place, part in enumerate(parts) if folded(part) in _MONTHS), None)
    if len(parts[0]) == 4 and parts[0].isdigit():
        day = _day(parts, _order_of(date_format) if _order_of(date_format) == "ydm" else "ymd")
    elif named is not None:
        day = _day(parts, "mdy" if named == 0 else "ymd" if _order_of(date_format) == "ymd" else "dmy")
    elif date_format:
        day = _day(parts, _order_of(date_format))
    else:
        return {order: day for order in ORDERS if (day := _day(parts, order))}
    return {"": day} if day else {}


def _order_of(date_format: str | None) -> str:
    return "".join(re.findall("%([YymbBd])", date_format or "")).lower().replace("b", "m")


def _day(parts: list[str], order: str) -> datetime | None:
    try:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdigit():
            return None
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
        return datetime(century + int(year), _MONTHS.get(folded(month)) or int(month), int(day))
    except ValueError:
        return None


def orders_shown(cells: Iterable[Cell]) -> frozenset[str]:
    """The orders that fit every cell which can be read at all."""
    orders = set(ORDERS)
    for cell in cells:
        found = readings(cell)
        if found and "" not in found:
            orders &= found.keys()
    return frozenset(orders)


def were_swapped(cells: Iterable[Cell]) -> bool:
    """Whether a spreadsheet made dates of just the cells that fitted its own order, and left the rest as text."""
    stored = [cell for cell in cells if isinstance(cell, date)]
    return any(cell.day != cell.month for cell in stored) and all(cell.day <= 12 for cell in stored)


def unreadable(cell: Cell, date_format: str | None) -> CellError:
    hint = f'date_format is "{date_format}"' if date_format else "write it like 2024-03-15, or set date_format"
    return CellError("bad-date", f"{quoted(cell)} is not a date", hint)


def ambiguous(cell: Cell, found: dict[str, datetime], conflicting: bool) -> CellError:
    text = text_of(cell)
    mark = next((c for c in text if not c.isalnum()), "/")
    year = "%Y" if re.search("[0-9]{4}", text) else "%y"
    formats = [mark.join(year if letter == "y" else f"%{letter}" for letter in order) for order in found]
    meanings = " or ".join(dict.fromkeys(f"{moment.day} {moment:%B %Y}" for moment in found.values()))
    why = "the other dates in the column disagree" if conflicting else "no other date in the column shows which"
    hint = "say which with " + " or ".join(f'date_format = "{pattern}"' for pattern in formats)
    return CellError("ambiguous-date", f"{quoted(cell)} could be {meanings}, and {why}", hint, ambiguous=True)
