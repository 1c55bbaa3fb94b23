"""The user's own copies of the cited documents, and their passages as pictures."""

from collections.abc import Sequence
from pathlib import Path

from ..analysis.sources.matching import SourceDocument, open_sources
from ..analysis.sources.quoting import Quote, quotes, with_margin
from ..compiler.graph import Graph
from ..grammar.citations import Citation
from ..immutable import immutable
from .session import Session
from .visit import address


@immutable
class Window:
    """A picture as wide as the page, and the part of it to show."""

    address: str
    size: tuple[float, float]
    view: str


def sources_in(session: Session, graph: Graph, paths: Sequence[Path]) -> list[SourceDocument]:
    return session.remember(("sources", graph, *paths), paths, lambda: open_sources(graph, paths)) if paths else []


def passages_for(
    session: Session, sources: Sequence[SourceDocument], citations: Sequence[Citation]
) -> list[tuple[Quote, list[Window]]]:
    """Each picture is drawn only when the browser asks for it, so that the page does not wait."""
    found = []
    for quote in {each.passage: each for citation in citations for each in quotes(sources, citation)}.values():
        name = f"{quote.source.document.layout.sha256[:16]} {quote.passage.page} {quote.passage.place}"
        session.quotes[name] = quote
        windows = []
        for part, region in enumerate(quote.regions):
            top, bottom = with_margin(region)
            view = f"{region.box.left:.1f} 0 {region.box.right - region.box.left:.1f} {bottom - top:.1f}"
            windows.append(Window(address("passage", name=name, part=part), (region.page.width, bottom - top), view))
        found.append((quote, windows))
    return found
