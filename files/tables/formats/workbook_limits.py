"""How large a workbook of any format may be."""

from ....diagnostics import AlineaError, Diagnostic
from ..cells import column_letters
from ..files import DataFile

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 30_000_000


def refuse_bytes(file: DataFile, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        message = f"{file.name} is past the limit of {MAX_UNPACKED_BYTES:,} bytes when unpacked"
        raise AlineaError(Diagnostic("limit", message, hint="save the sheet as CSV, which has no limit"))


def refuse_cells(file: DataFile, sizes: list[tuple[int, int]]) -> None:
    """Every empty cell up to the last is filled in, and calamine ends the process if memory runs out."""
    if sum(rows * columns for rows, columns in sizes) > MAX_CELLS:
        rows, columns = max(sizes, key=lambda size: size[0] * size[1])
        message = f"{file.name} is past the limit of {MAX_CELLS:,} cells"
        notes = (f"one sheet reaches to row {rows:,} and column {column_letters(columns - 1)}",)
        hint = "delete any stray cell far from the table, or save the sheet as CSV, which has no limit"
        raise AlineaError(Diagnostic("limit", message, hint=hint, notes=notes))
