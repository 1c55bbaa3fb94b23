"""One value at a time: how it came about, the passage that it cites, and the evidence that it rests on."""

from collections import deque
from typing import Any

from starlette.responses import Response

from ...analysis.contributions import contributions
from ...compiler.graph import Graph, Index, Input, Node, Reading, Rule
from ...diagnostics import AlineaError
from ...files.text import read_bytes
from ...grammar.citations import Citation
from ...immutable import immutable
from ...reports.html import overview
from ...reports.html.drawing import tonnes
from ...reports.text.explanation import describe_evidence, describe_origin, evidence_of, find_cells
from ...runtime.display import show_value
from ...runtime.projects.project import files_of
from ...runtime.run import Run
from ...runtime.scenario import Cell
from ...runtime.trace import RuleOutcome, Step, Trace, upstream
from ..evidence import Excerpt, excerpts_at, excerpts_of_table
from ..folder import MAX_UPLOAD_BYTES, SOURCES
from ..form.entries import unit_shown
from ..form.fields import anchor_of
from ..form.questions import in_form_terms
from ..grid import holds
from ..passages import passages_for, sources_in
from ..trial import tried
from ..visit import Visit, bad_request, download
from .review import notes_by_subject

MAX_ROWS = 200


@immutable
class _Found:
    at: int
    trace: Trace
    cell: Cell

    @property
    def period(self) -> str | None:
        return self.trace.scenario.period.name

    @property
    def step(self) -> Step | None:
        return self.trace.steps.get(self.cell)

    @property
    def outcome(self) -> RuleOutcome | None:
        return next((each for each in self.trace.rules if each.cell == self.cell), None)


@immutable
class _Links:
    """For the report's charts."""

    visit: Visit

    def link(self, cell: Cell | str, period: str | None = None) -> str:
        return self.visit.trace_of(
            cell, period if self.visit.run.traces[1:] and period == self.visit["period"] else None
        )


def page(visit: Visit) -> Response:
    run = visit.calculation.run
    if not run:
        return visit.render_project("trace.html")
    graph = run.project.graph
    if not visit["value"]:
        links: Any = _Links(visit)
        waterfall = tonnes.waterfall(run, contributions(run), links) if graph.headline else None
        return visit.render_project("results.html", waterfall=waterfall, given=_given(run))
    asked = Cell.parse(visit["value"], graph)
    if f"{asked.name}.attested" in graph.nodes:
        asked = asked._replace(name=f"{asked.name}.attested")
    if not (subject := graph.nodes.get(asked.name) or graph.indexes.get(asked.name)):
        raise bad_request(f"{graph.id} has no value {asked.name[:80]}", "go back to the results")
    found, problems = _find(run, asked, visit["period"]) if isinstance(subject, Node) else ([], ())
    one = found[0] if len(found) == 1 else None
    step, trial, refusals = one.step if one else None, None, ()
    can_try = bool(one and step and not isinstance(subject, Rule) and one.trace.scenario is run.traces[one.at].scenario)
    if one and step and can_try and visit["try"]:
        try:
            trial = tried(run, one.at, step, visit["try"])
        except AlineaError as error:
            refusals = error.diagnostics
    citations = [step.citation] if step and step.citation != subject.citation else []
    citations.append(subject.citation)
    return visit.render_project(
        "trace.html",
        asked=asked,
        subject=subject,
        name=subject.label if isinstance(subject, Rule) else subject.name,
        is_rule=isinstance(subject, Rule),
        is_index=isinstance(subject, Index),
        found=found[:MAX_ROWS],
        left_out=len(found[MAX_ROWS:]),
        one=one,
        step=step,
        problems=problems,
        total=next((each for each in overview.totals(run) if each.cell == asked and not visit["period"]), None),
        way_down=_way_down(one) if one else [],
        uses=_uses(one) if one else [],
        before=run.traces[one.at - 1].scenario.period.name if one and one.at else None,
        findings=[
            each
            for each in run.findings
            if each.name.partition("[")[0] in (subject.name, getattr(subject, "owner", "") or "/")
            and each.period in (None, visit["period"] or each.period)
        ],
        can_try=can_try,
        options=_options(subject, graph),
        trial=trial,
        refusals=refusals,
        unit=unit_shown(subject) if isinstance(subject, Node) else "",
        notes=notes_by_subject(visit),
        show_value=show_value,
        in_form_terms=in_form_terms,
        holds=holds,
        to_value=lambda cell: visit.trace_of(cell, one.period if one and run.traces[1:] else None),
        describe_origin=describe_origin,
        describe_evidence=describe_evidence,
        **_cited(visit, citations),
        **_evidence(visit, subject, one),
    )


def _find(run: Run, asked: Cell, period: str) -> tuple[list[_Found], tuple[Any, ...]]:
    found, problems = [], ()
    graph = run.project.graph
    node = graph.nodes[asked.name]
    if (graph.table_of(node) and not asked.key) or (isinstance(node, Reading) and not node.options):
        return [], ()
    for at, trace in enumerate(run.traces):
        if period in ("", trace.scenario.period.name):
            try:
                holding, cells = find_cells(asked, trace, run.evaluator.periods[at])
                found += [_Found(at, holding, cell) for cell in cells]
            except AlineaError as error:
                problems = error.diagnostics
    return found, () if found else problems


def _options(subject: Node | Index, graph: Graph) -> list[str]:
    if not isinstance(subject, Node):
        return []
    return ["true", "false"] if subject.type.kind == "boolean" else list(graph.lists.get(subject.type.family, ()))


