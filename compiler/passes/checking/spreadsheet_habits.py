"""Pass: warn of a number that would be right in a spreadsheet, and means something else here."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ....diagnostics import Diagnostic
from ....grammar import expressions as x
from ....grammar.printer import show
from ...assembly.draft import Draft
from ...operations.table import OPERATIONS, STEP_NOT_DECIMALS
from ..literals import lacks_percent_sign, percent_sign_problem


def warn_of_habits(draft: Draft) -> Iterator[Diagnostic]:
    for node in draft.nodes.values():
        for part in (part for expr in node.expressions() for part in x.walk(expr)):
            yield from (replace(problem, severity="warning") for problem in _habits(part, draft))


def _habits(expr: x.Checked, draft: Draft) -> Iterator[Diagnostic]:
    def is_share(each: x.Checked) -> bool:
        node = draft.nodes.get(each.name) if isinstance(each, x.Ref) else None
        return bool(node and (node.type.is_percentage or node.type.is_fraction))

    if isinstance(expr, x.Arithmetic) and expr.operands[0].type.kind == "date":
        yield from filter(None, map(_fixed_length, expr.operands[1:]))
    elif isinstance(expr, x.Compare) or (isinstance(expr, x.Arithmetic) and expr.operators[0] in "+-"):
        for pair in pairwise(x.children(expr)):
            yield from (
                percent_sign_problem(each) for each in pair if lacks_percent_sign(each) and any(map(is_share, pair))
            )
    elif isinstance(expr, x.Call) and OPERATIONS[expr.function].takes_step:
        step = expr.arguments[-1]
        is_like_decimals = isinstance(step, x.Literal) and step.text in ("0", "2", "3", "4")
        # With a unit on the value, it is an error already.
        if is_like_decimals and expr.type.kind == "quantity":
            message = f"{expr.function} goes to a multiple of {show(step)}, not to {show(step)} decimals"
            yield Diagnostic("rounding-step", message, step.span, STEP_NOT_DECIMALS)


def _fixed_length(time: x.Checked) -> Diagnostic | None:
    """As a unit, a year has 365 days and a month a twelfth of that, so ten years from a date fall short."""
    if (word := str(time.type.unit)) not in ("year", "month"):
        return None
    length = "365 days" if word == "year" else "30.42 days"
    message = f"a {word} that is added to a date is {length}, whatever the calendar says"
    hint = f"write add_{word}s(DATE, {show(time)}) to go by the calendar, or give the time in days"
    return Diagnostic("not-by-calendar", message, time.span, hint)
