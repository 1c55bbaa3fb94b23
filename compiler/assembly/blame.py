"""Moves an error out of a bundled file, which its reader cannot edit, to the line of theirs that caused it."""

import re
from dataclasses import replace

from ...diagnostics import Diagnostic, Label, Span
from ...grammar.syntax import Declaration
from .draft import Draft

_NAME = re.compile(r"[^\W\d]\w*")


def at_its_cause(problem: Diagnostic, draft: Draft) -> Diagnostic:
    def is_bundled(span: Span) -> bool:
        return bool(span.source.path and span.source.path.is_relative_to(draft.files.bundled))

    base = draft.header.first("revises", "extends")
    if not (base and problem.span and is_bundled(problem.span)) or is_bundled(draft.header.span):
        return problem
    statements = [each for each in draft.statements if not is_bundled(each.span)]
    cause = _cause(problem, problem.span, statements, draft)
    span, hint = cause.name.span if cause else base.span, problem.hint
    if cause and cause.keyword.startswith("remove"):
        hint = "keep it, or also replace or remove what needs it"
    elif cause:
        hint = "correct this line, or also replace what is inherited"
    inherited = problem.labels or (Label(problem.span),)
    return replace(problem, span=span, labels=(Label(span, "it follows from this"), *inherited), hint=hint)


def _cause(problem: Diagnostic, span: Span, statements: list[Declaration], draft: Draft) -> Declaration | None:
    """The statement about a name in the faulty text, or else in the message, or else in the declaration around it."""
    if problem.code == "unknown-provision":
        moves = [each for each in statements if each.keyword in ("remove provision", "renumber")]
        return next((each for each in moves if f"{each.citation} " in problem.message), moves[0] if moves else None)
    around = (
        each.span.text
        for each in draft.declarations
        if each.span.source is span.source and each.span.start <= span.start < each.span.end
    )
    by_name = {each.name.text: each for each in statements if each.name.text}
    by_name |= {word.text: each for each in statements for clause in each.all("option") for word in clause.names}
    texts = (span.text, *(label.span.text for label in problem.labels), problem.message, *around)
    return next((by_name[name] for text in texts for name in _NAME.findall(text) if name in by_name), None)
