"""Verified claims for the terminal."""

from collections.abc import Iterator
from fractions import Fraction

from rich.console import Group, RenderableType
from rich.table import Table

from ...analysis.cautions import cautions_of
from ...analysis.claims.excess import Part
from ...analysis.claims.tracing import Comparison
from ...analysis.claims.verification import Verification
from ...compiler.graph import Equation
from ...diagnostics import listed
from ...grammar.printer import with_unit
from ...immutable import immutable
from ...runtime.display import show_value
from ...runtime.scenario import Value
from ...units import format_number, parse_unit
from ..status import borrowed_id
from .cautions import caution_lines
from .run import DIGITS, plain

LOOSE = Fraction(5, 100)
SPLIT_DIGITS = 4
_WITHOUT_CAUSE = ("unexplained", "rounding")


@immutable
class SplitRow:
    part: Part
    amount: str
    told: str


def claims_summary(verification: Verification) -> RenderableType:
    run, graph = verification.run, verification.run.project.graph
    table = Table.grid(padding=(0, 3))
    for justify in ("left", "left", "right", "right", "right"):
        table.add_column(justify=justify, overflow="fold")
    table.add_row(*(plain(each, "dim") for each in ("", "claim", "claimed", "recomputed", "difference")))
    for each in verification.comparisons:
        outcome = plain("holds", "green") if each.holds else plain("differs", "bold red")
        figures = (each.claim.written, as_claimed(each.computed, each), difference(each))
        table.add_row(outcome, plain(each.claim.heading, "bold"), *map(plain, figures))
    heading = [plain(run.project.name, "bold"), plain(", ".join(filter(None, [graph.id, borrowed_id(graph)])), "dim")]
    outcome = map(plain, filter(None, [outcome_in_words(verification), excess_in_words(verification)]))
    told = [*outcome, *_split_table(verification), *map(plain, remarks(verification))]
    claims = (each.claim for each in verification.comparisons)
    cells = [plain(f"{each.label}: {each.place}", "dim") for each in claims if each.is_from_a_cell]
    return Group(*heading, "", table, "", *cells, *[""] * bool(cells), *told, *caution_lines(cautions_of(run)))


def _split_table(verification: Verification) -> list[RenderableType]:
    """Where there is more than one part."""
    rows = split_of(verification)
    table = Table.grid(padding=(0, 3), pad_edge=True)
    table.add_column(justify="right", no_wrap=True)
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row(plain(row.amount, "bold"), plain(row.told))
    return (
        ["", plain("By possible cause, each with those above it already in:"), table, ""]
        if sum(row.part.kind != "rounding" for row in rows) > 1
        else []
    )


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
        return ("+" if gap > 0 else "") + as_claimed(gap, comparison)
    return f"{'+' if gap > 0 else ''}{format_number(100 * gap / abs(computed), 3)}%"


def outcome_in_words(verification: Verification) -> str:
    differing, count = len(verification.differing), len(verification.comparisons)
    if differing:
        return (
            f"{differing} of {count} claims differ{'s' if differing == 1 else ''}."
            if count > 1
            else "The claim differs."
        )
    within = f" or {format_number(verification.tolerance * 100)}%" if verification.tolerance else ""
    held = {1: "The claim holds", 2: "Both claims hold"}.get(count, f"All {count} claims hold")
    return f"{held}, to the last written digit{within}."


def excess_in_words(verification: Verification) -> str:
    if not (excess := verification.excess):
        return ""
    unit = verification.run.project.graph.nodes[excess.result].type.unit
    side, amount = "over" if excess.amount > 0 else "under", show_value(abs(excess.amount), unit, digits=DIGITS)
    subject = "Credits" if unit.converts_to(parse_unit("tCO2e")) else excess.result
    if excess.is_implied:
        return f"With the claimed values, {subject.replace('Credits', 'credits')} would be {side}-claimed by {amount}."
    return f"{subject} {'are' if subject != excess.result else 'is'} {side}-claimed by {amount}."


