"""The headline result taken apart along its sums and differences, into parts that add up to it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Literal

from ..compiler.graph import Equation
from ..grammar import expressions as x
from ..immutable import immutable
from ..runtime.display import cell_at
from ..runtime.evaluation.period import PeriodEvaluator
from ..runtime.grounding import ground_at
from ..runtime.run import Run
from ..runtime.scenario import Cell
from ..runtime.trace import Step, Trace
from ..units.registry import magnitude_in, unit_of

MAX_DEPTH = 100


@immutable
class Term:
    """One term of a sum, in one period."""

    expr: x.Grounded
    at: Cell
    """The cell in whose equation it stands."""
    scale: Fraction
    """What all the factors around it come to."""
    member: str = ""
    """The member that it stands for, in a sum over an index."""
    adjustment: Literal["", "factor", "cap"] = ""
    """`factor`: what `expr`, such as `1 - x`, adds to its product. `cap`: what the cap `at` adds by binding."""


@immutable
class Contribution:
    """A term, added up over the periods that have it."""

    occurrences: tuple[tuple["_Splitter", Term], ...]

    @property
    def term(self) -> Term:
        return self.occurrences[0][1]

    @property
    def trace(self) -> Trace:
        """Of the first period that has it."""
        return self.occurrences[0][0].trace

    @cached_property
    def amount(self) -> Fraction:
        """In the headline's unit."""
        return sum((amount for _, amount in self.by_period()), Fraction(0))

    def by_period(self) -> Iterator[tuple[str | None, Fraction]]:
        return ((splitter.trace.scenario.period.name, splitter.amount(term)) for splitter, term in self.occurrences)

    @cached_property
    def parts(self) -> list["Contribution"]:
        """They add up to `amount`. Empty if it is no sum."""
        splits = [(splitter, term, splitter.parts(term)) for splitter, term in self.occurrences]
        if not any(parts for _, _, parts in splits):
            return []
        terms = ((splitter, part) for splitter, term, parts in splits for part in parts or [term])
        return _merged((splitter, term) for splitter, term in terms if splitter.amount(term))


def contributions(run: Run) -> list[Contribution]:
    """The first sum behind the headline that has several terms, or else the headline alone."""
    headline = run.project.graph.headline
    first = 0 if all(result.is_summed for result in run.project.graph.results[:1]) else -1
    found = _merged(
        (splitter, Term(cell.ref(), cell, 1 / splitter.trace.steps[cell].unit.scale, ", ".join(cell.key)))
        for splitter in map(_Splitter, run.traces[first:], run.evaluator.periods[first:])
        for cell in splitter.trace.results
        if cell.name == headline
    )
    while len(found) == 1 and found[0].parts:
        found = found[0].parts
    return found


def _merged(terms: Iterable[tuple["_Splitter", Term]]) -> list[Contribution]:
    alike: dict[Term, list[tuple[_Splitter, Term]]] = {}
    for splitter, term in terms:
        alike.setdefault(replace(term, scale=Fraction(1)), []).append((splitter, term))
    found = [Contribution(tuple(each)) for each in alike.values()]
    return sorted(found, key=lambda each: bool(each.term.adjustment))


