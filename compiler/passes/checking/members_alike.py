"""Pass: warn where a reduction has taken an index over from the member that the author meant."""

from collections.abc import Iterator

from ....diagnostics import Diagnostic
from ....grammar import expressions as x
from ....grammar.printer import show
from ...assembly.draft import Draft
from ...graph import TAKEN_OVER, Equation, Node, Rule, free_variables


def warn_of_members_alike(draft: Draft) -> Iterator[Diagnostic]:
    for node in draft.nodes.values():
        if not (isinstance(node, Equation | Rule) and node.indexes) or node.owner:
            continue
        free = {variable for expr in node.expressions() for variable in free_variables(expr, draft.nodes)}
        for reduction in _reductions_in(node, draft):
            for index in (each for each in node.indexes if each in reduction.variables):
                if index not in free:
                    message = f"{node.name} is declared for each {index}, but cannot differ between them"
                    yield _warning(f"{message}: `over {index}` has taken the index over", reduction, index)
                    free.add(index)
                elif test := next(filter(_compares_with_itself, x.walk(reduction)), None):
                    yield _warning(f"in {node.name}, both sides of {show(test)} are the same {index}'s", test, index)


def _reductions_in(node: Node, draft: Draft) -> Iterator[x.Reduce[x.Checked]]:
    """Those of the functions that it calls too."""
    pending, seen = node.expressions(), set()
    while pending:
        for part in x.walk(pending.pop()):
            step = draft.nodes.get(part.name) if isinstance(part, x.Ref) else None
            if isinstance(part, x.Reduce):
                yield part
            elif isinstance(step, Equation) and step.owner and step.name not in seen:
                seen.add(step.name)
                pending += step.expressions()


def _compares_with_itself(part: x.Checked) -> bool:
    sides = x.children(part) if isinstance(part, x.Compare | x.Is) else []
    return len(sides) == 2 and sides[0] == sides[1] and isinstance(sides[0], x.Ref | x.Current)


def _warning(message: str, part: x.Checked, index: str) -> Diagnostic:
    hint = (
        f"to set the others against its own member, reduce `over other in {index}`, and write W[other] for theirs "
        f"and W for its own; if one value for all is meant, declare it without [{index}]"
    )
    return Diagnostic(TAKEN_OVER, message, part.span, hint, severity="warning")
