from itertools import pairwise

from alinea.reports.html.drawing.layout import lay_out
from hypothesis import given
from hypothesis import strategies as st


@given(st.lists(st.integers(20, 200), min_size=1, max_size=25), st.sets(st.tuples(*[st.integers(0, 24)] * 2)))
def test_boxes_never_overlap_and_every_line_arrives(widths, pairs):
    edges = {(str(user), str(used)) for user, used in pairs if user < used < len(widths)}
    boxes = {str(at): width for at, width in enumerate(widths)}
    rows = lay_out(boxes, {name: sorted(used for user, used in edges if user == name) for name in boxes}, 500)
    placed = [slot for row in rows for slot in row if not slot.is_lane]
    assert sorted(slot.name for slot in placed) == sorted(boxes)
    for row in rows:
        assert row[0].centre - row[0].width / 2 >= 0
        assert row[-1].centre + row[-1].width / 2 <= 500 + 1e-6
        assert all(right.centre - left.centre >= (left.width + right.width) / 2 - 1e-6 for left, right in pairwise(row))
    arrived = set()
    for box in placed:
        for end in box.below:
            while end.is_lane:
                (end,) = end.below
            assert end.row > box.row
            arrived.add((box.name, end.name))
    assert arrived == edges
