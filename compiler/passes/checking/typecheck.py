"""Pass: units, types and indexes agree on every branch."""

from collections.abc import Iterator
from dataclasses import replace

from ....diagnostics import Diagnostic
from ....grammar import expressions as x
from ....units import DAY
from ...assembly.draft import Draft
from ...graph import Branch, Equation, Input, Node, Reading, Rule, broken_limit, free_variables
from ...types import BOOLEAN, UNKNOWN, Type, is_open, quantity
from ..hints import for_free_index, for_idle_index
from ..literals import fold, lacks_percent_sign, percent_sign_problem
from ..resolving.resolve import BROKEN
from .inference import Inference


def check_types(draft: Draft) -> Iterator[Diagnostic]:
    inference = Inference(draft.nodes, draft.indexes, draft.lists)
    # The steps of functions take their types from their callers' values, so they come first, in order.
    for node in [draft.nodes[name] for name in draft.order]:
        if node.owner == BROKEN:
            del draft.nodes[node.name]
        elif isinstance(node, Equation) and node.owner:
            draft.nodes[node.name] = replace(node, type=_type_of_step(node, inference))
    draft.order = [name for name in draft.order if name in draft.nodes]
    for node in list(draft.nodes.values()):
        if isinstance(node, Reading) and node.applies and (free := tuple(free_variables(node.applies, draft.nodes))):
            node = replace(node, applies=x.Reduce("any", node.applies, free, free, span=node.applies.span))
        inference.problems = []
        draft.nodes[node.name] = node = _checked(node, inference)
        for expr in node.expressions():
            _check_indexes(node, expr, inference)
        yield from (_in_context(problem, node) for problem in inference.problems)


def _type_of_step(node: Equation, inference: Inference) -> Type:
    kinds = [inference.check(branch.value).type for branch in node.branches]
    kind = next((each for each in kinds if each != Type("member")), UNKNOWN)
    if kind == UNKNOWN and kinds[0].kind == "member":
        names = {branch.value.name for branch in node.branches if isinstance(branch.value, x.Member)}
        kind = Type("member", family=next((name for name, each in inference.lists.items() if names <= each.keys()), ""))
    return quantity(kind.unit) if kind.kind == "quantity" else kind


def _checked(node: Node, inference: Inference) -> Node:
    """The same node, with a type on every part of its expressions."""
    typed: dict[int, x.Checked] = {}

    def expect(expr: x.Checked, wanted: Type, what: str) -> None:
        typed[id(expr)] = inference.expect(expr, wanted, what)

    branches: list[Branch] = list(node.branches) if isinstance(node, Equation | Rule) else []
    if isinstance(node, Input):
        branches += filter(None, [node.default, *(node.sampling.branches if node.sampling else ())])
        if node.default:
            _check_written_default(node, node.default.value, inference)
        if node.frequency:
            expect(node.frequency, quantity(DAY), "the time between measurements")
        if node.fixed_when:
            expect(node.fixed_when, BOOLEAN, "a condition")
    if isinstance(node, Rule | Reading) and node.applies:
        expect(node.applies, BOOLEAN, "a condition")
    what = {Rule: "a rule", Input: f"the default of {node.name}"}.get(type(node), node.name)
    for branch in branches:
        known = len(inference.problems)
        if branch.condition:
            expect(branch.condition, BOOLEAN, "a condition")
        if len(inference.problems) == known or not (isinstance(node, Equation) and node.kind == "cap"):
            expect(branch.value, node.type, what)
        inference.problems[known:] = [
            replace(each, citation=str(branch.citation)) for each in inference.problems[known:]
        ]
    if isinstance(node, Equation) and node.kind == "result" and node.type.kind not in ("quantity", "unknown"):
        inference.fail("type-mismatch", f"the result {node.name} is not a number", node.span, "make it an equation")
    elif isinstance(node, Equation) and node.kind == "result" and is_open(node.type.unit):
        message = f"the result {node.name} could be in a different unit in each period"
        inference.fail("unit-mismatch", message, node.span, "make it an equation")
    # What is left, such as a sample's confidence, also stands in a branch, where its faults are reported.
    quietly = replace(inference, problems=[])
    return node.mapped(lambda expr: typed.get(id(expr)) or quietly.check(expr))


def _check_written_default(node: Input, default: x.Checked, inference: Inference) -> None:
    written = fold(default) if all(isinstance(part, x.Literal | x.Negate) for part in x.walk(default)) else None
    if not written or node.type.kind != "quantity" or not written.unit.converts_to(node.type.unit):
        return
    if node.type.is_percentage and lacks_percent_sign(default):
        inference.problems.append(percent_sign_problem(default))
        return
    if fault := broken_limit(written.magnitude, written.unit, node):
        hint = "correct it or the range; a percentage needs its sign"
        inference.fail("out-of-range", f"the default of {node.name} is not {fault}", default.span, hint)


def _check_indexes(node: Node, expr: x.Checked, inference: Inference) -> None:
    for index, part in free_variables(expr, inference.nodes).items():
        if index not in node.variables:
            hint = for_free_index(part, index, node, inference.nodes, inference.indexes)
            message = f"this has a value for each {index}, but {node.name} does not"
            inference.fail("index-mismatch", message, part.span, hint)
    for part in x.walk(expr):
        if isinstance(part, x.Reduce) and not isinstance(part.body, x.Literal | x.Boolean):
            inner = [each for child in x.children(part) for each in x.walk(child)]
            varying = {index for child in x.children(part) for index in free_variables(child, inference.nodes)}
            is_known = all(
                inference.nodes.get(each.name, Node(name="")).type != UNKNOWN
                for each in inner
                if isinstance(each, x.Ref)
            )
            for index in part.variables:
                if index not in varying and is_known:
                    if index in inference.indexes:
                        hint = for_idle_index(part, index, inference.nodes, inference.indexes)
                    else:
                        hint = f"pick a value at that member, as in W[{index}], or a row's column, as in {index}.EG"
                    inference.fail("index-mismatch", f"nothing here varies with {index}", part.span, hint)


def _in_context(problem: Diagnostic, node: Node) -> Diagnostic:
    if isinstance(node, Equation) and node.called_at:
        return replace(problem, notes=(f"in the call for {node.owner} at {node.called_at}",))
    return problem
