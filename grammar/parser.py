"""Text to syntax tree. A file with mistakes gives what could be read, and an error for each broken declaration."""

import re
from itertools import pairwise

from lark import UnexpectedInput

from ..diagnostics import AlineaError, Diagnostic, Source, Span
from .builder import MAX_DEPTH, reading
from .syntax import Declaration, File
from .syntax_errors import DECLARATION_KEYWORDS, explain_syntax_error
from .tables import parser

MAX_SYNTAX_ERRORS = 100
MAX_LINE_LENGTH = 100_000
"""Matching one token can take kilobytes of memory for each of its characters."""

_RUNAWAY = rf"(?:(?:[-−–]|not\b)\s*){{{MAX_DEPTH}}}|(?:\^[-\s]*+[\w.]++\s*){{{MAX_DEPTH}}}"
_LANDMARKS = re.compile(rf'"(?:[^"\\\n]|\\.)*"?|@[^\n#"]*|#[^\n]*|[(\[]+|[)\]]+|(?P<runaway>{_RUNAWAY})')
_DECLARATION = re.compile(rf"^[^\S\n]*(?:replace +)?(?:{'|'.join(DECLARATION_KEYWORDS)})(?= +[\w\"@])", re.MULTILINE)
_PROJECT_KEY = re.compile(r"^methodology *=", re.MULTILINE)
_DECLARED_NAME = re.compile(r"^(?:replace +)?\w+ +(\w+)|\b(?:option|member|column) +(\w+)", re.MULTILINE)


def parse(source: Source) -> tuple[File, list[Diagnostic]]:
    try:
        comments = _comments(source)
        _refuse_long_lines(source)
    except AlineaError as error:
        return File(source, ()), list(error.diagnostics)
    try:
        return File(source, tuple(_parse_part(source, 0, len(source.text))), comments), []
    except AlineaError:
        if key := _PROJECT_KEY.search(source.text):
            message = f"{source.name} looks like a project file, not a methodology"
            hint = 'give a project to `alinea run`; a methodology starts like: methodology "Name" version "1"'
            return File(source, ()), [Diagnostic("syntax", message, Span(source, *key.span()), hint)]
        return _parse_each_declaration(source, comments)


def _refuse_long_lines(source: Source) -> None:
    if long := re.search(rf"^.{{{MAX_LINE_LENGTH + 1}}}", source.text, re.MULTILINE):
        message = f"a line is limited to {MAX_LINE_LENGTH:,} characters"
        raise AlineaError(Diagnostic("limit", message, Span(source, *long.span()), "break it into several"))


def _comments(source: Source) -> tuple[Span, ...]:
    """Also refuses runaway nesting, before the parser spends time on it."""
    comments, open_brackets = [], 0
    for match in _LANDMARKS.finditer(source.text):
        found = match[0]
        if found[0] == "#":
            comments.append(Span(source, *match.span()))
        elif found[0] in ")]":
            open_brackets = max(0, open_brackets - len(found))
        elif match["runaway"] or (found[0] in "([" and (open_brackets := open_brackets + len(found)) > MAX_DEPTH):
            message = f"{'operators' if match['runaway'] else 'brackets'} are nested more than {MAX_DEPTH} deep"
            hint = "close the brackets, or split the expression into several equations"
            raise AlineaError(Diagnostic("limit", message, Span(source, *match.span()), hint))
    return tuple(comments)


def _parse_part(source: Source, start: int, end: int) -> list[Declaration]:
    reading.source, reading.offset = source, start
    try:
        return parser().parse(source.text[start:end])  # pyright: ignore[reportReturnType]
    except UnexpectedInput as error:
        raise AlineaError(explain_syntax_error(error, parser(), Span(source, start, end))) from None


def _parse_each_declaration(source: Source, comments: tuple[Span, ...]) -> tuple[File, list[Diagnostic]]:
    starts = {0, *(match.start() for match in _DECLARATION.finditer(source.text))}
    # A misspelt keyword after a blank line starts a declaration too, and should not spoil the one before.
    starts |= {match.start(1) for match in re.finditer(r"\n *\n(\w+ +\w+ *[\[:=(@])", source.text)}
    edges = [*sorted(starts), len(source.text)]
    declarations: list[Declaration] = []
    problems: list[Diagnostic] = []
    broken: set[str] = set()
    for start, end in pairwise(edges):
        try:
            declarations += _parse_part(source, start, end)
        except AlineaError as error:
            problems += error.diagnostics
            broken |= {name or part for name, part in _DECLARED_NAME.findall(source.text[start:end].strip())}
            if len(problems) >= MAX_SYNTAX_ERRORS:
                return File(source, ()), problems
    return File(source, tuple(declarations), comments, frozenset(broken)), problems
