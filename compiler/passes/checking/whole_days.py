"""A day that is compared with a timestamp counts whole: 15:00 on the last day is `<= period.end`."""

from collections.abc import Mapping
from datetime import time

from ....grammar import expressions as x
from ...graph import PERIOD_END, PERIOD_START, Index, Input, Node, free_variables
from ...operations.forms import Signature
from ...operations.table import OPERATIONS, WHOLE_DAY, WHOLE_DAY_IF


def by_whole_days(
    left: x.Checked, right: x.Checked, nodes: Mapping[str, Node], indexes: Mapping[str, Index]
) -> tuple[x.Checked, x.Checked]:
    """The two sides of a comparison of dates, each cut to its day wherever the other is a day."""

    def beside(moment: x.Checked, other: x.Checked) -> x.Checked:
        if _is_day(moment):
            return moment
        if _is_day(other):
            return x.Call(WHOLE_DAY, (moment,), span=moment.span)
        test = _test_for_day(other, nodes, indexes)
        return x.Call(WHOLE_DAY_IF, (moment, test), span=moment.span) if test else moment

    is_done = any(isinstance(side, x.Call) and side.is_implicit for side in (left, right))
    is_one_value = isinstance(left, x.Ref) and isinstance(right, x.Ref) and left.name == right.name
    return (left, right) if is_done or is_one_value else (beside(left, right), beside(right, left))


def _is_day(date: x.Checked) -> bool:
    """Whatever the project gives."""
    if isinstance(date, x.Call):
        return isinstance(OPERATIONS[date.function].units, Signature) or all(map(_is_day, date.arguments))
    if isinstance(date, x.Date):
        return date.value.time() == time()
    return isinstance(date, x.Ref) and date.name.removesuffix(".previous") in (PERIOD_START, PERIOD_END)


def _test_for_day(date: x.Checked, nodes: Mapping[str, Node], indexes: Mapping[str, Index]) -> x.Checked | None:
    """A single value is a day if it has no time. A log can have a reading at midnight, so a column must have none."""
    node = nodes.get(date.name) if isinstance(date, x.Ref) else None
    if isinstance(node, Input) and node.role == "column":
        column = x.Ref(node.name)
        return x.Reduce("all", _is_midnight(column), node.indexes, node.indexes, x.IsGiven(column))
    is_for_each_row = any(name not in indexes or indexes[name].table for name in free_variables(date, nodes))
    return None if is_for_each_row else _is_midnight(date)


def _is_midnight(date: x.Checked) -> x.Checked:
    return x.Compare("=", x.Call(WHOLE_DAY, (date,)), date)
