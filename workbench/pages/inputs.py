"""The form, and the details of one of its fields."""

from collections.abc import Mapping

from starlette.responses import Response

from ...compiler.graph import Index, Input
from ...reports.html import overview
from ...reports.starter.lines import statistics_of
from ..folder import EVIDENCE
from ..form import entries
from ..form.fields import field_at
from ..form.layout import Form
from ..form.questions import in_form_terms
from ..form.settings import settings_for
from ..visit import Visit, bad_request


def form_of(visit: Visit) -> Form:
    session = visit.session
    return Form(
        visit.calculation, visit["period"], visit.number("page"), lambda key, make: session.remember(key, (), make)
    )


def page(visit: Visit) -> Response:
    run = visit.calculation.run
    findings = overview.findings_by_kind(run) if run else {}
    return visit.render_project("inputs.html", form=form_of(visit), findings=findings, in_form_terms=in_form_terms)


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
        evidence=evidence,
        documents=dict.fromkeys([*evidence, *(folder.name(each, home) for each in folder.listing(EVIDENCE, home))]),
        as_typed=entries.as_typed,
    )
