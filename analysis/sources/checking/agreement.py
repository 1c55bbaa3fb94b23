"""The three checks: citations lead to passages, passages have provisions, and values stand where they are cited."""

from dataclasses import dataclass, field

from ....compiler.graph import Graph
from ....diagnostics import Diagnostic, did_you_mean
from ....grammar.citations import Citation, Place
from ..encoding import cited_by, unprinted
from ..matching import SourceDocument
from ..outline.passages import Passage
from ..reading.lines import Line
from .standing import ValueCheck
from .values import Value


@dataclass
class Agreement:
    source: SourceDocument
    problems: list[Diagnostic] = field(default_factory=list)
    citations: int = 0
    numbered: int = 0
    """Numbered paragraphs and equations."""
    found: int = 0
    """Values that stand in their passages."""
    absent: dict[Place, str] = field(default_factory=dict)
    """Cited places that the document lacks, each with the author's reason."""
    explained: list[tuple[Value, str]] = field(default_factory=list)
    """Values that are not in their passages, each with the author's reason."""

    @property
    def holds(self) -> bool:
        return not any(problem.severity == "error" for problem in self.problems)


def check_against(graph: Graph, source: SourceDocument) -> Agreement:
    agreement = Agreement(source, [*source.mismatches("error")])
    _check_citations(graph, agreement)
    _check_provisions(graph, agreement)
    values = ValueCheck(graph, source, agreement.absent)
    values.run()
    agreement.found, agreement.explained = values.found, values.explained
    agreement.problems += values.problems
    if not agreement.holds:
        agreement.problems += source.document.warnings
    return agreement


def _check_citations(graph: Graph, agreement: Agreement) -> None:
    source = agreement.source
    leads: dict[Place, bool] = {}
    reasons = unprinted(graph, source.name)
    # Provisions first, since that is where a citation is mended.
    for _, citation in sorted(cited_by(graph, source.name), key=lambda each: each[0].keyword != "provision"):
        for place, passage in source.locator.passages(citation):
            if passage is None and place in reasons:
                agreement.absent[place] = reasons[place]
            elif passage is None and leads.get(place, True):
                agreement.problems.append(_no_passage(place, citation, source))
            leads[place] = leads.get(place, True) and passage is not None
    agreement.citations = len(leads)


def _no_passage(place: Place, citation: Citation, source: SourceDocument) -> Diagnostic:
    if pointer := source.locator.pointers.get(place):
        words = " … ".join(f'"{each}"' for each in (pointer.starts, pointer.ends) if each) or "text"
        where = (f"page {pointer.page} of " if pointer.page else "") + source.document.name
        message = f"{place} points to {words}, which {where} does not have"
        return Diagnostic(
            "no-passage", message, citation.span, "copy the words from the page, and count the file's own pages from 1"
        )
    alike = [str(each) for each in source.document.by_place if each.kind == place.kind]
    close = "" if place.label[0].isdigit() else did_you_mean(str(place), alike)
    hint = close or 'correct it; or, if it is there, say where under its provision: page 3, starts "its first words"'
    return Diagnostic("no-passage", f"{source.document.name} has no {place}", citation.span, hint)


def _check_provisions(graph: Graph, agreement: Agreement) -> None:
    """A provision for a part counts for its paragraph. One that is left out, or an appendix's, covers all within it."""
    source = agreement.source
    provided: set[Passage] = set()
    wholes: set[Passage] = set()
    pointed_to: set[Line] = set()
    for provision in (each for each in graph.provisions if each.citation.document == source.name):
        for passage in (passage for _, passage in source.locator.passages(provision.citation) if passage):
            provided |= {passage, *(passage.enclosing() if passage.kind == "part" else ())}
            provided |= {own} if (own := source.document.by_place.get(passage.place)) else set()
            wholes |= {passage} if provision.is_left_out else set()
            pointed_to |= set(passage.lines) if passage.kind == "excerpt" else set()
    numbered = [each for each in source.document.passages if each.kind in ("paragraph", "equation")]
    agreement.numbered = len(numbered)
    for passage in numbered:
        around = set(passage.enclosing())
        is_in_appendix = any(
            each in provided and each.place in passage.place.ancestors() for each in around if each.kind == "appendix"
        )
        is_pointed_to = passage.kind == "paragraph" and passage.lines[0] in pointed_to
        if not (passage in provided or around & wholes or is_in_appendix or is_pointed_to):
            hint = f'list it: provision "What it says."  @ {Citation((passage.place,), source.name).written}'
            where, words = f"{source.document.name}, page {passage.page}", (f'it starts "{passage.text[:80]}"',)
            agreement.problems.append(
                Diagnostic("no-provision", f"{passage.place} has no provision", None, hint, where, notes=words)
            )