def _given(run: Run) -> list[tuple[Step, str | None]]:
    """What the project states and the results rest on, each with the first period that has it."""
    found: dict[object, tuple[Step, str | None]] = {}
    for trace in run.traces:
        for step in _stated(trace, list(trace.results)):
            found.setdefault((step.cell, step.value), (step, trace.scenario.period.name))
    return list(found.values())[:MAX_ROWS]


def _stated(trace: Trace, roots: list[Cell]) -> list[Step]:
    steps = upstream(trace.steps, roots).values()
    stated = (s for s in steps if s.aggregates or (s.origin and s.origin.kind in ("project", "deviation")))
    return [step for step in stated if not (step.node.owner and Cell(step.node.owner, step.cell.key) in trace.steps)]


def _uses(one: _Found) -> list[Step]:
    cells = one.step.uses if one.step else one.outcome.uses if one.outcome else ()
    return [one.trace.steps[cell] for cell in dict.fromkeys(cells) if cell in one.trace.steps and cell != one.cell][
        :MAX_ROWS
    ]


def _way_down(one: _Found) -> list[Cell]:
    """The shortest way to it from a result, by the headline where there is one."""
    steps = one.trace.steps
    for result in one.trace.results:
        above: dict[Cell, Cell | None] = {result: None}
        pending = deque([result])
        while pending and one.cell not in above:
            cell = pending.popleft()
            for used in (each for each in (steps[cell].uses if cell in steps else ()) if each not in above):
                above[used] = cell
                pending.append(used)
        way, cell = [], above.get(one.cell)
        while cell:
            way, cell = [cell, *way], above[cell]
        if one.cell in above:
            return way
    return []


def _cited(visit: Visit, citations: list[Citation]) -> dict[str, Any]:
    folder, home = visit.session.folder, visit.path.parent
    passages, sources, problems = [], [], ()
    try:
        sources = sources_in(visit.session, visit.calculation.graph, [*map(visit.beside, visit.notes.sources)])
        passages = passages_for(visit.session, sources, citations)
    except AlineaError as error:
        problems = error.diagnostics
    names = (folder.name(each, home) for each in folder.listing(SOURCES, home))
    return {
        "citations": citations,
        "passages": passages,
        "has_document": any(each.name == citation.document for each in sources for citation in citations),
        "source_problems": problems,
        "other_sources": [name for name in names if name not in visit.notes.sources],
    }


def _evidence(visit: Visit, subject: Node | Index, one: _Found | None) -> dict[str, Any]:
    calculation, step = visit.calculation, one.step if one else None
    origin = step.origin if step else None
    evidence = list(dict.fromkeys([*evidence_of(step), *(origin.evidence if origin else ())])) if step else []
    excerpts: list[Excerpt] = []
    if origin and origin.place:
        files = [each.file for each in evidence if each.kind != "document"] or [origin.place.partition(", ")[0]]
        excerpts += excerpts_at(visit, origin.place, list(dict.fromkeys(files)))
    tables = {subject.name} if isinstance(subject, Index) else set()
    for aggregate, _ in step.aggregates if step else ():
        tables |= set(aggregate.reduction.indexes)
    if isinstance(subject, Index):
        steps = (each for trace in visit.run.traces for each in trace.steps.values())
        answers = (a for each in steps for of, a in each.aggregates if subject.name in of.reduction.indexes)
        evidence = list(dict.fromkeys(each for answer in answers for each in answer.evidence))
    for table in sorted(tables & calculation.project.sections.tables.keys())[:1]:
        excerpts += excerpts_of_table(visit, calculation.written(("tables", table)), evidence)
    settings = (each for each in calculation.project.settings if each.entry and origin)
    own = next((s for s in settings if s.entry and any(g.origin == origin for g in s.entry.givens.values())), None)
    period = own.path[1] if own and own.path[0] == "periods" else ""
    is_input = isinstance(subject, Input) and subject.role == "input"
    return {
        "origin": origin,
        "evidence": evidence,
        "excerpts": excerpts,
        "rests_on": [each for each in _stated(one.trace, [one.cell]) if each is not step][:MAX_ROWS] if one else [],
        "in_form": f"{visit.to('inputs', period=period)}#{anchor_of(own.path)}"
        if own
        else visit.to("inputs") * is_input,
    }


def choose_source(visit: Visit) -> Response:
    name, sources = visit["source"] or visit["uploaded"], list(visit.notes.sources)
    if visit["remove"]:
        sources = [each for each in sources if each != visit["remove"]]
    else:
        sources = list(dict.fromkeys([*sources, name]))
        sources_in(visit.session, visit.calculation.graph, [*map(visit.beside, sources)])
    visit.session.save(
        visit.path, visit["version"], [(("sources",), sources or None)], "the source documents", in_notes=True
    )
    return visit.back()


def picture(visit: Visit) -> Response:
    quote = visit.session.quotes.get(visit.query.get("name", ""))
    images = visit.session.remember(("pictures", quote), (), quote.images) if quote else []
    part = visit.number("part")
    return Response(images[part], media_type="image/png") if part < len(images) else Response(status_code=404)


def document(visit: Visit) -> Response:
    """A file that the project cites, for the user's own programs to open."""
    path = visit.beside(visit["name"])
    if path not in files_of(visit.calculation.project):
        raise bad_request(f"the project does not cite {path.name}")
    return download(read_bytes(path, MAX_UPLOAD_BYTES), path.name)
