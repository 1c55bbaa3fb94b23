"""A result's uncertainty for the terminal."""

from collections.abc import Iterator
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table

from ...analysis.cautions import cautions_of
from ...analysis.uncertainty.simulation import Frequency, Share, Uncertainty
from ...compiler.graph import Rule
from ...diagnostics import listed
from ...runtime.scenario import Cell
from ...units import format_number
from ..status import borrowed_id
from .cautions import caution_lines
from .run import plain

BAR_WIDTH = 12
LEAST_CUT_SHOWN = 0.0005
MEANING = (
    "Each draw stands for an input's true value, in place of its estimate or its conservative bound. "
    "Caps and other deductions still apply."
)
SHARES = (
    "Alone is what knowing the input would remove. In all adds its interplay with the others, so may sum past 100%."
)


def percent(share: float) -> str:
    """Never 0% or 100% for what is nearly so."""
    if share in (0, 1):
        return f"{share:.0%}"
    return "under 0.1%" if share < 0.0005 else "over 99.9%" if share >= 0.9995 else f"{share:.1%}"


def figure(number: float) -> str:
    return format_number(number, 5)


def name_of(each: Frequency) -> str:
    return str(Cell(each.node.label if isinstance(each.node, Rule) else each.node.name, each.cell.key))


def when(each: Frequency) -> str:
    return f" in {each.period}" if each.period else ""


def drawn_from(share: Share) -> str:
    told = listed(dict.fromkeys(source.distribution.description for source in share.sources), most=2)
    return f"{len(share.sources):,} values: {told}" if share.sources[1:] else told


def remarks(found: Uncertainty) -> Iterator[str]:
    yield from found.notes
    for share in found.shares:
        if (cut := max(source.outside for source in share.sources)) >= LEAST_CUT_SHOWN:
            size = ("up to " if share.sources[1:] else "") + percent(cut)
            yield f"{share.node.name}: {size} of its distribution lies outside its range, and is never drawn."


def uncertainty_summary(found: Uncertainty) -> RenderableType:
    graph = found.run.project.graph
    unit = f" {graph.nodes[graph.headline].type.unit}".rstrip()

    def between(low: float) -> str:
        return f"{figure(found.percentile(low))} to {figure(found.percentile(100 - low))}{unit}"

    spread = _grid("left", "left")
    for label, text in (
        ("90% interval", between(5)),
        ("95% interval", between(2.5)),
        ("median", figure(found.percentile(50)) + unit),
        ("mean", f"{figure(found.mean)}{unit}, with a standard deviation of {figure(found.sd)}"),
        ("reported", f"{figure(found.reported)}{unit}; {percent(found.below_reported)} of the draws are lower"),
    ):
        spread.add_row(plain(label, "bold"), plain(text))
    shares = _grid("left", "right", "right", "left", "left")
    shares.add_row(*(plain(each, "dim") for each in ("input", "alone", "in all", "", "drawn from")))
    for each in found.shares:
        numbers, bar = (plain(f"{each.alone:.1%}"), plain(f"{each.total:.1%}")), "#" * round(BAR_WIDTH * each.total)
        shares.add_row(plain(each.node.name, "bold"), *numbers, plain(bar, "cyan"), plain(drawn_from(each)))
    events = [
        *(f"The cap {name_of(each)}{when(each)} binds in {percent(each.share)} of the draws." for each in found.caps),
        *(
            f"The rule {name_of(each)}{when(each)} fails in {percent(each.share)} of the draws."
            for each in found.failures
        ),
        *remarks(found),
    ]
    methodology = ", ".join(filter(None, [graph.id, borrowed_id(graph)]))
    return Group(
        plain(found.run.project.name, "bold"),
        plain(f"{graph.headline} under {methodology}, in {found.draws:,} draws with seed {found.seed}"),
        *caution_lines(cautions_of(found.run)),
        *("", spread, "", plain(MEANING), "", plain(f"Shares of the variance. {SHARES}"), "", shares),
        *(["", *map(plain, events)] if events else []),
    )


def _grid(*sides: Any) -> Table:
    table = Table.grid(padding=(0, 2))
    for side in sides:
        table.add_column(justify=side, overflow="fold")
    return table
