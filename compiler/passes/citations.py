"""Pass: everything is cited, and every citation names a provision where the methodology lists them."""

from collections.abc import Iterator
from dataclasses import replace

from ...diagnostics import Diagnostic, did_you_mean
from ...grammar.citations import Citation, Place
from ...grammar.syntax import Declaration
from ..assembly.draft import Draft
from ..graph import Provision

_UNCITED = ("example", "function", "dimension")
_BODY = ("=", "when", "otherwise")
_HINT = "add one, such as `@ para 5`, or `@ convention` if the source does not say it"


def check_citations(draft: Draft) -> Iterator[Diagnostic]:
    for at, declaration in enumerate(draft.declarations):
        if declaration.keyword not in _UNCITED and not declaration.citation:
            draft.declarations[at], problems = _cited_by_body(declaration)
            yield from problems
    draft.provisions = [
        Provision(each.citation, each.description, each.qualifier == "narrative")
        for each in draft.declared("provision")
        if each.citation
    ]
    if draft.provisions:
        yield from _unlisted(draft)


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
    places = tuple(dict.fromkeys(place for citation in cited for place in citation.places))
    return replace(declaration, citation=replace(cited[0], places=places)), problems


def provided(place: Place, listed_places: set[Place]) -> Place | None:
    """The listed place that a cited one names: itself, or the whole that it is part of if no part is listed."""
    if place in listed_places:
        return place
    whole = next((each for each in place.ancestors() if each in listed_places), None)
    parts = (each for each in listed_places if whole and each.label.startswith(whole.label))
    return None if any(whole in each.ancestors() for each in parts) else whole


def _unlisted(draft: Draft) -> Iterator[Diagnostic]:
    places = {place for provision in draft.provisions for place in provision.citation.places}
    places |= {whole for place in places for whole in place.ancestors() if "(" in place.label}
    reported: set[Place] = set()
    for declaration in draft.declarations:
        cited: list[Citation | None] = [*(clause.citation for clause in declaration.clauses), declaration.citation]
        for citation in filter(None, cited):
            for place in citation.places:
                if place.kind != "convention" and place not in reported and not provided(place, places):
                    reported.add(place)
                    close = did_you_mean(str(place), map(str, places)) if not place.label[0].isdigit() else ""
                    hint = close or f'correct it, or list it: provision "What it says."  @ {place}'
                    yield Diagnostic("unknown-provision", f"{place} is not among the provisions", citation.span, hint)
