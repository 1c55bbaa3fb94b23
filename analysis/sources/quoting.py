"""The words and the picture of the passage that a citation names."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby

from ...compiler.assembly.documents import citations_in
from ...compiler.graph import Equation, Graph, Rule
from ...grammar.citations import Citation, Place
from ...immutable import immutable
from .matching import SourceDocument
from .outline.passages import Passage
from .reading.lines import Box, Line, Page, joined
from .reading.pdf import draw_strips

MAX_PAGES_QUOTED = 4
"""Of one passage. A longer one, such as a whole appendix, is cut."""
MARGIN = 14


@immutable(slots=True)
class Region:
    """The part of a page that a passage takes."""

    page: Page
    box: Box


@immutable
class Quote:
    source: SourceDocument
    place: Place
    """As it is cited, which may be a part of the passage."""
    passage: Passage

    @property
    def title(self) -> str:
        """Such as: para 7, on page 3 of tool.pdf."""
        pages, document = sorted({line.page for line in self.passage.lines}), self.source.document
        place = Citation((self.passage.place,), self.source.name)
        if len(document.layout.pages) == 1:
            return f"{place}, in {document.name}"
        return (
            f"{place}, on {f'pages {pages[0]} to {pages[-1]}' if pages[1:] else f'page {pages[0]}'} of {document.name}"
        )

    @cached_property
    def lines(self) -> list[Line]:
        return [line for line in self.passage.lines if line.page < self.passage.page + MAX_PAGES_QUOTED]

    @property
    def lead_in(self) -> str:
        """For a part such as (a): the words of its paragraph that it completes."""
        texts, inner = [], self.passage
        while inner.kind == "part" and (outer := inner.parent) and outer.kind in ("part", "paragraph"):
            first = next(child.lines[0] for child in outer.children if child.kind == "part")
            text = joined(outer.lines[: outer.lines.index(first)])
            texts.insert(
                0, text if len(text) < 300 else f"{text[:100].rpartition(' ')[0]} … {text[-160:].partition(' ')[2]}"
            )
            inner = outer
        return " … ".join(texts)

    @property
    def is_cut(self) -> bool:
        return len(self.lines) < len(self.passage.lines)

    @property
    def blocks(self) -> list[str]:
        """Its text, broken where the page breaks it: at each part, formula and row."""
        blocks: list[list[Line]] = []
        for line in self.lines:
            if not blocks or line.is_spaced or "\t" in line.text:
                blocks.append([])
            blocks[-1].append(line)
        return [joined(block) for block in blocks]

    @cached_property
    def regions(self) -> list[Region]:
        """Each reaches to the lines around it, to take in tall signs, and equations that are only pictures."""
        layout, regions = self.source.document.layout, []
        for (number, column), group in groupby(
            self.lines if layout.is_pdf else (), lambda line: (line.page, line.column)
        ):
            page, boxes = layout.pages[number - 1], [line.box for line in group]
            around = [line.box for line in layout.lines if (line.page, line.column) == (number, column)]
            top, bottom = min(box.top for box in boxes), max(box.bottom for box in boxes)
            above = max((box.bottom for box in around if box.top < top), default=top - 12)
            below = min((box.top for box in around if box.bottom > bottom), default=bottom + 12)
            reach = 40 if self.passage.kind == "equation" else 3
            top, bottom = min(top - 1, max(above + 1, top - reach)), max(bottom + 1, min(below - 3, bottom + 60))
            left, right = min(box.left for box in around) - 8, max(box.right for box in around) + 8
            right = max([right, *(rule.right + 2 for rule in page.rules if top < rule.top < bottom and not column)])
            regions.append(
                Region(page, Box(max(0, left), max(0, top), min(page.width, right), min(page.height, bottom)))
            )
        return regions

    def images(self) -> list[bytes]:
        """A PNG picture of each of its regions, as wide as the page. A text file has none."""
        strips = [(each.page, *with_margin(each)) for each in self.regions]
        return draw_strips(self.source.document.layout.data, self.source.document.name, strips)


def with_margin(region: Region) -> tuple[float, float]:
    """The top and bottom of a picture of it."""
    return max(0, region.box.top - MARGIN), min(region.page.height, region.box.bottom + MARGIN)


def quotes(sources: Sequence[SourceDocument], citation: Citation) -> list[Quote]:
    """One for each part of the citation that is found, but for one that lies within another. None without its file."""
    found = [
        Quote(source, place, passage)
        for source in sources
        if source.name == citation.document
        for place, passage in source.locator.passages(citation)
        if passage
    ]
    return outermost(found)


def outermost(found: Iterable[Quote]) -> list[Quote]:
    unique = list({quote.passage: quote for quote in found}.values())
    lines = {quote: set(quote.lines) for quote in unique}
    return [
        quote
        for quote in unique
        if not any(
            lines[quote] < lines[other] and other.passage.kind not in ("section", "appendix") for other in unique
        )
    ]


def citations_by_text(graph: Graph, with_provisions: bool = False) -> dict[str, Citation]:
    """Every citation that a page or an explanation can show, by how it is shown."""

    def each_citation() -> Iterator[Citation]:
        for declaration in graph.declarations:
            if declaration.keyword not in ("provision", "example"):
                yield from citations_in(declaration)
        for node in graph.nodes.values():
            yield node.citation
            yield from (branch.citation for branch in (node.branches if isinstance(node, Equation | Rule) else ()))
        yield from (each.citation for each in graph.provisions if with_provisions or each.is_left_out)

    return {str(citation): citation for citation in each_citation()}
