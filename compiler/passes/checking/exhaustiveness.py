"""Pass: prove that some branch always applies, and warn of a branch that never can."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ....diagnostics import Diagnostic
from ....grammar import expressions as x
from ....grammar.printer import show
from ....immutable import immutable
from ...assembly.draft import Draft
from ...graph import Equation, Option, Rule
from ...operations.arithmetic import COMPARISONS

MAX_STEPS = 200_000
MAX_BRANCHES_COMPARED = 40

Case = dict[x.Checked, object]
"""A value for some of the things that conditions test: an option, a truth, or the sign of a difference."""


class _TooManyCases(Exception):
    pass


@immutable
class _Open:
    """The first thing that a case leaves unsettled, and the values it can take."""

    subject: x.Checked
    values: tuple[object, ...]


def prove_branches(draft: Draft) -> Iterator[Diagnostic]:
    for node in draft.nodes.values():
        if not isinstance(node, Equation | Rule):
            continue
        conditions = [branch.condition for branch in node.branches if branch.condition]
        assumed = [node.applies] if isinstance(node, Rule) and node.applies else []
        is_faulty = any(part.type.kind == "unknown" for each in conditions for part in x.walk(each))
        if not conditions or is_faulty or any(each.type.kind != "boolean" for each in conditions):
            continue
        search = _Search(draft.lists)
        try:
            if (
                len(conditions) == len(node.branches)
                and (gap := search.find([*assumed, *map(x.Not, conditions)])) is not None
            ):
                yield _uncovered(node, gap)
            elif not node.owner and len(conditions) <= MAX_BRANCHES_COMPARED:
                for at, condition in enumerate(conditions):
                    if search.find([*assumed, condition, *map(x.Not, conditions[:at])]) is None:
                        hint = "earlier branches take all its cases: move it up, or remove it"
                        yield Diagnostic(
                            "unreachable-branch", "this branch never applies", condition.span, hint, severity="warning"
                        )
        except _TooManyCases:
            if len(conditions) == len(node.branches):
                message = f"{node.name} has too many cases to prove them all covered"
                yield Diagnostic("uncovered-case", message, node.span, "end it with `otherwise: …`")


def _uncovered(node: Equation | Rule, gap: Case) -> Diagnostic:
    def said(subject: x.Checked, value: object) -> str:
        if isinstance(value, bool):
            return show(subject if value else x.Not(subject))
        if isinstance(subject, x.Compare):
            return show(x.Compare({-1: "<", 0: "=", 1: ">"}[value], subject.left, subject.right))  # pyright: ignore[reportArgumentType]
        return f"{show(subject)} is {value}"

    case = " and ".join(said(*each) for each in gap.items())
    hint = f"add `when {case}: …` or `otherwise: …`" if case else "add `otherwise: …`"
    return Diagnostic("uncovered-case", f"{node.name} has no branch for when {case or 'none applies'}", node.span, hint)


class _Search:
    def __init__(self, lists: Mapping[str, Mapping[str, Option]]) -> None:
        self.lists, self.steps = lists, 0

    def find(self, wanted: list[x.Checked]) -> Case | None:
        """A case in which all of `wanted` is true."""
        pending: list[Case] = [{}]
        while pending:
            case = pending.pop()
            answer = self.truth(x.Logic("and", tuple(wanted)), case)
            if answer is True:
                return case
            if isinstance(answer, _Open):
                pending += [case | {answer.subject: value} for value in reversed(answer.values)]
        return None

    def truth(self, expr: x.Checked, case: Case) -> bool | _Open:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise _TooManyCases
        match expr:
            case x.Boolean(value):
                return value
            case x.Not(operand):
                answer = self.truth(operand, case)
                return answer if isinstance(answer, _Open) else not answer
            case x.Is(_, _, True) | x.In(_, _, True):
                return self.truth(x.Not(replace(expr, negated=False)), case)
            case x.Logic(operator, operands):
                decisive, first_open = operator == "or", None
                for operand in operands:
                    if (answer := self.truth(operand, case)) is decisive:
                        return decisive
                    if isinstance(answer, _Open):
                        first_open = first_open or answer
                return first_open or not decisive
            case x.Compare(operator, left, right):
                if (flipped := x.Compare("?", right, left)) in case:
                    return COMPARISONS[operator](0, case[flipped])
                subject = x.Compare("?", left, right)
                return COMPARISONS[operator](case[subject], 0) if subject in case else _Open(subject, (-1, 0, 1))
            case x.Is(subject, options) if all(isinstance(option, x.Member) for option in options):
                if subject in case:
                    return x.Member(str(case[subject])) in options
                if names := self.lists.get(subject.type.family):
                    return _Open(subject, tuple(names))
        # Any other condition may be true or false, whatever the others are. That can only add cases to cover.
        return bool(case[expr]) if expr in case else _Open(expr, (True, False))
