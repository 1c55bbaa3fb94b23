"""The canonical form of a file. Only layout and spelling change: order, brackets, text and comments stay."""

from collections import Counter
from collections.abc import Iterator
from itertools import takewhile

from ...diagnostics import AlineaError, Diagnostic, Source
from ..parser import parse
from ..syntax import File
from .statements import Comment, Statement, Token, statements_of, tokens_of
from .wrapping import STEP, WIDTH, Wrapper

_LISTED = ("use", "dimension", "substance", "unit", "provision", "remove", "remove provision", "renumber")
"""Declarations that may follow one another without a blank line."""
_DESCRIBED_IN_LINE = ("option", "member", "column", "optional column", "provision")


def format_source(source: Source) -> str:
    """Raises `AlineaError` on a syntax error, and rather than return a text that says something else."""
    file, problems = parse(source)
    if problems:
        raise AlineaError(*problems)
    text = "".join(f"{line}\n" for line in _file_lines(file))
    if text != source.text:
        again, problems = parse(Source(source.name, text))
        if problems or again.declarations != file.declarations or _comments(again) != _comments(file):
            message = f"{source.name} cannot be formatted without changing what it says"
            hint = "this is a fault in Alinea; putting each clause on a line of its own may get round it"
            raise AlineaError(Diagnostic("cannot-format", message, place=source.name, hint=hint))
    return text


def _comments(file: File) -> Counter[str]:
    return Counter(comment.text.strip() for comment in file.comments)


def _file_lines(file: File) -> list[str]:
    tokens = tokens_of(file)
    lines: list[str] = []
    previous = ""
    for statements in statements_of(file, tokens):
        head = statements[0]
        lines += _lines_between(head.tokens[0], bool(previous), previous in _LISTED and head.keyword in _LISTED)
        lines += _statement_lines(head, 0)
        is_under_column = False
        for clause in statements[1:]:
            is_nested = is_under_column and clause.keyword in ("range", "default")
            is_under_column |= clause.keyword.endswith("column")
            indent = STEP * (1 + is_nested)
            lines += [*_comment_lines(clause.tokens[0].before, indent), *_statement_lines(clause, indent)]
        previous = head.keyword
    lines += _lines_between(tokens[-1], bool(previous), may_touch=False)
    return lines[:-1] if lines[-1:] == [""] else lines


def _lines_between(following: Token, has_previous: bool, may_touch: bool) -> list[str]:
    """The comments and blank lines before a declaration. Indented ones right under the last one belong to that."""

    def is_indented(comment: Comment) -> bool:
        return has_previous and not comment.after_blank and comment.column > following.column

    closing = list(takewhile(is_indented, following.before))
    lines = _comment_lines(closing, STEP)
    for number, each in enumerate([*following.before[len(closing) :], following]):
        if each.after_blank if number else has_previous and (each.after_blank or not may_touch):
            lines.append("")
        if isinstance(each, Comment):
            lines.append(each.text)
    return lines


def _comment_lines(comments: list[Comment], indent: int) -> list[str]:
    return [" " * indent + comment.text for comment in comments]


def _ended(line: str, comments: list[Comment]) -> str:
    return "  ".join([line, *(comment.text for comment in comments)])


def _statement_lines(statement: Statement, indent: int) -> Iterator[str]:
    wrapper, citation, descriptions = Wrapper(statement), statement.citation, statement.descriptions
    *lines, last = wrapper.lines(indent)
    comments = wrapper.last_comments + (citation.before + citation.after if citation else [])
    cited = f"  {citation.text}" if citation else ""
    if statement.keyword in _DESCRIBED_IN_LINE and len(descriptions) == 1:
        only = descriptions[0]
        if len(f"{last} {only.text}{cited}") <= WIDTH and not only.before and not (comments and only.after):
            last, comments, descriptions = f"{last} {only.text}", comments + only.after, []
    # A line has room for one comment at its end. Any others go above the statement.
    yield from _comment_lines(comments[:-1], indent)
    yield from lines
    if citation and (len(last + cited) > WIDTH or statement.keyword == "renumber"):  # its moves end its line
        yield last
        last = " " * (indent + STEP - len("  "))
    yield _ended(last + cited, comments[-1:])
    for description in descriptions:
        yield from _comment_lines(description.before, indent + STEP)
        yield _ended(" " * (indent + STEP) + description.text, description.after)
