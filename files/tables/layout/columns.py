"""The columns that are wanted from a file: where each is in a sheet, and in what unit."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import PurePosixPath
from typing import Literal

from ....diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ....immutable import immutable
from ....units import ONE, PERCENT, Unit, UnitError, parse_unit
from ..cells import folded
from .headings import Heading, Scale, bracketed_scale, loose_scale
from .sheets import Sheet

Value = Fraction | datetime | bool | str | None
"""None is an empty cell of an optional column."""

NO_COLUMN = "<none>"
_USUAL_MEASURES = [parse_unit(each) for each in ("kg/day", "kWh/day", "L/day")]
"""For a column that is divided by another, and so may be in any unit."""
_FROM_PATH = re.compile(r"<(?:folder|sheet|file(?::(?P<length>[1-9][0-9]{0,2}))?)>")


@immutable
class Bound:
    operator: str
    limit: Fraction | datetime
    """A number is in the column's unit."""
    text: str


@immutable
class Column:
    name: str
    kind: Literal["number", "date", "boolean", "text", "member", "offset"]
    """An offset is the minutes by which the time in the cell is ahead of UTC."""
    heading: str
    optional: bool = False
    named: bool = False
    """The project gave the heading, so even an optional column must be there."""
    unit: Unit | None = ONE
    """What numbers are converted to. None takes the unit of the first file."""
    alternatives: tuple[Unit, ...] = ()
    """Units of several kinds, any of which will do in place of `unit`."""
    stated_unit: Unit | None = None
    assumed_unit: Unit | None = None
    """That of bare numbers under a heading with no unit. Without it, such a column is refused."""
    unit_setting: str = ""
    """How the project states the unit, for hints. `{}` stands for the unit."""
    dimensions: frozenset[str] = frozenset()
    bounds: tuple[Bound, ...] = ()
    member: Callable[[str], str] | None = None
    """The member that a spelling means. Raises CellError if there is none."""
    identifies: bool = False
    """It tells records apart or puts them in order, as a key does."""
    if_absent: str = ""
    """What every row holds if the file has no such column."""
    has_codes: bool = False
    """Its members come from a list such as that of countries, where a code may look like a word for no value."""

    @property
    def is_in_file(self) -> bool:
        return self.heading != NO_COLUMN and not _FROM_PATH.fullmatch(self.heading)


@immutable
class Located:
    """A column in one sheet. Without a position, every row has the value `constant`."""

    column: Column
    position: int | None
    unit: Unit = ONE
    constant: str = ""
    factor: Fraction = Fraction(1)
    """What bare numbers are multiplied by, under a heading such as `stoves (thousands)`."""
    has_offsets: bool = False
    """Its first times say how far they are from UTC."""


def locate(columns: Sequence[Column], sheet: Sheet) -> tuple[Located, ...]:
    """Refuses with every column that is missing or unclear."""
    problems: list[Diagnostic] = []
    located: list[Located] = []
    for column in columns:
        try:
            located.append(_located(column, sheet, columns))
        except AlineaError as error:
            problems += error.diagnostics
    if problems:
        raise AlineaError(*problems)
    return tuple(located)


def unread_headings(columns: Sequence[Column], sheet: Sheet) -> list[str]:
    read = {position for column in columns for position in _positions(column, sheet)}
    return [each.text for at, each in enumerate(sheet.header) if each.text and at not in read]


def _positions(column: Column, sheet: Sheet) -> list[int]:
    if not (sheet.has_header or column.named):  # a column of the methodology may be called B
        return []
    called = [at for at, heading in enumerate(sheet.header) if heading.is_called(column.heading)]
    return called or [at for at, heading in enumerate(sheet.header) if has_name_and_unit(heading, column)]


def has_name_and_unit(heading: Heading, column: Column) -> bool:
    """As `energy_MWh` has for the column energy. `N_h` is not N in hours, unless N is a time."""
    name = folded(column.heading)
    if column.kind != "number" or not folded(heading.text).startswith(name) or folded(heading.stem) != name:
        return False
    return _loose_scale(column, heading) is not None


def _loose_scale(column: Column, heading: Heading) -> tuple[Scale, bool] | None:
    units = (column.stated_unit, column.unit, *column.alternatives)
    expected = [each for each in units if each is not None] or _USUAL_MEASURES
    is_own_name = heading.text == column.name and not column.named
    return None if is_own_name else loose_scale(heading.text, expected, column.dimensions)


def _located(column: Column, sheet: Sheet, columns: Sequence[Column]) -> Located:
    if from_path := _FROM_PATH.fullmatch(column.heading):
        names = {"<folder>": sheet.file.path.parent.name, "<sheet>": sheet.sheet_name}
        name = names.get(column.heading, PurePosixPath(sheet.file.name).stem)
        return Located(column, None, constant=name[: int(from_path["length"] or len(name))])
    if column.heading == NO_COLUMN and (column.optional or column.if_absent):
        return Located(column, None, constant=column.if_absent)
    called = _positions(column, sheet)
    exactly = [place for place in called if sheet.header[place].text == column.heading] if column.named else []
    positions = exactly or called
    if len(positions) > 1:
        message = f"{len(positions)} columns are headed {column.heading}"
        hint = "rename all but one, or give the whole heading of the one to read"
        raise AlineaError(Diagnostic("duplicate-column", message, place=sheet.place(sheet.header_row), hint=hint))
    if not positions:
        _confirm_absent(column, sheet, unread_headings(columns, sheet))
        return Located(column, None, constant=column.if_absent)
    if column.kind != "number":
        return Located(column, positions[0])
    try:
        column = _with_alternative(column, sheet.header[positions[0]])
        scale = _scale(column, sheet.header[positions[0]] if sheet.has_header else Heading(column.heading, ""))
        return Located(column, positions[0], scale.unit, factor=scale.factor)
    except UnitError as error:
        place = sheet.place(sheet.header_row, positions[0])
        raise AlineaError(Diagnostic(error.code, error.message, place=place, hint=error.hint)) from None


