"""Matches the files that a user brings to the documents that a methodology cites."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

from ...compiler.assembly.documents import citations_in, id_of
from ...compiler.graph import Graph
from ...diagnostics import AlineaError, Diagnostic, listed
from ...files.text import read_source
from ...grammar.parser import parse
from ...grammar.syntax import Declaration
from ...immutable import immutable
from .cover import Cover, is_code, read_cover
from .encoding import cited_by, pointers
from .locating import Locator, letters
from .outline.building import open_document
from .outline.passages import Document
from .reading.lines import form_lines, joined


@immutable(eq=False)
class SourceDocument:
    """A user's file, as one of the documents that a methodology cites."""

    name: str
    """As in `Citation.document`: empty for the methodology's own."""
    header: Declaration | None
    locator: Locator

    @property
    def document(self) -> Document:
        return self.locator.document

    @property
    def id(self) -> str:
        return id_of(self.header) if self.header else self.name

    @property
    def is_confirmed(self) -> bool:
        """Its hash is the one that the header gives."""
        return bool(self.header and _has_hash(self.header, self.document))

    def mismatches(self, severity: Literal["error", "warning"]) -> Iterator[Diagnostic]:
        """A hash that differs is a fact. Without one, the first page gives only a reason to look."""
        header, file = self.header, self.document.name
        if not header or self.is_confirmed:
            return
        address = header.text_of("address")
        hint = f"get the document from {address}" if address else "check that it is the right document and version"
        if clause := header.first("sha256"):
            message = f"{file} is not the file that {self.id} was encoded from"
            notes = (
                f"its SHA-256 is {self.document.layout.sha256}; for another copy of the text, add a `sha256` line",
            )
            yield Diagnostic("different-document", message, clause.span, hint, notes=notes, severity=severity)
        elif not header.first("cited as") and _contradicts(cover := read_cover(self.document), self.id):
            said = " ".join(filter(None, [cover.code * cover.has_code, cover.version and f"version {cover.version}"]))
            message = f"{file} says that it is {said}, but is taken as the source of {self.id}"
            yield Diagnostic("different-document", message, hint=hint, severity="warning")


def open_sources(graph: Graph, paths: Sequence[Path]) -> list[SourceDocument]:
    """Each file as the cited document that it fits best: by its hash, its first page, and its passages."""
    documents = list({each.layout.sha256: each for each in map(open_document, dict.fromkeys(paths))}.values())
    names = list(dict.fromkeys(["", *(cited.document for each in graph.declarations for cited in citations_in(each))]))
    headers = _headers(graph) if names[1:] else {"": graph.declarations[0]}
    candidates = [
        SourceDocument(name, headers.get(name), Locator(document, pointers(graph, name)))
        for document in documents
        for name in names
    ]
    matched: dict[Document, SourceDocument] = {}
    for source in sorted(candidates, key=lambda each: -_fit(each, graph)):
        if source.document not in matched and all(source.name != each.name for each in matched.values()):
            matched[source.document] = source
    if spare := [document.name for document in documents if document not in matched]:
        message = f"{listed(spare)} has no document left to be: {graph.id} cites only {listed([graph.id, *names[1:]])}"
        raise AlineaError(Diagnostic("unknown-document", message, hint="give one file for each document"))
    return [matched[document] for document in documents]


def _headers(graph: Graph) -> dict[str, Declaration]:
    """Of the methodology, and of each that it calls or extends."""
    found = {}
    for path in (path for path in graph.files if path.suffix.lower() == ".alinea"):
        source = read_source(path)
        if re.search(r'^\s*methodology\s*"', source.text, re.MULTILINE):
            found |= {id_of(each): each for each in parse(source)[0].declarations if each.keyword == "methodology"}
    return found | {"": graph.declarations[0]}


def _fit(source: SourceDocument, graph: Graph) -> float:
    if source.is_confirmed:
        return 100
    document, header = source.document, source.header
    page = document.layout.pages[document.layout.lines[0].page - 1]
    top = letters(joined(form_lines(page.words, page.number)[:8]))
    cover, (code, _, version) = read_cover(document), source.id.partition("@")
    is_named = letters(code) == letters(cover.code) or (len(code) > 3 and letters(code) in letters(document.name))
    title = header.text_of("title") if header else code
    words = [letters(word) for word in title.split() if len(word) > 3]
    cited = {place for _, citation in cited_by(graph, source.name) for place in citation.places if place.label}
    found = {passage for place in cited if (passage := source.locator.find_exactly(place))}
    numbered = {passage for passage in document.passages if passage.kind in ("paragraph", "equation")}
    lost = sum(source.locator.find(place) is None for place in cited)
    signs = (
        8 * is_named + 2 * (is_named and _number(version) == _number(cover.version)),
        2 * sum(word in top for word in words) / max(1, len(words)),
        2 * len(found) / max(1, len(found | numbered) + lost),
        -1 * bool(header and header.first("sha256")),
        0.3 * (source.name == ""),
    )
    return sum(signs)


def _has_hash(header: Declaration, document: Document) -> bool:
    return any(clause.text.lower() in document.layout.hashes for clause in header.all("sha256"))


def _number(version: str) -> tuple[int, ...] | None:
    """03, 3.0 and 03.0.0 are one version."""
    match = re.fullmatch(r"v?([0-9]{1,4}(?:\.[0-9]{1,4})*?)(?:\.0+)*", version)
    return tuple(map(int, match[1].split("."))) if match else None


def _contradicts(cover: Cover, identity: str) -> bool:
    code, _, version = identity.partition("@")
    ours, theirs = _number(version), _number(cover.version)
    return bool(ours and theirs and ours != theirs) or (cover.has_code and is_code(code) and code != cover.code)
