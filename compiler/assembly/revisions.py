"""Lays a revision's statements over the declarations that it inherits."""

from collections.abc import Iterator
from dataclasses import replace

from ...diagnostics import Diagnostic, Label, did_you_mean
from ...grammar import expressions as x
from ...grammar.citations import Place
from ...grammar.syntax import Clause, Declaration
from .clauses import misplaced_clauses
from .documents import citations_in, map_citations
from .error_limit import add_error

_WITHOUT_CLAUSES = ("renumber", "remove provision", "remove")
_LISTED = {"option", "member", "column", "optional column", "let", "with"}
_OF_UNITS = ("dimension", "substance", "unit")
_JOINED_BY = {"also when": "or", "also only when": "and"}
_OF_A_COLUMN = ("range", "default", "derived")
_ALIKE = {"otherwise": "=", "at least": "at most", "fixed": "monitored", "monitored every": "monitored"}


def identity(declaration: Declaration) -> str:
    """What no two declarations may share."""
    if declaration.keyword.endswith("provision"):
        return f"provision {declaration.citation or declaration.span}"
    if declaration.keyword == "example":
        return f'example "{declaration.name.text}"'
    is_unit = declaration.keyword in _OF_UNITS
    return f"{declaration.keyword} {declaration.name.text}" if is_unit else declaration.name.text


def revise(
    inherited: list[Declaration], own: list[Declaration], broken_names: set[str]
) -> tuple[list[Declaration], list[Diagnostic]]:
    problems: list[Diagnostic] = []
    base = {identity(each): each for each in inherited}

    def is_inherited(statement: Declaration) -> bool:
        name = identity(statement)
        if name not in base and name not in broken_names:
            hint = "only what comes from `revises` or `extends` can be replaced, amended or removed"
            if elsewhere := [each for each in base.values() if _is_same_place(each, statement)]:
                hint = f"name its document: @ {elsewhere[0].citation and elsewhere[0].citation.written}"
            elif not statement.citation or not statement.keyword.endswith("provision"):
                hint = did_you_mean(name, base) or hint
            add_error(problems, Diagnostic("not-inherited", f"no {name} is inherited", statement.name.span, hint))
        return name in base

    for statement in own:
        if statement.keyword in _WITHOUT_CLAUSES:
            problems += misplaced_clauses(statement)
        if statement.keyword.startswith("remove") and is_inherited(statement):
            del base[identity(statement)]
    kept = _renumbered(list(base.values()), own, problems)
    base = {}
    for declaration in kept:
        _add(base, declaration, problems)
    flat = dict(base)
    changed: dict[str, Declaration] = {}
    for statement in own:
        name = identity(statement)
        if statement.keyword == "amend" or statement.replaces:
            if is_inherited(statement) and _add(changed, statement, problems):
                if statement.replaces:
                    flat[name] = replace(statement, replaces=False)
                elif faults := [*_faults_of(statement, base[name])]:
                    problems += faults
                else:
                    flat[name] = _amended(base[name], statement)
        elif statement.keyword not in _WITHOUT_CLAUSES:
            _add(flat, statement, problems, "write `replace` before it, or choose another name" if name in base else "")
    return list(flat.values()), problems


def _is_same_place(provision: Declaration, statement: Declaration) -> bool:
    places = [each.citation.places for each in (provision, statement) if each.citation and "provision" in each.keyword]
    return len(places) == 2 and places[0] == places[1]


def _add(found: dict[str, Declaration], declaration: Declaration, problems: list[Diagnostic], hint: str = "") -> bool:
    name = identity(declaration)
    first = found.setdefault(name, declaration)
    if first is not declaration:
        span = declaration.name.span
        labels = (Label(span), Label(first.name.span, "first here"))
        problems.append(Diagnostic("duplicate", f"{name} is declared twice", span, hint or "keep one", labels=labels))
    return first is declaration


def _renumbered(inherited: list[Declaration], own: list[Declaration], problems: list[Diagnostic]) -> list[Declaration]:
    moves: dict[Place, Place] = {}
    cited = {
        whole
        for declaration in inherited
        for citation in citations_in(declaration)
        if not citation.document
        for place in citation.places
        for whole in (place, *place.ancestors())
    }
    for statement in own:
        for old, new in statement.moves:
            if old in moves or old not in cited:
                fault = "is renumbered twice" if old in moves else "is cited by nothing inherited"
                hint = "check the old number; another document's citations keep their numbers"
                problems.append(Diagnostic("bad-renumbering", f"{old} {fault}", statement.span, hint))
            moves[old] = new
    return [
        map_citations(each, lambda cited: cited if cited.document else cited.renumbered(moves)) for each in inherited
    ]


