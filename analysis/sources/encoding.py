"""What a compiled methodology says about one of its documents: what it cites there, and where passages are."""

from collections.abc import Iterator

from ...compiler.assembly.documents import citations_in
from ...compiler.graph import Graph
from ...grammar.citations import Citation, Place
from ...grammar.syntax import Declaration
from .locating import Pointer
from .renumbering import Inherited


def cited_by(graph: Graph, document: str) -> Iterator[tuple[Declaration, Citation]]:
    """Each citation to a document, with its declaration. The methodology's own document is the empty name."""
    for declaration in graph.declarations:
        yield from ((declaration, each) for each in citations_in(declaration) if each.document == document)


def pointers(graph: Graph, document: str) -> dict[Place, Pointer]:
    found = {}
    for declaration, citation in cited_by(graph, document):
        if declaration.keyword == "provision" and declaration.first("page", "starts"):
            page = int(declaration.text_of("page") or 0)
            found[citation.places[0]] = Pointer(page, declaration.text_of("starts"), declaration.text_of("ends"))
    return found


def unprinted(graph: Graph, document: str) -> dict[Place, str]:
    """Provisions that say why the document does not print their passage."""
    return {
        place: declaration.text_of("derived")
        for declaration, citation in cited_by(graph, document)
        if declaration.keyword == "provision" and declaration.first("derived")
        for place in citation.places
    }


def inherited_from(graph: Graph) -> Inherited:
    """A revision inherits no examples, so their citations do not count."""
    citing: dict[Place, list[str]] = {}
    for declaration, citation in cited_by(graph, ""):
        if declaration.keyword not in ("provision", "example"):
            for place in (place for place in citation.places if place.kind != "convention"):
                citing.setdefault(place, []).append(declaration.name.text)
    provisions = [each for each in graph.provisions if not each.citation.document]
    left_out = {place for each in provisions if each.is_left_out for place in each.citation.places}
    return Inherited([each.citation for each in provisions], citing, left_out)
