"""The rules of a run, each with what became of it for every member and period."""

from collections import Counter
from dataclasses import field

from ...compiler.graph import Rule
from ...diagnostics import listed
from ...immutable import immutable
from ...runtime.run import Run
from ...runtime.trace import RuleOutcome, Status
from .derivation import Forest, Row
from .values import Values

STATUSES: tuple[Status, ...] = ("failed", "raised", "open", "holding", "clear", "inapplicable")
"""The gravest first."""
HEADINGS = {"require": "Requirements", "flag": "Flags", "check": "Checks on the inputs"}


@immutable
class Case:
    outcome: RuleOutcome
    rows: list[Row]
    periods: list[str | None] = field(default_factory=list)

    @property
    def needs(self) -> str:
        return listed(dict.fromkeys(lack.cell.name for lack in self.outcome.unknown.lacks))


@immutable
class RuleRow:
    id: str
    rule: Rule
    counts: dict[Status, int]
    cases: list[Case]
    left_out: int

    @property
    def status(self) -> Status:
        return min(self.counts, key=STATUSES.index) if self.counts else "inapplicable"


def rule_rows(run: Run, values: Values, forest: Forest) -> list[RuleRow]:
    counts: dict[str, Counter[Status]] = {rule.name: Counter() for rule in run.project.graph.rules}
    cases: dict[str, dict[object, Case]] = {name: {} for name in counts}
    left_out: Counter[str] = Counter()
    for trace in run.traces:
        period = trace.scenario.period.name
        for outcome in trace.rules:
            name = outcome.rule.name
            counts[name][outcome.status] += 1
            if outcome.cell.key and not values.shows(outcome.cell):
                left_out[name] += 1
                continue
            used = values.at(dict.fromkeys(reversed(outcome.uses)), period)
            key = (outcome.cell, outcome.status, outcome.rows, *used)
            if key not in cases[name]:
                cases[name][key] = Case(outcome, forest.trees(used))
            cases[name][key].periods.append(period)
    rows = [
        RuleRow(
            f"r{at}",
            rule,
            {status: counts[rule.name][status] for status in STATUSES if counts[rule.name][status]},
            list(cases[rule.name].values()),
            left_out[rule.name],
        )
        for at, rule in enumerate(run.project.graph.rules, 1)
    ]
    return sorted(rows, key=lambda row: STATUSES.index(row.status))
