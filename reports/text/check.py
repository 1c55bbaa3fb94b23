"""What `check` has to say of a methodology that compiles."""

from collections import Counter

from rich.console import Group, RenderableType
from rich.table import Table

from ...analysis.coverage import STATUSES, Status, Unreached, counts_by_document, cover_provisions, unreached
from ...compiler.graph import Equation, Graph
from ...diagnostics import listed
from ...grammar.printer import show
from .run import plain


def check_summary(graph: Graph) -> RenderableType:
    equations = [node for node in graph.nodes.values() if isinstance(node, Equation) and not node.owner]
    parts = {
        "input": graph.inputs,
        "equation": equations,
        "rule": graph.rules,
        "reading": graph.readings,
        "example": graph.examples,
    }
    counts = ", ".join(f"{len(each)} {word}{'s' if len(each) != 1 else ''}" for word, each in parts.items())
    misprints = dict.fromkeys(
        f"  {reading.name}: as printed, {misprint.citation} does not check: {misprint.faults[0].message}"
        for reading in graph.readings
        for misprint in reading.misprints
    )
    return Group(plain(f"{graph.id} compiles: {counts}"), *(plain(told, "dim") for told in misprints))


def coverage_summary(graph: Graph) -> RenderableType:
    covered, gaps = cover_provisions(graph), unreached(graph)
    table = Table.grid(padding=(0, 2))
    for width in (28, 9, None):
        table.add_column(max_width=width, overflow="fold")
    for each in covered:
        text = plain(each.provision.text).append_text(
            plain(f"  {listed(each.names, most=4)}" if each.names else "", "cyan")
        )
        table.add_row(
            plain(str(each.provision.citation)),
            plain(each.status, "bold red" if each.status == "missing" else ""),
            text,
        )
    by_document = counts_by_document(covered)
    headings = [_counted(counts, document) for document, counts in by_document.items()]
    if "" not in by_document:
        headings.insert(0, "It lists no provisions, so its source cannot be accounted for.")
    reach = (
        f"No example reaches {len(gaps)} of the branches and rules:"
        if gaps
        else "Examples reach every branch and rule."
    )
    lines = (plain(each, "bold") for each in (*headings, reach))
    return Group("", table, "", *lines, *(plain(f"  {_told(gap)}") for gap in gaps), "")


def _counted(counts: Counter[Status], document: str) -> str:
    told = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status] or status != "left out")
    return f"{counts.total()} provisions{f' of {document}' if document else ''}: {told}"


def _told(gap: Unreached) -> str:
    node, branch = gap.node, gap.branch
    if branch is None:
        return f"{node.span}: rule {node.owner or node.name}"
    which = (
        f", when {show(branch.condition)}"
        if branch.condition
        else (", otherwise" if len(getattr(node, "branches", ())) > 1 else "")
    )
    return f"{branch.value.span}: {node.name}{which}"
