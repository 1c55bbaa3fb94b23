"""Runs the examples that a methodology holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import Any

from ..compiler.graph import (
    MEASURED,
    PERIOD_END,
    PERIOD_START,
    Equation,
    Example,
    Graph,
    Input,
    Reading,
    Rule,
    Statement,
)
from ..compiler.passes.checking.examples import VERDICT
from ..diagnostics import AlineaError, Diagnostic, listed
from ..grammar import expressions as x
from ..grammar.printer import show
from ..immutable import immutable
from ..units import Amount
from .display import show_step
from .evaluation.evaluator import Evaluator, Place
from .grounding import value_of_literal
from .project_file.document import Document
from .project_file.scalars import BadValue, read_member, read_scalar
from .projects.project import Project, bind
from .projects.workload import refuse_too_much
from .run import run_project, verdict_of
from .scenario import Cell, Given, Origin, in_sequence
from .trace import RuleOutcome, Step, Unknown, upstream_in_periods

INEXACT_TOLERANCE = Fraction(1, 10**9)

_Fault = tuple[str, Sequence[Place]]
_WORST_FIRST = ("failed", "raised", "binding", "open", "holding", "clear", "inapplicable")


@immutable
class Miss:
    """An expectation that is not met."""

    expected: Statement
    problem: Diagnostic
    places: tuple[Place, ...] = ()
    """The value, the parts of the total, or the rules that are at fault."""


@immutable
class ExampleResult:
    example: Example
    failures: tuple[Diagnostic, ...]
    steps: tuple[Step, ...] = ()
    """What its expectations rest on."""
    rules: tuple[RuleOutcome, ...] = ()
    misses: tuple[Miss, ...] = ()
    evaluator: Evaluator | None = None
    """Kept only where there are misses to look into."""


def run_example(example: Example, graph: Graph) -> ExampleResult:
    project = None
    try:
        project = example_project(example, graph)
        if example.errors:
            run_project(project)
            return ExampleResult(example, (_failure(example, "the project was not refused"),))
        if project.problems:
            raise AlineaError(*project.problems)
        evaluator = Evaluator.of(project.scenarios)
        examiner = _Examiner(evaluator, [], [])
        misses = examiner.misses(example)
    except AlineaError as error:
        return _refused(example, error, project)
    behind = upstream_in_periods([period.evaluated for period in evaluator.periods], examiner.roots)
    steps = tuple(step for in_period in behind for step in in_period.values())
    failures = tuple(each.problem for each in misses)
    return ExampleResult(example, failures, steps, tuple(examiner.rules), misses, evaluator if misses else None)


def misses_in(example: Example, evaluator: Evaluator) -> tuple[Miss, ...]:
    return _Examiner(evaluator, [], []).misses(example)


def expected_range(expected: Statement, step: Step) -> tuple[Fraction, Fraction] | None:
    """The expected number and how far off it the step may be, in the step's unit. None if they cannot be compared."""
    value, within = expected.value, expected.tolerance
    if not (isinstance(value, x.Literal) and isinstance(step.value, Fraction)):
        return None
    unit = value.unit if value.unit.powers or not step.unit.is_count else step.unit
    if not unit.converts_to(step.unit):
        return None
    wanted = Amount(value.magnitude, unit).to(step.unit)
    if not within:
        return wanted, Fraction(0) if step.is_exact else abs(wanted) * INEXACT_TOLERANCE
    if within.text.endswith("%"):
        return wanted, abs(wanted) * within.magnitude
    return wanted, Amount(within.magnitude, within.unit).to(step.unit)


def _refused(example: Example, error: AlineaError, project: Project | None) -> ExampleResult:
    unsaid = [words for words in example.errors if words not in str(error)]
    if unsaid or not example.errors:
        said = listed((f"{each.message} [{each.code}]" for each in error.diagnostics), most=4)
        fault = f"it was refused{' for another reason' if unsaid else ''}: {said}"
        return ExampleResult(example, (_failure(example, fault),))
    if not (project and any(each.code == "failed-check" for each in error.diagnostics)):
        return ExampleResult(example, ())
    checks = product(Evaluator.of(project.scenarios).periods, (r for r in project.graph.rules if r.kind == "check"))
    outcomes = (each for period, rule in checks for each in period.outcomes(rule))
    return ExampleResult(example, (), rules=tuple(each for each in outcomes if each.status == "failed"))


