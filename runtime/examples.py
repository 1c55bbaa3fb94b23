"""Runs the examples that a methodology holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..compiler.graph import PERIOD_END, PERIOD_START, Equation, Example, Graph, Input, Reading, Rule, Statement
from ..compiler.passes.examples import VERDICT
from ..diagnostics import AlineaError, Diagnostic, listed
from ..grammar import expressions as x
from ..grammar.printer import show
from ..units import Amount
from .display import show_step
from .evaluation.evaluator import evaluator_of
from .evaluation.period import PeriodEvaluator
from .grounding import value_of_literal
from .projects.project import Project, bind
from .projects.project_file import Document
from .projects.scalars import BadValue, read_member, read_scalar
from .projects.workload import refuse_too_much
from .run import run_project, verdict_of
from .scenario import Cell, Given, Origin
from .trace import RuleOutcome, Step, Unknown, upstream

INEXACT_TOLERANCE = Fraction(1, 10**9)

_WORST_FIRST = ("failed", "raised", "binding", "open", "holding", "clear", "inapplicable")


@dataclass(frozen=True)
class ExampleResult:
    example: Example
    failures: tuple[Diagnostic, ...]
    steps: tuple[Step, ...] = ()
    """What its expectations rest on."""
    rules: tuple[RuleOutcome, ...] = ()


def run_example(example: Example, graph: Graph) -> ExampleResult:
    project = None
    try:
        project = example_project(example, graph)
        if example.errors:
            run_project(project)
            return ExampleResult(example, (_failure(example, "the project was not refused"),))
        if project.problems:
            raise AlineaError(*project.problems)
        examiner = _Examiner(evaluator_of(project.scenarios[0]), [], [])
        failures = tuple(
            _failure(example, fault, each) for each in example.expectations for fault in examiner.faults(each)
        )
    except AlineaError as error:
        return _refused(example, error, project)
    steps = upstream(examiner.evaluator.settled, examiner.roots)
    return ExampleResult(example, failures, tuple(steps.values()), tuple(examiner.rules))


def _refused(example: Example, error: AlineaError, project: Project | None) -> ExampleResult:
    unsaid = [words for words in example.errors if words not in str(error)]
    if unsaid or not example.errors:
        said = listed((f"{each.message} [{each.code}]" for each in error.diagnostics), most=4)
        fault = f"it was refused{' for another reason' * bool(unsaid)}: {said}"
        return ExampleResult(example, (_failure(example, fault),))
    if not (project and any(each.code == "failed-check" for each in error.diagnostics)):
        return ExampleResult(example, ())
    evaluator = evaluator_of(project.scenarios[0])
    outcomes = (each for rule in project.graph.rules if rule.kind == "check" for each in evaluator.outcomes(rule))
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
    direct: list[Statement] = []
    for given in example.givens:
        node, written = graph.nodes.get(given.name), _written(given.value)
        if node is None:
            data["inputs"].setdefault(given.name, {}).setdefault(written, {})
        elif isinstance(node, Reading):
            data["readings"][node.name] = written
        elif node.name in (PERIOD_START, PERIOD_END):
            data.setdefault("periods", {"example": {}})["example"][node.name.partition(".")[2]] = written
        elif isinstance(node, Input) and node.role in ("column", "period"):
            direct.append(given)
        else:
            section = data["inputs"]
            for index, member in zip(node.indexes, given.key, strict=False):
                section = section.setdefault(index, {}).setdefault(member, {})
            if not node.owner:
                section[node.name] = written
                continue
            statistic = node.name.rpartition(".")[2].replace("estimate", "mean")
            rivals = {"yes": ("mean", "sd"), "mean": ("yes",), "sd": ("yes",)}.get(statistic, ())
            earlier = section[node.owner] if isinstance(section.get(node.owner), dict) else {}
            section[node.owner] = {key: value for key, value in earlier.items() if key not in rivals} | {
                statistic: written
            }
    return _with_rows(direct, data, graph)


def _with_rows(direct: list[Statement], data: dict[str, Any], graph: Graph) -> Project:
    rows: dict[str, dict[str, None]] = {}
    for given in direct:
        for table, row in zip(graph.nodes[given.name].indexes, given.key, strict=False):
            rows.setdefault(table, {})[row] = None
    givens: dict[Cell, Given] = {}
    for given in sorted(direct, key=lambda each: len(each.key)):
        node = graph.nodes[given.name]
        try:
            value, unit = read_scalar(_written(given.value), node, graph)
        except BadValue as error:
            raise AlineaError(Diagnostic(error.code, f"{node.name}: {error.message}", given.span, error.hint)) from None
        if node.type.family in graph.indexes and node.type.family not in graph.lists:
            data["inputs"].setdefault(node.type.family, {}).setdefault(value, {})
        keys = [given.key] if given.key or not node.indexes else [(row,) for row in rows.get(node.indexes[0], ())]
        givens.update((Cell(node.name, key), Given(value, Origin("project", "example"), unit)) for key in keys)
    project = bind(graph, Document(data, "example"))
    scenario = project.scenarios[0].changed(givens)
    members = {**scenario.members, **{table: tuple(names) for table, names in rows.items()}}
    refuse_too_much(graph, [members])
    return replace(project, scenarios=(replace(scenario, members=members),))


@dataclass
class _Examiner:
    evaluator: PeriodEvaluator
    roots: list[Cell]
    rules: list[RuleOutcome]

    def faults(self, expected: Statement) -> Iterator[str]:
        graph = self.evaluator.scenario.graph
        node = graph.nodes.get(expected.name)
        wanted = value_of_literal(expected.value)
        if node is None and expected.name == VERDICT:
            found = verdict_of(
                self.judged(
                    [each for rule in graph.rules if rule.kind == "require" for each in self.evaluator.outcomes(rule)]
                )
            )
            if found != wanted:
                yield f"the verdict is {found}, not {wanted}"
            return
        cells = self.cells(expected)
        if not cells:
            yield f"{Cell(expected.name, expected.key)} has no such member in this example"
        elif isinstance(node, Rule) and isinstance(wanted, str):
            outcomes = self.judged([self.evaluator.rule(node, cell) for cell in cells])
            yield from self.status(node.label, [outcome.status for outcome in outcomes], wanted)
        else:
            self.roots += cells
            steps = [self.evaluator.step(cell) for cell in cells]
            if unknowns := [step for step in steps if isinstance(step, Unknown)]:
                unknown = Unknown.merged(unknowns)
                reasons = [
                    *(fault.message for fault in unknown.faults),
                    *(f"{lack.cell} is not given" for lack in unknown.lacks),
                ]
                yield f"{expected.name} has no value: {listed(reasons)}"
            elif isinstance(node, Equation) and node.kind == "cap" and wanted in ("binding", "clear"):
                binds = [isinstance(step, Step) and step.is_binding_cap for step in steps]
                yield from self.status(node.name, ["binding" if each else "clear" for each in binds], str(wanted))
            else:
                differing = [step for step in steps if isinstance(step, Step) and not self.agrees(step, expected)]
                yield from (f"{step.cell} is {show_step(step, 12)}, not {show(expected.value)}" for step in differing)

    def cells(self, expected: Statement) -> list[Cell]:
        cells = self.evaluator.scenario.cells(expected.name)
        return [cell for cell in cells if cell.key == expected.key or not expected.key]

    def judged(self, outcomes: list[RuleOutcome]) -> list[RuleOutcome]:
        if faults := [fault for outcome in outcomes for fault in outcome.unknown.faults]:
            raise AlineaError(*faults)
        self.rules += outcomes
        self.roots += [cell for outcome in outcomes for cell in outcome.uses]
        return outcomes

    def status(self, name: str, statuses: list[str], wanted: str) -> Iterator[str]:
        if (found := min(statuses, key=_WORST_FIRST.index)) != wanted:
            yield f"{name} is {found}, not {wanted}"

    def agrees(self, step: Step, expected: Statement) -> bool:
        value, within = expected.value, expected.tolerance
        if isinstance(value, x.Member):
            try:
                return step.value == read_member(value.name, step.node.type.family, self.evaluator.scenario.graph)
            except BadValue:
                return False
        if not (isinstance(value, x.Literal) and isinstance(step.value, Fraction)):
            return step.value == value_of_literal(value)
        unit = value.unit if value.unit.powers or not step.unit.is_count else step.unit
        if not unit.converts_to(step.unit):
            return False
        wanted = Amount(value.magnitude, unit).to(step.unit)
        allowed = 0 if step.is_exact else abs(wanted) * INEXACT_TOLERANCE
        if within:
            is_relative = within.text.endswith("%")
            allowed = (
                abs(wanted) * within.magnitude if is_relative else Amount(within.magnitude, within.unit).to(step.unit)
            )
        return abs(step.value - wanted) <= allowed
