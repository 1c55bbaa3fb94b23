"""What the runtime asks of the table engine, which is imported only for a project that has data files."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ..compiler.graph import Graph, Input, Rule
from ..grammar.diagnostics import AlineaError, Diagnostic
from ..units import Amount
from .findings import Finding
from .grounding import Aggregate
from .scenario import Cell, Evidence, Scenario
from .trace import Aggregated, RuleOutcome, Unknown

if TYPE_CHECKING:
    from .evaluator import Evaluator


class FieldData(Protocol):
    """The tables of one project. `evaluator.step(cell)` gives the other values that a row's equations use."""

    def has(self, table: str) -> bool: ...

    def aggregate(self, aggregate: Aggregate, evaluator: "Evaluator") -> Aggregated | Unknown: ...

    def rule(self, rule: Rule, evaluator: "Evaluator") -> list[RuleOutcome]: ...

    def with_row(self, scenario: Scenario, cell: Cell) -> tuple[Scenario, Cell]:
        """A scenario that holds the row which `cell` names, given cell by cell, for exact evaluation."""
        ...

    def findings(self) -> list[Finding]:
        """Asked after the run: skipped rows, for instance."""
        ...

    def files(self) -> Mapping[Path, str]:
        """The SHA-256 of each file read."""
        ...


@dataclass(frozen=True)
class FileSample:
    values: list[Amount] | list[bool]
    place: str
    evidence: tuple[Evidence, ...]
    files: Mapping[Path, str]
    findings: tuple[Finding, ...] = ()


def open_tables(graph: Graph, settings: Mapping[str, Any], folder: Path, members: Mapping[str, list[str]]) -> FieldData:
    """`members` holds those that the project names; add to it any that only a table's column names."""
    raise AlineaError(Diagnostic("bad-project", "tables cannot be read yet"))


def read_sample(node: Input, settings: Mapping[str, Any], folder: Path) -> FileSample:
    raise AlineaError(Diagnostic("bad-project", "samples cannot be read from files yet"))


def read_members(graph: Graph, index: str, settings: Mapping[str, Any], folder: Path) -> Any:
    raise AlineaError(Diagnostic("bad-project", "members cannot be read from files yet"))
