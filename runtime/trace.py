"""The trace: every value of one period, with how it came about."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from ..compiler.graph import Branch, Equation, Node, Rule
from ..diagnostics import Diagnostic
from ..grammar import expressions as x
from ..grammar.citations import Citation
from ..units import ONE, Unit
from .evaluation.grounding import Aggregate
from .scenario import Cell, Evidence, Origin, Scenario, Value

Status = Literal["holding", "failed", "open", "raised", "clear", "inapplicable"]


@dataclass(frozen=True, slots=True)
class Aggregated:
    """What the table engine answers for an `Aggregate`."""

    value: Value
    unit: Unit = ONE
    is_exact: bool = False
    uses: tuple[Cell, ...] = ()
    evidence: tuple[Evidence, ...] = ()


@dataclass(frozen=True, slots=True)
class Step:
    cell: Cell
    node: Node
    value: Value
    unit: Unit
    citation: Citation
    is_exact: bool = True
    origin: Origin | None = None
    """Set for inputs, constants and readings."""
    written: str = ""
    branch: Branch | None = None
    """The branch taken, with its expressions grounded."""
    position: int = 0
    """Which of the node's branches that is."""
    passed_over: tuple[x.Expr, ...] = ()
    """The conditions of the branches before it, all false."""
    uses: tuple[Cell, ...] = ()
    """What the value was computed from, and then what chose its branch."""
    aggregates: tuple[tuple[Aggregate, Aggregated], ...] = ()
    operands: int = 0
    """How many of `uses` the value was computed from."""

    @property
    def is_binding_cap(self) -> bool:
        return isinstance(self.node, Equation) and self.node.kind == "cap" and self.position == 0 and bool(self.branch)


@dataclass(frozen=True, slots=True)
class Lack:
    """An input that is needed and not given, or an index with no members."""

    cell: Cell
    instead: tuple[str, ...] = ()
    """Inputs from which its default would follow."""


@dataclass(frozen=True, slots=True)
class Unknown:
    """Stands where a value cannot be had. With neither lacks nor faults, the cause has been reported already."""

    lacks: tuple[Lack, ...] = ()
    faults: tuple[Diagnostic, ...] = ()

    @staticmethod
    def merged(unknowns: Iterable["Unknown"]) -> "Unknown":
        each = list(unknowns)
        lacks = dict.fromkeys(lack for unknown in each for lack in unknown.lacks)
        faults = dict.fromkeys(fault for unknown in each for fault in unknown.faults)
        return Unknown(tuple(lacks), tuple(faults))


@dataclass(frozen=True, slots=True)
class RuleOutcome:
    rule: Rule
    cell: Cell
    status: Status
    uses: tuple[Cell, ...] = ()
    """What its `only when` and its condition looked at."""
    unknown: Unknown = Unknown()
    rows: str = ""
    """For a rule on the rows of a data file: how many rows, and where the first ones are."""


@dataclass(frozen=True, eq=False)
class Trace:
    scenario: Scenario
    steps: Mapping[Cell, Step]
    """What the results and the rules used, each after its own uses."""
    results: tuple[Cell, ...]
    rules: tuple[RuleOutcome, ...]


def upstream(
    steps: Mapping[Cell, Step | Unknown], roots: Iterable[Cell], operands_only: bool = False
) -> dict[Cell, Step]:
    """The steps behind `roots`, each after its own uses. `operands_only` leaves out what only chose a branch."""
    found: dict[Cell, Step] = {}
    pending = [(cell, False) for cell in reversed(list(roots))]
    while pending:
        cell, is_ready = pending.pop()
        step = steps.get(cell)
        if cell in found or not isinstance(step, Step):
            continue
        if is_ready:
            found[cell] = step
        else:
            uses = step.uses[: step.operands] if operands_only else step.uses
            pending += [(cell, True), *((used, False) for used in reversed(uses))]
    return found
