"""Places the boxes of a dependency graph in rows of a limited width, each below everything that uses it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

GAP = 10
LANE_WIDTH = 4
SWEEPS = 6
URGENCY_OF_WAITING = 5


@dataclass(eq=False)
class Slot:
    """A box, or the lane in which the lines to a box further down pass through a row."""

    name: str
    width: float
    row: int
    is_lane: bool = False
    centre: float = 0
    above: list["Slot"] = field(default_factory=list)
    below: list["Slot"] = field(default_factory=list)


def lay_out(widths: Mapping[str, float], uses: Mapping[str, Sequence[str]], page: float) -> list[list[Slot]]:
    """`widths` names each box before those that it uses. A use that goes against that order is not placed."""
    rows = _rows(widths, uses, page)
    for row in rows:
        _pack(row, [page / 2] * len(row), page)
    for sweep in range(2 * SWEEPS + 1):
        is_down = sweep % 2 == 0
        for row in rows if is_down else reversed(rows):
            wanted = {slot: fmean(each.centre for each in _neighbours(slot, is_down)) for slot in row}
            row.sort(key=wanted.__getitem__)
            _pack(row, [wanted[slot] for slot in row], page)
    return rows


def _neighbours(slot: Slot, is_down: bool) -> list[Slot]:
    return (slot.above if is_down else slot.below) or slot.above or [slot]


def _rows(widths: Mapping[str, float], uses: Mapping[str, Sequence[str]], page: float) -> list[list[Slot]]:
    position = {name: at for at, name in enumerate(widths)}
    onward = {name: [used for used in uses[name] if position[used] > position[name]] for name in widths}
    users_left = dict.fromkeys(widths, 0)
    # A box is urgent if a long chain hangs from it, or if it has had to wait for room.
    urgency: dict[str, int] = {}
    for name in reversed(list(widths)):
        urgency[name] = 1 + max((urgency[used] for used in onward[name]), default=0)
        for used in onward[name]:
            users_left[used] += 1
    rows: list[list[Slot]] = []
    awaited: dict[str, list[Slot]] = {name: [] for name in widths if not users_left[name]}
    while awaited:
        row, room = [], page - len(awaited) * LANE_WIDTH
        for name in sorted(awaited, key=lambda name: -urgency[name]):
            has_box = any(not slot.is_lane for slot in row)
            is_box = not users_left[name] and (widths[name] + GAP <= room or not has_box)
            urgency[name] += URGENCY_OF_WAITING * (not users_left[name])
            room -= (widths[name] + GAP - LANE_WIDTH) * is_box
            if is_box or awaited[name]:
                width = widths[name] + GAP if is_box else LANE_WIDTH
                row.append(Slot(name, width, len(rows), not is_box, above=awaited.pop(name)))
        for slot in row:
            for each in slot.above:
                each.below.append(slot)
            for name in [slot.name] if slot.is_lane else onward[slot.name]:
                awaited.setdefault(name, []).append(slot)
                users_left[name] -= not slot.is_lane
        rows.append(row)
    return rows


def _pack(row: list[Slot], wanted: list[float], page: float) -> None:
    """As near to where they want to be as their order allows: neighbours that collide move as one block."""
    blocks: list[tuple[list[float], float]] = []
    offsets, filled = [], 0.0
    for slot, centre in zip(row, wanted, strict=True):
        offsets.append(filled + slot.width / 2)
        filled += slot.width
        shifts = [centre - offsets[-1]]
        while blocks and blocks[-1][1] > fmean(shifts):
            shifts += blocks.pop()[0]
        blocks.append((shifts, fmean(shifts)))
    shifts = [max(0, min(shift, page - filled)) for members, shift in blocks for _ in members]
    for slot, offset, shift in zip(row, offsets, shifts, strict=True):
        slot.centre = offset + shift
