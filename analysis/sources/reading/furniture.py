"""Finds what a page carries besides its text: running heads and feet, line numbers, and the table of contents."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from .lines import Line, Page

EDGE_LINES = 9

_PAGE_NUMBER = re.compile(r"(?:page |p\. ?|[-–] ?)?(\d{1,3})(?: ?(?:of|/) ?\d{1,3}| ?[-–])?", re.IGNORECASE)
_NEVER_RUNNING = re.compile(r"data ?/ ?parameter|where\b|any comment|.*\bequation ?\(?\d", re.IGNORECASE)
_CONTENTS = re.compile(
    r"(?:\d+\s+)?(?:(?:table of )?contents?|list of (?:tables|figures))(?:\s+page)?:?", re.IGNORECASE
)
_LEADER = re.compile(r"(?:[._·] ?){5}\s*(?:\d{1,3}|[ivx]+)$|…\s*\d{1,3}$")
_ENDS_IN_PAGE = re.compile(r"[^\W\d]{2}.*\s\d{1,3}$")


def without_running_heads(pages: Sequence[Page], lines: Sequence[list[Line]], is_pdf: bool) -> list[list[Line]]:
    """Peels lines off the top and the bottom of each page, for as long as they are repeated on other pages."""
    enough = max(2, round(0.3 * sum(map(bool, lines))))
    kept = [list(each) for each in lines]
    for is_top in (True, False):
        edges = [each[:EDGE_LINES] if is_top else each[: -EDGE_LINES - 1 : -1] for each in kept]
        seen: dict[object, set[int]] = defaultdict(set)
        for line in (line for edge in edges for line in edge):
            for key in _keys(line):
                seen[key].add(line.page)
        repeated = {line for edge in edges for line in edge if any(len(seen[key]) >= enough for key in _keys(line))}
        # A head that names the chapter changes from page to page, but keeps its height.
        heights = {round(edge[0].baseline) for edge in edges if edge and edge[0] in repeated}
        for page, edge, page_lines in zip(pages, edges, kept, strict=True):
            for at, line in enumerate(edge):
                room = (line.baseline if is_top else page.height - line.baseline) / page.height
                is_number = at == 0 and (number := _PAGE_NUMBER.fullmatch(line.text)) and int(number[1]) == page.number
                is_in_margin = is_pdf and room < 0.07 and round(line.baseline) in heights
                if not (line in repeated or is_number or is_in_margin):
                    break
                page_lines.remove(line)
    return kept


def _keys(line: Line) -> list[object]:
    """What a running head has in common with its like: its text, in which one number may go up with the page."""
    text = " ".join(line.text.split())
    if len(text) > 300 or line.is_boxed or _NEVER_RUNNING.match(text):
        return []
    numbers = [each for each in re.finditer(r"[0-9]{1,4}", text) if each.start() or not text.startswith(f"{each[0]}.")]
    keys = [text, *((text[: each.start()], int(each[0]) - line.page, text[each.end() :]) for each in numbers)]
    return [(round(line.size), key) for key in keys]


def without_line_numbers(pages: Sequence[list[Line]]) -> list[list[Line]]:
    """A draft may number its lines, or every fifth, in the left margin."""
    edges = [edge for lines in pages if (edge := _edge_of_line_numbers(lines))]
    if 3 * len(edges) < len(pages) or not edges:
        return list(pages)

    def is_numbered(line: Line) -> bool:
        return line.words[0].text.isdecimal() and line.words[0].right <= edges[len(edges) // 2]

    return [
        [
            Line(line.page, line.words[1:]) if is_numbered(line) else line
            for line in lines
            if len(line.words) > 1 or not is_numbered(line)
        ]
        for lines in pages
    ]


def _edge_of_line_numbers(lines: list[Line]) -> float | None:
    numbered = [line for line in lines if re.fullmatch(r"[0-9]{1,5}", line.words[0].text)]
    if len(numbered) < 4:
        return None
    edge = sorted(line.words[0].right for line in numbered)[len(numbered) // 2] + 8
    numbered = [line for line in numbered if line.words[0].right <= edge]
    steps = [int(b.words[0].text) - int(a.words[0].text) for a, b in pairwise(numbered)]
    others = [line for line in lines if line not in numbered]
    is_every_line = set(steps) == {1} and len(numbered) > 0.7 * len(lines)
    if len(steps) < 3 or not (is_every_line or set(steps) == {5}) or any(line.left < edge - 8 for line in others):
        return None
    return edge


def without_contents(lines: list[Line]) -> list[Line]:
    """An entry ends in a page number: after a row of dots, or under a title that says what the list is."""
    dropped: set[int] = set()
    at = 0
    while at < len(lines):
        is_titled = bool(_CONTENTS.fullmatch(lines[at].text))
        if is_titled or _LEADER.search(lines[at].text[-40:]):
            last, entries = _last_entry(lines, at, is_titled)
            if entries >= (2 if is_titled else 3):
                dropped.update(range(at, last + 1))
                at = last
        at += 1
    return [line for at, line in enumerate(lines) if at not in dropped]


def _last_entry(lines: list[Line], start: int, is_titled: bool) -> tuple[int, int]:
    last, entries, has_leaders = start, 0, False
    for at in range(start, len(lines)):
        text = lines[at].text[-300:]
        has_leader = bool(_LEADER.search(text))
        is_near = at - last <= (4 if has_leader or lines[at].page == lines[last].page else 1)
        if at - last > 4:
            break
        is_entry = has_leader or (is_titled and _ENDS_IN_PAGE.search(text) and (not has_leaders or at == last + 1))
        if is_entry and is_near:
            last, entries, has_leaders = at, entries + 1, has_leaders or has_leader
        elif len(text) > 60 and text.endswith("."):
            break
    return last, entries
