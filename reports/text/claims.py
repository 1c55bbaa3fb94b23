"""Verified claims for the terminal, and as JSON."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table

from ...analysis.cautions import cautions_of
from ...analysis.claims.verification import Comparison, Verification
from ...compiler.graph import Equation
from ...diagnostics import listed
from ...runtime.display import show_value
from ...runtime.scenario import Value
from ...units import format_number, parse_unit
from ..json.run import json_value
from ..status import borrowed_id
from .cautions import caution_lines, cautions_data
from .run import DIGITS, plain

FORMAT = 1
LOOSE = Fraction(5, 100)


def claims_summary(verification: Verification) -> RenderableType:
    run, graph = verification.run, verification.run.project.graph
    table = Table.grid(padding=(0, 3))
    for justify in ("left", "left", "right", "right", "right"):
        table.add_column(justify=justify, overflow="fold")
    table.add_row(*(plain(each, "dim") for each in ("", "claim", "claimed", "recomputed", "difference")))
    for each in verification.comparisons:
        outcome = plain("holds", "green") if each.holds else plain("differs", "bold red")
        figures = (each.claim.written, as_claimed(each.computed, each), difference(each))
        table.add_row(outcome, plain(each.claim.label, "bold"), *map(plain, figures))
    heading = [plain(run.project.name, "bold"), plain(", ".join(filter(None, [graph.id, borrowed_id(graph)])), "dim")]
    return Group(*heading, "", table, "", *map(plain, conclusions(verification)), *caution_lines(cautions_of(run)))


def as_claimed(value: Value, comparison: Comparison) -> str:
    """In the claim's unit, and to two digits more than it has."""
    claim = comparison.claim
    if not isinstance(value, Fraction):
        return show_value(value, claim.unit)
    digits = len(str(int(abs(value) / claim.last_digit))) + 2
    return show_value(value * claim.unit.factor_to(claim.written_unit), claim.written_unit, digits=max(digits, 3))


def difference(comparison: Comparison) -> str:
    gap, computed = comparison.gap, comparison.computed
    if not gap or not isinstance(computed, Fraction):
        return ""
    if not computed:
        return "+" * (gap > 0) + as_claimed(gap, comparison)
    return f"{'+' * (gap > 0)}{format_number(100 * gap / abs(computed), 3)}%"


def conclusions(verification: Verification) -> Iterator[str]:
    differing, count = verification.differing, len(verification.comparisons)
    within = f" or {format_number(verification.tolerance * 100)}%" * bool(verification.tolerance)
    if differing:
        yield (
            f"{len(differing)} of {count} claims differ{'s' * (len(differing) == 1)}."
            if count > 1
            else "The claim differs."
        )
        yield from _excess(verification)
    else:
        held = {1: "The claim holds", 2: "Both claims hold"}.get(count, f"All {count} claims hold")
        yield f"{held}, to the last written digit{within}."
    if loose := [each.claim.label for each in verification.comparisons if _holds_loosely(each, verification.tolerance)]:
        yield (
            f"Written with few digits, and holding although more than {format_number(LOOSE * 100)}% off: "
            f"{listed(loose, most=4)}. Claim more digits if the report has them."
        )
    for each in differing:
        label = each.claim.label
        if each is differing[0]:
            yield f"The earliest claimed value that differs is {label} ({each.claim.node.citation})."
        if each.follows_from:
            yield f"{label} follows from the claimed {listed((claim.label for claim in each.follows_from), most=4)}."
        elif each.causes:
            yield (
                f"A possible cause: {label} comes to the claimed figure if "
                + ", or if ".join(slip.told for slip in each.causes)
                + "."
            )
        elif not isinstance(each.claim.node, Equation):
            yield f"{label} is not computed: check it against its evidence, which `alinea explain` names."
        elif each.gap and not each.is_cut_short:
            yield f"No single slip explains {label}. Claim the values behind it too, to find where the two part."
    if cut := [each.claim.label for each in differing if each.is_cut_short]:
        yield f"The search for a cause reached its limit, so not every slip was tried for {listed(cut, most=4)}."
    if verification.run.verdict == "fail":
        failed = dict.fromkeys(finding.name for finding in verification.run.findings if finding.kind == "failed")
        yield f"The project's verdict is fail, because of {listed(failed)}. `alinea run` tells more."


def _holds_loosely(comparison: Comparison, tolerance: Fraction) -> bool:
    """A share claimed as `1` is within its last digit of anything."""
    gap, computed = comparison.gap, comparison.computed
    if not (comparison.holds and gap and isinstance(computed, Fraction)):
        return False
    return abs(gap) > max(LOOSE, tolerance) * abs(computed)


def _excess(verification: Verification) -> Iterator[str]:
    if not (excess := verification.excess):
        return
    unit = verification.run.project.graph.nodes[excess.result].type.unit
    side, amount = "over" if excess.amount > 0 else "under", show_value(abs(excess.amount), unit, digits=DIGITS)
    subject = "Credits" if unit.converts_to(parse_unit("tCO2e")) else excess.result
    if excess.is_implied:
        yield f"With the claimed values, {subject.replace('Credits', 'credits')} would be {side}-claimed by {amount}."
    else:
        yield f"{subject} {'are' if subject != excess.result else 'is'} {side}-claimed by {amount}."


def claims_data(verification: Verification) -> dict[str, Any]:
    graph, excess, differing = verification.run.project.graph, verification.excess, verification.differing
    return {
        "format": FORMAT,
        "kind": "claims",
        "methodology": graph.id,
        "verdict": verification.run.verdict,
        "holds": not differing,
        "tolerance": json_value(verification.tolerance),
        "earliest": {"name": differing[0].claim.name, "period": differing[0].claim.period} if differing else None,
        "excess": excess
        and {
            "result": excess.result,
            "direction": "over" if excess.amount > 0 else "under",
            "value": json_value(excess.amount),
            "unit": str(graph.nodes[excess.result].type.unit),
            "implied": excess.is_implied,
        },
        "claims": [_comparison(each) for each in verification.comparisons],
        "cautions": cautions_data(cautions_of(verification.run)),
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    claim = comparison.claim
    return {
        "name": claim.name,
        "period": claim.period,
        "holds": comparison.holds,
        "written": claim.written,
        "claimed": json_value(claim.value),
        "computed": json_value(comparison.computed),
        "last_digit": json_value(claim.last_digit),
        "unit": str(claim.unit),
        "citation": str(claim.node.citation),
        "source": claim.source,
        "follows_from": [{"name": each.name, "period": each.period} for each in comparison.follows_from],
        "causes": [{"kind": slip.kind, "name": slip.name, "message": slip.told} for slip in comparison.causes],
        "cut_short": comparison.is_cut_short,
    }
