"""A sample from a column of a file: numbers, or answers of yes and no."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path
from statistics import median

from ...compiler.graph import Graph, Input
from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.cells import CellError, folded, text_of
from ...files.tables.checks.outliers import is_far_out, outlier_message, usual_range
from ...files.tables.layout.columns import Bound, Column, Located
from ...files.tables.layout.sheets import Sheet
from ...files.tables.parsing.names import without_decimals
from ...files.tables.parsing.values import NO, YES
from ...files.tables.records import MAX_EXACT_ROWS, Layout, Record, lay_out, open_sheets, read_records
from ...files.tables.settings import Contains, SampleSettings
from ...files.tables.tally import Tally, refuse_bad_rows, rows
from ...units import ONE, Amount, Unit
from ...units.numbers import format_number
from ..finding import Finding
from .declared import Spellings, column_for, stated_unit
from .evidence import digests_of, evidence_of, findings_of
from .file_inputs import FileSample
from .filters import Filter, describe_wanted, read_filter
from .observations import Observation, settle_repeats, value_of_each_unit, with_absences_settled

_MEASURE, _DIVISOR, _UNIT, _OCCASION, _FILTERS = range(5)


def read_sample(node: Input, graph: Graph, settings: SampleSettings, folder: Path, place: str) -> FileSample:
    """`place` is the key of the project that names the file."""
    headings = [settings.column, settings.divide_by, settings.sampling_unit, settings.occasion, *settings.where]
    sheets = open_sheets(settings, folder, [heading for heading in headings if heading])
    if settings.codes and (not node.type.is_fraction or settings.unit is not None or settings.divide_by):
        message = f"codes are for a share of answers, and {node.name} is read here as a mean"
        raise AlineaError(Diagnostic("bad-value", message, place=place, hint="remove codes, or unit and divide_by"))
    may_be_share = node.type.is_fraction and settings.unit is None and not settings.divide_by
    is_share = may_be_share and (settings.codes is not None or _holds_answers(sheets, settings))
    measure = (
        Column(settings.column, "boolean", settings.column) if is_share else _measure(node, graph, settings, place)
    )
    divisor = Column(settings.divide_by or "", "number", "", unit=None, unit_setting='divisor_unit = "{}"')
    divisor = replace(
        divisor, stated_unit=stated_unit(settings.divisor_unit, graph, place), dimensions=graph.dimensions
    )
    labels = [Column(heading or "", "member", "", member=_label_reader()) for heading in headings[_UNIT:]]
    labels[0] = replace(labels[0], identifies=True)
    labels[1] = replace(labels[1], kind="text", member=None)
    # A row that `where` leaves out need not have a value, and of several answers none may be ticked.
    optional = (
        [bool(settings.where)] * 2 + [False] * 2 + [isinstance(each, Contains) for each in settings.where.values()]
    )
    columns = [
        replace(column, heading=heading or "<none>", named=True, optional=not heading or may_be_empty)
        for column, heading, may_be_empty in zip([measure, divisor, *labels], headings, optional, strict=True)
    ]
    layouts = lay_out(sheets, columns, settings)
    records, tallies = read_records(layouts)
    filters = _filters(records, settings)
    observations = _observations(records, tallies, filters, settings)
    if settings.bad_rows == "refuse":
        refuse_bad_rows(tallies)
    elif is_share:
        _refuse_only_yes(observations, tallies, settings)
    observations, flags = settle_repeats(observations, tallies, settings)
    observations = with_absences_settled(observations, settings, any(tally.bad for tally in tallies), place)
    values = value_of_each_unit(observations)
    _count_left_out(observations, tallies)

    name, citation = node.name, str(node.citation)
    flags += [*(each.flag for each in filters), *_gaps(records), "" if is_share else _outliers(observations)]
    notes = [
        each.note
        for each, wanted in zip(filters, settings.where.values(), strict=True)
        if settings.sampling_unit or isinstance(wanted, Contains)
    ]
    findings = [
        *findings_of(name, citation, tallies),
        *(Finding("note", name, note, citation) for note in notes if note),
    ]
    findings += [Finding("flag", name, told, citation) for told in flags if told]
    first = next(layout for layout in layouts if layout.sheet.header)
    where = first.sheet.place(position=first.located[_MEASURE].position)
    where += f", range {settings.range}" if settings.range else ""
    where += f" and {len(layouts) - 1} more" if len(layouts) > 1 else ""
    where += "".join(f", {name} {describe_wanted(wanted)}" for name, wanted in settings.where.items())
    if is_share and set(values) <= {0, 1}:
        sample = [bool(value) for value in values]
    else:
        unit = ONE if is_share else _unit_of_values(node, first)
        sample = [Amount(value, unit) for value in values]
    return FileSample(sample, f"{where} ({place})", evidence_of(tallies), digests_of(tallies), tuple(findings))


def _label_reader() -> Callable[[str], str]:
    spellings = Spellings()
    return lambda text: spellings.first(without_decimals(text))


def _refuse_only_yes(observations: Sequence[Observation], tallies: Sequence[Tally], settings: SampleSettings) -> None:
    """Skipped rows may be all the noes, under another word or as boxes left empty."""
    counted = [each for each in observations if not each.failed]
    problems = [
        each for tally in tallies for each in tally.first_problems if each.code in ("bad-boolean", "empty-cell")
    ]
    skipped = sum(tally.bad for tally in tallies)
    unread = [each for each in problems if each.code == "bad-boolean"]
    if problems and all(each.value for each in counted) and (unread or 10 * skipped > len(counted)):
        first = (unread or problems)[0]
        message = f"with {rows(skipped)} skipped, every answer under {settings.column} would be yes"
        hint = "say how no is written with codes = { yes = …, no = … }, or list the words for no answer in empty"
        raise AlineaError(Diagnostic("ambiguous-sample", message, place=first.place, hint=hint, notes=(first.message,)))


def _outliers(observations: Sequence[Observation]) -> str:
    """A code such as 99 shows in the cell, and a slip in the divisor only in the ratio."""
    counted = [each for each in observations if not each.failed]
    if not counted:
        return ""
    located = counted[0].record.layout.located[_MEASURE]

    def in_cell(each: Observation) -> float:
        value = each.record.values[_MEASURE]
        assert isinstance(value, Fraction)
        return float(value * _held(located).factor_to(located.unit) / located.factor)

    cells = [in_cell(each) for each in counted]
    far: set[int] = set()
    for values in (cells, [float(each.value) for each in counted]):
        usual = usual_range(values, is_sample=True)
        far |= {at for at, value in enumerate(values) if is_far_out(value, usual)}
    named = [f"{counted[at].place} has {_cells_of(counted[at].record)}" for at in sorted(far)[:3]]
    return outlier_message(len(far), named, format_number(median(cells))) if far else ""


def _cells_of(record: Record) -> str:
    positions = [each.position for each in record.layout.located[:_UNIT]]
    return " over ".join(text_of(record.cells[at]) for at in positions if at is not None)


def _holds_answers(sheets: Sequence[Sheet], settings: SampleSettings) -> bool:
    """Any word for yes or no, or else whole numbers alone, among them 0 or 1."""
    cells = {
        without_decimals(text_of(cells[position]))
        for sheet in sheets
        for position, heading in enumerate(sheet.header)
        if heading.is_called(settings.column) and heading.bracketed != "%"
        for _, cells in islice(sheet.rows(), MAX_EXACT_ROWS)
    }
    has_word = any(cell.isalpha() and folded(cell) in YES + NO for cell in cells)
    numbers = {cell for cell in cells if any(c.isdigit() for c in cell)} - set(settings.empty)
    return has_word or (bool(numbers & {"0", "1"}) and all(cell.lstrip("-").isdigit() for cell in numbers))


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


def _filters(records: Sequence[Record], settings: SampleSettings) -> list[Filter]:
    layout, filters = records[0].layout, []
    for at, (name, wanted) in enumerate(settings.where.items(), _FILTERS):
        labels = [str(record.values[at] or "") for record in records]
        filters.append(read_filter(name, wanted, labels, layout.sheet.place(position=layout.located[at].position)))
    return filters


def _observations(
    records: Sequence[Record], tallies: Sequence[Tally], filters: Sequence[Filter], settings: SampleSettings
) -> list[Observation]:
    tally_of = {id(tally.sheet): tally for tally in tallies}
    observations = []
    for record in records:
        values, place = record.values, record.layout.sheet.place(record.row)
        labels = tuple(str(value or "") for value in values[_FILTERS:])
        failed = frozenset(
            name for name, label, each in zip(settings.where, labels, filters, strict=True) if label not in each.kept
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
    return observations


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
