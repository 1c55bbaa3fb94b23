"""What each input does to the headline result, found by moving it and evaluating the project again."""

from collections.abc import Container, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from ..compiler.graph import Equation, Graph, Input, Node, Rule
from ..diagnostics import AlineaError, Diagnostic, listed
from ..immutable import immutable
from ..runtime.display import show_step, show_value
from ..runtime.evaluation.evaluator import Place
from ..runtime.evaluation.period import PeriodEvaluator
from ..runtime.evaluation.ranges import out_of_range
from ..runtime.findings.of_trace import caps_and_samples
from ..runtime.findings.samples import value_taken
from ..runtime.run import Run
from ..runtime.scenario import Cell, Value
from ..runtime.trace import RuleOutcome, Step, Trace, Unknown, upstream, upstream_in_periods

STEP = Fraction(1, 10)
MAX_MOVED_ALONE = 500
NOISE = Fraction(1, 10**12)
"""An inexact value that moves by less than this share of itself has not moved."""


@immutable
class Shift:
    change: Fraction | None
    """In the headline's unit, over all periods. None where a range or a check forbids the step."""
    note: str = ""
    """What the step ran into: the end of a range, a cap, a check, a requirement or a sample's precision."""


@immutable
class Sensitivity:
    name: str
    node: Node
    """An input, or an equation that sums up a table."""
    values: str
    """Its value, or its least and greatest over the members and periods."""
    down: Shift
    up: Shift
    note: str = ""
    """Why it has no effect, if it has none."""
    tables: tuple[str, ...] = ()
    """Those whose rows it is worked out from. An input has none."""

    @property
    def size(self) -> Fraction:
        return max(abs(shift.change or Fraction(0)) for shift in (self.down, self.up))

    @property
    def notes(self) -> list[str]:
        if self.down.note == self.up.note:
            return list(filter(None, [self.note, self.up.note and f"Either way, {self.up.note}."]))
        sides = (("Down", self.down.note), ("Up", self.up.note))
        return list(filter(None, [self.note, *(note and f"{side}, {note}." for side, note in sides)]))


@immutable
class _Trial:
    """One period with one input moved."""

    trace: Trace
    evaluator: PeriodEvaluator

    def steps(self, names: Container[str]) -> Iterator[tuple[Step, Step]]:
        """Before and after, for the cells of these nodes that the move reached."""
        reached, settled = self.evaluator.reached, self.evaluator.evaluated
        for cell, before in self.trace.steps.items():
            if cell.name in names and cell in reached and isinstance(after := settled.get(cell), Step):
                yield before, after

    @cached_property
    def names(self) -> set[str]:
        """Of the nodes that the move can have reached."""
        return {cell.name for cell in self.evaluator.reached}

    @cached_property
    def failed_before(self) -> set[Cell]:
        return {outcome.cell for outcome in self.trace.rules if outcome.status == "failed"}

    @cached_property
    def behind_headline(self) -> Mapping[Cell, Step]:
        return upstream(self.evaluator.evaluated, _headline_cells(self))

    def outcomes(self) -> list[RuleOutcome]:
        """Of the rules that the move can have reached."""
        rules = (each for each in self.trace.scenario.graph.rules if each.name in self.names)
        return [outcome for rule in rules for outcome in self.evaluator.outcomes(rule)]

    def has_moved(self, cell: Cell) -> bool:
        before, after = self.trace.steps.get(cell), self.evaluator.evaluated.get(cell)
        if not (before and isinstance(after, Step)):
            return False
        if isinstance(before.value, Fraction) and isinstance(after.value, Fraction) and not before.is_exact:
            return abs(after.value - before.value) > NOISE * abs(before.value)
        return after.value != before.value


def demand_headline(graph: Graph) -> None:
    if not graph.headline:
        hint = "declare one of its equations with `result`"
        raise AlineaError(Diagnostic("no-result", f"{graph.id} has no result for inputs to move", hint=hint))


