"""From the rows of a survey to one value for each sampling unit, which may have been visited several times."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from ...diagnostics import AlineaError, Diagnostic, listed
from ...files.tables.checks.copies import copies, copies_message, repeated_keys
from ...files.tables.records import Record
from ...files.tables.settings import SampleSettings
from ...files.tables.tally import MAX_SHOWN, Tally, repeats_message
from ...immutable import immutable
from .filters import describe_wanted


@immutable
class Observation:
    record: Record
    unit: str
    occasion: str | None
    labels: tuple[str, ...]
    """Its cells in the columns of `where`."""
    failed: frozenset[str]
    """The columns of `where` that leave it out. Its value is then zero."""
    value: Fraction

    @property
    def place(self) -> str:
        return self.record.layout.sheet.place(self.record.row)


def settle_repeats(
    observations: Sequence[Observation], tallies: Sequence[Tally], settings: SampleSettings
) -> tuple[list[Observation], list[str]]:
    """Flags rows that are there twice, and with `repeats = "first"` leaves them out."""
    keeps_first = settings.repeats == "first"
    counted = [each for each in observations if not each.failed]
    entries = [(each.record.layout.sheet, each.record.row, each.record.cells) for each in counted]
    if not settings.sampling_unit:
        found = copies(entries, [settings.column, settings.divide_by or ""])
    else:  # its rows become one value, so a copy does not add to the sample's size
        keys = [(each.unit, each.occasion, each.labels) for each in counted]
        found = repeated_keys(keys) if keeps_first else {}
    if not found:
        return list(observations), []
    if not keeps_first:
        return list(observations), [f'{copies_message(entries, found)} To count each once, write repeats = "first".']
    repeats = Counter(id(entries[at][0]) for at in found)
    for tally in tallies:
        tally.repeats = repeats[id(tally.sheet)]
        tally.used -= tally.repeats
    later = [counted[at] for at in found]
    named = [
        f"{_who(each, settings)} ({each.place})" if settings.sampling_unit else each.place for each in later[:MAX_SHOWN]
    ]
    left_out = set(map(id, later))
    return [each for each in observations if id(each) not in left_out], [repeats_message(len(later), named)]


def with_absences_settled(
    observations: Sequence[Observation], settings: SampleSettings, has_skipped_rows: bool, place: str
) -> list[Observation]:
    """The rows that count, and one of value zero for each occasion that has none and is to count as zero."""
    absent = dict.fromkeys(settings.where, settings.absent) if isinstance(settings.absent, str) else settings.absent
    if not settings.sampling_unit:
        absent = dict.fromkeys(settings.where, "skip")
    skipping = {name for name, treatment in absent.items() if treatment == "skip"}
    occasions: dict[tuple[str, str | None], list[Observation]] = {}
    for each in observations:
        if not each.failed & skipping:
            occasions.setdefault((each.unit, each.occasion), []).append(each)
    kept: list[Observation] = []
    for rows in occasions.values():
        counting = [each for each in rows if not each.failed]
        if settings.occasion:
            _refuse_repeats(counting, settings)
        elif counting and len(rows) > max(len(counting), 1) and (len(counting) > 1 or _has_repeats(rows)):
            message = f"{_who(rows[0], settings)} has several rows, and it is not told which belong together"
            hint = 'name the column that tells one visit from the next, such as occasion = "day"'
            raise AlineaError(Diagnostic("ambiguous-sample", message, place=place, hint=hint))
        kept += counting or [_as_zero(rows, settings, set(absent), has_skipped_rows)]
    return kept


def _has_repeats(rows: Sequence[Observation]) -> bool:
    return len({each.labels for each in rows}) < len(rows)


def _who(observation: Observation, settings: SampleSettings) -> str:
    return f"{settings.sampling_unit} {observation.unit}" + (
        f", {settings.occasion} {observation.occasion}," if settings.occasion else ""
    )


def _refuse_repeats(rows: Sequence[Observation], settings: SampleSettings) -> None:
    first: dict[tuple[str, ...], Observation] = {}
    for each in rows:
        if first.setdefault(each.labels, each) is not each:
            message = f"{_who(each, settings)} is listed twice"
            hint = (
                'say which rows count with where = { … }; or if it is one record entered again, write repeats = "first"'
            )
            notes = (f"it is first at {first[each.labels].place}",)
            raise AlineaError(Diagnostic("duplicate-key", message, place=each.place, hint=hint, notes=notes))


def _as_zero(
    rows: Sequence[Observation], settings: SampleSettings, settled: set[str], has_skipped_rows: bool
) -> Observation:
    row = next((each for each in rows if each.failed <= settled), rows[0])
    wanted = listed(f"{name} {describe_wanted(settings.where[name])}" for name in sorted(row.failed))
    message = f"{_who(row, settings)} has no row with {wanted}"
    if not row.failed <= settled:
        hint = 'write absent = "zero" if that means none was used, or absent = "skip" if it was not measured'
        hint += (
            f'; or for each column, such as absent = {{ {min(row.failed)} = "zero" }}'
            if len(settings.where) > 1
            else ""
        )
        raise AlineaError(Diagnostic("ambiguous-sample", message, place=row.place, hint=hint))
    if has_skipped_rows:
        hint = "its row may be among those skipped as bad, which must not count as zero: mend them"
        raise AlineaError(Diagnostic("ambiguous-sample", message, place=row.place, hint=hint))
    return row


def value_of_each_unit(observations: Sequence[Observation]) -> list[Fraction]:
    """The mean over its occasions. The rows of one occasion add up; without occasions, each row is one."""
    units: dict[str, dict[object, Fraction]] = {}
    for position, each in enumerate(observations):
        occasions, occasion = units.setdefault(each.unit, {}), position if each.occasion is None else each.occasion
        occasions[occasion] = occasions.get(occasion, 0) + each.value
    return [sum(occasions.values(), Fraction(0)) / len(occasions) for occasions in units.values()]
