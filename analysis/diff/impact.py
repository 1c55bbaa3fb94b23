"""What the changes do to a project: both outcomes, and the steps from one result to the other."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Literal

from ...compiler.graph import Equation
from ...immutable import immutable
from ...runtime.evaluation.evaluator import Evaluator
from ...runtime.trace import Unknown, upstream
from ...units import ONE, Unit
from ..equivalence.structure import SIDES, Side, owner_of
from .binding import Outcome
from .hybrids import Hybrids
from .revision import Revision
from .shares import Names, Shares, share_out
from .statements import Statements, period_name


@immutable(slots=True)
class ImpactStep:
    changes: tuple[str, ...]
    """More than one if they cannot be made apart."""
    delta: Fraction

    @property
    def name(self) -> str:
        return " + ".join(self.changes)


@immutable(slots=True)
class Need:
    """An input that one side needs and the other does not."""

    name: str
    side: Side
    status: Literal["given", "default", "missing"]


@immutable(eq=False)
class Impact:
    outcomes: Mapping[Side, Outcome]
    result: str
    """Empty if the two sides have no result in common."""
    unit: Unit
    start: Fraction | None
    end: Fraction | None
    """None where that side refuses the project."""
    steps: tuple[ImpactStep, ...]
    """The largest first. They add up to `end - start`."""
    is_over_all_orders: bool
    needs: tuple[Need, ...]


def impact_of(revision: Revision, outcomes: Mapping[Side, Outcome]) -> Impact:
    result = _common_result(revision)
    unit = revision.new.nodes[result].type.unit if result else ONE
    names = {"old": revision.renames.reversed().name(result), "new": result}
    start, end = (_total(outcomes[side], names[side], unit) for side in SIDES)
    steps, is_over_all_orders = [], True
    old, new = (outcomes[side].project for side in SIDES)
    if start is not None and end is not None and old and new:
        statements = Statements(revision, {"old": old, "new": new})
        steps = list(_unmatched_periods(statements, result, unit))
        shares = _shares(statements, result, unit, start, end, steps)
        steps += [ImpactStep(_named(bundle, revision), delta) for bundle, delta in shares.deltas.items()]
        is_over_all_orders = shares.is_over_all_orders
    ranked = tuple(sorted((step for step in steps if step.delta), key=lambda step: (-abs(step.delta), step.name)))
    return Impact(outcomes, result, unit, start, end, ranked, is_over_all_orders, tuple(_needs(revision, outcomes)))


def _common_result(revision: Revision) -> str:
    """The headline, if both sides have it as a result of one dimension."""
    pair = revision.pair
    for name in (pair.new.headline, pair.old.headline, *sorted(node.name for node in pair.new.results)):
        old, new = pair.old.nodes.get(name), pair.new.nodes.get(name)
        are_results = isinstance(old, Equation) and isinstance(new, Equation) and old.kind == new.kind == "result"
        if are_results and old and new and old.type.unit.converts_to(new.type.unit):
            return name
    return ""


def _total(outcome: Outcome, name: str, unit: Unit) -> Fraction | None:
    if not (outcome.run and name):
        return None
    total = outcome.run.evaluator.total(name)
    assert isinstance(total, Fraction)
    return total * outcome.graph.nodes[name].type.unit.factor_to(unit)


def _unmatched_periods(statements: Statements, result: str, unit: Unit) -> Iterator[ImpactStep]:
    for side, sign in zip(SIDES, (-1, 1), strict=True):
        project = statements.projects[side]
        name = statements.revision.renames.reversed().name(result) if side == "old" else result
        unmatched = {each.period for each in statements.unmatched(side)}
        evaluator = Evaluator.of(project.scenarios)
        for at, scenario in (each for each in enumerate(project.scenarios) if each[1].period in unmatched):
            found = evaluator.added_up((at, cell) for cell in scenario.cells(name))
            assert isinstance(found, Fraction)
            yield ImpactStep(
                (period_name(scenario.period),), sign * found * project.graph.nodes[name].type.unit.factor_to(unit)
            )


def _shares(
    statements: Statements, result: str, unit: Unit, start: Fraction, end: Fraction, periods: list[ImpactStep]
) -> Shares:
    hybrids = Hybrids(statements, result, unit)
    first, last = hybrids.total(frozenset()), hybrids.total(hybrids.changes)
    rest = end - start - sum(step.delta for step in periods)
    if first is None or last is None or last - first != rest:
        # The two sides read the project so differently that no mixture of them stands for either.
        return Shares({hybrids.changes or frozenset([result]): rest}, True)
    return share_out(hybrids.bundles(), hybrids.total)


def _named(bundle: Names, revision: Revision) -> tuple[str, ...]:
    """A changed function stands for the callers that kept their text."""
    names = set(bundle)
    for function, callers in revision.callers.items():
        if bundle.intersection(callers):
            names = names - set(filter(revision.is_written_alike, callers)) | {function}
    return tuple(sorted(names))


def _needs(revision: Revision, outcomes: Mapping[Side, Outcome]) -> Iterator[Need]:
    used = {side: _inputs_used(outcomes[side]) for side in SIDES}
    used["old"] = {revision.renames.name(name): status for name, status in used["old"].items()}
    for side, other in (SIDES, SIDES[::-1]):
        # A side that refuses the project has not shown what else it would use.
        elsewhere = used[other] if outcomes[other].run else revision.pair.graph(other).inputs
        for name, status in sorted(used[side].items()):
            if name not in elsewhere or status == "missing":
                yield Need(name, side, status)


def _inputs_used(outcome: Outcome) -> dict[str, Literal["given", "default", "missing"]]:
    graph = outcome.graph
    if outcome.run is None:
        evaluator = outcome.project and Evaluator.of(outcome.project.scenarios)
        totals = [evaluator.total(node.name) for node in graph.results] if evaluator else []
        unknowns = [each for each in totals if isinstance(each, Unknown)]
        return {lack.cell.name: "missing" for lack in Unknown.merged(unknowns).lacks}
    used: dict[str, Literal["given", "default", "missing"]] = {}
    for trace in outcome.run.traces:
        behind_results = upstream(trace.steps, trace.results)
        for step in trace.steps.values():
            if (name := owner_of(step.node)) in graph.inputs and step.origin:
                if step.origin.kind == "project":
                    used[name] = "given"
                elif step.cell in behind_results:
                    used.setdefault(name, "default")
    return used
