"""Sheets that were passed over, though they might hold more of the table."""

from collections.abc import Sequence
from datetime import date, datetime
from itertools import islice

from ....diagnostics import did_you_mean, listed
from ..layout.columns import Column, has_name_and_unit
from ..layout.sheets import Sheet, sheet_list


def rival_sheets(sheet: Sheet, columns: Sequence[Column]) -> list[Sheet]:
    """Those with rows under every heading that is required, or with the same kinds of cell under other headings."""
    required = [
        each for each in columns if each.is_in_file and not each.if_absent and (each.named or not each.optional)
    ]

    def has(other: Sheet, column: Column) -> bool:
        is_there = any(each.is_called(column.heading) or has_name_and_unit(each, column) for each in other.header)
        return is_there or bool(did_you_mean(column.heading, (each.name for each in other.header)))

    def goes_on(other: Sheet) -> bool:
        kinds = [[type(cell) for cell in cells] for each in (sheet, other) for _, cells in islice(each.rows(), 1)]
        is_headed = not any(heading.text[:1].isdigit() for heading in other.header)
        return len(kinds) == 2 and kinds[0] == kinds[1] and (not is_headed or not {date, datetime}.isdisjoint(kinds[0]))

    return [
        other
        for other in sheet.passed_over
        if any(other.rows()) and ((required and all(has(other, each) for each in required)) or goes_on(other))
    ]


def rivals_message(sheet: Sheet, rivals: Sequence[Sheet]) -> str:
    names = [each.sheet_name for each in rivals]
    return (
        f"In {sheet.file.name}, only the sheet {sheet.sheet_name} is read, though {listed(names)} may hold the same "
        f'table. Write {sheet_list([sheet.sheet_name, *names])} to read all, or sheet = "{sheet.sheet_name}".'
    )