def sensitivities(run: Run, step: Fraction = STEP, by_member: bool = False) -> list[Sensitivity]:
    """The greatest first. An input moves by `step` of its value in all periods, and all members unless `by_member`."""
    graph = run.project.graph
    demand_headline(graph)
    found, by_name = [], _levers(run, by_member)
    if by_member and len(by_name) > MAX_MOVED_ALONE:
        message = f"{len(by_name):,} values are more than the limit of {MAX_MOVED_ALONE} to move one by one"
        raise AlineaError(Diagnostic("limit", message, hint="leave out --by-member"))
    for name, levers in by_name.items():
        steps = [each for in_period in levers for each in in_period]
        (down, lowered), (up, raised) = (_shift(run, levers, by) for by in (-step, step))
        note = ""
        if not any(each.value for each in steps):
            note = "It is zero, so a step in percent does not move it."
        elif not (down.change or up.change) and 0 in (down.change, up.change):
            note = _why_no_effect([*lowered, *raised])
        node = graph.nodes[name.partition("[")[0]]
        tables = () if isinstance(node, Input) else _tables_behind(steps, graph)
        found.append(Sensitivity(name, node, _values(steps), down, up, note, tables))
    return sorted(found, key=lambda each: (-each.size, each.name))


def inputs_and_totals(found: Sequence[Sensitivity]) -> tuple[list[Sensitivity], list[Sensitivity]]:
    """Reports keep the two apart: nobody gives a table's total, and a change in the rows may move several at once."""
    return [each for each in found if not each.tables], [each for each in found if each.tables]


def _tables_behind(steps: Sequence[Step], graph: Graph) -> tuple[str, ...]:
    indexes = (index for step in steps for aggregate, _ in step.aggregates for index in aggregate.reduction.indexes)
    return tuple(dict.fromkeys(index for index in indexes if graph.indexes[index].table))


def _levers(run: Run, by_member: bool) -> dict[str, list[list[Step]]]:
    """The steps to move together, for each period. A sample moves by its estimate, so that its bound follows."""
    levers: dict[str, list[list[Step]]] = {}
    behind = upstream_in_periods([each.steps for each in run.traces], run.evaluator.places(run.project.graph.headline))
    for at, trace in enumerate(run.traces):
        headline = trace.scenario.cells(run.project.graph.headline)
        for cell, step in behind[at].items():
            node, name = step.node, cell.name
            if isinstance(node, Input) and node.role == "statistic":
                name = node.owner
                is_lever = cell.name.endswith(".estimate") and trace.scenario.is_sampled(Cell(name, cell.key))
            elif isinstance(node, Input):
                is_lever = node.role == "input" and not trace.scenario.is_sampled(cell)
            else:
                is_lever = bool(step.aggregates) and cell not in headline
            if is_lever and isinstance(step.value, Fraction):
                label = str(Cell(name, cell.key)) if by_member else name
                levers.setdefault(label, [[] for _ in run.traces])[at].append(step)
    return levers


def _values(steps: Sequence[Step]) -> str:
    ordered = sorted(dict.fromkeys(steps), key=lambda step: Fraction(str(step.value)) * step.unit.scale)
    least, greatest = show_step(ordered[0], 4), show_step(ordered[-1], 4)
    return greatest if least == greatest else f"{least.removesuffix(f' {ordered[-1].unit}')} to {greatest}"