def _failure(example: Example, fault: str, statement: Statement | None = None) -> Diagnostic:
    hint = "correct the methodology, or the example if its source says otherwise"
    return Diagnostic("failed-example", f'"{example.title}": {fault}', (statement or example).span, hint)


def _written(value: x.Value) -> Any:
    if isinstance(value, x.Literal):
        return (
            f"{value.text}"
            if value.text.endswith("%") and value.text[:-1].replace(".", "").isdigit()
            else Amount(value.magnitude, value.unit)
        )
    return value_of_literal(value)


def example_project(example: Example, graph: Graph) -> Project:
    data: dict[str, Any] = {"methodology": graph.id, "inputs": {}, "readings": {}}
    data["periods"] = {name: {} for name in example.periods}
    direct: list[Statement] = []
    for given in example.givens:
        node, written = graph.nodes.get(given.name), _written(given.value)
        inputs = data["periods"][given.period].setdefault("inputs", {}) if given.period else data["inputs"]
        if node is None:
            inputs.setdefault(given.name, {}).setdefault(written, {})
        elif isinstance(node, Reading):
            data["readings"][node.name] = written
        elif node.name in (PERIOD_START, PERIOD_END):
            data["periods"].setdefault(given.period or "example", {})[node.name.partition(".")[2]] = written
        elif isinstance(node, Input) and node.role in ("column", "period"):
            direct.append(given)
        else:
            section = inputs
            for index, member in zip(node.indexes, given.key, strict=False):
                section = section.setdefault(index, {}).setdefault(member, {})
            if not node.owner:
                section[node.name] = written
                continue
            section[node.owner] = _with_part(section.get(node.owner), node.name.rpartition(".")[2], written)
    return _with_rows(direct, data, graph)


def _with_part(earlier: Any, part: str, written: Any) -> dict[str, Any]:
    """An input's entry in a project file, with one more statistic of its sample or with its date."""
    if not isinstance(earlier, dict):
        earlier = {} if earlier is None else {"value": earlier}
    part = part.replace("estimate", "mean")
    rivals = {"yes": ("mean", "sd"), "mean": ("yes",), "sd": ("yes",)}.get(part, ())
    if part != MEASURED:
        rivals = (*rivals, "value")
    return {key: value for key, value in earlier.items() if key not in rivals} | {part: written}


def _with_rows(direct: list[Statement], data: dict[str, Any], graph: Graph) -> Project:
    rows: dict[str, dict[str, None]] = {}
    for given in direct:
        for table, row in zip(graph.nodes[given.name].indexes, given.key, strict=False):
            rows.setdefault(table, {})[row] = None
    givens: dict[str, dict[Cell, Given]] = {}
    for given in sorted(direct, key=lambda each: len(each.key)):
        node = graph.nodes[given.name]
        try:
            value, unit = read_scalar(_written(given.value), node, graph)
        except BadValue as error:
            raise AlineaError(Diagnostic(error.code, f"{node.name}: {error.message}", given.span, error.hint)) from None
        if node.type.family in graph.indexes and node.type.family not in graph.lists:
            data["inputs"].setdefault(node.type.family, {}).setdefault(value, {})
        keys = [given.key] if given.key or not node.indexes else [(row,) for row in rows.get(node.indexes[0], ())]
        stated = Given(value, Origin("project", "example"), unit)
        givens.setdefault(given.period, {}).update((Cell(node.name, key), stated) for key in keys)
    project = bind(graph, Document(data, "example"))
    tables = {table: tuple(names) for table, names in rows.items()}
    scenarios = [
        replace(
            each.changed(givens.get("", {}) | givens.get(each.period.name or "", {})),
            members={**each.members, **tables},
        )
        for each in project.scenarios
    ]
    refuse_too_much(graph, [each.members for each in scenarios])
    return replace(project, scenarios=in_sequence(scenarios))


def _total(steps: Sequence[Step]) -> Step:
    """Of one cell, over the periods."""
    if not steps[1:]:
        return steps[0]
    total = sum((step.value for step in steps if isinstance(step.value, Fraction)), Fraction(0))
    return replace(steps[-1], value=total, is_exact=all(step.is_exact for step in steps))