def _confirm_absent(column: Column, sheet: Sheet, unread: list[str]) -> None:
    containing = [text for text in unread if len(column.heading) > 3 and folded(column.heading) in folded(text)]
    similar = f"did you mean {containing[0]}?" if containing else did_you_mean(column.heading, unread)
    may_be_absent = column.optional or bool(column.if_absent)
    if may_be_absent and not column.named and not similar:
        return
    hint = "check the heading" if sheet.has_header else "with header = false, give the column's letter"
    if not column.named:
        heading = similar.removeprefix("did you mean ").removesuffix("?") or "…"
        hint = f'name its heading with columns = {{ {column.name} = "{heading}" }}'
        hint += f', or write "{NO_COLUMN}" there if the file has no such column' if may_be_absent else ""
    headings = listed(heading.text[:40] for heading in sheet.header if heading.text)
    notes = (f"its headings are {headings}", similar)
    message = f"{sheet.file.name} has no column {column.heading}"
    place = sheet.place(sheet.header_row)
    raise AlineaError(Diagnostic("missing-column", message, place=place, hint=hint, notes=notes))


def _with_alternative(column: Column, heading: Heading) -> Column:
    if not column.alternatives or column.unit in column.alternatives:
        return column
    unit = _scale(replace(column, unit=None), heading).unit
    return replace(column, unit=next((u for u in column.alternatives if u.converts_to(unit)), column.alternatives[0]))


def _scale(column: Column, heading: Heading) -> Scale:
    """The unit of a column's bare numbers, from its heading and from what the project states."""
    stated, loose = column.stated_unit, _loose_scale(column, heading)
    try:
        headed = bracketed_scale(heading, column.dimensions)
    except UnitError as error:
        if stated is None:
            setting = column.unit_setting.format(column.unit or "")
            hint = error.hint + (f"; or state the unit with {setting}" if setting else "")
            raise UnitError(f"in the heading {heading.text}, {error.message}", hint, error.code) from None
        headed = None
    if headed is not None and loose and loose[0].factor != 1 == headed.factor and not loose[0].unit.powers:
        headed = replace(headed, factor=loose[0].factor)
    if headed is None and loose:
        scale, is_sure = loose
        fits = column.unit is None or scale.unit.reads_as(column.unit) or not scale.unit.powers
        headed = scale if stated is not None or (is_sure and fits) else None
        if headed is None and (column.assumed_unit is not None or scale.factor != 1):
            raise UnitError(f"the heading {heading.text} seems to hold a unit", "put all of it in brackets")
    if headed is None:
        return Scale(_unit(column, heading, None))
    is_multiple_alone = headed.factor != 1 and not headed.unit.powers
    return Scale(_unit(column, heading, None if is_multiple_alone else headed.unit), headed.factor)


def _unit(column: Column, heading: Heading, headed: Unit | None) -> Unit:
    def setting(unit: object) -> str:
        return column.unit_setting.format(unit)

    wanted, stated = column.unit, column.stated_unit
    if stated is not None and headed is not None and not is_part(headed, stated):
        message = f"the heading says {headed}, but the project says {str(stated) or 'a plain number'}"
        raise UnitError(message, "correct one of them", "unit-mismatch")
    unit = next((each for each in (stated, headed, column.assumed_unit) if each is not None), None)
    if unit is None:
        if wanted is not None and not wanted.is_count and wanted != PERCENT:
            hint = f'write {setting(wanted)} with the unit that the file uses, or head it "{heading.name} ({wanted})"'
            raise UnitError(f"the column {heading.text} has no unit", hint, "missing-unit")
        return wanted if wanted is not None and wanted.is_count else ONE
    if wanted is None or unit.reads_as(wanted):
        return unit
    if unit == ONE and wanted.is_count:
        return wanted
    lacking = (wanted / unit).simplified()
    hint = (
        f"if that is what it means, write {setting(unit * lacking)}"
        if lacking.is_count and column.unit_setting
        else "check the unit"
    )
    have, need = (str(each) or "plain numbers" for each in (unit, wanted))
    message = f"the column {heading.text} is in {have}, which cannot be converted to {need}"
    raise UnitError(message, hint, "unit-mismatch")


def is_part(headed: Unit, stated: Unit) -> bool:
    """A heading may say less than the project, such as kg/day for kg/device/day, but nothing else."""

    def sizes(unit: Unit) -> set[tuple[Unit, Fraction]]:
        parts = [Unit((power,)) for power in unit.powers]
        return {(part.base, part.scale) for part in parts}

    same = headed.converts_to(stated) and headed.scale == stated.scale
    return same or sizes(headed) <= sizes(stated) or (headed, stated) == (PERCENT, ONE)
