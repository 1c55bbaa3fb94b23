"""The time zone that a project names for a file."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache

_FIXED = re.compile(r"(?i)(?:UTC|GMT)? ?(?P<sign>[-+])(?P<hours>0?[0-9]|1[0-4])(?::?(?P<minutes>[0-5][0-9]))?")
_PLACE = re.compile(r"(?!Etc/)[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_-]+){1,2}")
"""Not a name such as Etc/GMT+3, which is three hours behind UTC."""


@lru_cache(maxsize=64)
def read_zone(written: str) -> tzinfo:
    """Raises ValueError."""
    if written.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if fixed := _FIXED.fullmatch(written):
        ahead = timedelta(hours=int(fixed["hours"]), minutes=int(fixed["minutes"] or 0))
        return timezone(-ahead if fixed["sign"] == "-" else ahead)
    import zoneinfo

    if not (_PLACE.fullmatch(written) and written in zoneinfo.available_timezones()):
        raise ValueError('it must be a zone such as "Africa/Nairobi", an offset such as "+03:00", or "UTC"')
    return zoneinfo.ZoneInfo(written)
