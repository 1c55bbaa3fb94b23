"""The rows of a lookup that is written in the methodology's own file."""

from collections.abc import Iterator, Sequence

from ....diagnostics import AlineaError, Diagnostic, listed
from ....files.tables.layout.columns import Value
from ....files.tables.lookups import LookupRow
from ....grammar import expressions as x
from ....grammar.printer import show
from ....grammar.syntax import Declaration
from ....units import PERCENT, Amount, format_number
from ...assembly.draft import Draft
from ...types import Type
from ..literals import written_number

NO_VALUE = "none"


def written_rows(lookup: Declaration, kinds: Sequence[Type], draft: Draft) -> Iterator[LookupRow]:
    columns = [each.names[0].text for each in lookup.all("column")]
    indexes = [word.text for word in lookup.indexes]
    for row in lookup.all("row"):
        if (len(row.qualifiers), len(row.values)) != (len(indexes), len(columns)):
            members = "" if indexes == [lookup.name.text] else f"{', '.join(indexes)}: "
            hint = f"write it like: row {members}{', '.join(columns)}; a cell without a value is {NO_VALUE}"
            raise AlineaError(Diagnostic("bad-lookup", f"this row does not fit {listed(columns)}", row.span, hint))
        if row.citation:
            hint = "cite the lookup, or a column"
            raise AlineaError(Diagnostic("bad-citation", "a row has no citation of its own", row.citation.span, hint))
        cells = [_cell(each, kind, draft) for each, kind in zip(row.values, kinds, strict=True)]
        members = [word.text for word in row.qualifiers]
        yield LookupRow(row.span, members, (), [value for value, _ in cells], [written for _, written in cells])


def _cell(cell: x.Syntax, kind: Type, draft: Draft) -> tuple[Value, tuple[str, str]]:
    """Its value in the column's unit, and its number and unit as they are to be shown."""
    is_none = cell == x.Ref(NO_VALUE) and NO_VALUE not in draft.lists.get(kind.family, ())
    if is_none or kind.kind == "unknown":
        return None, ("", "")
    if kind.kind == "quantity":
        number = written_number(cell, draft.dimensions, "a cell")
        is_bare = not any(isinstance(part, x.Number) and part.unit for part in x.walk(cell))
        unit = (PERCENT if kind.is_percentage else kind.unit) if is_bare else number.unit
        if not unit.converts_to(kind.unit):
            message = f"{show(cell)} does not fit a column in {kind}"
            raise AlineaError(
                Diagnostic("unit-mismatch", message, cell.span, "check its unit, and its place in the row")
            )
        written = (format_number(number.magnitude, 15, grouped=False), str(unit)) if is_bare else (show(cell), "")
        return Amount(number.magnitude, unit).to(kind.unit), written
    if (isinstance(cell, x.Boolean) and kind.kind == "boolean") or (isinstance(cell, x.Date) and kind.kind == "date"):
        return cell.value, ("", "")
    if isinstance(cell, x.Ref | x.Member) and kind.kind in ("member", "text"):
        return cell.name, ("", "")
    message = f"{show(cell)} does not fit a column of {kind}"
    raise AlineaError(Diagnostic("type-mismatch", message, cell.span, "check its place in the row"))
