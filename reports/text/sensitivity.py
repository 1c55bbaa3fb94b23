"""Sensitivities for the terminal."""

from collections.abc import Sequence
from fractions import Fraction

from rich.console import Group, RenderableType
from rich.table import Table

from ...analysis.cautions import cautions_of
from ...analysis.sensitivity import Sensitivity, Shift, inputs_and_totals
from ...diagnostics import listed
from ...runtime.display import show_value
from ...runtime.run import Run
from ...units import format_number
from ..status import borrowed_id
from .cautions import caution_lines
from .run import DIGITS, plain

BAR_WIDTH = 12


def sensitivity_summary(run: Run, found: Sequence[Sensitivity], step: Fraction) -> RenderableType:
    graph, total, percent = run.project.graph, run.headline, f"{format_number(step * 100)}%"
    unit = graph.nodes[graph.headline].type.unit
    methodology = ", ".join(filter(None, [graph.id, borrowed_id(graph)]))
    parts: list[RenderableType] = [
        plain(run.project.name, "bold"),
        plain(f"{graph.headline} = {show_value(total, unit, digits=DIGITS)} under {methodology}"),
        *caution_lines(cautions_of(run)),
        "",
    ]
    if not found:
        return Group(*parts, plain(f"No numeric input goes into {graph.headline}."))

    def table_of(rows: Sequence[Sensitivity], heading: str) -> Table:
        table = Table.grid(padding=(0, 2))
        for justify in ("left", "left", "right", "right", "right", "left"):
            table.add_column(justify=justify, overflow="fold")
        table.add_row(*(plain(each, "dim") for each in (heading, "value", f"−{percent}", f"+{percent}", "at most", "")))
        for each in rows:
            share = f"{float(each.size / abs(total)):.1%}" if total and each.size else ""
            bar = "#" * round(BAR_WIDTH * each.size / found[0].size) if each.size else ""
            cells = (each.values, _change(each.down), _change(each.up), share)
            table.add_row(plain(each.name, "bold"), *map(plain, cells), plain(bar, "cyan"))
        return table

    inputs, totals = inputs_and_totals(found)
    in_unit = f", in {unit}," if unit.powers else ""
    parts.append(plain(f"The change in {graph.headline}{in_unit} when one input moves by {percent} of its value:"))
    parts += ["", table_of(inputs, "input")] if inputs else []
    parts += ["", plain(about_totals(totals)), "", table_of(totals, "from a table")] if totals else []
    notes = Table.grid(padding=(0, 2))
    notes.add_column(overflow="fold")
    notes.add_column(overflow="fold")
    for each in found:
        if each.notes:
            notes.add_row(plain(each.name, "bold"), plain(" ".join(each.notes)))
    return Group(*parts, *(["", notes] if notes.row_count else []))


def about_totals(totals: Sequence[Sensitivity]) -> str:
    tables = list(dict.fromkeys(table for each in totals for table in each.tables))
    return (
        f"These are not inputs: they are worked out from the rows of {listed(tables)}. Each is moved alone, to show "
        "what an error in that figure is worth. A change in the rows may move several, with effects that offset."
    )


def _change(shift: Shift) -> str:
    if shift.change is None:
        return "not allowed"
    return ("+" if shift.change > 0 else "") + format_number(shift.change, 4)