def _by_slot(declaration: Declaration) -> dict[object, list[Clause]]:
    """An amendment's clauses replace the inherited ones in the same slot. A column's own clauses go with it."""
    slots: dict[object, list[Clause]] = {}
    column: object = None
    for clause in declaration.clauses:
        if clause.keyword in _LISTED:
            slot = clause.names[0].text
            column = slot if clause.type else None
        elif clause.keyword == "row":
            slot = ("row", clause.qualifiers)
        elif clause.keyword in ("when", "does not check"):
            slot = clause.values[0]
        else:
            slot = (_ALIKE.get(clause.keyword, clause.keyword), column if clause.keyword in _OF_A_COLUMN else None)
        slots.setdefault(slot, []).append(clause)
    return slots


def _faults_of(amendment: Declaration, base: Declaration) -> Iterator[Diagnostic]:
    if amendment.type and not (base.type or base.keyword == "constant"):
        message = f"{base.keyword} {base.name.text} has no type to amend"
        yield Diagnostic("misplaced-clause", message, amendment.type.span, "leave the type out")
    if base.document and not amendment.citation:
        for clause in (each for each in amendment.clauses if not each.citation):
            message = f"this change to {base.name.text} has no citation, and would pass for the other document's"
            yield Diagnostic("missing-citation", message, clause.span, "cite the place in yours that makes it")
    additions = amendment.all(*_JOINED_BY)
    if additions and (additions[1:] or amendment.first("only when")):
        hint = "write one of them, or the whole condition after `only when`"
        yield Diagnostic("duplicate", "the condition is changed twice", additions[-1].span, hint)
    elif amendment.first("also when") and not base.first("only when"):
        message = f"{base.name.text} has no `only when` to add to"
        yield Diagnostic("misplaced-clause", message, additions[0].span, "leave this out: it always applies")
    slots = _by_slot(amendment)
    for keyword in _OF_A_COLUMN if base.keyword == "table" else ():
        for clause in slots.get((keyword, None), ()):
            hint = "repeat its `column` line above it"
            yield Diagnostic("misplaced-clause", f"`{keyword}` has no column", clause.span, hint)


def _with_condition_joined(amendment: Declaration, base: Declaration) -> Declaration:
    def joined(clause: Clause) -> Clause:
        if clause.keyword not in _JOINED_BY:
            return clause
        parts = (*(each.values[0] for each in base.all("only when")), clause.values[0])
        condition = x.Logic(_JOINED_BY[clause.keyword], parts, span=clause.values[0].span) if parts[1:] else parts[0]
        return replace(clause, keyword="only when", values=(condition,))

    return replace(amendment, clauses=tuple(map(joined, amendment.clauses)))


def _with_clauses_cited(declaration: Declaration, but: tuple[str, ...]) -> Declaration:
    clauses = (
        each if each.citation or each.keyword in but else replace(each, citation=declaration.citation)
        for each in declaration.clauses
    )
    return replace(declaration, clauses=tuple(clauses))


def _amended(base: Declaration, amendment: Declaration) -> Declaration:
    amendment = _with_condition_joined(amendment, base)
    if base.document:  # each clause stays its own document's, whatever the declaration comes to cite
        # A row has no citation, so the document that changes rows answers for their columns.
        but = ("row", "column") if amendment.first("row") else ("row",)
        base, amendment = _with_clauses_cited(base, but), _with_clauses_cited(amendment, but)
    new = _by_slot(amendment)
    if amendment.first("=") and not amendment.first("when"):
        base = replace(base, clauses=tuple(clause for clause in base.clauses if clause.keyword != "when"))
    kept, inherited = [], _by_slot(base)
    for slot, old in inherited.items():
        clauses = new.pop(slot, old)
        if clauses is not old and not amendment.citation:
            clauses = [clause if clause.citation else replace(clause, citation=old[0].citation) for clause in clauses]
        kept += clauses
        for keyword in _OF_A_COLUMN:
            if (keyword, slot) not in inherited:
                kept += new.pop((keyword, slot), ())
    added = [clause for clauses in new.values() for clause in clauses]
    branches = [clause for clause in added if clause.keyword == "when"]
    clauses = [*branches, *kept, *(clause for clause in added if clause.keyword != "when")]
    if any(clause.keyword == "when" for clause in clauses):
        clauses = [replace(clause, keyword="otherwise") if clause.keyword == "=" else clause for clause in clauses]
    citation = amendment.citation or base.citation
    # A citation under a lone `=` is the declaration's own, so a new one supersedes it.
    if amendment.citation and not base.citation and not base.document:
        inherited_body = base.first("=")
        clauses = [replace(clause, citation=None) if clause is inherited_body else clause for clause in clauses]
    description = amendment.description or base.description
    return replace(
        base, clauses=tuple(clauses), citation=citation, description=description, type=amendment.type or base.type
    )
