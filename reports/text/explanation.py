"""One value as a tree: its equation, the numbers put in, and where each of those came from."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from fractions import Fraction

from ...compiler.graph import PERIOD, Equation, Graph, Input, Node, Reading, Rule, references
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed, printable
from ...grammar import expressions as x
from ...immutable import immutable
from ...runtime.display import show_numbers, show_step, show_symbols, show_value
from ...runtime.evaluation.evaluator import Evaluator
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.findings.samples import summarise_sample
from ...runtime.run import Run
from ...runtime.scenario import Cell, Evidence
from ...runtime.trace import Step, Trace, Unknown, upstream

DEFAULT_DEPTH = 3
MAX_DEPTH = 200


@immutable
class Explanation:
    """Prints as a tree."""

    heading: str
    citation: str = ""
    details: tuple[str, ...] = ()
    parts: tuple["Explanation", ...] = ()
    is_cut: bool = False
    """It has parts that lie beyond the depth asked for."""
    source: tuple[Step, Trace] | None = field(default=None, compare=False)
    """The step that it works out, for a display that typesets."""

    def lines(self, lead: str = "", indent: str = "") -> Iterator[tuple[str, str, str]]:
        """Each line as the drawing of the tree, the text, and a citation if it is a heading."""
        yield lead, printable(self.heading) + (" …" if self.is_cut else ""), printable(self.citation) or " "
        for detail in self.details:
            yield indent + ("│ " if self.parts else "  "), printable(detail), ""
        for at, part in enumerate(self.parts, 1):
            is_last = at == len(self.parts)
            yield from part.lines(indent + ("└─ " if is_last else "├─ "), indent + ("   " if is_last else "│  "))

    def __str__(self) -> str:
        return "\n".join(
            f"{(tree + text).ljust(62) + '  ' + citation if citation else tree + text}".rstrip()
            for tree, text, citation in self.lines()
        )

    __repr__ = __str__


def explain(run: Run, name: str | None = None, depth: int = DEFAULT_DEPTH, period: str | None = None) -> Explanation:
    graph = run.project.graph
    return explain_cell(Cell.parse(name or graph.headline, graph), run.evaluator, run.traces, depth, period)


def explain_cell(
    asked: Cell, evaluator: Evaluator, every: Sequence[Trace], depth: int, period: str | None
) -> Explanation:
    """`every` holds a trace for each of the evaluator's periods."""
    graph = evaluator.graph
    if f"{asked.name}.attested" in graph.nodes:
        asked = asked._replace(name=f"{asked.name}.attested")
    if asked.name not in graph.nodes:
        hint = did_you_mean(asked.name, graph.nodes) or "name an input, constant, equation or rule"
        raise AlineaError(
            Diagnostic("unknown-name", f"{graph.id} has no value {asked.name or 'that is a result'}", hint=hint)
        )
    if isinstance(node := graph.nodes[asked.name], Reading) and not node.options:
        told = {"printed": node.printed, "adopted": node.adopted, "because": node.because}
        details = (node.description, *(f"{word}: {text}" for word, text in told.items() if text))
        return Explanation(f"{asked.name} is a reading", str(node.citation), tuple(filter(None, details)))
    traces = [trace for trace in every if period is None or trace.scenario.period.name == period]
    if not traces:
        known = listed(filter(None, (trace.scenario.period.name for trace in every)))
        raise AlineaError(
            Diagnostic("unknown-period", f"the project has no period {period}", hint=f"it has {known or 'none'}")
        )
    parts = []
    for trace in traces:
        trace, cells = find_cells(asked, trace, evaluator.periods[every.index(trace)])
        shown: set[Cell] = set()
        for cell in cells:
            part = (
                _explain(cell, trace, min(depth, MAX_DEPTH), shown) if cell in trace.steps else _open_rule(cell, trace)
            )
            parts.append(
                replace(part, heading=f"{trace.scenario.period.name}: {part.heading}") if len(every) > 1 else part
            )
    if not parts:
        members = listed(dict.fromkeys(str(cell) for trace in traces for cell in trace.scenario.cells(asked.name)))
        raise AlineaError(
            Diagnostic("not-listed", f"this project has no {asked}", hint=f"it has {members or 'no members for it'}")
        )
    if len(parts) == 1:
        return parts[0]
    node, heading = graph.nodes[asked.name], str(asked)
    places = [place for place in evaluator.places(asked.name) if place[1] == asked]
    is_summed = isinstance(node, Equation) and node.kind == "result" and node.is_summed
    if is_summed and period is None and places and isinstance(total := evaluator.added_up(places), Fraction):
        heading += f" = {show_value(total, node.type.unit)} over {len(traces)} periods"
    return Explanation(heading, parts=tuple(parts))


def find_cells(asked: Cell, trace: Trace, period: PeriodEvaluator) -> tuple[Trace, list[Cell]]:
    """The cells that a name means, in a trace that holds them even if the run did not need them."""
    scenario = trace.scenario
    node = scenario.graph.nodes[asked.name]
    if scenario.graph.table_of(node) and scenario.field_data:
        scenario, asked = scenario.field_data.with_row(scenario, asked)
    wanted = ", ".join(asked.key).casefold()
    cells = [cell for cell in scenario.cells(asked.name) if not asked.key or ", ".join(cell.key).casefold() == wanted]
    if used := [cell for cell in cells if cell in trace.steps]:
        return trace, used
    if isinstance(node, Rule) and scenario is trace.scenario:
        return trace, cells
    evaluator = period.in_scenario(scenario)
    if unknowns := [step for cell in cells if isinstance(step := evaluator.step(cell), Unknown)]:
        unknown = Unknown.merged(unknowns)
        needs = listed(dict.fromkeys(lack.cell.name for lack in unknown.lacks))
        hint = "the project does not give it, nor need it" if needs == asked.name else f"it would need {needs}"
        raise AlineaError(
            *unknown.faults or [Diagnostic("missing-input", f"{asked} has no value in this project", hint=hint)]
        )
    return replace(trace, scenario=scenario, steps=upstream(evaluator.evaluated, cells)), cells