@dataclass
class _Examiner:
    evaluator: Evaluator
    roots: list[Place]
    rules: list[RuleOutcome]

    def misses(self, example: Example) -> tuple[Miss, ...]:
        found = ((each, *fault) for each in example.expectations for fault in self.faults(each))
        return tuple(Miss(each, _failure(example, told, each), tuple(places)) for each, told, places in found)

    def faults(self, expected: Statement) -> Iterator[_Fault]:
        """Outside a `period`, a result is its total over the periods, and anything else must hold in each."""
        graph, periods = self.evaluator.graph, self.evaluator.periods
        node, wanted = graph.nodes.get(expected.name), value_of_literal(expected.value)
        meant = [at for at, each in enumerate(periods) if expected.period in ("", each.scenario.period.name)]
        if node is None and expected.name == VERDICT:
            required = product(meant, (rule for rule in graph.rules if rule.kind == "require"))
            outcomes = [(at, each) for at, rule in required for each in periods[at].outcomes(rule)]
            if (found := verdict_of(self.judged(outcomes))) != wanted:
                deciding = "failed" if found == "fail" else "open"
                at_fault = [(at, each.cell) for at, each in outcomes if each.status == deciding]
                yield f"the verdict is {found}, not {wanted}", at_fault
            return
        places = [
            (at, c) for at, c in self.evaluator.places(expected.name) if at in meant and expected.key in ((), c.key)
        ]
        if not places:
            yield f"{Cell(expected.name, expected.key)} has no such member in this example", ()
        elif isinstance(node, Rule) and isinstance(wanted, str):
            outcomes = self.judged([(at, periods[at].rule(node, cell)) for at, cell in places])
            yield from _status(node.label, dict(zip(places, (each.status for each in outcomes), strict=True)), wanted)
        else:
            yield from self.faults_of_value(expected, places)

    def faults_of_value(self, expected: Statement, places: list[Place]) -> Iterator[_Fault]:
        node, wanted = self.evaluator.graph.nodes[expected.name], value_of_literal(expected.value)
        self.roots += places
        found = {place: self.evaluator.step(place) for place in places}
        steps = {place: step for place, step in found.items() if isinstance(step, Step)}
        if len(steps) < len(found):
            unknown = Unknown.merged([each for each in found.values() if isinstance(each, Unknown)])
            reasons = [
                *(each.message for each in unknown.faults),
                *(f"{each.cell} is not given" for each in unknown.lacks),
            ]
            yield f"{expected.name} has no value: {listed(reasons)}", places
        elif isinstance(node, Equation) and node.kind == "cap" and wanted in ("binding", "clear"):
            statuses = {place: "binding" if step.is_binding_cap else "clear" for place, step in steps.items()}
            yield from _status(node.name, statuses, str(wanted))
        else:
            is_summed = isinstance(node, Equation) and node.kind == "result" and node.is_summed
            together: dict[Cell | Place, list[Place]] = {}
            for place in places:
                together.setdefault(place[1] if is_summed else place, []).append(place)
            for parts in together.values():
                if not self.agrees(step := _total([steps[place] for place in parts]), expected):
                    scenarios = self.evaluator.scenarios
                    when = f" in {scenarios[parts[0][0]].period.name}" if scenarios[1:] and not parts[1:] else ""
                    yield f"{step.cell} is {show_step(step, 12)}{when}, not {show(expected.value)}", parts

    def judged(self, outcomes: list[tuple[int, RuleOutcome]]) -> list[RuleOutcome]:
        if faults := [fault for _, outcome in outcomes for fault in outcome.unknown.faults]:
            raise AlineaError(*faults)
        self.rules += [outcome for _, outcome in outcomes]
        self.roots += [(at, cell) for at, outcome in outcomes for cell in outcome.uses]
        return [outcome for _, outcome in outcomes]

    def agrees(self, step: Step, expected: Statement) -> bool:
        value = expected.value
        if isinstance(value, x.Member):
            try:
                return step.value == read_member(value.name, step.node.type.family, self.evaluator.graph)
            except BadValue:
                return False
        if not (isinstance(value, x.Literal) and isinstance(step.value, Fraction)):
            return step.value == value_of_literal(value)
        wanted = expected_range(expected, step)
        return wanted is not None and abs(step.value - wanted[0]) <= wanted[1]


def _status(name: str, statuses: Mapping[Place, str], wanted: str) -> Iterator[_Fault]:
    if (found := min(statuses.values(), key=_WORST_FIRST.index)) != wanted:
        yield f"{name} is {found}, not {wanted}", [place for place, status in statuses.items() if status == found]
