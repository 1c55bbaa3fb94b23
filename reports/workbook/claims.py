"""The sheet of claims, and their lines on the first sheet."""

from collections.abc import Sequence
from fractions import Fraction

from ...analysis.claims.reading import Claim
from ...analysis.claims.tracing import Comparison
from ...analysis.claims.verification import Verification, verify_claims
from ...compiler.graph import Constant
from ...diagnostics import AlineaError
from ...runtime.plain.values import plain
from ...runtime.run import Run
from ..text.claims import conclusions, excess_in_words, outcome_in_words, split_of
from .calculation import Calculation
from .frozen import describe_evidence
from .pages import Box, Page

MAX_ADDED = 50
"""A claim over more members and periods gets no live formula."""

_HEADINGS = {"Claim": "", "Claimed": "value", "Unit": "after", "Recomputed": "value", "Difference": "value"}
_HEADINGS |= {"Outcome": "after", "Now": "value", "Origin": "after"}

Checked = Verification | AlineaError
"""Claims that are wrongly written do not cost the project its workbook."""


def checked_claims(run: Run) -> Checked | None:
    try:
        return verify_claims(run) if run.project.sections.claims else None
    except AlineaError as refusal:
        return refusal


def add_to_summary(page: Page, checked: Checked) -> None:
    page.add()
    page.part("Claims, when written")
    if isinstance(checked, AlineaError):
        page.add(Box("They cannot be checked: the sheet Claims says why.", "line alarm"))
        return
    page.add(
        Box(f"{outcome_in_words(checked)} {excess_in_words(checked)}", "line" + (" alarm" if checked.differing else ""))
    )
    _add_split(page, checked)


def claims_page(checked: Checked, calculations: Sequence[Calculation]) -> Page:
    page = Page("Claims", (36, 16, 18, 16, 14, 10, 16, 90), status_column=5)
    page.begin(
        "Claims", "The figures that the project quotes, against this calculation. Only the column Now recalculates."
    )
    if isinstance(checked, AlineaError):
        for each in checked.diagnostics:
            page.add(Box(f"{each.place}: {each.message}. {each.hint}", "line"))
        return page
    page.header_row = page.add(*(Box(heading, f"head {style}") for heading, style in _HEADINGS.items()))
    for comparison in checked.comparisons:
        _add_comparison(page, comparison, calculations)
    page.add()
    page.part("What follows")
    for line in conclusions(checked):
        page.add(Box(line, "line"))
    if split_of(checked):
        page.add()
        page.part("The difference, by cause")
        _add_split(page, checked)
    return page


def _add_split(page: Page, verification: Verification) -> None:
    graph = verification.run.project.graph
    for at, row in enumerate(split_of(verification), 1):
        assert verification.excess
        unit = str(graph.nodes[verification.excess.result].type.unit)
        label = {"rounding": "Rounding", "unexplained": "Unexplained"}.get(row.part.kind, f"Possible cause {at}")
        page.add(label, Box(row.part.amount, "value total"), Box(unit, "after"), Box(row.told, "line"))


def _add_comparison(page: Page, comparison: Comparison, calculations: Sequence[Calculation]) -> None:
    claim, computed, gap = comparison.claim, plain(comparison.computed), comparison.gap
    style = "value date" if claim.node.type.kind == "date" else "value"
    live = _live(claim, calculations)
    origin = (claim.place, claim.source, describe_evidence(claim.evidence))
    page.add(
        claim.heading,
        Box(plain(claim.value), style),
        Box(str(claim.unit), "after"),
        Box(computed, style),
        Box(gap if isinstance(gap, Fraction) else "", "value"),
        Box("holds" if comparison.holds else "differs", "after"),
        Box(computed, style, live) if live else "",
        Box("; ".join(filter(None, origin)), "quiet after"),
    )


def _live(claim: Claim, calculations: Sequence[Calculation]) -> str:
    places = claim.places if claim.is_total else claim.places[:1]
    has_rows = all(cell in calculations[at].period.definitions for at, cell in places)
    if isinstance(claim.node, Constant) or not has_rows or len(places) > MAX_ADDED:
        return ""
    return "+".join(calculations[at].address(cell) for at, cell in places)
