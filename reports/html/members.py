"""Long lists of members, as tables with a row for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...analysis.contributions import Contribution
from ...compiler.graph import Input, Node, Rule
from ...runtime.run import Run
from ...runtime.scenario import Cell
from ...runtime.trace import Step
from .values import MAX_MEMBERS, Values
from .workings import amount


@dataclass(frozen=True)
class MemberRow:
    member: str
    period: str
    figures: list[str]
    origins: str


@dataclass(frozen=True)
class MemberTable:
    indexes: tuple[str, ...]
    columns: list[Node]
    rows: list[MemberRow]
    alike: list[tuple[Node, str]]
    """The values that are the same in every row."""


def ranked_members(run: Run, terms: Sequence[Contribution]) -> list[str]:
    """A few that fail a requirement, and then those with the greatest share of the result."""
    failing = [each for trace in run.traces for o in trace.rules if o.status == "failed" for each in o.cell.key]
    parts = [part for term in terms for part in term.parts] if len(terms) <= MAX_MEMBERS else []
    largest = sorted((each for each in (*terms, *parts) if each.term.member), key=lambda each: -abs(each.amount))
    return [*list(dict.fromkeys(failing))[: MAX_MEMBERS // 5], *(each.term.member for each in largest)]


def member_tables(run: Run, values: Values) -> Iterator[MemberTable]:
    graph = run.project.graph
    tables: dict[tuple[str, ...], dict[tuple[Cell, str], dict[str, Step]]] = {}
    for trace in run.traces:
        for cell, step in trace.steps.items():
            node = step.node
            is_long = any(graph.indexes[index].family in values.left_out for index in node.indexes)
            is_told = not (node.owner or isinstance(node, Rule)) or (isinstance(node, Input) and bool(step.origin))
            if is_long and is_told:
                row = (Cell("", cell.key), trace.scenario.period.name or "")
                tables.setdefault(node.indexes, {}).setdefault(row, {})[node.name] = step
    for indexes, rows in tables.items():
        names = dict.fromkeys(name for steps in rows.values() for name in reversed(steps))
        figures = {name: [amount(steps[name]) if name in steps else "–" for steps in rows.values()] for name in names}
        varying = [name for name in names if len(set(figures[name])) > 1]
        yield MemberTable(
            indexes,
            [graph.nodes[name] for name in varying],
            [
                MemberRow(
                    ", ".join(cell.key), period, [figures[name][at] for name in varying], _origins(steps, varying)
                )
                for at, ((cell, period), steps) in enumerate(rows.items())
            ],
            [(graph.nodes[name], figures[name][0]) for name in names if name not in varying],
        )


def _origins(steps: dict[str, Step], names: list[str]) -> str:
    origins = [origin for name in names if name in steps and (origin := steps[name].origin) and origin.place]
    return "; ".join(dict.fromkeys(filter(None, (text for each in origins for text in (each.place, each.source)))))
