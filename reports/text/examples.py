"""Failed examples with their trees and likely slips, and any example as a tree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from textwrap import indent

from ...analysis.failed_examples import Fix, diagnose
from ...compiler.graph import Example, Graph, Rule
from ...compiler.passes.checking.examples import VERDICT
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...grammar.printer import quote
from ...runtime.evaluation.evaluator import Evaluator
from ...runtime.examples import ExampleResult, example_project
from ...runtime.run import traces_of
from ...runtime.scenario import Cell
from ...runtime.trace import Unknown
from .explanation import DEFAULT_DEPTH, Explanation, explain_cell

MAX_DIAGNOSED = 3
MAX_TREES = 3
"""For one expectation, such as a verdict that several requirements spoil."""


def failures(results: Sequence[ExampleResult]) -> Iterator[str]:
    """The first few are looked into, but not one that an edit already found would mend."""
    failed, diagnosed, mended = [each for each in results if each.failures], 0, set()
    for result in failed:
        is_new = diagnosed < MAX_DIAGNOSED and result.example.title not in mended
        found = diagnose(result, results) if is_new else None
        for failure in result.failures:
            if not (found and result.evaluator and failure is found.miss.problem):
                yield str(failure)
                continue
            yield str(replace(failure, notes=(*(_told(each, len(failed)) for each in found.fixes), *found.slips)))
            evaluator, traces = result.evaluator, traces_of(result.evaluator)
            times = {at for at, _ in found.miss.places}
            period = evaluator.scenarios[times.pop()].period.name if len(times) == 1 else None
            lacking = {place[1] for place in found.miss.places if isinstance(evaluator.step(place), Unknown)}
            cells = dict.fromkeys(cell for _, cell in found.miss.places)
            shown = [
                cell for cell in cells if cell not in lacking or isinstance(evaluator.graph.nodes[cell.name], Rule)
            ]
            for cell in shown[:MAX_TREES]:
                yield indent(str(explain_cell(cell, evaluator, traces, DEFAULT_DEPTH, period)), "  ")
            diagnosed += 1
            mended |= {example.title for fix in found.fixes for example in fix.mends}


def _told(fix: Fix, failing: int) -> str:
    edit, count = fix.edit, len(fix.mends)
    share = "all" if count == failing else f"{count} of the"
    mended = "it would pass" if count == 1 else f"{share} {failing} failed examples would pass"
    near = "a value near " if fix.is_rough else ""
    return f"{mended} with {near}`{edit.changed}` for `{edit.original}` in {edit.name} ({edit.span})"


def explain_example(graph: Graph, title: str, name: str | None, depth: int, period: str | None) -> Explanation:
    """Without a name, each value and rule that the example expects something of."""
    example = _titled(title, graph)
    project = example_project(example, graph)
    if project.problems:
        raise AlineaError(*project.problems)
    evaluator = Evaluator.of(project.scenarios)
    traces = traces_of(evaluator)
    expected = [each for each in example.expectations if period is None or each.period in ("", period)]
    asked = {(Cell(each.name, each.key), each.period or period): None for each in expected if each.name in graph.nodes}
    if any(each.name == VERDICT for each in expected):
        unmet = (each for trace in traces for each in trace.rules if each.status in ("failed", "open"))
        asked |= {(each.cell, period): None for each in unmet if each.rule.kind == "require"}
    if example.errors:
        failed = (each for trace in traces for each in trace.rules if each.status == "failed")
        asked |= {(each.cell, period): None for each in failed if each.rule.kind == "check"}
    if name or not asked:
        return explain_cell(Cell.parse(name or graph.headline, graph), evaluator, traces, depth, period)
    parts = tuple(explain_cell(cell, evaluator, traces, depth, within) for cell, within in asked)
    return Explanation(f'"{example.title}"', parts=parts) if parts[1:] else parts[0]


def _titled(words: str, graph: Graph) -> Example:
    """By its title, or by words that only its title holds."""
    found = [each for each in graph.examples if each.title == words]
    found = found or [each for each in graph.examples if each.title.casefold() == words.casefold()]
    found = found or [each for each in graph.examples if words.casefold() in each.title.casefold()]
    if len(found) == 1:
        return found[0]
    titles = [each.title for each in found or graph.examples]
    fault = f'{len(found)} examples with "{words}" in their titles' if found else f'no example "{words}"'
    hint = "" if found else did_you_mean(words, titles)
    hint = hint or f"it has {listed(map(quote, titles), most=6) or 'none'}"
    raise AlineaError(Diagnostic("unknown-name", f"{graph.id} has {fault}", hint=hint))
