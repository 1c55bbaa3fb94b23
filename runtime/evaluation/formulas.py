"""Each node's branches, compiled on first use, and the step that they give for one cell."""

from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

from ...compiler.graph import Branch, Graph, Node
from ...compiler.operations.arithmetic import Undefined, within_limits
from ...compiler.operations.calendar import moment_of
from ...compiler.types import is_open
from ...grammar import expressions as x
from ...immutable import immutable
from ...units import ONE, Unit
from ..grounding import Way, branches_of
from ..scenario import Origin, Value
from ..trace import Derivation, Step, Unknown
from .calculation import Calculation
from .closures import Closure, compiled
from .operations import Known, factor_between
from .ranges import out_of_range

MAX_INEXACT_BITS = 512
_FRAMES_A_LEVEL = 4
"""The most Python calls that one level of an expression takes."""


@immutable(slots=True)
class Formula:
    node: Node
    branches: tuple[Branch[x.Checked], ...]
    closures: tuple[tuple[Closure | None, Closure], ...]
    frames: int
    """How much of Python's stack it can take."""
    has_open_unit: bool
    has_limits: bool

    def step(self, at: Calculation, origin: Origin | None) -> Step | Unknown:
        for position, (condition, value) in enumerate(self.closures):
            applies = condition(at) if condition else (True, None)
            if type(applies) is Unknown:
                return Unknown.merged([applies, _lacked_by_all([each(at) for _, each in self.closures[position:]])])
            if applies[0]:
                return self._taken(position, value, at, origin)
        # Only a rule can get here, outside its `only when`: the compiler has proved all else covered.
        reason = Undefined("it is used where its `only when` is false, and none of its branches applies")
        return at.fault(reason, self.branches[-1].condition or self.branches[-1].value)

    def _taken(self, position: int, value: Closure, at: Calculation, origin: Origin | None) -> Step | Unknown:
        deciding, at.uses, at.is_exact = at.uses, [], True
        answer, branch = value(at), self.branches[position]
        operands = dict.fromkeys(at.uses)
        at.uses += deciding
        if type(answer) is Unknown:
            return answer
        try:
            stored, unit = self._stored(answer, at.is_exact)
        except Undefined as fault:
            return at.fault(fault, branch.value)
        uses = tuple(dict.fromkeys(at.uses) if deciding else operands)
        aggregates = tuple(at.aggregates.items()) if at.aggregates else ()
        derivation = Derivation(self.branches, at.period.scenario, at.kept or None)
        return Step(
            at.cell, self.node, stored, unit, branch.citation, at.is_exact, origin, "",
            derivation, position, uses, aggregates, len(operands),
        )  # fmt: skip

    def _stored(self, answer: Known, is_exact: bool) -> tuple[Value, Unit]:
        (value, found), kind = answer, self.node.type
        if kind.kind != "quantity":
            return moment_of(value) if kind.kind == "date" else value, ONE
        unit = kind.unit
        if self.has_open_unit and found:
            unit = next((each for each in kind.alternatives if found.converts_to(each)), found)
        if found is not unit and (factor := factor_between(found, unit)):
            value = within_limits(value * factor)
        if not is_exact and value.denominator.bit_length() > MAX_INEXACT_BITS:
            value = Fraction(float(value))
        if self.has_limits and (fault := out_of_range(value, unit, self.node)):
            raise Undefined(fault, "out-of-range")
        return value, unit


def _lacked_by_all(answers: list[Any]) -> Unknown:
    """Whichever branch applies, what all of them lack is missing too."""
    lacks = [answer.lacks if isinstance(answer, Unknown) else () for answer in answers]
    shared = set(lacks[0]).intersection(*lacks[1:])
    return Unknown(tuple(lack for lack in lacks[0] if lack in shared))


class Formulas:
    """Those of one graph."""

    def __init__(self) -> None:
        self._formulas: dict[tuple[str, Way], Formula] = {}
        self._clauses: dict[int, tuple[x.Checked, Closure]] = {}

    def formula(self, node: Node, way: Way, graph: Graph) -> Formula:
        if (formula := self._formulas.get((node.name, way))) is None:
            branches = branches_of(node, way)
            closures = tuple((b.condition and compiled(b.condition, graph), compiled(b.value, graph)) for b in branches)
            levels = max(x.depth(part) for each in branches for part in (each.condition, each.value) if part)
            frames = _FRAMES_A_LEVEL * (levels + 1)
            formula = Formula(node, branches, closures, frames, is_open(node.type.unit), bool(node.limits))
            self._formulas[node.name, way] = formula
        return formula

    def closure(self, expr: x.Runnable, node: Node, graph: Graph) -> Closure:
        """The node's own expressions are compiled once. Any other is made for the occasion, and not kept."""
        if found := self._clauses.get(id(expr)):
            return found[1]
        closure = compiled(expr, graph)
        self._clauses.update((id(own), (own, closure)) for own in node.expressions() if own is expr)
        return closure


_OF_GRAPH: WeakKeyDictionary[Graph, Formulas] = WeakKeyDictionary()


def formulas_for(graph: Graph) -> Formulas:
    return _OF_GRAPH.setdefault(graph, Formulas())
