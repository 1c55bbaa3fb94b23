"""Finds the rows in which doubles could answer otherwise than exact arithmetic: those within a hair of an edge."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlglot import exp

from ...compiler.operations.arithmetic import TIE
from ...compiler.operations.forms import Operation, Signature, SqlTemplate
from ...units import DAY
from ..sql import scaled
from ..sql import trees as sql
from ..sql.subexpressions import LimitedSubexpressions
from ..sql.terms import Term
from ..sql.trees import Sql

CANCELLATION = 1e-4
"""A difference this small beside its operands has lost four of its sixteen digits. Short of that, twelve are left."""
COMPARISON = 1e-8
ROUNDING = 1e-10

_TIE, _NOUGHT = sql.literal(TIE), sql.literal(0.0)


class WatchedSubexpressions(LimitedSubexpressions):
    """Notes each sum and comparison of doubles. Those of whole numbers are exact."""

    def __init__(self) -> None:
        super().__init__()
        self.doubts: dict[Sql, None] = {}
        self._trusts_ties = False
        self._definitions: dict[Sql, Sql] = {}
        self._losses: dict[Sql, list[Sql]] = {}
        """For a number, the factors by which the sums that it comes from have magnified rounding errors."""

    @contextmanager
    def trusting_ties(self) -> Iterator[None]:
        """Doubles that agree in every bit count as equal."""
        self._trusts_ties = True
        yield
        self._trusts_ties = False

    def name(self, value: Sql) -> Sql:
        if not isinstance(value, exp.Column) and value not in self._names:
            losses = [loss for test in list(value.find_all(exp.LT)) if (loss := self._watch(test))]
            column = super().name(value)
            self._definitions[column] = value
            if not isinstance(value.unnest(), exp.Predicate | exp.Connector | exp.Not):
                self._losses[column] = losses or self._losses_in(value)
        return super().name(value)

    def may_be_copies(self, left: Term, right: Term) -> bool:
        """Whether both can be the very same number, passed on by a branch, a cap, `min` or `max`."""
        first, second = (self._origins(scaled.as_double(each.value)) for each in (left, right))
        return not first.isdisjoint(second)

    def _origins(self, number: Sql) -> set[Sql]:
        found, pending = set(), [number]
        while pending:
            if (part := pending.pop().unnest()) not in found and not isinstance(part, exp.Null):
                found.add(part)
                if isinstance(part, exp.Case):
                    pending += filter(None, [part.args["ifs"][0].args["true"], part.args.get("default")])
                elif isinstance(part, exp.Least | exp.Greatest):
                    pending += [part.this, *part.expressions]
                elif part in self._definitions:
                    pending.append(self._definitions[part])
        return found - {_NOUGHT}

    def _watch(self, test: exp.LT) -> Sql | None:
        """`scaled.add` writes `ABS(total) < ABS(left) * TIE`, and `scaled.compare` sets that sum against zero.

        For a sum, gives its loss. That builds on its operands' losses, since one subtraction may follow another.
        """
        noise = test.expression.unnest()
        if not (isinstance(noise, exp.Mul) and noise.expression == _TIE):
            return None
        total, unless_zero = test.this, exp.Nullif(this=test.this.copy(), expression=scaled.ZERO.copy())
        gap, whole = unless_zero if self._trusts_ties else total, test.find_ancestor(exp.Case)
        if whole is not None and isinstance(whole.parent, exp.Predicate):
            self._near(gap, noise.this, COMPARISON)
            return None
        operands = total.this.unnest().iter_expressions()
        magnified = [
            sql.apply(exp.Mul, sql.call(exp.Abs, each), loss) for each in operands for loss in self._losses_in(each)
        ]
        size = (
            exp.Greatest(this=noise.this.copy(), expressions=magnified, ignore_nulls=True) if magnified else noise.this
        )
        self._near(gap, size, CANCELLATION)
        return super().name(sql.call(exp.Coalesce, sql.apply(exp.Div, size, unless_zero), scaled.ONE))

    def _losses_in(self, value: Sql) -> list[Sql]:
        return list(dict.fromkeys(loss for used in value.find_all(exp.Column) for loss in self._losses.get(used, ())))

    def watch_call(self, operation: Operation, arguments: Sequence[Term]) -> None:
        form, rule = operation.sql, operation.units
        for argument, kind in zip(arguments, rule.takes if isinstance(rule, Signature) else (), strict=False):
            if kind.kind == "date":  # cut to its day
                self._watch_rounding("round_down", [argument.value, scaled.constant(DAY.scale)])
        if form in ("round_down", "round_up", "round"):
            self._watch_rounding(str(form), [each.value for each in arguments])
        elif isinstance(form, SqlTemplate) and form.ill_conditioned_at is not None and arguments[0].value.bound is None:
            gap = sql.apply(exp.Sub, arguments[0].sql, sql.literal(form.ill_conditioned_at))
            self._near(sql.call(exp.Abs, gap), scaled.ONE, CANCELLATION)

    def watch_statistic(self, answer: Term, terms: Sequence[Term]) -> None:
        """An answer that is small beside its terms is what was left of their differences."""
        for term in terms:
            self._near(sql.call(exp.Abs, answer.sql), sql.call(exp.Abs, scaled.as_double(term.value)), CANCELLATION)

    def _watch_rounding(self, function: str, number_and_step: Sequence[scaled.Scaled]) -> None:
        numbers = scaled.aligned(number_and_step)
        if numbers[0].bound is None:
            steps = self.name(scaled.divide(*numbers).sql)
            edges = sql.apply(exp.Add, steps, sql.literal(0.5)) if function == "round" else steps
            size = sql.call(exp.Abs, steps)
            # SQL's own rounding forgives anything below a billionth of a step.
            size = sql.apply(
                exp.Add, size, sql.choose(sql.apply(exp.GT, size, scaled.ZERO), sql.literal(1e-9 / ROUNDING))
            )
            self._near(sql.call(exp.Abs, sql.apply(exp.Sub, edges, sql.call(exp.Round, edges))), size, ROUNDING)

    def _near(self, distance: Sql, size: Sql, share: float) -> None:
        is_near = sql.apply(exp.LT, distance, sql.apply(exp.Mul, size, sql.literal(share)))
        self.doubt(sql.call(exp.Coalesce, is_near, sql.FALSE))

    def doubt(self, condition: Sql) -> None:
        """The rows where this holds are left to the exact evaluator."""
        self.doubts[super().name(condition)] = None
