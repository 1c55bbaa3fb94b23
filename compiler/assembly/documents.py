"""Which document each citation is to, when a methodology takes in another's declarations."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ...grammar.citations import Citation
from ...grammar.syntax import Declaration


def id_of(header: Declaration) -> str:
    return f"{header.name.text}@{header.argument.text if header.argument else ''}"


def citations_in(declaration: Declaration) -> list[Citation]:
    return [each.citation for each in (*declaration.clauses, declaration) if each.citation]


def map_citations(declaration: Declaration, change: Callable[[Citation], Citation]) -> Declaration:
    clauses = tuple(
        replace(each, citation=change(each.citation)) if each.citation else each for each in declaration.clauses
    )
    return replace(declaration, clauses=clauses, citation=declaration.citation and change(declaration.citation))


def _with_own_changed(declarations: Iterable[Declaration], **changes: str) -> list[Declaration]:
    def change(citation: Citation) -> Citation:
        return citation if citation.document else replace(citation, **changes)

    return [map_citations(each, change) for each in declarations]


def in_edition(declarations: list[Declaration], header: Declaration) -> list[Declaration]:
    edition = header.text_of("cited as")
    return _with_own_changed(declarations, edition=edition) if edition else declarations


def as_another_document(declarations: list[Declaration], document: str) -> list[Declaration]:
    cited = _with_own_changed(declarations, document=document)
    return [replace(each, document=each.document or document) for each in cited]


def with_documents_known(own: list[Declaration], header: Declaration, others: list[Declaration]) -> list[Declaration]:
    """`@ TOOL05: para 3` means the version that is among `others`, and a methodology's own name means itself."""
    if not any(citation.document for each in own for citation in citations_in(each)):
        return own
    found = {cited.document: cited.edition for each in others for cited in citations_in(each) if cited.document}
    known = {**{document: (document, edition) for document, edition in found.items()}, id_of(header): ("", "")}

    def change(citation: Citation) -> Citation:
        meant = [known[each] for each in known if citation.document in (each, each.rpartition("@")[0] or each)]
        return replace(citation, document=meant[0][0], edition=meant[0][1]) if len(meant) == 1 else citation

    return [map_citations(each, change) for each in own]
