"""The members of an index, and their inputs, from the rows of a sheet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import median
from typing import Any

from ...compiler.graph import Graph, Input
from ...compiler.types import Type
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...files.tables.checks.outliers import is_far_out, outlier_message, usual_range
from ...files.tables.layout.columns import Column, has_name_and_unit, unread_headings
from ...files.tables.layout.sheets import Sheet
from ...files.tables.records import Record, lay_out, open_sheets, read_records
from ...files.tables.settings import TableSettings
from ...files.tables.tally import MAX_SHOWN, repeats_message
from ...units import Amount
from ...units.numbers import format_number
from ..finding import Finding
from ..project_file.document import Document, KeyPath
from .declared import Spellings, column_for, stated_unit
from .evidence import digests_of, findings_of
from .file_inputs import FileMembers


def read_members(
    graph: Graph, index: str, settings: TableSettings, beside: Mapping[str, Any], document: Document, path: KeyPath
) -> FileMembers:
    """`beside` holds the sections that the project writes out for some members, such as their samples."""
    inputs = {name: node for name, node in graph.inputs.items() if index in node.indexes}
    for name in sorted((settings.columns.keys() | settings.units.keys()) - {index, *inputs}):
        hint = did_you_mean(name, [index, *inputs]) or f"on the left of = goes {listed([index, *inputs], 'or')}"
        raise AlineaError(document.problem("unknown-column", f"no input {name} varies with {index}", path, hint))
    sheets = open_sheets(settings, document.folder, [settings.columns.get(index, index)])
    possible = {name: column_for(node, name, graph, lambda _: Spellings()) for name, node in inputs.items()}
    headings = {name: heading for sheet in sheets for name, heading in _headings(sheet, possible, settings)}
    spellings = Spellings(beside)
    member = Input(name=index, type=Type("member", family=graph.indexes[index].family))
    columns = [column_for(member, index, graph, lambda _: spellings)]
    columns[0] = replace(columns[0], heading=settings.columns.get(index, index), named=index in settings.columns)
    for name, heading in (headings | settings.columns).items():
        if name != index:
            unit = stated_unit(settings.units.get(name), graph, document.place((*path, "units")))
            column = replace(possible[name], heading=heading, named=True)
            columns.append(
                replace(column, optional=True, stated_unit=unit, unit_setting=f'units = {{{{ {name} = "{{}}" }}}}')
            )
    layouts = lay_out(sheets, columns, settings)
    for sheet in sheets:
        _refuse_misspelt_headings(sheet, columns, graph)
    records, tallies = read_records(layouts)
    notes = [f"In {each.sheet.place()}, not read: {'; '.join(each.not_read)}." for each in tallies if each.not_read]

    sections: dict[str, dict[str, Any]] = {}
    places: dict[KeyPath, str] = {}
    empty: list[str] = []
    repeats: list[str] = []
    for record in records:
        sheet, name = record.layout.sheet, str(record.values[0])
        if name in sections and settings.repeats == "first":
            repeats.append(f"{index} {name} ({sheet.place(record.row)})")
            continue
        if name in sections:
            message, first = f"{index} {name} is listed twice", f"it is first at {places[*path, name]}"
            hint = 'correct its name; or if it is one member entered again, write repeats = "first"'
            raise AlineaError(
                Diagnostic("duplicate-key", message, place=sheet.place(record.row), hint=hint, notes=(first,))
            )
        sections[name], places[*path, name] = dict(beside.get(name, {})), sheet.place(record.row)
        for located, value in zip(record.layout.located[1:], record.values[1:], strict=True):
            column, place = located.column, sheet.place(record.row, located.position)
            if value is None:
                empty += [f"{column.name} of {name}"] * (column.name not in sections[name])
            elif column.name in sections[name]:
                message = f"{column.name} of {name} is given here and in {place}"
                raise AlineaError(document.problem("duplicate", message, (*path, name, column.name), "keep one"))
            else:
                sections[name][column.name] = (
                    Amount(value, column.unit) if isinstance(value, Fraction) and column.unit else value
                )
                places[*path, name, column.name] = place
    if empty:
        notes.append(
            f"{sheets[0].file.name} has no {listed(empty, 'or', 6)}: the value for all members, or the default, holds."
        )
    citation = str(graph.indexes[index].citation)
    tallies[0].flags += [repeats_message(len(repeats), repeats[:MAX_SHOWN])] if repeats else []
    tallies[0].flags += _outliers(records)
    findings = (*findings_of(index, citation, tallies), *(Finding("note", index, note, citation) for note in notes))
    return FileMembers({**beside, **sections}, places, digests_of(tallies), findings)


def _outliers(records: Sequence[Record]) -> Iterator[str]:
    """Counts are left alone: one group may well have a hundred times the stoves of another."""
    for at, located in enumerate(records[0].layout.located):
        unit = located.column.unit
        if located.column.kind != "number" or unit is None or (unit.is_count and unit.powers):
            continue
        scale = unit.factor_to(located.unit)
        cells = [(each, float(value * scale)) for each in records if isinstance(value := each.values[at], Fraction)]
        values = [value for _, value in cells]
        usual = usual_range(values, is_sample=False)
        if far := [(record, value) for record, value in cells if is_far_out(value, usual)]:
            named = [
                f"{each.layout.sheet.place(each.row)} has {located.column.name} {value:.15g}" for each, value in far
            ]
            yield outlier_message(len(far), named[:3], format_number(median(values)))


def _headings(sheet: Sheet, columns: Mapping[str, Column], settings: TableSettings) -> Iterator[tuple[str, str]]:
    """Each input that has a column, and its heading. Case tells names apart only where it has to."""
    for heading in sheet.header if sheet.has_header else ():
        names = [heading.name] if heading.name in columns else [name for name in columns if heading.is_called(name)]
        names = names or [name for name, column in columns.items() if has_name_and_unit(heading, column)]
        if len(names) == 1 and not any(heading.is_called(other) for other in settings.columns.values()):
            is_alone = sum(other.is_called(names[0]) for other in sheet.header) == 1
            yield names[0], names[0] if is_alone or heading.name != names[0] else heading.text


def _refuse_misspelt_headings(sheet: Sheet, columns: list[Column], graph: Graph) -> None:
    """Under a misspelt heading, a default would quietly take the place of what the sheet says."""
    unread = unread_headings(columns, sheet) if sheet.has_header else []
    for position, heading in enumerate(sheet.header):
        if heading.text in unread and (hint := did_you_mean(heading.name, graph.inputs)):
            message = f"{heading.text} is not an input that varies with {columns[0].name}"
            hint = "give it under [inputs]" if heading.name in graph.inputs else f"{hint} If not, rename the column"
            raise AlineaError(
                Diagnostic("unknown-column", message, place=sheet.place(sheet.header_row, position), hint=hint)
            )
