"""A sample from a column of a file: numbers, or answers of yes and no."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path

from ...compiler.graph import Graph, Input
from ...diagnostics import AlineaError, Diagnostic, listed
from ...files.tables.cells import CellError, folded, text_of
from ...files.tables.layout.columns import Bound, Column, Located
from ...files.tables.layout.sheets import Sheet
from ...files.tables.parsing.values import NO, YES
from ...files.tables.records import MAX_EXACT_ROWS, Layout, Record, lay_out, open_sheets, read_records
from ...files.tables.settings import SampleSettings
from ...files.tables.tally import Tally, refuse_bad_rows
from ...units import ONE, Amount, Unit
from ..field_data import FileSample
from ..findings import Finding
from .declared import Spellings, column_for, stated_unit
from .evidence import digests_of, evidence_of, findings_of
from .observations import Observation, value_of_each_unit, with_absences_settled

_MEASURE, _DIVISOR, _UNIT, _OCCASION, _FILTERS = range(5)


def read_sample(node: Input, graph: Graph, settings: SampleSettings, folder: Path, place: str) -> FileSample:
    """`place` is the key of the project that names the file."""
    headings = [settings.column, settings.divide_by, settings.sampling_unit, settings.occasion, *settings.where]
    sheets = open_sheets(settings, folder, [heading for heading in headings if heading])
    is_share = (
        node.type.is_fraction and settings.unit is None and not settings.divide_by and _holds_answers(sheets, settings)
    )
    measure = (
        Column(settings.column, "boolean", settings.column) if is_share else _measure(node, graph, settings, place)
    )
    divisor = Column(settings.divide_by or "", "number", "", unit=None, unit_setting='divisor_unit = "{}"')
    divisor = replace(
        divisor, stated_unit=stated_unit(settings.divisor_unit, graph, place), dimensions=graph.dimensions
    )
    labels = [Column(heading or "", "member", "", member=Spellings().first) for heading in headings[_UNIT:]]
    labels[1] = replace(labels[1], kind="text", member=None)
    columns = [
        # A row that `where` leaves out need not have a value.
        replace(
            column,
            heading=heading or "<none>",
            named=True,
            optional=not heading or (at < _UNIT and bool(settings.where)),
        )
        for at, (column, heading) in enumerate(zip([measure, divisor, *labels], headings, strict=True))
    ]
    layouts = lay_out(sheets, columns, settings)
    records, tallies = read_records(layouts)
    observations, notes = _observations(records, tallies, settings)
    if settings.bad_rows == "refuse":
        refuse_bad_rows(tallies)
    observations = with_absences_settled(observations, settings, any(tally.bad for tally in tallies), place)
    values = value_of_each_unit(observations)
    _count_left_out(observations, tallies)

    name, citation = node.name, str(node.citation)
    findings = [*findings_of(name, citation, tallies), *(Finding("note", name, note, citation) for note in notes)]
    findings += [Finding("flag", name, told, citation) for told in _gaps(records)]
    first = next(layout for layout in layouts if layout.sheet.header)
    where = first.sheet.place(position=first.located[_MEASURE].position) + f" and {len(layouts) - 1} more" * (
        len(layouts) > 1
    )
    where += "".join(f", {name} {_wanted(wanted)}" for name, wanted in settings.where.items())
    if is_share and set(values) <= {0, 1}:
        sample = [bool(value) for value in values]
    else:
        unit = ONE if is_share else _unit_of_values(node, first)
        sample = [Amount(value, unit) for value in values]
    return FileSample(sample, f"{where} ({place})", evidence_of(tallies), digests_of(tallies), tuple(findings))


def _wanted(wanted: object) -> str:
    return listed(map(str, wanted), "or") if isinstance(wanted, list) else str(wanted)


def _holds_answers(sheets: Sequence[Sheet], settings: SampleSettings) -> bool:
    """Any word for yes or no, or else whole numbers alone, among them 0 or 1."""
    cells = {
        text_of(cells[position])
        for sheet in sheets
        for position, heading in enumerate(sheet.header)
        if heading.is_called(settings.column) and heading.bracketed != "%"
        for _, cells in islice(sheet.rows(), MAX_EXACT_ROWS)
    }
    has_word = any(cell.isalpha() and folded(cell) in YES + NO for cell in cells)
    numbers = {cell for cell in cells if any(c.isdigit() for c in cell)}
    return has_word or (bool(numbers & {"0", "1"}) and all(cell.isdigit() for cell in numbers))


def _measure(node: Input, graph: Graph, settings: SampleSettings, place: str) -> Column:
    column = column_for(node, settings.column, graph, lambda _: Spellings())
    # A mean may have to be above zero where one value may be zero.
    bounds = [
        Bound(each.operator[0] + "=", each.limit, each.text.replace("above", "at least").replace("below", "at most"))
        for each in column.bounds
    ]
    column = replace(column, stated_unit=stated_unit(settings.unit, graph, place), unit_setting='unit = "{}"')
    if settings.divide_by:
        return replace(column, unit=None, alternatives=(), bounds=tuple(each for each in bounds if each.limit == 0))
    return replace(column, bounds=tuple(bounds))


def _observations(
    records: Sequence[Record], tallies: Sequence[Tally], settings: SampleSettings
) -> tuple[list[Observation], list[str]]:
    filters = [_filter(name, wanted, at, records) for at, (name, wanted) in enumerate(settings.where.items(), _FILTERS)]
    tally_of = {id(tally.sheet): tally for tally in tallies}
    observations = []
    for record in records:
        values, place = record.values, record.layout.sheet.place(record.row)
        labels = tuple(str(value) for value in values[_FILTERS:])
        failed = frozenset(
            name for name, label, (kept, _) in zip(settings.where, labels, filters, strict=True) if label not in kept
        )
        value = Fraction(0)
        if not failed:
            if errors := _lacks(record, settings):
                tally = tally_of[id(record.layout.sheet)]
                tally.used -= 1
                tally.add_bad(record.row, errors)
                continue
            amount, divisor = values[_MEASURE], values[_DIVISOR] or 1
            assert isinstance(amount, Fraction | bool) and isinstance(divisor, Fraction | int)
            value = Fraction(amount) / divisor
        unit = str(values[_UNIT]) if settings.sampling_unit else place
        occasion = str(values[_OCCASION]).casefold() if settings.occasion else None
        observations.append(Observation(record, unit, occasion, labels, failed, value))
    return observations, [note for _, note in filters if note and settings.sampling_unit]


def _filter(name: str, wanted: object, at: int, records: Sequence[Record]) -> tuple[set[str], str]:
    """The labels that pass, and a note of those that do not."""
    located = records[0].layout.located[at]
    assert located.column.member
    present = dict.fromkeys(str(record.values[at]) for record in records)
    kept = {located.column.member(text_of(each)) for each in (wanted if isinstance(wanted, list) else [wanted])}  # pyright: ignore[reportArgumentType]
    if unseen := sorted(kept - present.keys()):
        place = records[0].layout.sheet.place(position=located.position)
        hint = f"check `where`: the column holds {listed(present)}"
        raise AlineaError(Diagnostic("no-records", f"no row has {name} {listed(unseen, 'or')}", place=place, hint=hint))
    others = [label for label in present if label not in kept]
    return kept, f"Rows with {name} {listed(others, 'or')} do not count." if others else ""


def _lacks(record: Record, settings: SampleSettings) -> list[tuple[int | None, CellError]]:
    located, errors = record.layout.located, []
    for at in (_MEASURE, _DIVISOR) if settings.divide_by else (_MEASURE,):
        value, name = record.values[at], located[at].column.name
        if value is None:
            errors.append((located[at].position, CellError("empty-cell", f"{name} is empty", "fill it in")))
        elif at == _DIVISOR and isinstance(value, Fraction) and value <= 0:
            errors.append((located[at].position, CellError("out-of-range", f"{name} must be above zero", "check it")))
    return errors


def _count_left_out(kept: Sequence[Observation], tallies: Sequence[Tally]) -> None:
    for tally in tallies:
        used = sum(not each.failed for each in kept if each.record.layout.sheet is tally.sheet)
        tally.used, tally.filtered = used, tally.used - used


def _gaps(records: Sequence[Record]) -> list[str]:
    """In a file of one column, an empty cell cannot be told from an empty row."""
    return [
        f"{before.layout.sheet.place(before.row + 1)} is empty, and is not counted."
        for before, after in pairwise(records)
        if before.layout is after.layout and len(before.layout.sheet.header) == 1 and after.row > before.row + 1
    ][:3]


def _unit_of_values(node: Input, layout: Layout) -> Unit:
    measure, divisor = layout.located[:2]
    if divisor.position is None:
        return _held(measure)
    unit, accepted = _held(measure) / _held(divisor), node.type.alternatives or (node.type.unit,)
    for wanted in accepted:
        # A column of bare counts, such as persons, counts what the input is per.
        per = (unit / wanted).base
        if not per.powers or (_held(divisor) == ONE and per.is_count and [power for _, power in per.powers] == [1]):
            return unit / per
    message = f"{measure.column.name} over {divisor.column.name} is in {str(unit) or 'plain numbers'}, not {node.type}"
    hint = 'state what one row holds with unit, such as unit = "kg/day" for a day\'s weighing, and with divisor_unit'
    raise AlineaError(
        Diagnostic("unit-mismatch", message, place=layout.sheet.place(position=measure.position), hint=hint)
    )


def _held(located: Located) -> Unit:
    return located.column.unit or ONE
