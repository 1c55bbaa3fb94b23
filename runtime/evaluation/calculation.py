"""The state of one cell's calculation: where its variables stand, and all that it has looked at."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from ...compiler.operations.arithmetic import Undefined
from ...diagnostics import Diagnostic
from ...grammar import expressions as x
from ..display import show_numbers, show_symbols
from ..grounding import Binding, ground
from ..scenario import Cell, Scenario
from ..trace import Aggregated, Step, Unknown
from .curves import beyond_curve


class TooDeep(Exception):
    """Python's stack is not to grow further. `cells` must be evaluated first, the last of them before the others."""

    def __init__(self, cells: list[tuple["Cells", Cell]]) -> None:
        self.cells = cells


class Cells(Protocol):
    """What a calculation needs of its period's evaluator."""

    scenario: Scenario

    def evaluate(self, cell: Cell, depth: int) -> Step | Unknown: ...

    def aggregate(self, aggregate: x.Aggregate) -> Aggregated | Unknown: ...


class Calculation:
    __slots__ = (
        "aggregates",
        "binding",
        "cell",
        "depth",
        "evaluated",
        "is_exact",
        "kept",
        "looked_at",
        "period",
        "uses",
    )

    def __init__(
        self, period: Cells, evaluated: Mapping[Cell, Step | Unknown], cell: Cell, binding: Binding, depth: int
    ) -> None:
        self.period, self.evaluated, self.cell, self.binding, self.depth = period, evaluated, cell, binding, depth
        self.is_exact = True
        self.uses: list[Cell] = []
        """The cells whose values it took."""
        self.looked_at: list[Cell | str] = []
        """What else could change its answer: cells unknown or asked about, and whole indexes or nodes."""
        self.aggregates: dict[x.Aggregate, Aggregated] = {}
        self.kept: dict[tuple[int, frozenset[tuple[str, str]]], Sequence[bool]] = {}

    def fault(self, fault: Undefined, expr: x.Runnable) -> Unknown:
        cell, scenario = self.cell, self.period.scenario
        citation = str(scenario.graph.nodes[cell.name].citation)
        if fault.code == "out-of-range" and scenario.is_sampled(cell):
            origin = scenario.givens[Cell(f"{cell.name}.n", cell.key)].origin
            message = f"the sample of {cell} is too imprecise to use: at its bound, {fault.reason}"
            hint = "take a larger sample, or give a plain value that is known to be conservative"
            return Unknown(faults=(Diagnostic(fault.code, message, origin.span, hint, origin.place, citation),))
        grounded = ground(expr, self.binding, scenario)
        if beyond := beyond_curve(grounded, cell, scenario.graph, self.evaluated):
            return Unknown(faults=(beyond,))
        symbols, numbers = show_symbols(grounded, cell), show_numbers(grounded, self.evaluated)
        note = symbols if numbers == symbols else f"{symbols} is {numbers}"
        message, hint = f"{cell} cannot be computed: {fault.reason}", "check the inputs that go into these values"
        problem = Diagnostic(fault.code, message, expr.span, hint, citation=citation, notes=(note[:400],))
        return Unknown(faults=(problem,))
