"""Long lists of members, as tables with a row for each."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...analysis.contributions import Contribution
from ...compiler.graph import Input, Node, Rule
from ...immutable import immutable
from ...runtime.run import Run
from ...runtime.trace import Step
from .drawing.charts import figure
from .values import MAX_MEMBERS, Values
from .workings import amount

_COLUMN = re.compile(r", column [A-Z]+$")


@immutable
class MemberRow:
    member: str
    period: str
    figures: list[str]
    origins: str
    share: str
    """Of the headline, where that is a sum over these members."""


@immutable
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


def member_tables(run: Run, terms: Sequence[Contribution], values: Values) -> Iterator[MemberTable]:
    graph, shares = run.project.graph, _shares(terms)
    tables: dict[tuple[str, ...], dict[tuple[str, str], dict[str, Step]]] = {}
    for trace in run.traces:
        for cell, step in trace.steps.items():
            node = step.node
            is_long = any(graph.indexes[index].family in values.left_out for index in node.indexes)
            is_told = not (node.owner or isinstance(node, Rule)) or (isinstance(node, Input) and bool(step.origin))
            if is_long and is_told:
                row = (", ".join(cell.key), trace.scenario.period.name or "")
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
                    member,
                    period,
                    [figures[name][at] for name in varying],
                    _origins(steps, varying),
                    figure(shares[member, period]) if (member, period) in shares else "",
                )
                for at, ((member, period), steps) in enumerate(rows.items())
            ],
            [(graph.nodes[name], figures[name][0]) for name in names if name not in varying],
        )


def _shares(terms: Sequence[Contribution]) -> dict[tuple[str, str], Fraction]:
    shares: dict[tuple[str, str], Fraction] = {}
    for each in (each for each in terms if each.term.member):
        for period, part in each.by_period():
            key = (each.term.member, period or "")
            shares[key] = shares.get(key, 0) + part
    return shares


def _origins(steps: dict[str, Step], names: list[str]) -> str:
    """The row or section that gives these values, and the sources named there."""
    origins = {name: origin for name in names if name in steps and (origin := steps[name].origin) and origin.place}
    places = (_COLUMN.sub("", each.place).removesuffix(f".{name.partition('.')[0]}") for name, each in origins.items())
    return "; ".join(dict.fromkeys(filter(None, [*places, *(each.source for each in origins.values())])))
