"""How much of its source a methodology accounts for, and how much of itself its examples reach."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

from ..compiler.graph import Branch, Equation, Graph, Input, Node, Reading, Rule, references
from ..compiler.passes.declaring.citations import provided
from ..grammar.citations import Citation, Place, Provision
from ..immutable import immutable
from ..runtime.examples import run_example

Status = Literal["computed", "checked", "attested", "narrative", "left out", "missing"]
STATUSES: tuple[Status, ...] = ("computed", "checked", "attested", "narrative", "left out", "missing")
_KINDS_IN_ORDER = ("section", "para", "step", "annex", "appendix", "eq", "table", "footnote", "convention")


@immutable
class Covered:
    provision: Provision
    status: Status
    names: tuple[str, ...]
    """What cites it."""


@immutable
class Unreached:
    node: Node
    branch: Branch | None
    """None for a rule that no example settles."""


def cover_provisions(graph: Graph) -> list[Covered]:
    """The methodology's own document first, then each other whose provisions are listed."""
    documents = sorted({provision.citation.document for provision in graph.provisions})
    return [each for document in documents for each in _cover_document(document, graph)]


def _cover_document(document: str, graph: Graph) -> list[Covered]:
    provisions = [each for each in graph.provisions if each.citation.document == document]
    listed = {place for provision in provisions for place in provision.citation.places}
    behind_results = graph.upstream(node.name for node in graph.results)
    citing: list[tuple[set[Place], str, Status]] = []

    def cite(citation: Citation, name: str, status: Status) -> None:
        if citation.document != document:
            return
        places = {provided(place, listed) or place for place in citation.places}
        citing.append((places | {whole for place in places for whole in place.ancestors()}, name, status))

    for index in graph.indexes.values():
        cite(index.citation, index.name, "computed")
    for name, tool in graph.tools.items():
        is_computed = any(each.startswith(f"{name}.") for each in behind_results)
        for citation in (tool.citation, *tool.cited_elsewhere):
            cite(citation, name, "computed" if is_computed else "checked")
    for node in (each for each in graph.nodes.values() if not graph.is_not_called(each.name)):
        status = _status(node, graph, node.name in behind_results)
        for citation in _citations(node, graph):
            cite(citation, node.owner or node.name, status)
    for declaration in graph.declarations:
        for clause in (
            each
            for each in declaration.clauses
            if each.citation and each.keyword.startswith(("monitored", "fixed", "range"))
        ):
            assert clause.citation
            cite(clause.citation, declaration.name.text, "checked")
        if declaration.keyword == "example" and declaration.citation:
            cite(declaration.citation, f'example "{declaration.name.text}"', "computed")

    covered = []
    wholes = {whole for place in listed for whole in place.ancestors()}
    for provision in in_source_order(provisions):
        places = set(provision.citation.places)
        found: list[tuple[str, Status]] = [(name, status) for cited, name, status in citing if places <= cited]
        is_narrative = provision.is_narrative or (not found and places <= wholes)
        strongest = min((STATUSES.index(status) for _, status in found), default=-1)
        status = "left out" if provision.is_left_out else "narrative" if is_narrative else STATUSES[strongest]
        covered.append(Covered(provision, status, tuple(dict.fromkeys(name for name, _ in found))))
    return covered


def counts_by_document(covered: Sequence[Covered]) -> dict[str, Counter[Status]]:
    counts: dict[str, Counter[Status]] = {}
    for each in covered:
        counts.setdefault(each.provision.citation.document, Counter())[each.status] += 1
    return counts


def in_source_order(provisions: Sequence[Provision]) -> list[Provision]:
    """By kind, then by number. Named sections have no order of their own, so they stay as declared."""
    first_seen: dict[str, int] = {}

    def position(provision: Provision) -> tuple[int, list[tuple[int, int]]]:
        place = provision.citation.places[0]
        parts = re.findall(r"\d+|[^\W\d]+", place.label)
        ranks = [
            (0, int(part))
            if part.isdigit()
            else (1, first_seen.setdefault(str((place.kind, parts[: at + 1])), len(first_seen)))
            for at, part in enumerate(parts)
        ]
        return _KINDS_IN_ORDER.index(place.kind), ranks

    return sorted(provisions, key=position)


def _status(node: Node, graph: Graph, is_behind_results: bool) -> Status:
    if isinstance(node, Rule):
        named = [graph.nodes[ref.name] for ref in references(branch.value for branch in node.branches)]
        return "attested" if named and all(_is_statement(each) for each in named) else "checked"
    if isinstance(node, Reading) and not is_behind_results:
        return "narrative"
    return "computed" if is_behind_results else "attested" if _is_statement(node) else "checked"


def _is_statement(node: Node) -> bool:
    return isinstance(node, Input) and node.type.kind == "boolean"


def _citations(node: Node, graph: Graph) -> Iterator[Citation]:
    yield node.citation
    yield from (option.citation for option in graph.lists.get(node.name, {}).values())
    if isinstance(node, Equation | Rule):
        yield from (branch.citation for branch in node.branches)
    if isinstance(node, Input):
        yield from (
            each.citation for each in (node.default, *(node.sampling.branches if node.sampling else ())) if each
        )
    if isinstance(node, Reading):
        yield from (misprint.citation for misprint in node.misprints)


def unreached(graph: Graph) -> list[Unreached]:
    """Branches that no example's expectations rest on, and rules that no example settles. A tool has its own."""
    taken: set[object] = set()
    for example in graph.examples:
        result = run_example(example, graph)
        taken |= {_identity(step.node, step.position) for step in result.steps if step.branch}
        taken |= {outcome.rule.name for outcome in result.rules if outcome.status not in ("open", "inapplicable")}
    found: dict[object, Unreached] = {}
    for node in (each for each in graph.nodes.values() if not graph.is_of_tool(each.name)):
        if isinstance(node, Rule) and node.name not in taken and _is_own(node, graph):
            found[node.name] = Unreached(node, None)
        elif isinstance(node, Equation) or (isinstance(node, Rule) and len(node.branches) > 1):
            for position, branch in enumerate(node.branches):
                if _identity(node, position) not in taken and _is_own(node, graph):
                    found.setdefault(_identity(node, position), Unreached(node, branch))
    return list(found.values())


def _identity(node: Node, position: int) -> object:
    """A function's branch is reached once any call takes it, so those go by where they are written."""
    return (
        (node.span, node.branches[position].value.span)
        if isinstance(node, Equation) and node.owner
        else (node.name, position)
    )


def _is_own(node: Node, graph: Graph) -> bool:
    """The library has tests of its own, and a function's argument is no branch."""
    path = node.span.source.path
    is_argument = node.owner and not (
        isinstance(node, Rule) or node.description or len(getattr(node, "branches", ())) > 1
    )
    return not is_argument and not (path and path.parent.name == "library")
