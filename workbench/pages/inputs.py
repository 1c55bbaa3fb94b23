"""The form, and the details of one of its fields."""

from collections.abc import Mapping

from starlette.responses import Response

from ...compiler.graph import Index, Input
from ...reports.html import overview
from ...reports.starter.lines import statistics_of
from ...runtime.scenario import Scenario
from ..folder import EVIDENCE
from ..form import entries
from ..form.fields import field_at
from ..form.layout import Form
from ..form.needed import Needed, identity_of
from ..form.questions import in_form_terms
from ..form.settings import settings_for
from ..visit import Visit, bad_request


def form_of(visit: Visit) -> tuple[Form, bool]:
    """And whether it is complete. Just after an edit, the result does not wait for a slow search of what is needed."""
    session, view, is_complete = visit.session, (visit.path, visit["period"]), True

    def needed(scenario: Scenario) -> Needed:
        nonlocal is_complete
        key, last = identity_of(scenario), session.needs.get(view)
        if visit.is_hurried and last and not session.remembers(key) and last.can_stand_in(scenario):
            is_complete = False
            return last
        session.needs[view] = session.remember(key, (), lambda: Needed.of(scenario))
        return session.needs[view]

    return Form(visit.calculation, visit["period"], visit.number("page"), needed), is_complete


def page(visit: Visit) -> Response:
    run = visit.calculation.run
    findings = overview.findings_by_kind(run) if run else {}
    form, is_complete = form_of(visit)
    return visit.render_project(
        "inputs.html", form=form, is_complete=is_complete, findings=findings, in_form_terms=in_form_terms
    )


def entry(visit: Visit) -> Response:
    if not (field := field_at(visit.calculation, visit.key())):
        raise bad_request("the methodology has no such value")
    folder, home, subject = visit.session.folder, visit.path.parent, field.subject
    written = field.written if isinstance(field.written, Mapping) else {}
    evidence = written.get("evidence", [])
    evidence = [str(each) for each in (evidence if isinstance(evidence, list) else [evidence])]
    return visit.render_project(
        "entry.html",
        field=field,
        written=written,
        is_index=isinstance(subject, Index),
        statistics=statistics_of(subject) if isinstance(subject, Input) and field.can_be_sample else (),
        settings=settings_for(written, subject),
        own_unit="" if isinstance(subject, Index) else entries.unit_shown(subject),
        evidence=evidence,
        documents=dict.fromkeys([*evidence, *(folder.name(each, home) for each in folder.listing(EVIDENCE, home))]),
        as_typed=entries.as_typed,
    )
