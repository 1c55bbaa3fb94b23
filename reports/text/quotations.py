"""The passages that an explanation cites, quoted below it."""

from collections.abc import Iterator, Sequence
from textwrap import shorten, wrap

from ...analysis.sources.matching import SourceDocument
from ...analysis.sources.quoting import Quote, citations_by_text, outermost, quotes
from ...compiler.graph import Graph
from ...diagnostics import listed, printable
from .explanation import Explanation

WIDTH = 110
LONGEST_FIRST, LONGEST_OTHER = 4000, 900
"""Characters quoted for the value that was asked about, and for each that it rests on."""


def quotations(explanation: Explanation, graph: Graph, sources: Sequence[SourceDocument]) -> str:
    known = citations_by_text(graph)
    cited = [known[text] for text in dict.fromkeys(text for _, _, text in explanation.lines()) if text in known]
    firsts = {quote.passage for citation in cited[:1] for quote in quotes(sources, citation)}
    lines: list[str] = []
    for quote in outermost(quote for citation in cited for quote in quotes(sources, citation)):
        lines += [
            "",
            printable(quote.title),
            *_quoted(quote, LONGEST_FIRST if quote.passage in firsts else LONGEST_OTHER),
        ]
    for source in sources:
        own = (citation for citation in cited if citation.document == source.name)
        lost = [str(place) for citation in own for place, passage in source.locator.passages(citation) if not passage]
        if lost:
            lines += ["", printable(f"Not found in {source.document.name}: {listed(dict.fromkeys(lost))}.")]
    return "\n".join(
        lines or ["", printable(f"Nothing here cites {listed((each.document.name for each in sources), 'or')}.")]
    )


def _quoted(quote: Quote, room: int) -> Iterator[str]:
    for block in (*([f"{quote.lead_in} …"] if quote.lead_in else []), *quote.blocks):
        text = block if len(block) <= room else shorten(block, max(room, 10), placeholder=" …")
        yield from (f"│ {line}" for line in wrap(printable(text), WIDTH, break_on_hyphens=False))
        if (room := room - len(block)) < 0:
            return
    if quote.is_cut:
        yield "│ …"
