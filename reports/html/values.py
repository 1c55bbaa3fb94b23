"""The values of a run that a page shows. One that comes about alike in several periods is one value."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ...diagnostics import listed
from ...runtime.run import Run
from ...runtime.scenario import Cell
from ...runtime.trace import Step, Trace

MAX_MEMBERS = 25
FEWEST_MEMBERS = 3
MEMBER_PERIODS = 100
"""With many periods fewer members are worked out, so that the two multiply to about this."""


@dataclass(eq=False)
class Value:
    id: str
    step: Step
    trace: Trace
    uses: list["Value"]
    is_shown: bool
    periods: list[str] = field(default_factory=list)


class Values:
    def __init__(self, run: Run, ranked_members: Sequence[str] = ()) -> None:
        """Of a long list of members, those that come first in `ranked_members` are shown."""
        self._graph, self._period_count = run.project.graph, len(run.traces)
        self.left_out = _left_out(run, ranked_members)
        self._at: dict[tuple[Cell, str | None], Value] = {}
        self._first: dict[str, Value] = {}
        distinct: dict[object, Value] = {}
        for trace in run.traces:
            period = trace.scenario.period.name
            for cell, step in trace.steps.items():
                uses = [self._at[used, period] for used in step.uses if (used, period) in self._at]
                identity = (cell, step.value, step.unit, step.origin, step.branch, step.aggregates, *uses)
                value = distinct.setdefault(
                    identity, Value(f"v{len(distinct) + 1}", step, trace, uses, self.shows(cell))
                )
                value.periods.append(period or "")
                self._at[cell, period] = value
        self.all = list(distinct.values())
        self.shown = [value for value in self.all if value.is_shown]
        for value in self.shown:
            for name in (str(value.step.cell), value.step.cell.name, value.step.node.owner):
                first = self._first.setdefault(name, value)
                if first.step.node.owner == name != value.step.node.owner:
                    self._first[name] = value

    def shows(self, cell: Cell) -> bool:
        graph = self._graph
        members = zip(graph.nodes[cell.name].indexes, cell.key, strict=True)
        return not any(member in self.left_out.get(graph.indexes[index].family, ()) for index, member in members)

    def at(self, cells: Iterable[Cell], period: str | None) -> list[Value]:
        return [self._at[cell, period] for cell in cells if (cell, period) in self._at]

    def link(self, cell: Cell | str, period: str | None = None) -> str:
        """The id of a value that is shown: in this period, or the first of its name. Empty if there is none."""
        parsed = Cell.parse(cell, self._graph) if isinstance(cell, str) else cell
        value = self._at.get((parsed, period)) or self._first.get(str(cell))
        return value.id if value and value.is_shown else ""

    def when(self, periods: Sequence[str | None]) -> str:
        """Nothing for what holds in every period."""
        named = dict.fromkeys(filter(None, periods))
        return listed(named, most=4) if len(named) < self._period_count else ""


def _left_out(run: Run, ranked_members: Sequence[str]) -> dict[str, set[str]]:
    """For each long list, the members whose values are tabulated but not worked out."""
    graph, most = run.project.graph, max(FEWEST_MEMBERS, min(MAX_MEMBERS, MEMBER_PERIODS // len(run.traces)))
    rank = {member: at for at, member in reversed(list(enumerate(ranked_members)))}
    lists: dict[str, dict[str, None]] = {}
    for step in (step for trace in run.traces for step in trace.steps.values()):
        for index, member in zip(step.node.indexes, step.cell.key, strict=True):
            lists.setdefault(graph.indexes[index].family, {})[member] = None
    return {
        family: set(sorted(members, key=lambda member: rank.get(member, len(ranked_members)))[most:])
        for family, members in lists.items()
        if len(members) > MAX_MEMBERS
    }
