"""The dependency graph as boxes and lines, for the macro in diagram.html."""

from collections.abc import Callable, Iterable, Mapping

from ....compiler.graph import Constant, Equation, Graph, Input, Node, Reading
from ....immutable import immutable
from .layout import GAP, Slot, lay_out

PAGE_WIDTH = 1070
LINE_HEIGHT = 15
BETWEEN_ROWS = 34
MAX_CHARACTERS = 34
MAX_BOXES = 600
_CHARACTER_WIDTH = 6.7
_PADDING = 7


@immutable
class Box:
    node: Node
    kind: str
    lines: tuple[str, ...]
    link: str
    left: int
    top: int
    width: int


@immutable
class Line:
    user: str
    used: str
    path: str


@immutable
class Diagram:
    boxes: list[Box]
    lines: list[Line]
    width: int
    height: int
    box_height: int
    left_out: int


def declared_uses(graph: Graph, pairs: Iterable[tuple[str, str]]) -> dict[str, dict[str, None]]:
    """Which declared value uses which. A function's steps and a sample's statistics count as their owner."""
    uses: dict[str, dict[str, None]] = {}
    for pair in pairs:
        user, used = (owner if (owner := graph.nodes[name].owner) in graph.nodes else name for name in pair)
        uses.setdefault(used, {})
        uses.setdefault(user, {}).update({used: None} if used != user else {})
    return uses


def diagram(
    graph: Graph, uses: Mapping[str, Iterable[str]], link: Callable[[str], str], captions: Mapping[str, str]
) -> Diagram:
    """`captions` holds a second line for each box, or nothing."""
    order = _users_first(uses)
    texts = {name: tuple(map(_cut, [name, captions[name]] if captions else [name])) for name in order[:MAX_BOXES]}
    widths = {name: max(map(len, lines)) * _CHARACTER_WIDTH + 2 * _PADDING for name, lines in texts.items()}
    rows = lay_out(widths, {name: [used for used in uses[name] if used in texts] for name in texts}, PAGE_WIDTH)
    box_height = LINE_HEIGHT * (1 + bool(captions)) + _PADDING
    pitch, boxes, lines = box_height + BETWEEN_ROWS, [], []
    slots = [slot for row in rows for slot in row]
    for slot in (slot for slot in slots if not slot.is_lane):
        node, width = graph.nodes[slot.name], round(slot.width - GAP)
        left, top = round(slot.centre - width / 2), slot.row * pitch + 1
        boxes.append(Box(node, _kind(node), texts[slot.name], link(slot.name), left, top, width))
        lines += (Line(slot.name, below.name, _path(slot, below, pitch, box_height)) for below in slot.below)
    width = max([PAGE_WIDTH, *(round(slot.centre + slot.width / 2) for slot in slots)])
    return Diagram(boxes, lines, width, len(rows) * pitch - BETWEEN_ROWS + 2, box_height, len(order) - len(texts))


def _users_first(uses: Mapping[str, Iterable[str]]) -> list[str]:
    """Depth first. Folding steps into their owners can make a loop, and this order breaks it."""
    finished: list[str] = []
    seen: set[str] = set()
    used_by_some = {used for each in uses.values() for used in each}
    pending = [(name, False) for name in sorted(uses, key=lambda name: name not in used_by_some)]
    while pending:
        name, is_done = pending.pop()
        if is_done:
            finished.append(name)
        elif name not in seen:
            seen.add(name)
            pending += [(name, True), *((used, False) for used in uses[name])]
    return finished[::-1]


def _path(start: Slot, slot: Slot, pitch: int, box_height: int) -> str:
    across, bend = round(start.centre), BETWEEN_ROWS // 2
    path = f"M{across} {start.row * pitch + box_height + 1}"
    while True:
        shift = round(slot.centre) - across
        path += f"c0 {bend} {shift} {bend} {shift} {BETWEEN_ROWS}"
        if not slot.is_lane:
            return path
        path += f"v{box_height}"
        across, slot = across + shift, slot.below[0]


def _cut(text: str) -> str:
    return text if len(text) <= MAX_CHARACTERS else text[: MAX_CHARACTERS - 1] + "…"


def _kind(node: Node) -> str:
    match node:
        case Equation(kind=kind):
            return kind
        case Input():
            return "input"
        case Constant() | Reading():
            return "constant"
    return "equation"
