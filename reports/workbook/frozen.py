"""What the table engine answered. It stands in a workbook only while the values that went into it are unchanged."""

from collections.abc import Iterable, Iterator, Mapping

from ...diagnostics import AlineaError
from ...grammar import expressions as x
from ...grammar.printer import show
from ...immutable import immutable
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.plain.partial import partially_evaluated
from ...runtime.plain.values import Leaf, NoValue, Plain, plain
from ...runtime.scenario import Evidence, Scenario
from ...runtime.trace import Aggregated, RuleOutcome


@immutable
class Frozen:
    label: str
    value: Plain
    unit: str = ""
    rests_on: tuple[Leaf, ...] = ()
    """References, and questions of `given`."""
    evidence: str = ""


def describe_evidence(evidence: Iterable[Evidence]) -> str:
    def named(each: Evidence) -> str:
        if each.kind == "rows":
            return f"{each.place}, {each.rows_used:,} of {each.rows_read:,} rows"
        return f"evidence: {each.file}" if each.kind == "document" else each.file

    return "; ".join(f"{named(each)}, SHA-256 {each.sha256}" for each in evidence)


def frozen_aggregate(aggregate: x.Aggregate, evaluator: PeriodEvaluator) -> Frozen:
    scenario, binding = evaluator.scenario, dict(aggregate.binding)
    label = show(aggregate.reduction) + "".join(f", for {index} {member}" for index, member in binding.items())
    try:
        answer = evaluator.aggregate(aggregate)
    except AlineaError:  # on a branch that the run did not take
        answer = None
    if not isinstance(answer, Aggregated):
        return Frozen(label, NoValue.MISSING, evidence="It cannot be worked out from this project as it stands.")
    rests_on = tuple(dict.fromkeys(_beside_rows([aggregate.reduction], binding, scenario)))
    return Frozen(label, plain(answer.value), str(answer.unit), rests_on, describe_evidence(answer.evidence))


def frozen_rule(outcome: RuleOutcome, scenario: Scenario) -> Frozen:
    rule = outcome.rule
    others = [index for index in rule.indexes if not scenario.graph.indexes[index].table]
    rests_on = _beside_rows(rule.expressions(), dict(zip(others, outcome.cell.key, strict=True)), scenario)
    return Frozen(f"{outcome.cell}, on every row", outcome.status, "", tuple(dict.fromkeys(rests_on)), outcome.rows)


def _beside_rows(expressions: list[x.Checked], binding: Mapping[str, str], scenario: Scenario) -> Iterator[Leaf]:
    """Every value from outside the table that the equations of its rows name, on any branch."""
    graph, seen, parts = scenario.graph, set(), []
    for expr in expressions:
        for part in x.walk(expr):
            parts.append(part)
            if isinstance(part, x.Ref) and graph.table_of(node := graph.nodes[part.name]) and node.name not in seen:
                seen.add(node.name)
                expressions += node.expressions()
    refs = [part for part in parts if isinstance(part, x.Ref)]
    asked = [part.subject for part in parts if isinstance(part, x.IsGiven)]
    roaming = {index for part in parts if isinstance(part, x.Reduce) for index in part.indexes}
    roaming |= {index for ref in refs if ref.subscripts for index in graph.nodes[ref.name].indexes}
    for ref in dict.fromkeys(ref for ref in refs if ref.name not in seen):
        indexes = graph.nodes[ref.name].indexes
        for cell in scenario.cells(ref.name):
            if all(
                i in roaming or binding.get(i, member) == member for i, member in zip(indexes, cell.key, strict=True)
            ):
                forms = [cell.ref(), *([x.IsGiven(cell.ref())] if ref in asked else [])]
                settled = (partially_evaluated(form, scenario, keep_given=True) for form in forms)
                yield from (form for form in settled if isinstance(form, x.Ref | x.IsGiven))
