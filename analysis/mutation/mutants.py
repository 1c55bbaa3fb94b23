"""Every single change to a methodology that would still compile."""

from collections.abc import Callable, Container, Hashable, Iterator
from dataclasses import replace

from ...compiler.graph import Bound, Constant, Equation, Graph, Input, Node, Rule, references
from ...compiler.passes.checking.inference import Inference
from ...compiler.passes.declaring.samples import SAMPLING_FUNCTION
from ...diagnostics import NOWHERE, Span
from ...grammar import expressions as x
from ...grammar.printer import show
from ...immutable import immutable
from ...methodologies.releases import is_in_library
from ..expression_edits import rewritten
from .changes import FACTORS, moved, wrong_forms

MAX_LOOKUP_ROWS_CHANGED_ALONE = 12

_OTHER_END = {"at least": "above", "above": "at least", "at most": "below", "below": "at most"}


@immutable(eq=False)
class Mutant:
    name: str
    """The declared value or rule that it changes."""
    span: Span
    original: str
    changed: str
    nodes: tuple[Node, ...]
    """As changed. A change in a function is made in every call of it."""
    is_range: bool = False
    number: x.Literal | None = None
    """What it puts in, if it changes one number of a formula or a constant."""


def mutants_of(graph: Graph, everything: bool = False, among: Container[str] | None = None) -> list[Mutant]:
    """In reading order, for the nodes `among` these names if there are any.

    What it inherits or calls has examples of its own, and is left alone unless `everything` is asked for.
    The bundled library always is.
    """
    others = frozenset() if everything else graph.inherited_files | graph.tool_files

    def is_wanted(span: Span) -> bool:
        return span is not NOWHERE and span.source.path not in others and not _is_library(span)

    nodes = [node for node in graph.nodes.values() if among is None or node.name in among]
    found = list(_in_expressions(nodes, graph, is_wanted))
    for node in nodes:
        match node:
            case Constant():
                found += _in_constant(node, is_wanted)
            case Input(role="input" | "column"):
                found += [*_in_range(node, graph), *_other_side(node, graph)]
            case Equation(kind="cap"):
                limit, *rest = node.branches
                lifted = replace(node, branches=(replace(limit, condition=x.Boolean(False)), *rest))
                found.append(Mutant(node.name, limit.value.span, f"capped at {show(limit.value)}", "no cap", (lifted,)))
    wanted = (each for each in found if is_wanted(each.span))
    return sorted(wanted, key=lambda each: (each.span.source.name, each.span.start))


def _is_library(span: Span) -> bool:
    return is_in_library(span.source.path)


def _in_expressions(among: list[Node], graph: Graph, is_wanted: Callable[[Span], bool]) -> Iterator[Mutant]:
    holders: dict[Hashable, dict[str, x.Checked]] = {}
    for node in graph.nodes.values():
        for part in (part for expr in _open_to_examples(node) for part in x.walk(expr)):
            if site := _site(part, node):
                holders.setdefault(site, {}).setdefault(node.name, part)
    names = {node.name for node in among}
    for site, parts in holders.items():
        name, part = next(iter(parts.items()))
        node = graph.nodes[name]
        span = (node.called_at if isinstance(node, Equation) and _is_argument(part, node) else None) or part.span
        for at, wrong in enumerate(wrong_forms(part) if is_wanted(span) and not names.isdisjoint(parts) else ()):
            nodes = tuple(_changed(graph.nodes[each], site, at) for each in parts)
            if wrong != part and all(_still_checks(each, graph) for each in nodes):
                yield Mutant(node.owner or name, span, show(part), show(wrong), nodes, number=_number(part, wrong))


def _number(written: x.Checked, wrong: x.Checked) -> x.Literal | None:
    return wrong if isinstance(written, x.Literal) and isinstance(wrong, x.Literal) else None


def _open_to_examples(node: Node) -> list[x.Checked]:
    """An example cannot expect anything of how often a value is monitored, or of when a reading is reported."""
    if isinstance(node, Input):
        return [node.default.value] if node.default else []
    return node.expressions() if isinstance(node, Equation | Rule) else []


def _is_argument(part: x.Checked, node: Node) -> bool:
    """A value passed to a function stands in the place of each mention of the parameter."""
    is_value = isinstance(part, x.Literal | x.Boolean | x.Date)
    return is_value and bool(node.owner) and part.span.text.isidentifier() and part.span.text not in ("true", "false")


