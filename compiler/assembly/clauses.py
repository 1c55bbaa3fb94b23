"""Pass: each declaration has the clauses that its kind needs, and no others."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ...diagnostics import Diagnostic, listed
from ...grammar.syntax import Clause, Declaration
from .draft import Draft

_BODY = ("=", "when", "otherwise")
_TIMING = ("fixed", "monitored", "monitored every")
_COLUMNS = ("column", "optional column")
ALLOWED_CLAUSES: dict[str, tuple[str, ...]] = {
    "methodology": (
        "title",
        "status",
        "source",
        "dated",
        "address",
        "sha256",
        "cited as",
        "headline",
        "revises",
        "extends",
        "language",
    ),
    "provision": ("page", "starts", "ends", "derived"),
    "use": ("cited as",),
    "tool": ("with", "only when"),
    "unit": ("=",),
    "index": ("member", "default", "may be empty", "numbered"),
    "choice": ("option", "default", "only when", *_TIMING),
    "input": ("default", "range", "sampled", "total", "only when", *_TIMING),
    "constant": ("=",),
    "equation": _BODY,
    "result": (*_BODY, "not summed"),
    "cap": ("=", "at most", "at least", "only when"),
    **dict.fromkeys(("require", "check"), (*_BODY, "only when")),
    "flag": (*_BODY, "only when", "bears on"),
    "attest": ("only when", *_TIMING),
    "reading": ("printed", "adopted", "because", "option", "bears on", "only when", "does not check"),
    "function": ("let", *_BODY),
    "lookup": ("column", "row"),
    "table": (*_COLUMNS, "range", "default", "key", "series"),
    "example": ("like", "period", "given", "expect", "expect error"),
}
_WITH_NUMBERS = ("tool", "unit", "input", "constant", "equation", "result", "cap", "require", "flag", "check", "attest")
ALLOWED_CLAUSES |= {
    kind: (*ALLOWED_CLAUSES[kind], "derived") for kind in (*_WITH_NUMBERS, "function", "lookup", "table")
}
_SHAPES = {
    "dated": (
        r"[0-9]{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12][0-9]|3[01]))?)?",
        "this is not a date",
        'write "2018-08-31", or as much of it as the document gives',
    ),
    "sha256": (r"[0-9a-fA-F]{64}", "a SHA-256 hash has 64 hexadecimal digits", "`alinea outline` prints a document's"),
    "page": (r"[1-9][0-9]{0,5}", "a document has no such page", "count the pages of its file from 1"),
}
_NEEDED: dict[str, list[tuple[str, ...]]] = {
    **{keyword: [_BODY] for keyword in ("equation", "result", "require", "flag", "check", "function")},
    "constant": [("=",)],
    "unit": [("=",)],
    "choice": [("option",)],
    "cap": [("=",), ("at most", "at least")],
    "lookup": [("column",)],
    "table": [_COLUMNS],
    "example": [("expect", "expect error")],
}
_NAMED = ("option", "member", "let", "with", *_COLUMNS)
_REPEATABLE = (
    "period",
    "when",
    "given",
    "expect",
    "expect error",
    "like",
    "bears on",
    "does not check",
    "range",
    "row",
    "derived",
    "sha256",
)
_EXCLUSIVE = {"extends": "revises", "otherwise": "=", "at least": "at most", **dict.fromkeys(_TIMING, "fixed")}


def check_clauses(draft: Draft) -> Iterator[Diagnostic]:
    yield from misplaced_clauses(draft.header)
    sound = []
    for declaration in draft.declarations:
        problems = [*misplaced_clauses(declaration)]
        problems = problems or [*_lacking(declaration)]
        yield from problems
        if any(problem.code == "incomplete" for problem in problems) or any(_lacking(declaration)):
            draft.broken_names |= {declaration.name.text, *(w.text for c in declaration.clauses for w in c.names)}
        else:
            allowed = ALLOWED_CLAUSES.get(declaration.keyword, ())
            clauses = tuple(clause for clause in declaration.clauses if clause.keyword in allowed)
            sound.append(replace(declaration, clauses=clauses) if problems else declaration)
    draft.declarations = sound


def misplaced_clauses(declaration: Declaration) -> Iterator[Diagnostic]:
    kind = declaration.keyword
    allowed = ALLOWED_CLAUSES.get(kind, ())
    seen: dict[tuple[str, str], Clause] = {}
    column = ""
    if kind == "function":
        yield from _repeated_names(declaration)
    for clause in declaration.clauses:
        word = clause.keyword
        if word not in allowed:
            hint = f"`{kind}` takes {listed(f'`{each}`' for each in allowed) or 'no clauses'}"
            if word == "=" and kind == "input":
                hint = "a project gives an input: write `default …` on the next line, or make it a `constant`"
            elif word in ALLOWED_CLAUSES["tool"] and kind == "use":
                hint = 'to call a methodology as a tool, give it a name: use "…" as NAME'
            elif word.startswith("also"):
                hint = "it adds to the `only when` that an `amend` inherits; here, write `only when`"
            yield Diagnostic("misplaced-clause", f"`{word}` does not belong in `{kind}`", clause.span, hint)
            continue
        if word in _SHAPES and not re.fullmatch(_SHAPES[word][0], clause.text):
            yield Diagnostic("bad-value", _SHAPES[word][1], clause.span, _SHAPES[word][2])
        column = clause.names[0].text if word in _COLUMNS else column
        if kind == "table" and word in ("default", "range") and not column:
            yield Diagnostic("misplaced-clause", f"`{word}` has no column", clause.span, "put it under its column")
        elif word == "when" and ("=", "") in seen:
            hint = "put every `when` first, and write the last case as `otherwise: …`"
            yield Diagnostic("misplaced-clause", "this branch comes after the last one", clause.span, hint)
        elif word == "=" and declaration.first("when") and ("when", "") in seen:
            yield Diagnostic("misplaced-clause", "`=` follows branches", clause.span, "write `otherwise: …`")
        slot = (
            ("", clause.names[0].text) if word in _NAMED else (_EXCLUSIVE.get(word, word), column * (word == "default"))
        )
        first = seen.setdefault(slot, clause)
        if first is not clause and word not in _REPEATABLE:
            what = slot[1] if word in _NAMED else f"`{word}`"
            is_other_limit = kind == "cap" and word != first.keyword
            hint = "a cap has one limit: declare a second cap on this one" if is_other_limit else "keep one"
            yield Diagnostic("duplicate", f"{what} repeats or contradicts line {first.span.line}", clause.span, hint)


def _repeated_names(function: Declaration) -> Iterator[Diagnostic]:
    """One would hide the other."""
    parameters: set[str] = set()
    for word in (*function.indexes, *(clause.names[0] for clause in function.all("let"))):
        if word.text in parameters:
            yield Diagnostic("duplicate", f"{word.text} is a parameter already", word.span, "choose another name")
        elif word in function.indexes:
            parameters.add(word.text)


def _lacking(declaration: Declaration) -> Iterator[Diagnostic]:
    name = declaration.name
    for any_of in _NEEDED.get(declaration.keyword, []):
        if not declaration.first(*any_of):
            hint = f"add a line that starts with {listed((f'`{word}`' for word in any_of), 'or')}"
            yield Diagnostic("incomplete", f"{declaration.keyword} {name.text} is incomplete", name.span, hint)
    if declaration.keyword == "lookup" and bool(declaration.argument) == bool(declaration.first("row")):
        hint = 'give it either `row` lines or `from "file.csv"`'
        message = f"lookup {name.text} has {'both rows and a file' if declaration.argument else 'no rows'}"
        yield Diagnostic("incomplete", message, name.span, hint)
    if "." in name.text and declaration.keyword not in ("example", "use"):
        yield Diagnostic("bad-name", f"the name {name.text} has a point in it", name.span, "join words with _")
