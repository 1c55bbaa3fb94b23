"""Puts the lines of a page that is set in two columns into reading order."""

import re
from collections import Counter
from itertools import groupby

from .lines import Line, Word, form_lines, is_prose

_NUMBERED = re.compile(r"\d+(?:\.\d+)*\.\s+[^\W\d]")


def in_reading_order(lines: list[Line]) -> list[Line]:
    """A line that runs across the gutter, such as a title, ends the two columns above it."""
    gutter = _gutter(lines)
    if gutter is None:
        return lines
    margin = min(line.left for line in lines)
    ordered: list[Line] = []
    sides: tuple[list[Line], list[Line]] = ([], [])
    for is_across, group in groupby(lines, key=lambda line: line.is_boxed or _crosses(line, gutter)):
        band = list(group)
        if is_across:
            ordered += band
            continue
        words = [word for line in band for word in line.words]
        for column, side in enumerate(sides):
            found = form_lines((word for word in words if (word.left >= gutter) == column), band[0].page)
            side += found
            ordered += found
    if not _are_columns(*sides):
        return lines
    for line in sides[1]:
        line.column, line.shift = 1, min(each.left for each in sides[1]) - margin
    return ordered


def _crosses(line: Line, gutter: float) -> bool:
    return any(word.left < gutter and word.right > gutter - 0.8 * word.size for word in line.words)


def _gutter(lines: list[Line]) -> float | None:
    """The left edge of the second column: where many lines start again after a gap, near the middle."""
    if len(lines) < 4:
        return None
    left, right = min(line.left for line in lines), max(line.right for line in lines)
    starts: Counter[int] = Counter()
    for line in (line for line in lines if not line.is_boxed):
        before: Word | None = None
        for word in line.words:
            if 0.42 < (word.left - left) / (right - left + 1) < 0.72 and (
                before is None or word.left - before.right > 0.9 * word.size
            ):
                starts[int(word.left)] += 1
                break
            before = word
    edges = sorted(edge for edge, _ in starts.most_common(4))
    crossings = {edge: sum(_crosses(line, edge - 1) for line in lines) for edge in edges}
    best = min(edges, key=crossings.__getitem__, default=None)
    return best - 1 if best is not None and starts.total() >= 3 and crossings[best] < 0.5 * len(lines) else None


def _are_columns(left: list[Line], right: list[Line]) -> bool:
    """Both hold running text, or numbered paragraphs. The halves of a table do not."""
    if all(sum(bool(_NUMBERED.match(line.text)) for line in side) >= 2 for side in (left, right)):
        return True
    prose = [sum(map(is_prose, side)) for side in (left, right)]
    return prose[0] >= max(6, 0.5 * len(left)) and prose[1] >= max(2, 0.4 * len(right))
