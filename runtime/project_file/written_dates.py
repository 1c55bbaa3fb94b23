"""A date that stands alone in a project, with no others in its column to show whether the day comes first."""

from contextlib import suppress
from datetime import date, datetime
from typing import Any

HINT = "write it as year-month-day, such as 2024-03-31"


def meanings(written: Any) -> list[datetime]:
    """Empty if it is no date, and several if it is ambiguous."""
    text = str(written).strip()
    with suppress(ValueError):
        return [datetime.fromisoformat(text).replace(tzinfo=None)]
    if not isinstance(written, str) or text.replace(".", "", 1).replace(",", "", 1).isdigit():
        return []
    from ...files.tables.parsing.dates import readings

    return list(dict.fromkeys(readings(text).values()))


def describe(moments: list[datetime]) -> str:
    return "could be " + " or ".join(f"{moment.day} {moment:%B %Y}" for moment in moments)


def read_day(written: Any) -> date:
    """Raises `ValueError` with the way to mend it."""
    found = meanings(written)
    if len(found) > 1:
        raise ValueError(f"{written} {describe(found)}: {HINT}")
    if not found or found[0].time() != datetime.min.time():
        raise ValueError(HINT + (", with no time of day" if found else ""))
    return found[0].date()
