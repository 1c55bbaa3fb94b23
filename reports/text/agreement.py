"""What `check --source` found, in a few lines. The disagreements themselves are reported as errors."""

from collections import Counter

from rich.console import Group, RenderableType

from ...analysis.sources.checking.agreement import Agreement
from ...diagnostics import listed
from .run import plain


def agreement_summary(agreement: Agreement) -> RenderableType:
    source = agreement.source
    faults = Counter(problem.code for problem in agreement.problems)
    verdict = "agrees with" if agreement.holds else "disagrees with"
    values = agreement.found + len(agreement.explained) + faults["value-not-in-source"] + faults["number-not-in-source"]
    counts = (
        (
            "citations that lead to a passage",
            agreement.citations - faults["no-passage"] - len(agreement.absent),
            agreement.citations,
        ),
        (
            "numbered paragraphs and equations with a provision",
            agreement.numbered - faults["no-provision"],
            agreement.numbered,
        ),
        ("values that stand in the passage that they cite", agreement.found, values),
    )
    by_reason: dict[str, list[str]] = {}
    for value, reason in agreement.explained:
        sign = "uses" if value.role == "number" else "="
        by_reason.setdefault(reason, []).append(f"{value.label} {sign} {value.written}")
    hashed = ", whose hash is the header's" if source.is_confirmed else ""
    return Group(
        plain(f"{source.id} {verdict} {source.document.name}{hashed}", "bold" if agreement.holds else "bold red"),
        *(plain(f"  {what}: {count:,} of {total:,}") for what, count, total in counts),
        *(plain(f"  {place} is not in the document: {reason}") for place, reason in agreement.absent.items()),
        *([plain(f"  values that are derived or read otherwise: {len(agreement.explained):,}")] if by_reason else []),
        *(plain(f"    {listed(dict.fromkeys(names), most=6)}: {reason}", "dim") for reason, names in by_reason.items()),
    )