def _open_rule(cell: Cell, trace: Trace) -> Explanation:
    outcome = next(each for each in trace.rules if each.cell == cell)
    rule = outcome.rule
    needs = listed(dict.fromkeys(lack.cell.name for lack in outcome.unknown.lacks))
    details = [
        rule.description,
        rule.applies and f"only when {_in_tools_terms(show_symbols(rule.applies, cell), rule, trace.scenario.graph)}",
        needs and f"needs {needs}",
    ]
    parts = tuple(_explain(used, trace, 0, set()) for used in outcome.uses if used in trace.steps)
    return Explanation(
        f"{Cell(rule.label, cell.key)} is {outcome.status}", str(rule.citation), tuple(filter(None, details)), parts
    )


def _explain(cell: Cell, trace: Trace, depth: int, shown: set[Cell]) -> Explanation:
    step = trace.steps[cell]
    heading = f"{cell} {'=' if step.is_exact or isinstance(step.value, bool | str) else '≈'} {show_step(step)}"
    if cell in shown:
        return Explanation(f"{heading}, as above")
    origin = describe_origin(step, trace)
    if step.uses and depth <= 0:
        return Explanation(heading, str(step.citation), tuple(filter(None, [origin])), (), True, (step, trace))
    shown.add(cell)
    details = [origin, *map(describe_evidence, evidence_of(step)), *workings(step, trace)]
    # A value already shown needs no line of its own: its number stands in the equation.
    parts = [_explain(used, trace, depth - 1, shown) for used in step.uses if used not in shown]
    return Explanation(heading, str(step.citation), tuple(filter(None, details)), tuple(parts), source=(step, trace))


def workings(step: Step, trace: Trace) -> list[str]:
    """Why its branch was taken, its equation, and the same with the numbers put in."""
    if not step.branch or (isinstance(step.node, Input) and not step.uses):
        return []
    value, condition = step.branch.value, step.branch.condition
    lines = []
    if condition:
        lines.append(f"{'capped, ' if step.is_binding_cap else ''}as {show_symbols(condition, step.cell)}")
    elif step.passed_over and not isinstance(step.node, Input):
        lines.append("as " + " and ".join(show_symbols(opposite(each), step.cell) for each in step.passed_over))
    symbols, numbers = show_symbols(value, step.cell), show_numbers(value, trace.steps, dict(step.aggregates))
    lines.append(f"= {symbols}")
    lines += [f"= {numbers}"] * (numbers not in (symbols, show_step(step)))
    return [_in_tools_terms(line, step.node, trace.scenario.graph) for line in lines]


def _in_tools_terms(formula: str, node: Node, graph: Graph) -> str:
    """A tool's formula as the tool wrote it, without the call's name before each value.

    One that also names a value from outside the tool keeps the full names, or the two could be confused.
    """
    tool = max((name for name in graph.tools if node.name.startswith(f"{name}.")), key=len, default=None)
    if not tool or not all(ref.name.startswith((f"{tool}.", f"{PERIOD}.")) for ref in references(node.expressions())):
        return formula
    return re.sub(rf"(?<![\w.]){re.escape(tool)}\.", "", formula)


def opposite(condition: x.Grounded) -> x.Grounded:
    match condition:
        case x.Not(operand):
            return operand
        case x.Is(negated=negated) | x.In(negated=negated):
            return replace(condition, negated=not negated)
        case x.Compare(operator):
            return replace(
                condition, operator={"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}[operator]
            )
    return x.Not(condition)


def evidence_of(step: Step) -> list[Evidence]:
    own = step.origin.evidence if step.origin and not step.node.owner else ()
    return list(dict.fromkeys([*own, *(each for _, answer in step.aggregates for each in answer.evidence)]))


def describe_evidence(evidence: Evidence) -> str:
    if evidence.kind != "rows":
        return f"{'evidence: ' if evidence.kind == 'document' else ''}{evidence.file}; SHA-256 {evidence.sha256}"
    rows = f"{evidence.rows_read:,} rows read, {evidence.rows_used:,} used, {evidence.rows_skipped:,} skipped"
    rows += f" (not read: {'; '.join(evidence.not_read)})" if evidence.not_read else ""
    return f"{evidence.place}: {rows}; SHA-256 {evidence.sha256}"


def describe_origin(step: Step, trace: Trace) -> str:
    origin = step.origin
    if origin is None or (origin.kind == "constant" and not origin.place):
        return ""
    if origin.kind == "default":
        return "default" + (f": {origin.source}" if origin.source else "")
    if origin.kind == "deviation":
        return f"deviation in {origin.place}; reason: {origin.source}"
    told = [
        "the adopted reading" if origin.place == "adopted" else f"from {origin.place}",
        step.written and f"given as {step.written}",
        str(summarise_sample(step, trace) or ""),
        origin.measured and f"measured {origin.measured}",
        origin.source and f"source: {origin.source}",
    ]
    return "; ".join(filter(None, told))
