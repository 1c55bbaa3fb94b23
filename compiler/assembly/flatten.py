"""Pass: follow `use`, `revises` and `extends`, to get one flat list of declarations."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ...diagnostics import AlineaError, Diagnostic, Span
from ...grammar import expressions as x
from ...grammar.parser import parse
from ...grammar.syntax import Declaration, Word
from ...methodologies import BUNDLED
from .clauses import misplaced_clauses
from .documents import as_another_document, id_of, in_edition, with_documents_known
from .draft import Draft
from .loading import Files
from .revisions import revise

MAX_IMPORT_DEPTH = 32
LANGUAGE_VERSION = 1


def flatten(
    path: Path, files: Files, named_at: Span | None = None, chain: tuple[Path, ...] = (), with_examples: bool = False
) -> tuple[Draft, list[Diagnostic]]:
    """Raises `AlineaError` when a file is missing or unreadable, since any further error might follow from that.

    For a tool, `named_at` is its call and `chain` holds the files of its callers. Unless `with_examples`, there
    are none, and the bundled files of them are hashed but not parsed: they are nearly half of all the text.
    """
    gatherer = _Gatherer(files)
    try:
        header, declarations = gatherer.methodology(path, named_at, chain, with_examples)
    except AlineaError as error:
        raise AlineaError(*gatherer.problems, *error.diagnostics) from None
    draft = Draft(files, header, in_edition(declarations, header), gatherer.broken_names, gatherer.earlier_inputs)
    draft.statements, draft.bases = gatherer.statements, gatherer.bases
    draft.inherited_files = gatherer.inherited_files
    return draft, gatherer.problems


@dataclass
class _Gatherer:
    files: Files
    problems: list[Diagnostic] = field(default_factory=list)
    broken_names: set[str] = field(default_factory=set)
    earlier_inputs: set[str] = field(default_factory=set)
    statements: list[Declaration] = field(default_factory=list)
    bases: list[Declaration] = field(default_factory=list)
    inherited_files: frozenset[Path] = frozenset()
    parsed: dict[Path, tuple[Declaration, ...]] = field(default_factory=dict)
    included: set[Path] = field(default_factory=set)

    def declarations_in(self, path: Path, named_at: Span | None, chain: tuple[Path, ...]) -> tuple[Declaration, ...]:
        if path in chain:
            loop = " → ".join(each.name for each in (*chain[chain.index(path) :], path))
            raise AlineaError(Diagnostic("import-cycle", f"files name each other: {loop}", named_at, "remove one link"))
        if len(chain) > MAX_IMPORT_DEPTH:
            message = f"files name files more than {MAX_IMPORT_DEPTH} deep"
            raise AlineaError(Diagnostic("limit", message, named_at, "name them all from the main file"))
        if path not in self.parsed:
            file, problems = parse(self.files.read(path, named_at))
            self.problems += problems
            self.broken_names |= file.broken_names
            if problems and not file.declarations:
                raise AlineaError
            self.parsed[path] = file.declarations
        return self.parsed[path]

    def methodology(
        self, path: Path, named_at: Span | None, chain: tuple[Path, ...], with_examples: bool
    ) -> tuple[Declaration, list[Declaration]]:
        declarations = self.declarations_in(path, named_at, chain)
        header = self.header(declarations, path, named_at)
        inherited: list[Declaration] = []
        if clause := header.first("revises", "extends"):
            base = self.files.locate_methodology(Word(clause.text, clause.span))
            base_header, inherited = self.methodology(base, clause.span, (*chain, path), with_examples=False)
            self.bases.append(base_header)
            self.inherited_files = frozenset(self.parsed) - {path}
            if clause.keyword == "extends":
                inherited = as_another_document(in_edition(inherited, base_header), id_of(base_header))
            self.earlier_inputs |= {
                each.name.text for each in inherited if each.keyword in ("input", "choice", "attest")
            }
            if not header.first("headline"):
                header = replace(header, clauses=(*header.clauses, *base_header.all("headline")))
        own = [each for each in declarations if each.keyword != "methodology"]
        own = self.expanded(own, (*chain, path), set(), with_examples)
        own = [each for each in own if with_examples or each.keyword != "example"]
        own = with_documents_known(own, header, inherited)
        self.statements += own
        revised, problems = revise(inherited, own, self.broken_names)
        self.problems += problems
        return header, revised

    def expanded(
        self, declarations: list[Declaration], chain: tuple[Path, ...], seen: set[Path], with_examples: bool
    ) -> list[Declaration]:
        flat: list[Declaration] = []
        for declaration in declarations:
            if declaration.keyword == "methodology":
                hint = 'to call it as a tool, write `use "…" as NAME`; to build on it, write `extends` in your header'
                raise AlineaError(Diagnostic("header", "a used file has a header", declaration.name.span, hint))
            if declaration.keyword != "use":
                flat.append(declaration)
                continue
            self.problems += misplaced_clauses(declaration)
            path = self.files.locate(declaration.name)
            if not with_examples and path.parent.name == "examples" and path.is_relative_to(BUNDLED):
                self.files.read(path, declaration.name.span)
                continue
            used = list(self.declarations_in(path, declaration.name.span, chain))
            if path not in seen:
                seen.add(path)
                if path in self.included:  # by an earlier version, from which all but the examples are inherited
                    used = [each for each in used if each.keyword in ("example", "use")]
                self.included.add(path)
                used = self.expanded(used, (*chain, path), seen, with_examples)
                document = declaration.text_of("cited as")
                flat += as_another_document(used, document) if document else used
        return flat

    def header(self, declarations: tuple[Declaration, ...], path: Path, named_at: Span | None) -> Declaration:
        headers = [each for each in declarations if each.keyword == "methodology"]
        if not headers:
            hint = 'start it like: methodology "Name" version "1"; or check the methodology that uses it'
            problem = Diagnostic(
                "header", f"{path.name} has no methodology header", span=named_at, hint=hint, place=path.name
            )
            raise AlineaError(*([] if self.problems else [problem]))
        for extra in headers[1:]:
            self.problems.append(Diagnostic("header", "this is a second header", extra.name.span, "keep one a file"))
        language = headers[0].first("language")
        if language and language.values != (x.Number(str(LANGUAGE_VERSION)),):
            message = f"this Alinea reads version {LANGUAGE_VERSION} of the language"
            raise AlineaError(Diagnostic("format-version", message, language.span, "install a later Alinea"))
        return headers[0]
