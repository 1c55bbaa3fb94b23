"""The cited passages, as a page holds them. Each page of a document is drawn once, and passages are windows on it."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...analysis.sources.matching import SourceDocument
from ...analysis.sources.outline.passages import Passage
from ...analysis.sources.quoting import Quote, Region, citations_by_text, quotes, with_margin
from ...analysis.sources.reading.pdf import draw_strips
from ...compiler.graph import Graph
from ...immutable import immutable

MAX_PAGES_DRAWN = 100
"""Of each document. Passages on further pages are shown as text."""


@immutable
class Picture:
    """A strip of a page, across its whole width."""

    id: str
    width: float
    top: float
    bottom: float
    data: str


@dataclass
class Passages:
    sources: Sequence[SourceDocument]
    quotes: list[Quote] = field(default_factory=list)
    by_citation: dict[str, list[int]] = field(default_factory=dict)
    """Positions in `quotes`, for each citation as the page shows it."""
    pictures: dict[tuple[SourceDocument, int], Picture] = field(default_factory=dict)

    def windows(self, quote: Quote) -> list[tuple[Picture, Region, float, float]]:
        """For each of its regions: the picture, and the top and bottom to show of it."""
        found = [(self.pictures.get((quote.source, each.page.number)), each) for each in quote.regions]
        drawn = [(picture, region, *with_margin(region)) for picture, region in found if picture]
        return drawn if len(drawn) == len(found) else []


def cited_passages(graph: Graph, sources: Sequence[SourceDocument], with_provisions: bool = False) -> Passages:
    passages = Passages(sources)
    positions: dict[Passage, int] = {}
    for text, citation in citations_by_text(graph, with_provisions).items():
        for quote in quotes(sources, citation):
            if quote.passage not in positions:
                positions[quote.passage] = len(passages.quotes)
                passages.quotes.append(quote)
            passages.by_citation.setdefault(text, []).append(positions[quote.passage])
    for source in sources:
        _draw(source, passages)
    return passages


def _draw(source: SourceDocument, passages: Passages) -> None:
    extents: dict[int, tuple[float, float]] = {}
    for region in (region for quote in passages.quotes if quote.source is source for region in quote.regions):
        top, bottom = with_margin(region)
        known = extents.get(region.page.number, (top, bottom))
        extents[region.page.number] = min(top, known[0]), max(bottom, known[1])
    layout = source.document.layout
    strips = [(layout.pages[number - 1], *extents[number]) for number in list(extents)[:MAX_PAGES_DRAWN]]
    for (page, top, bottom), image in zip(strips, draw_strips(layout.data, layout.name, strips), strict=True):
        name, data = f"page{len(passages.pictures)}", base64.b64encode(image).decode()
        passages.pictures[source, page.number] = Picture(name, page.width, top, bottom, data)
