"""How the cells under a heading are read, so that they mean what the same text means after `--set`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from ...compiler.graph import Input
from ...compiler.types import NUMBER, Type
from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.cells import Cell, CellError, Formatted, text_of
from ...files.tables.layout.columns import Bound, Column, Located, Value, locate
from ...files.tables.layout.headings import Heading
from ...files.tables.layout.sheets import Sheet
from ...files.tables.parsing.numerals import split_number
from ...units import CELSIUS, ONE, Unit, UnitError, parse_unit
from ..project_file.scalars import BadValue
from ..projects.project import Project
from ..tables.declared import Spellings, column_for
from .headings import Target, Wording, member_called

_ROWS_SAMPLED = 200
_NOT_NEGATIVE = Bound(">=", Fraction(0), "at least 0")
_NO_NUMBER = (Bound("<", Fraction(0), ""), _NOT_NEGATIVE)


def _declared(target: Target, project: Project, wording: Wording) -> Column:
    node, graph = target.node, project.graph
    if not isinstance(node, Input):
        node = Input(name=node.name, type=Type("member", family=node.name))
    elif target.part in ("n", "yes", "population"):
        node = Input(name=node.name, type=NUMBER)
    column = replace(column_for(node, str(target), graph, lambda _: Spellings()), optional=True)
    if (read := column.member) and node.type.family in graph.lists:
        return replace(column, member=lambda text: read(wording.option(text)))
    if read:
        return replace(column, member=_own_member(node.type.family, project))
    return column if target.part in ("", "estimate") else replace(column, bounds=(_NOT_NEGATIVE,))


def _own_member(index: str, project: Project) -> Callable[[str], str]:
    """Misspelt, a member would just never match. A row holds in every period, so each must have it."""
    first, *others = project.scenarios
    if index not in first.members:  # its members are the rows of a data file
        return str
    members = [member for member in first.members[index] if all(each.lists(index, member) for each in others)]
    called = member_called(index, members)

    def read(text: str) -> str:
        try:
            return called(text)
        except BadValue as error:
            raise CellError(error.code, error.message + " in every period" * bool(others), error.hint) from None

    return read


def locate_target(target: Target, sheet: Sheet, project: Project, wording: Wording) -> Located:
    """Numbers are kept in the unit of their heading: in another, few would be short decimals."""
    column = replace(_declared(target, project, wording), unit_setting=f'the heading "{target} ({{}})"')
    unit = target.unit or (_unit_in_cells(target, sheet, column) if _needs_unit(column) else "")
    header = [Heading("", "")] * target.position + [Heading(sheet.header[target.position].text, column.name, unit)]
    (located,) = locate([column], replace(sheet, header=tuple(header)))
    column = located.column
    if column.kind != "number" or column.unit is None or located.unit == CELSIUS:
        return located
    factor = column.unit.factor_to(located.unit)
    bounds = [replace(each, limit=each.limit * factor) for each in column.bounds if isinstance(each.limit, Fraction)]
    return replace(located, column=replace(column, unit=located.unit, bounds=tuple(bounds)))


def _needs_unit(column: Column) -> bool:
    return column.kind == "number" and bool(column.alternatives or not (column.unit or ONE).is_count)


def _unit_in_cells(target: Target, sheet: Sheet, column: Column) -> str:
    """That of the first cell which has a fitting one."""
    accepted: Sequence[Unit] = column.alternatives or [column.unit or ONE]
    texts = (text for _, cells in sheet.rows() if (text := text_of(cells[target.position])))
    suffixes = [split_number(text)[1] for text in islice(texts, _ROWS_SAMPLED)]
    for suffix in filter(None, suffixes):
        try:
            if any(map(parse_unit(suffix, column.dimensions).reads_as, accepted)):
                return suffix
        except UnitError:
            continue
    if suffixes and not any(suffixes):
        hint = f'head it "{target} ({accepted[0]})", with the unit that its numbers are in, or put one in each cell'
        place = sheet.place(sheet.header_row, target.position)
        raise AlineaError(Diagnostic("missing-unit", f"the column {target} has no unit", place=place, hint=hint))
    return str(accepted[0])


def bare_numbers(target: Target, column: Column) -> tuple[Bound, ...]:
    """Where a number with no unit, in its cell or its heading, is clear."""
    if target.unit or column.kind != "number":
        return ()
    if _needs_unit(column):
        return _NO_NUMBER
    kind = target.node.type
    is_share = (kind.is_fraction or kind.is_percentage) and target.part in ("", "estimate", "sd")
    return (Bound(">=", Fraction(-1), ""), Bound("<=", Fraction(1), "")) if is_share else ()


def _is_unit(text: str) -> bool:
    """A number's format may add any word."""
    try:
        return not parse_unit(text).is_count
    except UnitError:
        return False


def unless_bare(value: Value, written: Cell, clear: tuple[Bound, ...]) -> Value:
    suffix = split_number(text_of(written))[1]
    has_unit = bool(suffix) and (not isinstance(written, Formatted) or _is_unit(suffix))
    if not clear or not isinstance(value, Fraction) or has_unit:
        return value
    if clear is _NO_NUMBER:
        raise CellError("missing-unit", f"{text_of(written)} needs its unit, in the cell or in the heading")
    if abs(value) > 1:
        code = "out-of-range" if 1 < value <= 100 else "missing-unit"
        raise CellError(code, f"{text_of(written)} needs a % sign, in the cell or in the heading")
    return value
