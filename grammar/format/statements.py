"""A parsed file as statements: the tokens of each head and clause, with its descriptions, citation and comments."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from lark import Token as LarkToken

from ...immutable import immutable
from ..builder import DESCRIBED, NUMBER_PARTS, SPELLINGS, reading
from ..printer import with_unit
from ..syntax import Clause, Declaration, File
from ..tables import parser


@immutable(slots=True)
class Comment:
    text: str
    ends_line: bool = False
    """It follows code on its line."""
    after_blank: bool = False
    column: int = 0


@dataclass(slots=True)
class Token:
    kind: str
    text: str
    start: int
    before: list[Comment]
    """The comments on the lines above it."""
    after: list[Comment] = field(default_factory=list)
    """The comment that ends its line."""
    after_blank: bool = False
    column: int = 0


@dataclass
class Statement:
    keyword: str
    tokens: list[Token] = field(default_factory=list)
    descriptions: list[Token] = field(default_factory=list)
    citation: Token | None = None


def tokens_of(file: File) -> list[Token]:
    """Each token in its canonical spelling, and a last, empty one that holds the comments at the end of the file."""
    text = file.source.text
    reading.source, reading.offset = file.source, 0
    tokens: list[Token] = []
    end = 0
    for found in (*parser().parse_interactive(text).iter_parse(), LarkToken("END", "", len(text))):
        start = (found.start_pos or 0) + len(found) - len(found.lstrip())
        *lines, indentation = text[end:start].split("\n") + [""] * (found.type == "END")
        token = Token(found.type, _spelling(found), start, [], column=len(indentation))
        for number, line in enumerate(lines):
            if number == 0 and tokens:
                tokens[-1].after += [Comment(line.strip(), ends_line=True)] * bool(line.strip())
            elif line.strip():
                token.before.append(Comment(line.strip(), after_blank=token.after_blank, column=line.index("#")))
                token.after_blank = False
            else:
                token.after_blank = True
        tokens.append(token)
        end = start + len(found.strip())
    return tokens


def _spelling(token: LarkToken) -> str:
    text = str(token) if token.type == "STRING" else " ".join(token.split())
    if token.type == "NUMBER":
        return with_unit(*NUMBER_PARTS.findall(text)[0])
    return text if token.type == "TYPE" else SPELLINGS.get(text, text)


def statements_of(file: File, tokens: list[Token]) -> Iterator[list[Statement]]:
    """For each declaration, its head and then its clauses."""
    starts = [token.start for token in tokens]
    edges = [*(bisect_left(starts, each.span.start) for each in file.declarations), len(tokens) - 1]
    for number, declaration in enumerate(file.declarations):
        yield _statements(declaration, tokens[edges[number] : edges[number + 1]])


def _statements(declaration: Declaration, tokens: list[Token]) -> list[Statement]:
    clauses = {clause.span.start: clause for clause in declaration.clauses}
    clause: Clause | None = None
    statements = [Statement(declaration.keyword)]
    quoted_in_head = {word.span.start for word in (declaration.name, declaration.argument) if word}
    for token in tokens:
        if token.start in clauses:
            clause = clauses[token.start]
            statements.append(Statement(clause.keyword))
        is_in_code = token.start < clause.span.end if clause else token.start in quoted_in_head
        if token.kind == "CITATION":
            cited = (clause or declaration).citation
            statements[-1].citation = replace(token, text=f"@ {cited.written}" if cited else token.text)
        elif token.kind == "STRING" and not is_in_code:
            statements[-1 if clause and clause.keyword in DESCRIBED else 0].descriptions.append(token)
        elif token.kind == "RENUMBERING":
            moves = ", ".join(f"{old} to {new}" for old, new in declaration.moves)
            statements[-1].tokens.append(replace(token, text=moves))
        else:
            statements[-1].tokens.append(token)
    for clause, statement in zip(declaration.clauses, statements[1:], strict=True):
        joints = {word.span.start for word in clause.qualifiers[1:]} if clause.keyword == "range" else ()
        for joint, following in zip(statement.tokens, statement.tokens[1:], strict=False):
            if following.start in joints:
                joint.kind, joint.text = "AND", "and"
    return _with_value_in_head(statements) if declaration.keyword in ("constant", "unit") else statements


def _with_value_in_head(statements: list[Statement]) -> list[Statement]:
    """A citation runs to the end of its line, so a head that has one of its own cannot take the value."""
    head, *clauses = statements
    if head.citation or not clauses or clauses[0].keyword != "=":
        return statements
    return [replace(head, tokens=head.tokens + clauses[0].tokens, citation=clauses[0].citation), *clauses[1:]]