def split_of(verification: Verification) -> list[SplitRow]:
    """Empty where nothing of the difference has a cause."""
    excess = verification.excess
    if not excess or all(part.kind in _WITHOUT_CAUSE for part in excess.parts):
        return []
    unit = verification.run.project.graph.nodes[excess.result].type.unit
    whole_digits = len(str(int(max(abs(part.amount) for part in excess.parts))))
    places = max(SPLIT_DIGITS - whole_digits, 0)
    rows = (
        SplitRow(part, with_unit(f"{float(part.amount):+,.{places}f}", str(unit)), part_in_words(part, verification))
        for part in excess.parts
    )
    return [row for row in rows if row.part.kind not in _WITHOUT_CAUSE or round(row.part.amount, places)]


def part_in_words(part: Part, verification: Verification) -> str:
    if part.kind == "rounding":
        return "rounding of the claimed figures" + (", and the tolerance" if verification.tolerance else "")
    if part.kind == "unexplained":
        return "no cause was found"
    told = ", or ".join(slip.told for slip in part.slips)
    shown_in = next(each for each in verification.comparisons if each.claim is part.claims[0])
    claim = shown_in.claim
    if part.claims[1:] and not told:
        return f"{listed((each.label for each in part.claims), most=3)} are claimed with other values"
    if part.claims[1:] or (verification.excess and claim.node.name == verification.excess.result):
        return told
    figures = f"{claim.label} is claimed as {claim.written}, against {as_claimed(shown_in.computed, shown_in)}"
    return f"{figures}: {told}" if told else figures


def conclusions(verification: Verification) -> Iterator[str]:
    yield from filter(None, [outcome_in_words(verification), excess_in_words(verification)])
    yield from remarks(verification)


def remarks(verification: Verification) -> Iterator[str]:
    """On each claim that differs or holds only loosely, and on a verdict of fail."""
    differing = verification.differing
    if loose := [each.claim.label for each in verification.comparisons if _holds_loosely(each, verification.tolerance)]:
        yield (
            f"Written with few digits, and holding although more than {format_number(LOOSE * 100)}% off: "
            f"{listed(loose, most=4)}. Claim more digits if the report has them."
        )
    if differing:
        first = differing[0].claim
        cells = {cell for _, cell in first.places}
        citation = verification.run.citation_of(cells.pop()) if len(cells) == 1 else first.node.citation
        yield f"The earliest claimed value that differs is {first.label} ({citation})."
    alike: dict[str, list[Comparison]] = {}
    for each in differing:
        alike.setdefault(_account_of(each, each.claim.node.name), []).append(each)
    for group in (group for account, group in alike.items() if account):
        labels = listed((each.claim.label for each in group), most=4)
        account = _account_of(group[0], f"each of {labels}" if group[1:] else labels)
        yield "E" + account[1:] if group[1:] and account.startswith("each of") else account
    if cut := [each.claim.label for each in differing if each.is_cut_short]:
        yield f"The search for a cause reached its limit, so not every slip was tried for {listed(cut, most=4)}."
    if verification.run.verdict == "fail":
        failed = dict.fromkeys(finding.name for finding in verification.run.findings if finding.kind == "failed")
        yield f"The project's verdict is fail, because of {listed(failed)}. `alinea run` tells more."


def _account_of(comparison: Comparison, label: str) -> str:
    earlier = listed((claim.label for claim in comparison.after), most=4)
    if comparison.follows_from:
        return f"{label} follows from the claimed {listed((each.label for each in comparison.follows_from), most=4)}."
    if comparison.causes:
        given = f"with the claimed {earlier}, " if earlier else ""
        slips = ", or if ".join(cause.told for cause in comparison.causes)
        return f"A possible cause: {given}{label} comes to the claimed figure if {slips}."
    if not isinstance(comparison.claim.node, Equation):
        return f"{label} is not computed: check it against its evidence, which `alinea explain` names."
    if not comparison.gap or comparison.is_cut_short:
        return ""
    rest = f"what the claimed {earlier} leaves of the difference in {label}" if earlier else label
    return f"No single slip explains {rest}. Claim the values behind it too, to find where the two part."


def _holds_loosely(comparison: Comparison, tolerance: Fraction) -> bool:
    """A share claimed as `1` is within its last digit of anything."""
    gap, computed = comparison.gap, comparison.computed
    if not (comparison.holds and gap and isinstance(computed, Fraction)):
        return False
    return abs(gap) > max(LOOSE, tolerance) * abs(computed)