def _shift(run: Run, levers: list[list[Step]], by: Fraction) -> tuple[Shift, list[_Trial]]:
    values: dict[Place, Value] = {}
    moves: dict[Step, Fraction] = {}
    stops, is_stuck = [], True
    for at, steps in enumerate(levers):
        for step in steps:
            if step not in moves:  # periods share steps
                assert isinstance(step.value, Fraction)
                wanted = step.value + by * abs(step.value)
                moves[step] = value = _within_range(wanted, step)
                if fault := out_of_range(value, step.unit, step.node):
                    return Shift(None, f"its range forbids the step: {fault}"), []
                if value != wanted and not stops:
                    stops.append(show_value(value, step.unit, step.node.type))
                is_stuck &= value == step.value
            values[at, step.cell] = moves[step]
    if stops and is_stuck:
        return Shift(None, f"its range forbids the step: it ends at {stops[0]}"), []
    moved = run.evaluator.with_values(values)
    trials = list(map(_Trial, run.traces, moved.periods))
    for trial in trials:  # each period in full, so that the next can take over what they have in common
        for cell in _headline_cells(trial):
            trial.evaluator.step(cell)
        trial.outcomes()
    after = moved.headline()
    if isinstance(after, Unknown):
        needs = listed(dict.fromkeys(lack.cell.name for lack in after.lacks))
        return Shift(None, after.faults[0].message if after.faults else f"the result would need {needs}"), []
    notes = [f"it stops at {stops[0]}, the end of its range"] if stops else []
    for rule, fault in _broken_rules(trials):
        if fault or rule.kind == "check":
            return Shift(None, fault or f"the check {rule.label} forbids the step"), []
        notes.append(f"the requirement {rule.label} fails")
    is_moved = any(trial.has_moved(cell) for trial in trials for cell in _headline_cells(trial))
    if is_moved:
        notes += _limits_met(trials)
    return Shift(after - run.headline if is_moved else Fraction(0), "; ".join(dict.fromkeys(notes))), trials


def _headline_cells(trial: _Trial) -> list[Cell]:
    return trial.trace.scenario.cells(trial.trace.scenario.graph.headline)


def _within_range(value: Fraction, step: Step) -> Fraction:
    for bound in step.node.limits:
        if not (bound.is_strict or bound.admits(value, step.unit)):
            value = bound.limit_in(step.unit)
    return value


def _broken_rules(trials: list[_Trial]) -> Iterator[tuple[Rule, str]]:
    """Checks and requirements that fail only after the move, and any rule that then cannot be computed, with why."""
    for trial in trials:
        for outcome in trial.outcomes():
            if outcome.unknown.faults:
                yield outcome.rule, outcome.unknown.faults[0].message
            elif outcome.status == "failed" and outcome.cell not in trial.failed_before:
                yield outcome.rule, ""


def _limits_met(trials: list[_Trial]) -> list[str]:
    found: list[str] = []
    watched = caps_and_samples(trials[0].trace.scenario.graph)
    for trial in trials:
        for before, after in trial.steps(watched):
            if notes := [each for each in _limits_met_at(before, after, trial) if each not in found]:
                found += notes if after.cell in trial.behind_headline else []
    return found


def _limits_met_at(before: Step, after: Step, trial: _Trial) -> Iterator[str]:
    if before.is_binding_cap != after.is_binding_cap:
        yield f"the cap {after.node.name} {'starts to bind' if after.is_binding_cap else 'no longer binds'}"
    elif after.is_binding_cap and not trial.has_moved(after.cell) and any(map(trial.has_moved, after.uses)):
        yield f"the cap {after.node.name} holds part of the effect back"
    was, now = value_taken(before, trial.trace.steps), value_taken(after, trial.evaluator.evaluated)
    if was and now and was != now:
        yield f"the {now} of {after.node.name} counts in place of its {was}"


def _why_no_effect(trials: list[_Trial]) -> str:
    """Names where the move dies out on its way to the headline."""
    ends: list[Step] = []
    for trial in trials:
        behind = upstream(trial.trace.steps, _headline_cells(trial))
        moved = (after for _, after in trial.steps(trial.names) if any(map(trial.has_moved, after.uses)))
        reached = [after for after in moved if after.cell in behind]
        ends += [step for step in reached if not trial.has_moved(step.cell)]
    caps = [step for step in ends if step.is_binding_cap]
    if caps:
        named = listed(dict.fromkeys(f"{step.node.name} ({step.citation})" for step in caps))
        return f"No effect: the cap {named} binds."
    names = [
        (step.node.owner or step.node.name) if isinstance(step.node, Equation) else step.node.name for step in ends
    ]
    named = list(dict.fromkeys(names))
    return f"No effect: {listed(named, most=3)} {'stay' if named[1:] else 'stays'} the same." if named else "No effect."
