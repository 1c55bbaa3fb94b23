"""The trace: every value of one period, with how it came about."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..compiler.graph import Branch, Equation, Graph, Input, Node, Rule
from ..diagnostics import Diagnostic
from ..grammar import expressions as x
from ..grammar.citations import Citation
from ..immutable import immutable
from ..units import ONE, Unit
from .grounding import Kept, ground
from .scenario import Cell, Evidence, Origin, Scenario, Value

Status = Literal["holding", "failed", "open", "raised", "clear", "inapplicable"]


@immutable(slots=True)
class Aggregated:
    """What the table engine answers for an `Aggregate`."""

    value: Value
    unit: Unit = ONE
    is_exact: bool = False
    uses: tuple[Cell, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    caps: tuple[tuple[str, int], ...] = ()
    """Each cap on a row, and in how many of the rows it binds."""


@dataclass(slots=True, eq=False)
class Derivation:
    """What it takes to write a step's formula out for its members. That is slow, so it waits until it is shown."""

    branches: tuple[Branch[x.Checked], ...]
    scenario: Scenario
    kept: Kept | None
    grounded: Branch[x.Grounded] | None = None


@dataclass(slots=True, eq=False)
class Step:
    """Never changed, since periods and trials share steps. It is not frozen only because that is slower to make."""

    cell: Cell
    node: Node
    value: Value
    unit: Unit
    citation: Citation
    is_exact: bool = True
    origin: Origin | None = None
    """Set for inputs, constants and readings."""
    written: str = ""
    derivation: Derivation | None = field(default=None, repr=False)
    """None for a value that is given."""
    position: int = 0
    """Which of the node's branches was taken."""
    uses: tuple[Cell, ...] = ()
    """What the value was computed from, and then what chose its branch."""
    aggregates: tuple[tuple[x.Aggregate, Aggregated], ...] = ()
    operands: int = 0
    """How many of `uses` the value was computed from."""

    @property
    def is_binding_cap(self) -> bool:
        return (
            isinstance(self.node, Equation) and self.node.kind == "cap" and self.position == 0 and bool(self.derivation)
        )

    @property
    def carried(self) -> Cell | None:
        """The cell of the period before whose value it has."""
        name = self.node.carries if isinstance(self.node, Input) else ""
        return Cell(name, self.cell.key) if name else None

    @property
    def branch(self) -> Branch[x.Grounded] | None:
        """The branch taken, with only the terms that counted."""
        if (how := self.derivation) and how.grounded is None:
            binding = self.node.binding(self.cell.key)
            how.grounded = how.branches[self.position].mapped(lambda e: ground(e, binding, how.scenario, how.kept))
        return how.grounded if how else None

    @property
    def passed_over(self) -> tuple[x.Grounded, ...]:
        """The conditions of the branches before it, all false."""
        if (how := self.derivation) is None:
            return ()
        conditions = (each.condition for each in how.branches[: self.position] if each.condition)
        return tuple(ground(each, self.node.binding(self.cell.key), how.scenario) for each in conditions)


@immutable(slots=True)
class MissingInput:
    """An input that is needed and not given, or an index with no members."""

    cell: Cell
    instead: tuple[str, ...] = ()
    """Inputs from which its default would follow."""
    period: str | None = None
    """Set if it is an earlier period that lacks it."""


@immutable(slots=True)
class Unknown:
    """Stands where a value cannot be had. With neither lacks nor faults, the cause has been reported already."""

    lacks: tuple[MissingInput, ...] = ()
    faults: tuple[Diagnostic, ...] = ()

    @staticmethod
    def merged(unknowns: Iterable["Unknown"]) -> "Unknown":
        each = list(unknowns)
        lacks = dict.fromkeys(lack for unknown in each for lack in unknown.lacks)
        faults = dict.fromkeys(fault for unknown in each for fault in unknown.faults)
        return Unknown(tuple(lacks), tuple(faults))


@immutable(slots=True)
class RuleOutcome:
    rule: Rule
    cell: Cell
    status: Status
    uses: tuple[Cell, ...] = ()
    """What its `only when` and its condition looked at."""
    unknown: Unknown = Unknown()
    rows: str = ""
    """For a rule on the rows of a data file: how many rows, and where the first ones are."""


@immutable(eq=False)
class Trace:
    scenario: Scenario
    steps: Mapping[Cell, Step]
    """What the results and the rules used, each after its own uses."""
    results: tuple[Cell, ...]
    rules: tuple[RuleOutcome, ...]
    behind_results: Mapping[Cell, Step]
    """The part of `steps` that the results used, in this period or a later one."""


def upstream(
    steps: Mapping[Cell, Step | Unknown], roots: Iterable[Cell], operands_only: bool = False
) -> dict[Cell, Step]:
    """The steps behind `roots`, each after its own uses. `operands_only` leaves out what only chose a branch."""
    return _extended({}, steps, roots, operands_only)


def under_binding_caps(steps: Mapping[Cell, Step], graph: Graph) -> set[str]:
    """The caps that bind among these steps, and all that can go into them."""
    return graph.upstream({cell.name for cell, step in steps.items() if step.is_binding_cap})


def _extended(
    found: dict[Cell, Step], steps: Mapping[Cell, Step | Unknown], roots: Iterable[Cell], operands_only: bool = False
) -> dict[Cell, Step]:
    waiting: list[tuple[Step | None, Iterator[Cell]]] = [(None, iter(roots))]
    while waiting:
        for cell in waiting[-1][1]:
            if cell not in found and type(step := steps.get(cell)) is Step:
                if step.uses:
                    waiting.append((step, iter(step.uses[: step.operands] if operands_only else step.uses)))
                    break
                found[cell] = step
        else:
            if done := waiting.pop()[0]:
                found[done.cell] = done
    return found


def upstream_in_periods(
    periods: Sequence[Mapping[Cell, Step | Unknown]],
    roots: Iterable[tuple[int, Cell]],
    known: Sequence[Mapping[Cell, Step]] = (),
) -> list[dict[Cell, Step]]:
    """For each period, the steps behind `roots` and behind what a later period takes from it, after those `known`."""
    wanted: list[list[Cell]] = [[] for _ in periods]
    for at, cell in roots:
        wanted[at].append(cell)
    found = [dict(each) for each in known] or [{} for _ in periods]
    for at in reversed(range(len(periods))):
        steps = _extended(found[at], periods[at], wanted[at]).values()
        if at:
            wanted[at - 1] += filter(None, (s.carried for s in steps if s.origin and s.origin.kind == "previous"))
    return found
