"""Pass: units, types and indexes agree on every branch."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...diagnostics import Diagnostic
from ...grammar import expressions as x
from ...grammar.printer import show
from ...units import DAY
from ..assembly.draft import Draft
from ..graph import Branch, Equation, Input, Node, Reading, Rule
from ..operations.builtins import COMPARISONS
from ..types import BOOLEAN, UNKNOWN, Type, is_open, quantity
from .inference import Inference
from .literals import fold, lacks_percent_sign, percent_sign_problem
from .resolve import BROKEN


def check_types(draft: Draft) -> Iterator[Diagnostic]:
    inference = Inference(draft.nodes, draft.indexes, draft.lists)
    # The steps of functions take their types from their callers' values, so they come first, in order.
    derived = [name for name in draft.order if isinstance(draft.nodes[name], Equation) and draft.nodes[name].owner]
    for name in derived:
        node = draft.nodes[name]
        assert isinstance(node, Equation)
        if node.owner == BROKEN:
            del draft.nodes[name]
        else:
            draft.nodes[name] = _inferred(node, inference)
    draft.order = [name for name in draft.order if name in draft.nodes]
    for node in list(draft.nodes.values()):
        if isinstance(node, Reading) and node.applies and (free := tuple(free_indexes(node.applies, draft.nodes))):
            node = replace(node, applies=x.Reduce("any", node.applies, free, span=node.applies.span))
            draft.nodes[node.name] = node
        inference.problems = []
        _check(node, inference)
        for expr in node.expressions():
            _check_indexes(node, expr, inference)
        yield from (_in_context(problem, node) for problem in inference.problems)


def free_indexes(expr: x.Expr, nodes: Mapping[str, Node]) -> dict[str, x.Expr]:
    """The indexes that an expression varies with, each with a part that brings it in."""
    match expr:
        case x.Current(index):
            return {index: expr}
        case x.Ref(name, ()):
            return dict.fromkeys(nodes[name].indexes if name in nodes else (), expr)
        case x.Call("given", (x.Current(),)):
            return {}
    found: dict[str, x.Expr] = {}
    for child in reversed(x.children(expr)):
        found |= free_indexes(child, nodes)
    reduced = expr.indexes if isinstance(expr, x.Reduce) else ()
    return {index: part for index, part in found.items() if index not in reduced}


def _inferred(node: Equation, inference: Inference) -> Equation:
    kinds = [inference.infer(branch.value) for branch in node.branches]
    kind = next((each for each in kinds if each != Type("member")), UNKNOWN)
    if kind == UNKNOWN and kinds[0].kind == "member":
        names = {branch.value.name for branch in node.branches if isinstance(branch.value, x.Member)}
        kind = Type("member", family=next((name for name, each in inference.lists.items() if names <= each.keys()), ""))
    free = {index for expr in node.expressions() for index in free_indexes(expr, inference.nodes)}
    indexes = tuple(index for index in inference.indexes if index in free)
    return replace(node, type=quantity(kind.unit) if kind.kind == "quantity" else kind, indexes=indexes)


def _check(node: Node, inference: Inference) -> None:
    branches: list[Branch] = list(node.branches) if isinstance(node, Equation | Rule) else []
    if isinstance(node, Input):
        branches += filter(None, [node.default, *(node.sampling.branches if node.sampling else ())])
        if node.default:
            _check_written_default(node, node.default.value, inference)
        if node.frequency:
            inference.expect(node.frequency, quantity(DAY), "the time between measurements")
    if isinstance(node, Rule | Reading) and node.applies:
        inference.expect(node.applies, BOOLEAN, "a condition")
    what = {Rule: "a rule", Input: f"the default of {node.name}"}.get(type(node), node.name)
    for branch in branches:
        known = len(inference.problems)
        if branch.condition:
            inference.expect(branch.condition, BOOLEAN, "a condition")
        if len(inference.problems) == known or not (isinstance(node, Equation) and node.kind == "cap"):
            inference.expect(branch.value, node.type, what)
        inference.problems[known:] = [
            replace(each, citation=str(branch.citation)) for each in inference.problems[known:]
        ]
    if isinstance(node, Equation) and node.kind == "result" and node.type.kind not in ("quantity", "unknown"):
        inference.fail("type-mismatch", f"the result {node.name} is not a number", node.span, "make it an equation")
    elif isinstance(node, Equation) and node.kind == "result" and is_open(node.type.unit):
        message = f"the result {node.name} could be in a different unit in each period"
        inference.fail("unit-mismatch", message, node.span, "make it an equation")


def _check_written_default(node: Input, default: x.Expr, inference: Inference) -> None:
    written = fold(default) if all(isinstance(part, x.Literal | x.Negate) for part in x.walk(default)) else None
    if not written or node.type.kind != "quantity" or not written.unit.converts_to(node.type.unit):
        return
    if node.type.is_percentage and lacks_percent_sign(default):
        inference.problems.append(percent_sign_problem(default))
        return
    size = written.magnitude * written.unit.scale
    faults = ["a fraction between 0 and 1"] if node.type.is_fraction and not 0 <= size <= 1 else []
    for bound in node.bounds:
        if not COMPARISONS[bound.operator](size, bound.limit.magnitude * bound.limit.unit.scale):
            faults.append(f"{bound.word} {show(bound.limit)}")
    if faults:
        hint = "correct it or the range; a percentage needs its sign"
        inference.fail("out-of-range", f"the default of {node.name} is not {faults[0]}", default.span, hint)


def _check_indexes(node: Node, expr: x.Expr, inference: Inference) -> None:
    for index, part in free_indexes(expr, inference.nodes).items():
        if index not in node.indexes:
            declared = f"{node.name}[{', '.join((*node.indexes, index))}]"
            hint = f"reduce it, as in {'all' if node.type == BOOLEAN else 'sum'}(… over {index}), or declare {declared}"
            message = f"this has a value for each {index}, but {node.name} does not"
            inference.fail("index-mismatch", message, part.span, hint)
    for part in x.walk(expr):
        if isinstance(part, x.Reduce) and not isinstance(part.body, x.Literal | x.Boolean):
            inner = [each for child in x.children(part) for each in x.walk(child)]
            varying = {index for child in x.children(part) for index in free_indexes(child, inference.nodes)}
            is_known = all(
                inference.nodes.get(each.name, Node(name="")).type != UNKNOWN
                for each in inner
                if isinstance(each, x.Ref)
            )
            for index in part.indexes:
                if index not in varying and is_known:
                    hint = f"take it out of {part.function}(…), or give a value in it the index [{index}]"
                    inference.fail("index-mismatch", f"nothing here varies with {index}", part.span, hint)


def _in_context(problem: Diagnostic, node: Node) -> Diagnostic:
    if isinstance(node, Equation) and node.called_at:
        return replace(problem, notes=(f"in the call for {node.owner} at {node.called_at}",))
    return problem
