"""The report of a run: one page on which an auditor can follow the result down to its evidence."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...analysis.claims.verification import verify_claims
from ...analysis.contributions import contributions
from ...analysis.notes import notes_on
from ...analysis.sensitivity import STEP, inputs_and_totals, sensitivities
from ...diagnostics import listed
from ...runtime.findings.departures import describe_effects
from ...runtime.run import Run
from ...runtime.scenario import Cell
from ...runtime.trace import Step
from ...version import VERSION
from ..text import claims as claims_summary
from ..text.sensitivity import about_totals
from . import overview, rules, workings
from .derivation import Forest
from .drawing import tonnes, tornado
from .drawing.charts import figure
from .drawing.diagram import Diagram, declared_uses, diagram
from .environment import render
from .inputs import input_rows, project_files
from .members import member_tables, ranked_members
from .values import Values

if TYPE_CHECKING:
    from ...analysis.sources.matching import SourceDocument
    from ...analysis.uncertainty.simulation import Uncertainty


def report_page(
    run: Run,
    record_digest: str = "",
    uncertainty: "Uncertainty | None" = None,
    sources: "Sequence[SourceDocument]" = (),
) -> str:
    """`record_digest` is that of a record made with the page, for it to quote. Citations open in `sources`."""
    graph = run.project.graph
    terms = contributions(run)
    values, forest = Values(run, ranked_members(run, terms)), Forest()
    trees = [
        (trace.scenario.period, forest.trees(values.at(trace.results, trace.scenario.period.name)))
        for trace in run.traces
    ]
    rule_rows = rules.rule_rows(run, values, forest)
    levers = sensitivities(run) if graph.headline else []
    moved_inputs, moved_totals = inputs_and_totals(levers)
    ids = {row.rule.label: row.id for row in rule_rows}
    ids |= {reading.name: f"d{at}" for at, reading in enumerate(graph.readings, 1)}

    def link(name: str, period: str | None) -> str:
        return ids.get(name.partition("[")[0]) or values.link(name, period)

    spread = None
    if uncertainty:
        from .drawing.uncertainty import uncertainty_view

        spread = uncertainty_view(uncertainty, values)
    passages = None
    if sources:
        from .passages import cited_passages

        passages = cited_passages(graph, sources)
    return render(
        "report.html",
        run=run,
        passages=passages,
        graph=graph,
        values=values,
        ids=ids,
        link=link,
        notes=notes_on(run),
        totals=overview.totals(run),
        findings=overview.findings_by_kind(run),
        waterfall=graph.headline and tonnes.waterfall(run, terms, values),
        by_period=graph.headline and tonnes.by_period(run, values),
        verification=verify_claims(run) if run.project.sections.claims else None,
        claims=claims_summary,
        levers=levers,
        step=figure(STEP * 100),
        tornado=tornado.tornado(moved_inputs, values),
        tornado_of_totals=tornado.tornado(moved_totals, values),
        about_totals=about_totals(moved_totals),
        uncertainty=spread,
        trees=trees,
        further=forest.remaining(reversed(values.shown)),
        member_tables=list(member_tables(run, terms, values)),
        diagram=_diagram(run, values),
        inputs=input_rows(run, values),
        rule_rows=rule_rows,
        files=project_files(run),
        record_digest=record_digest,
        version=VERSION,
        overview=overview,
        workings=workings,
        headings=rules.HEADINGS,
        change=tornado.change,
        describe_effects=describe_effects,
        Cell=Cell,
        listed=listed,
    )


def _diagram(run: Run, values: Values) -> Diagram:
    """Of what the results rest on. A box shows its figure if it has the same one for all members and periods."""
    graph = run.project.graph
    steps = [step for trace in run.traces for step in trace.behind_results.values()]
    pairs = dict.fromkeys((step.cell.name, used.name) for step in steps for used in (step.cell, *step.uses))
    uses = declared_uses(graph, pairs)
    distinct: dict[str, dict[object, Step]] = {}
    for step in steps:
        distinct.setdefault(step.cell.name, {})[step.value, step.unit] = step
    captions = dict.fromkeys(uses, "sample")
    for name, found in distinct.items():
        captions[name] = f"{len(found):,} values" if len(found) > 1 else workings.amount(next(iter(found.values())), 4)
    captions |= {
        total.cell.name: f"{total.figure} {total.unit}" for total in overview.totals(run) if not total.cell.key
    }
    return diagram(graph, uses, values.link, captions)
