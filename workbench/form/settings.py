"""The settings of a data file as fields. A list is typed with semicolons, and pairs as `year = 2024; fuel = wood`."""

from collections.abc import Mapping
from typing import Any, Literal

from ...compiler.graph import Index
from ...immutable import immutable
from .entries import as_typed, whole


@immutable
class Setting:
    key: str
    label: str
    example: str = ""
    shape: Literal["text", "list", "pairs"] = "text"
    choices: tuple[tuple[str, str], ...] = ()

    def shown(self, written: Any) -> str:
        if not isinstance(written, Mapping):
            return as_typed(written)

        def value(each: Any) -> str:
            if isinstance(each, Mapping):
                return f"contains {value(each.get('contains'))}"
            return " | ".join(map(as_typed, each)) if isinstance(each, list) else as_typed(each)

        return "; ".join(f"{name} = {value(each)}" for name, each in written.items())

    def read(self, typed: str) -> Any:
        """None for an empty field."""
        parts = [part.strip() for part in typed.split(";") if part.strip()]
        if self.shape == "pairs" and parts and all("=" in part for part in parts):
            return {name.strip(): _pair_value(value.strip()) for name, _, value in (p.partition("=") for p in parts)}
        if self.shape == "list" and parts[1:]:
            return parts
        return (
            False
            if (self.key, typed) == ("header", "false")
            else whole(typed)
            if self.key == "population"
            else typed or None
        )


def _pair_value(text: str) -> Any:
    if text.startswith("contains "):
        return {"contains": _pair_value(text.removeprefix("contains "))}
    return [each.strip() for each in text.split("|")] if "|" in text else text


_WHERE = (Setting("file", "File", "logs/*.csv reads them all", "list"), Setting("sheet", "Sheet", "", "list"))
_SPELLING = (
    Setting("decimal", "Decimal mark", choices=((".", "A point: 1.5"), (",", "A comma: 1,5"))),
    Setting("date_format", "Dates are written as", "DD/MM/YYYY"),
    Setting("encoding", "Encoding of the text", "cp1252"),
)
_OF_A_CELL = (*_WHERE, Setting("cell", "Cell", "B7"), Setting("unit", "Unit of the cell"), *_SPELLING)
_OF_ROWS = (
    Setting("range", "Range, with its headings", "A3:D40"),
    Setting("header", "Headings", choices=(("false", "There are none: columns go by their letters"),)),
    Setting("repeats", "Records entered twice", choices=(("refuse", "Refuse them"), ("first", "Count each once"))),
    Setting("bad_rows", "Rows that cannot be read", choices=(("refuse", "Refuse them"), ("skip", "Leave them out"))),
    Setting("empty", "Words for an empty cell", "NA; 9999", "list"),
    Setting("not_empty", "Words that are names, and no empty cell", "NA", "list"),
    Setting("codes", "How yes and no are written", "yes = 1; no = 2", "pairs"),
    *_SPELLING,
)
_OF_A_TABLE = (
    *_WHERE,
    Setting("columns", "Headings of the columns", "meter_id = Serial; time = Date", "pairs"),
    Setting("units", "Units of the columns", "counter = kWh", "pairs"),
    Setting("time_zone", "Time zone", "Africa/Nairobi"),
    *_OF_ROWS,
)
_OF_A_SAMPLE = (
    *_WHERE,
    Setting("column", "Heading of the column"),
    Setting("unit", "Unit of the column"),
    Setting("where", "Only the rows where", "year = 2024; fuel = wood | twigs", "pairs"),
    Setting("divide_by", "Divide each row by the column", "persons"),
    Setting("divisor_unit", "Unit of that column"),
    Setting("sampling_unit", "One value for each of the column", "household"),
    Setting("occasion", "Visits are told apart by the column", "day"),
    Setting("absent", "A household or visit without a row", "zero, or skip", "pairs"),
    Setting("population", "Size of the population"),
    *_OF_ROWS,
)


LABELS = {each.key: each.label for each in (*_OF_A_SAMPLE, *_OF_A_TABLE)}


def settings_for(written: Mapping[str, Any], subject: object) -> tuple[Setting, ...]:
    if "file" not in written:
        return ()
    return _OF_A_TABLE if isinstance(subject, Index) else _OF_A_SAMPLE if "column" in written else _OF_A_CELL