class _Splitter:
    """Works in base units, so that a term and its scale multiply as plain numbers."""

    def __init__(self, trace: Trace, evaluator: PeriodEvaluator) -> None:
        self.trace, self._evaluator = trace, evaluator
        self._values: dict[tuple[x.Grounded, Cell], object] = {}
        self._whole: set[Cell] = set()

    def amount(self, term: Term) -> Fraction:
        return term.scale * (self._number(term.expr, term.at) - (term.adjustment == "factor"))

    def parts(self, term: Term, depth: int = 0) -> list[Term]:
        expr, at = term.expr, term.at
        if term.adjustment or depth > MAX_DEPTH:
            return []
        match expr:
            case x.Ref() if (cell := cell_at(expr, self.trace.steps)) and cell not in self._whole:
                found = self._of_step(self.trace.steps[cell], term.scale, depth + 1)
                self._whole.update([] if found else [cell])
                return found
            case x.Arithmetic(_, operators) if operators[0] in "*/":
                return self._of_product(term, expr, depth + 1)
            case x.Arithmetic(operands, operators) if all(isinstance(self._value(e, at), Fraction) for e in operands):
                signs = [1 if operator == "+" else -1 for operator in ("+", *operators)]
                return [Term(each, at, term.scale * sign) for each, sign in zip(operands, signs, strict=True)]
            case x.Negate(operand):
                return self.parts(Term(operand, at, -term.scale), depth + 1)
            case x.Call("min" | "max", arguments):
                taken = next(each for each in arguments if self._value(each, at) == self._value(expr, at))
                return self.parts(replace(term, expr=taken), depth + 1)
            case x.Fold("sum", members, terms, conditions):
                is_counted = [self._value(each, at) for each in conditions] or [True] * len(terms)
                counted = zip(members, terms, is_counted, strict=True)
                return [Term(each, at, term.scale, member) for member, each, keep in counted if keep]
        return []

    def _of_step(self, step: Step, scale: Fraction, depth: int) -> list[Term]:
        if not (isinstance(step.node, Equation) and step.branch):
            return []
        if not step.is_binding_cap:
            return self.parts(Term(step.branch.value, step.cell, scale), depth)
        before = Term(ground_at(step.node.branches[1].value, step.cell, self.trace.scenario), step.cell, scale)
        cut = Term(x.Arithmetic((step.cell.ref(), before.expr), ("-",)), step.cell, scale, adjustment="cap")
        return [*(self.parts(before, depth) or [before]), cut]

    def _of_product(self, term: Term, product: x.Arithmetic[x.Grounded], depth: int) -> list[Term]:
        factors = list(zip(("*", *product.operators), product.operands, strict=True))
        values = [self._number(each, term.at) ** (1 if operator == "*" else -1) for operator, each in factors]
        adjusting = [at for at, (operator, each) in enumerate(factors) if operator == "*" and _is_adjustment(each)]
        rest = [at for at in range(len(factors)) if at not in adjusting]
        if adjusting and rest and factors[rest[0]][0] == "*":
            operators, operands = zip(*(factors[at] for at in rest), strict=True)
            base = Term(x.Arithmetic(operands, operators[1:]) if rest[1:] else operands[0], term.at, term.scale)
            found = [base] if isinstance(base.expr, x.Ref) else self.parts(base, depth) or [base]
            scale = term.scale * prod(values[at] for at in rest)
            for at in adjusting:
                found.append(Term(factors[at][1], term.at, scale, adjustment="factor"))
                scale *= values[at]
            return found
        for at in self._likeliest(factors):
            others = prod(values[:at] + values[at + 1 :])
            if found := self.parts(Term(factors[at][1], term.at, term.scale * others), depth):
                return found
        return []

    def _likeliest(self, factors: list[tuple[str, x.Grounded]]) -> Iterator[int]:
        """A sum written in the product itself says more than one behind a name."""
        for named in (False, True):
            for at, (operator, each) in enumerate(factors):
                if operator == "*" and isinstance(each, x.Ref) == named:
                    yield at

    def _number(self, expr: x.Grounded, at: Cell) -> Fraction:
        value = self._value(expr, at)
        assert isinstance(value, Fraction)
        return value

    def _value(self, expr: x.Grounded, at: Cell) -> object:
        if (expr, at) not in self._values:
            value, _ = self._evaluator.expression(expr, at)
            if hasattr(value, "magnitude"):
                value = magnitude_in(value, unit_of(value).base)
            self._values[expr, at] = value
        return self._values[expr, at]


def _is_adjustment(factor: x.Grounded) -> bool:
    match factor:
        case x.Arithmetic((x.Literal(magnitude, unit), *_), ("+" | "-", *_)):
            return unit.is_dimensionless and magnitude * unit.scale == 1
    return False
