"""Times that say how far they are from UTC. A cell holds the local time; a column beside it holds the offset."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ...files.tables.layout.columns import Column, Located
from ...files.tables.records import Layout


def with_offsets(layouts: Sequence[Layout], places: Collection[int]) -> tuple[list[Layout], dict[int, int]]:
    """Adds a column for each of the dates at `places` that has offsets, and says where it is."""
    added: dict[int, int] = {}
    extended = list(layouts)
    for place in places:
        column = layouts[0].located[place].column
        if column.kind == "date" and any(layout.located[place].has_offsets for layout in layouts):
            added[place] = len(extended[0].located)
            offset = Column(column.name, "offset", column.heading, optional=True)
            for at, layout in enumerate(extended):
                time = layout.located[place]
                located = Located(offset, time.position if time.has_offsets else None, has_offsets=time.has_offsets)
                extended[at] = replace(layout, located=(*layout.located, located))
    return extended, added


def mixed_files(layouts: Sequence[Layout], places: Collection[int]) -> list[str]:
    """A message for each column that has offsets in some files only."""
    messages = []
    for place in places:
        found = {each.located[place].has_offsets: each for each in reversed(layouts) if each.sheet.header}
        if len(found) == 2:
            zoned, bare = (found[has].sheet.place(position=found[has].located[place].position) for has in (True, False))
            messages.append(f"Times have offsets in {zoned}, and none in {bare}, where they are ordered as if in UTC.")
    return messages
