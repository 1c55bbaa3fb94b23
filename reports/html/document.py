"""A methodology as one document, laid out like those that its readers know."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ...analysis.coverage import STATUSES, counts_by_document, cover_provisions
from ...compiler.graph import Constant, Equation, Graph, Input, Key, Node, references
from ...grammar import expressions as x
from ...grammar.citations import KINDS, Citation
from ...grammar.printer import show
from ...units import format_number
from .definitions import definitions, in_reading_order
from .drawing.diagram import Diagram, declared_uses, diagram
from .environment import render
from .maths.symbols import typeset_unit
from .rules import HEADINGS

if TYPE_CHECKING:
    from ...analysis.sources.matching import SourceDocument


def document_page(graph: Graph, sources: "Sequence[SourceDocument]" = ()) -> str:
    """Citations to `sources` open their passages."""
    defined = definitions(graph)
    chapters = in_reading_order(graph, defined)
    numbers = {each.name: f"E{at}" for at, each in enumerate((e for found in chapters.values() for e in found), 1)}
    users: dict[str, dict[str, None]] = {}
    for name in (*numbers, *defined):
        for used in defined[name].named:
            users.setdefault(_declared(used, graph), {})[name] = None
    ids = {name: f"n{at}" for at, name in enumerate(dict.fromkeys([*graph.indexes, *graph.nodes, *numbers]), 1)}

    def link(name: str) -> str:
        return "" if name.startswith("period.") else ids.get(_declared(name, graph), "")

    statements = {rule.owner for rule in graph.rules}
    inputs = [node for node in graph.inputs.values() if node.name not in statements]
    inputs.sort(key=lambda node: _in_source_order(node.citation))
    constants = [node for node in graph.nodes.values() if isinstance(node, Constant) and (node.values or node.lookup)]
    lookups: dict[str, list[Constant]] = {}
    for node in constants:
        lookups.setdefault(node.lookup, []).append(node)
    covered = sorted(cover_provisions(graph), key=lambda each: _in_source_order(each.provision.citation))
    passages = None
    if sources:
        from .passages import cited_passages

        passages = cited_passages(graph, sources, with_provisions=True)
    return render(
        "document.html",
        graph=graph,
        passages=passages,
        derived={each.name.text: each.text_of("derived") for each in graph.declarations},
        defined=defined,
        chapters=chapters,
        numbers=numbers,
        users=users,
        ids=ids,
        link=link,
        entry=_entry,
        references=references,
        rules=sorted(graph.rules, key=lambda rule: _in_source_order(rule.citation)),
        unit=_unit,
        headings=HEADINGS,
        parameters={
            timing: [node for node in inputs if node.timing == timing] for timing in ("fixed", "monitored", "")
        },
        constants=lookups.pop("", []),
        lookups=lookups,
        covered=covered,
        counts={
            document: {status: counts[status] for status in STATUSES if counts[status]}
            for document, counts in counts_by_document(covered).items()
        },
        diagram=_diagram(graph, link),
    )


def _declared(name: str, graph: Graph) -> str:
    return (node.owner or name) if (node := graph.nodes.get(name)) else name


def _unit(node: Node) -> str:
    return {"member": "option", "boolean": "true or false"}.get(node.type.kind, str(node.type))


def _entry(column: Constant, key: Key) -> str:
    """A lookup's numbers are bare, in their column's unit."""
    match column.values.get(key):
        case None:
            return "–"
        case x.Literal(magnitude):
            return typeset_unit(format_number(magnitude * (100 if column.type.is_percentage else 1), 15))
        case written:
            return show(written)


def _in_source_order(citation: Citation) -> tuple[str, int, list[int]]:
    """By document, kind and number. Sorting is stable, so parts that are not numbered keep the author's order."""
    kind, label = citation.places[0]
    number = re.match(r"\d+(\.\d+)*", label)
    return citation.document, KINDS.index(kind), [int(part) for part in number[0].split(".")] if number else []


def _diagram(graph: Graph, link: Callable[[str], str]) -> Diagram:
    """Of the quantities behind the results. Options and conditions touch too many to be drawn."""
    behind = graph.upstream(node.name for node in graph.results)
    drawn = [name for name, node in graph.nodes.items() if name in behind and node.type.kind == "quantity"]
    pairs = [(name, used) for name in drawn for used in (name, *_operands(graph.nodes[name], graph))]
    uses = declared_uses(graph, pairs)
    reached, pending = {}, [node.name for node in graph.results]
    while pending:
        if (name := pending.pop()) not in reached:
            reached[name] = uses[name]
            pending += uses[name]
    return diagram(graph, reached, link, {})


def _operands(node: Node, graph: Graph) -> list[str]:
    """The quantities that go into its value. A sample's confidence and precision are not among them."""
    if isinstance(node, Input):
        branches = [node.default] if node.default else []
    else:
        is_of_sample = isinstance(owner := graph.nodes.get(node.owner), Input) and owner.sampling
        branches = node.branches if isinstance(node, Equation) and not is_of_sample else []
    named = references(branch.value for branch in branches)
    names = (ref.name for ref in named if not graph.is_not_called(ref.name))
    return [name for name in names if graph.nodes[name].type.kind == "quantity"]