def _site(part: x.Checked, node: Node) -> Hashable | None:
    """What tells one written place from another. None for what the compiler added, such as a cap's comparison."""
    if isinstance(node, Equation) and _is_argument(part, node):
        is_side = isinstance(part, x.Boolean) and _is_library(node.span)
        return None if is_side else (node.called_at, part)
    span = part.span
    if isinstance(part, x.Boolean) and span.text not in ("true", "false"):
        return None
    inner = [child.span for child in x.children(part)]
    is_written = all(each != span and span.start <= each.start and each.end <= span.end for each in inner)
    return (span, type(part)) if is_written else None


def _changed(node: Node, site: Hashable, form: int) -> Node:
    def change(part: x.Checked) -> x.Checked | None:
        forms = list(wrong_forms(part)) if _site(part, node) == site else []
        return forms[form] if form < len(forms) else None

    return node.mapped(lambda expr: rewritten(expr, change))


def _still_checks(node: Node, graph: Graph) -> bool:
    inference = Inference(graph.nodes, graph.indexes, graph.lists)
    for before, after in zip(graph.nodes[node.name].expressions(), node.expressions(), strict=True):
        if before != after:
            inference.expect(after, before.type, "")
    # `previous(x)` may have become `x` in x's own equation, or in one that x needs.
    unlagged = {ref.name for ref in references(node.expressions())} - set(graph.uses[node.name])
    return not inference.problems and all(graph.order.index(each) < graph.order.index(node.name) for each in unlagged)


def _in_constant(node: Constant, is_wanted: Callable[[Span], bool]) -> Iterator[Mutant]:
    def written_at(value: x.Value) -> Span:
        """A row in a file of its own belongs to the lookup that names the file."""
        return value.span if value.span.source.name.endswith(".alinea") else node.span

    own = {key: value for key, value in node.values.items() if is_wanted(written_at(value))}
    numbers = {key: value for key, value in own.items() if isinstance(value, x.Literal)}
    if len(numbers) > MAX_LOOKUP_ROWS_CHANGED_ALONE:
        for factor in FACTORS:
            values = {key: replace(value, magnitude=value.magnitude * factor) for key, value in numbers.items()}
            changed = f"every row times {float(factor)}"
            span = node.span if is_wanted(node.span) else next(iter(numbers.values())).span
            yield Mutant(
                node.name, span, "the column as it is", changed, (replace(node, values={**node.values, **values}),)
            )
        return
    for key, value in own.items():
        name = f"{node.name}[{', '.join(key)}]" if key else node.name
        for wrong in (each for each in wrong_forms(value) if isinstance(each, x.Value)):
            changed = replace(node, values={**node.values, key: wrong})
            span = node.span if value.span is NOWHERE else value.span
            yield Mutant(name, span, show(value), show(wrong), (changed,), number=_number(value, wrong))


def _in_range(node: Input, graph: Graph) -> Iterator[Mutant]:
    holders = [node, *([graph.nodes[f"{node.name}.estimate"]] if node.sampling else [])]
    for at, bound in enumerate(node.bounds):
        wrong: list[tuple[Bound, ...]] = [(replace(bound, word=_OTHER_END[bound.word]),)]
        wrong += [(replace(bound, limit=each),) for each in moved(bound.limit)] if bound.limit.magnitude else [()]
        for instead in wrong:
            bounds = (*node.bounds[:at], *instead, *node.bounds[at + 1 :])
            nodes = tuple(replace(each, bounds=bounds) for each in holders)
            changed = _told(instead[0]) if instead else "no such limit"
            yield Mutant(node.name, bound.limit.span, _told(bound), changed, nodes, is_range=True)


def _told(bound: Bound) -> str:
    return f"range {bound.word} {show(bound.limit)}"


def _other_side(node: Input, graph: Graph) -> Iterator[Mutant]:
    chooser = graph.nodes.get(f"{node.name}.{SAMPLING_FUNCTION}")
    if not (node.sampling and isinstance(chooser, Equation) and len(chooser.branches) > 1):
        return
    *first, lower, upper = chooser.branches
    branches = (*first, replace(lower, value=upper.value), replace(upper, value=lower.value))
    side, other = ("lower", "upper") if node.sampling.side == "lower" else ("upper", "lower")
    span = chooser.called_at or node.span
    yield Mutant(
        node.name, span, f"conservative {side}", f"conservative {other}", (replace(chooser, branches=branches),)
    )
