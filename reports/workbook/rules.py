"""The Rules sheet: each rule's status, which follows the inputs."""

from collections.abc import Sequence
from functools import cache

from ...grammar.citations import CONVENTION
from ...runtime.plain.partial import TRUE
from ...runtime.scenario import Cell
from ...runtime.trace import RuleOutcome
from .agreement import agreements
from .calculation import Calculation
from .entries import Entries
from .pages import Box, Page

STATUS, KIND = 1, 2
KINDS = {"require": "requirement", "flag": "flag", "check": "check"}
NOT_TESTED = "not tested"
"""A check on the rows of a data file, once a value that went into it has changed."""

_FIRST_TO_LAST = ("failed", "raised", "open", "holding", "clear", "inapplicable")


def rules_page(calculations: Sequence[Calculation], entries: Entries) -> Page:
    page = Page("Rules", (44, 14, 14, 14, 26, 100), status_column=STATUS)
    page.begin(
        "Rules",
        "A requirement decides the verdict, a flag asks for attention, and a failed check means bad inputs.",
        "Open: a fact that the rule needs is not given, or the rule is on a data file and a value in it was changed.",
    )
    page.header_row = page.header("Name", "Status", "Kind", "Period", "Citation", "Meaning")
    found = [
        (outcome, each)
        for each in calculations
        for outcome in each.period.trace.rules
        if outcome.cell in each.period.definitions or outcome.cell in each.period.frozen
    ]
    found.sort(key=lambda pair: (list(KINDS).index(pair[0].rule.kind), _FIRST_TO_LAST.index(pair[0].status)))
    shared = cache(Box)
    for outcome, calculation in found:
        rule = outcome.rule
        page.add(
            str(Cell(rule.label, outcome.cell.key)),
            Box(outcome.status, "value", _status(outcome, calculation)),
            shared(KINDS[rule.kind], "after"),
            shared(calculation.period.name),
            shared(str(rule.citation)),
            shared(rule.description, "quiet"),
        )
    for each in agreements(calculations, entries):
        status = Box("holding", "value", f'IF({each.test},"holding","failed")')
        page.add(
            each.name, status, Box(KINDS["check"], "after"), each.period, str(CONVENTION), Box(each.meaning, "quiet")
        )
    return page


def _status(outcome: RuleOutcome, calculation: Calculation) -> str:
    cell, period = outcome.cell, calculation.period
    holds = calculation.address(cell)
    if cell in period.frozen:
        return f'IF(ISNA({holds}),"{NOT_TESTED if outcome.rule.kind == "check" else "open"}",{holds})'
    is_flag = outcome.rule.kind == "flag"
    words = '"raised","clear"' if is_flag else '"holding","failed"'
    status = f'IF(ISNA({holds}),"open",IF({holds},{words}))'
    if period.definitions[cell].applies == TRUE:
        return status
    applies = calculation.address(cell, "applies")
    # Where it is unknown whether the rule applies, it is still settled if it would hold.
    harmless = f'IFERROR(NOT({holds}),FALSE),"clear"' if is_flag else f'IFERROR({holds},FALSE),"holding"'
    undecided = f'IF({harmless},IF(ISNA({applies}),"open",{applies}))'
    return f'IF(ISERROR({applies}),{undecided},IF({applies},{status},"inapplicable"))'
