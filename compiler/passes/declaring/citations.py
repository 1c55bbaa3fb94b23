"""Pass: everything is cited, and every citation names a provision where the methodology lists them."""

from collections.abc import Iterator
from dataclasses import replace

from ....diagnostics import Diagnostic, did_you_mean
from ....grammar.citations import Place, Provision
from ....grammar.syntax import Declaration
from ...assembly.documents import citations_in
from ...assembly.draft import Draft

_UNCITED = ("example", "function", "dimension", "substance", "unit")
_BODY = ("=", "when", "otherwise")
_HINT = "add one, such as `@ para 5`, or `@ convention` if the source does not say it"


def check_citations(draft: Draft) -> Iterator[Diagnostic]:
    for at, declaration in enumerate(draft.declarations):
        if declaration.keyword not in _UNCITED and not declaration.citation:
            draft.declarations[at], problems = _cited_by_body(declaration)
            yield from problems
    draft.provisions = provisions_of(draft)
    for document in dict.fromkeys(provision.citation.document for provision in draft.provisions):
        yield from _unlisted(document, draft)
    yield from _revises_another_document(draft)


def provisions_of(draft: Draft) -> list[Provision]:
    return [
        Provision(each.citation, each.description, each.qualifier == "narrative", each.qualifier == "left out")
        for each in draft.declared("provision")
        if each.citation
    ]


def _revises_another_document(draft: Draft) -> Iterator[Diagnostic]:
    header, clause = draft.header, draft.header.first("revises")
    if clause and header.first("cited as") and (base := draft.bases[-1].name.text) != header.name.text:
        message = f"what is inherited from {base} will be cited as {header.text_of('cited as')}"
        hint = f'if this is another document, write `extends "{clause.text}"`, and those citations stay {base}\'s'
        yield Diagnostic("revises-another", message, clause.span, hint, severity="warning")


def _cited_by_body(declaration: Declaration) -> tuple[Declaration, list[Diagnostic]]:
    """A declaration without a citation of its own has those of its branches, each of which then needs one."""
    name = declaration.name
    body = declaration.all(*_BODY) if declaration.keyword != "cap" else declaration.all("at most", "at least")
    body = [declaration.first("=")] if declaration.keyword == "cap" and not body[0].citation else body
    cited = [clause.citation for clause in body if clause and clause.citation]
    if not cited:
        what = f"{declaration.keyword} {name.text}".strip()
        return declaration, [Diagnostic("missing-citation", f"{what} has no citation", name.span, _HINT)]
    problems = [
        Diagnostic("missing-citation", f"this branch of {name.text} has no citation", clause.span, _HINT)
        for clause in body
        if clause and not clause.citation
    ]
    first = min(cited, key=lambda citation: citation.document != declaration.document)
    places = dict.fromkeys(place for each in cited if each.document == first.document for place in each.places)
    return replace(declaration, citation=replace(first, places=tuple(places))), problems


def provided(place: Place, listed_places: set[Place]) -> Place | None:
    """The listed place that a cited one names: itself, or the whole that it is part of if no part is listed."""
    if place in listed_places:
        return place
    whole = next((each for each in place.ancestors() if each in listed_places), None)
    parts = (each for each in listed_places if whole and each.label.startswith(whole.label))
    return None if any(whole in each.ancestors() for each in parts) else whole


def _unlisted(document: str, draft: Draft) -> Iterator[Diagnostic]:
    provisions = [each for each in draft.provisions if each.citation.document == document]
    places = {place for provision in provisions for place in provision.citation.places}
    places |= {whole for place in places for whole in place.ancestors() if "(" in place.label}
    reported: set[Place] = set()
    for citation in (each for declaration in draft.declarations for each in citations_in(declaration)):
        for place in citation.places if citation.document == document else ():
            if place.kind != "convention" and place not in reported and not provided(place, places):
                reported.add(place)
                cited = replace(citation, places=(place,), edition="")
                close = did_you_mean(str(place), map(str, places)) if not place.label[0].isdigit() else ""
                hint = close or f'correct it, or list it: provision "What it says."  @ {cited.written}'
                yield Diagnostic("unknown-provision", f"{cited} is not among the provisions", citation.span, hint)
