"""Pass: put each node after those that it needs, and refuse cycles."""

from collections.abc import Iterator

from ....diagnostics import Diagnostic, Label
from ....grammar import expressions as x
from ...assembly.draft import Draft
from ...graph import Input, Node, Reading

MAX_CYCLE_STEPS_SHOWN = 12


def order_nodes(draft: Draft) -> Iterator[Diagnostic]:
    done: dict[str, None] = {}
    reported: set[str] = set()
    for start in draft.nodes:
        if start in done:
            continue
        path = {start: (_needs(draft.nodes[start], draft), x.Ref(start))}
        while path:
            name = next(reversed(path))
            ref = next(path[name][0], None)
            if ref is None:
                done[path.popitem()[0]] = None
            elif ref.name in path:
                if ref.name not in reported:
                    reported.add(ref.name)
                    names = list(path)
                    names = names[names.index(ref.name) :]
                    yield _cycle(names, [*(path[each][1] for each in names[1:]), ref])
            elif ref.name not in done and ref.name in draft.nodes:
                path[ref.name] = _needs(draft.nodes[ref.name], draft), ref
    draft.order = list(done)


def _needs(node: Node, draft: Draft) -> Iterator[x.Ref[x.Checked]]:
    pending = [] if isinstance(node, Reading) else node.expressions()
    if isinstance(node, Input):
        # How often it is monitored is no part of its value; an estimate falls back on its input's default.
        pending = node.of_value()
        owner = draft.nodes.get(node.owner)
        if isinstance(owner, Input) and owner.default and node.name.endswith(".estimate"):
            pending = [owner.default.value]
    pending.reverse()
    while pending:
        expr = pending.pop()
        if isinstance(expr, x.IsGiven):
            expr = expr.subject  # asking whether it is given does not need its value
        elif isinstance(expr, x.Ref):
            yield expr
        pending += reversed(x.children(expr))


def _cycle(names: list[str], steps: list[x.Ref[x.Checked]]) -> Diagnostic:
    labels = tuple(Label(step.span, f"{name} needs {step.name}") for name, step in zip(names, steps, strict=True))
    route = [*names[:MAX_CYCLE_STEPS_SHOWN], *["…"] * (len(names) > MAX_CYCLE_STEPS_SHOWN), names[0]]
    message = f"{names[0]} depends on itself: {' → '.join(route)}"
    hint = "solve the equations for it; or, if one means the period before, write previous(…) round it"
    return Diagnostic("cycle", message, steps[0].span, hint, labels=labels[:MAX_CYCLE_STEPS_SHOWN])
