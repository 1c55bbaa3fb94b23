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
        self._at: dict[str | None, dict[Cell, Value]] = {}
        self._first: dict[str, Value] = {}
        self.all: list[Value] = []
        with_same_uses: dict[tuple[Cell | Value, ...], list[Value]] = {}
        for trace in run.traces:
            period = trace.scenario.period.name
            own = self._at[period] = {}
            for cell, step in trace.steps.items():
                uses = [own[used] for used in step.uses if used in own]
                others = with_same_uses.setdefault((cell, *uses), [])
                for value in others:
                    if value.step is step or _come_about_alike(value.step, step):
                        break
                else:
                    value = Value(f"v{len(self.all) + 1}", step, trace, uses, self.shows(cell))
                    others.append(value)
                    self.all.append(value)
                value.periods.append(period or "")
                own[cell] = value
        self.shown = [value for value in self.all if value.is_shown]
        for value in self.shown:
            for name in (str(value.step.cell), value.step.cell.name, value.step.node.owner):
                first = self._first.setdefault(name, value)
                if first.step.node.owner == name != value.step.node.owner:
                    self._first[name] = value

    def shows(self, cell: Cell) -> bool:
        graph = self._graph
        for index, member in zip(graph.nodes[cell.name].indexes, cell.key, strict=True):
            if member in self.left_out.get(graph.indexes[index].family, ()):
                return False
        return True

    def at(self, cells: Iterable[Cell], period: str | None) -> list[Value]:
        own = self._at.get(period, {})
        return [own[cell] for cell in cells if cell in own]

    def link(self, cell: Cell | str, period: str | None = None) -> str:
        """The id of a value that is shown: in this period, or the first of its name. Empty if there is none."""
        parsed = Cell.parse(cell, self._graph) if isinstance(cell, str) else cell
        value = self._at.get(period, {}).get(parsed) or self._first.get(str(cell))
        return value.id if value and value.is_shown else ""

    def when(self, periods: Sequence[str | None]) -> str:
        """Nothing for what holds in every period."""
        named = dict.fromkeys(filter(None, periods))
        return listed(named, most=4) if len(named) < self._period_count else ""


def _come_about_alike(one: Step, other: Step) -> bool:
    """The branches are compared last, since they have to be grounded."""
    is_equal = (one.value, one.unit, one.origin) == (other.value, other.unit, other.origin)
    return is_equal and one.aggregates == other.aggregates and one.branch == other.branch


def _left_out(run: Run, ranked_members: Sequence[str]) -> dict[str, set[str]]:
    """For each long list, the members whose values are tabulated but not worked out."""
    graph, most = run.project.graph, max(FEWEST_MEMBERS, min(MAX_MEMBERS, MEMBER_PERIODS // len(run.traces)))
    rank = {member: at for at, member in reversed(list(enumerate(ranked_members)))}
    lists: dict[str, dict[str, None]] = {}
    for cell in dict.fromkeys(cell for trace in run.traces for cell in trace.steps):
        for index, member in zip(graph.nodes[cell.name].indexes, cell.key, strict=True):
            lists.setdefault(graph.indexes[index].family, {})[member] = None
    return {
        family: set(sorted(members, key=lambda member: rank.get(member, len(ranked_members)))[most:])
        for family, members in lists.items()
        if len(members) > MAX_MEMBERS
    }
