"""Claimed against recomputed, the findings, and the auditor's notes on them."""

from collections.abc import Mapping
from datetime import date
from typing import Any, get_args

from starlette.responses import Response

from ...analysis.notes import STATUSES, Reviewed, reviewed, state_of
from ...compiler.graph import Equation, Graph, Input, Node
from ...reports.html import overview
from ...reports.text import claims as claims_summary
from ...runtime.finding import Kind
from ...runtime.project_file.document import KeyPath
from ..form.entries import subject_of, unit_shown
from ..form.fields import field_at
from ..form.questions import in_form_terms
from ..saving import Section
from ..visit import Visit, bad_request


def notes_by_subject(visit: Visit) -> dict[tuple[str, str, str], Reviewed]:
    run = visit.calculation.run
    found = reviewed(visit.notes, run) if run else []
    return {(each.note.on, each.note.name, each.note.period): each for each in found}


def claimable(graph: Graph) -> list[Node]:
    """The results first."""
    others = (
        node
        for node in graph.nodes.values()
        if isinstance(node, Equation | Input) and node.type.kind == "quantity" and not node.owner
        if not graph.table_of(node) and not node.name.startswith("period.")
    )
    return list(
        {node.name: node for node in (*graph.results, *sorted(others, key=lambda n: n.name.casefold()))}.values()
    )


def claims(visit: Visit) -> Response:
    calculation = visit.calculation
    written = calculation.project.sections.claims
    fields = [
        made for path in _claim_paths(written, ("claims",), calculation.graph) if (made := field_at(calculation, path))
    ]
    shown = {problem for each in fields for problem in each.problems}
    return visit.render_project(
        "claims.html",
        fields=fields,
        problems=[each for each in calculation.claim_problems if each not in shown],
        verification=calculation.verification,
        claims=claims_summary,
        claimable=claimable(calculation.graph),
        periods=[each.period.name for each in calculation.project.scenarios],
        notes=notes_by_subject(visit),
        unit_shown=unit_shown,
        in_form_terms=in_form_terms,
    )


def _claim_paths(section: Mapping[str, Any], path: KeyPath, graph: Graph) -> list[KeyPath]:
    found = []
    for key, written in section.items():
        is_section = isinstance(written, Mapping) and not written.keys() & {"value", "file", "cell"}
        found += _claim_paths(written, (*path, key), graph) if is_section else [(*path, key)]
    return [each for each in found if subject_of(each, graph)]


def findings(visit: Visit) -> Response:
    run, notes = visit.calculation.run, notes_by_subject(visit)
    groups: dict[tuple[str, str], list[overview.Told]] = {}
    for kind, by_name in overview.findings_by_kind(run).items() if run else ():
        for told in (told for alike in by_name for told in alike):
            groups.setdefault((kind, told.finding.name), []).append(told)
    return visit.render_project("findings.html", groups=groups, notes=notes)


def note(visit: Visit) -> Response:
    """Saving a note again takes its subject as it is now."""
    subject = on, name, period = visit["on"], visit["name"], visit["period"]
    notes = visit.notes.notes
    number = next((key for key, each in notes.items() if (each.on, each.name, each.period) == subject), "")
    if visit["remove"]:
        edits = [(("notes", number), None)] if number else []
        visit.session.save(visit.path, visit["version"], edits, f"removing the note on {name}", in_notes=True)
        return visit.back()
    if visit["status"] not in STATUSES or not visit["reason"]:
        raise bad_request("a note needs a status and a reason", "choose one of the three, and say why")
    is_known = on in ("value", "claim", *get_args(Kind))
    seen = state_of(visit.run, on, name, period) if is_known else ""
    if not (seen or number):
        raise bad_request(f"the project has no {on[:40]} {name[:80]} to note on")
    written = {"on": on, "name": name, **({"period": period} if period else {}), "status": visit["status"]}
    written |= {"reason": visit["reason"].replace("\r\n", "\n"), "seen": seen, "date": date.today()}
    number = number or str(max((int(key) for key in notes if key.isdecimal()), default=0) + 1)
    visit.session.save(
        visit.path, visit["version"], [(("notes", number), Section(written))], f"the note on {name}", in_notes=True
    )
    return visit.back()
