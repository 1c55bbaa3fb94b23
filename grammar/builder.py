"""Builds the syntax tree as the parser reduces each rule. A method has the name of its rule in the grammar."""

import re
import threading
from dataclasses import replace
from datetime import datetime
from typing import Any

from lark import Token, Transformer

from ..diagnostics import AlineaError, Diagnostic, Source, Span
from . import expressions as x
from .citations import Citation, parse_citation, parse_renumbering
from .syntax import Clause, Declaration, Word

MAX_DEPTH = 100

NUMBER_PARTS = re.compile(r"([0-9_.,]+(?:[eE][-+]?[0-9]+)?)\s*(.*)")
SPELLINGS = {"×": "*", "·": "*", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "≠": "!=", "<>": "!=", "==": "="}
DESCRIBED = {"option", "member", "column", "optional column", "let", "default", "does not check"}


class Reading(threading.local):
    """The text being parsed on this thread, and where in its file that text starts."""

    source: Source
    offset: int


reading = Reading()


def _span(first: Any, last: Any = None) -> Span:
    last = first if last is None else last
    start = reading.offset + first.start_pos if isinstance(first, Token) else first.span.start  # pyright: ignore[reportOperatorIssue]
    end = reading.offset + last.start_pos + len(last.rstrip()) if isinstance(last, Token) else last.span.end  # pyright: ignore[reportOperatorIssue]
    return Span(reading.source, start, end)


def _word(token: Token) -> Word:
    return Word(" ".join(token.split()), _span(token))


def _quoted(token: Token) -> Word:
    return Word(re.sub(r'\\(["\\])', r"\1", token[1:-1]), _span(token))


def _exprs(parts: list[Any]) -> tuple[Any, ...]:
    return tuple(part for part in parts if isinstance(part, x.Expr))


def _sign(token: Token) -> str:
    return SPELLINGS.get(token, str(token))


def _clause(parts: list[Any], keyword: str = "", **details: Any) -> Clause:
    last = parts[-1][-1] if isinstance(parts[-1], tuple) else parts[-1]
    span, values = _span(parts[0], last), _exprs(parts)
    if span.end - span.start > MAX_DEPTH and any(x.depth(value) > MAX_DEPTH for value in values):
        message = f"this expression is nested more than {MAX_DEPTH} deep"
        raise AlineaError(Diagnostic("limit", message, span, "split it into several equations"))
    return Clause(keyword or " ".join(parts[0].split()), values, span=span, **details)


def _head(parts: list[Any], name: Word | None = None, **details: Any) -> Declaration:
    last = parts[-1][-1] if isinstance(parts[-1], tuple) else parts[-1]
    span = _span(parts[0], last)
    return Declaration(str(parts[0]), name or Word("", span), span=span, **details)


def _attach(owner: Any, item: Word | Citation) -> Any:
    """Give a description or a citation to a clause or a declaration. Further descriptions continue the first."""
    if isinstance(item, Word):
        return replace(owner, description=f"{owner.description} {item.text}".strip())
    if owner.citation:
        hint = "join them with a comma: @ para 5, eq 1"
        raise AlineaError(Diagnostic("bad-citation", "this is a second citation for one thing", item.span, hint))
    return replace(owner, citation=item)


class Builder(Transformer[Token, Any]):
    def start(self, parts: list[Declaration]) -> list[Declaration]:
        return parts

    def declaration(self, parts: list[Any]) -> Declaration:
        replaces = isinstance(parts[0], Token)
        head, *rest = parts[replaces:]
        items = [item for part in rest for item in (part if isinstance(part, list) else [part])]
        clauses: list[Clause] = []
        for item in items:
            if isinstance(item, Clause):
                clauses.append(item)
            elif clauses and (isinstance(item, Citation) or clauses[-1].keyword in DESCRIBED):
                clauses[-1] = _attach(clauses[-1], item)
            else:
                head = _attach(head, item)
        return replace(head, clauses=tuple(clauses), replaces=replaces, span=_span(parts[0], (items or [head])[-1]))

    def header(self, parts: list[Any]) -> Declaration:
        return _head(parts, _quoted(parts[1]), argument=_quoted(parts[3]))

    def quoted_head(self, parts: list[Any]) -> Declaration:
        return _head(parts, _quoted(parts[1]))

    def tool(self, parts: list[Any]) -> Declaration:
        head = _head(parts, _word(parts[3]), argument=_quoted(parts[1]), indexes=parts[4] if parts[4:] else ())
        return replace(head, keyword="tool")

    def named_head(self, parts: list[Any]) -> Declaration:
        return _head(parts, _word(parts[1]))

    def remove_provision(self, parts: list[Any]) -> Declaration:
        return replace(_head(parts), keyword="remove provision")

    def provision(self, parts: list[Any]) -> Declaration:
        return _head(parts, qualifier=" ".join(parts[1].split()) if parts[1:] else "")

    def renumber(self, parts: list[Any]) -> Declaration:
        return _head(parts, moves=parse_renumbering(_span(parts[1])))

    def index(self, parts: list[Any]) -> Declaration:
        details = {"qualifier": str(parts[2]), "argument": _word(parts[3])} if parts[2:] else {}
        return _head(parts, _word(parts[1]), **details)

    def typed_head(self, parts: list[Any]) -> Declaration:
        indexes = next((part for part in parts if isinstance(part, tuple)), ())
        kind = _word(parts[-1]) if getattr(parts[-1], "type", "") == "TYPE" else None
        return _head(parts, _word(parts[1]), indexes=indexes, type=kind)

    def function(self, parts: list[Any]) -> Declaration:
        return _head(parts, _word(parts[1]), indexes=parts[3])

    def lookup(self, parts: list[Any]) -> Declaration:
        return _head(parts, _word(parts[1]), indexes=parts[2], argument=_quoted(parts[4]))

    def indexes(self, parts: list[Any]) -> tuple[Word, ...]:
        return parts[1]

    def names(self, parts: list[Token]) -> tuple[Word, ...]:
        return tuple(map(_word, parts[::2]))

    def description(self, parts: list[Any]) -> list[Any]:
        return [_quoted(parts[0]), *parts[1:]]

    def citation(self, parts: list[Token]) -> Citation:
        return parse_citation(_span(parts[0]))

    def body(self, parts: list[Any]) -> Clause:
        clause = _clause(parts, "=")
        return replace(clause, span=replace(clause.span, start=clause.span.start + len(parts[0]) - 1))

    def value_clause(self, parts: list[Any]) -> Clause:
        return _clause(parts)

    when = otherwise = bare_clause = given = expect = value_clause

    def text_clause(self, parts: list[Any]) -> Clause:
        return _clause(parts, text=_quoted(parts[1]).text)

    def page(self, parts: list[Any]) -> Clause:
        return _clause(parts, text=str(parts[1]))

    def name_clause(self, parts: list[Any]) -> Clause:
        return _clause(parts, names=(_word(parts[1]),))

    let = name_clause

    def names_clause(self, parts: list[Any]) -> Clause:
        return _clause(parts, names=parts[1])

    def series(self, parts: list[Any]) -> Clause:
        return _clause(parts, names=parts[1], qualifiers=parts[3])

    def bound(self, parts: list[Any]) -> list[Any]:
        return parts

    def range(self, parts: list[Any]) -> Clause:
        bounds = parts[1::2]
        return _clause([parts[0], *(value for _, value in bounds)], qualifiers=tuple(_word(by) for by, _ in bounds))

    def sampled(self, parts: list[Any]) -> Clause:
        """Without a precision the bound always counts, as it does with a precision of zero."""
        words = {str(part): _word(part) for part in parts if isinstance(part, Token)}
        clause = _clause(
            parts, qualifiers=tuple(words[each] for each in ("lower", "upper", "one-sided") if each in words)
        )
        none = () if "precision" in words else (x.Number("0", "%"),)
        return replace(clause, values=(clause.values[0], *none, *clause.values[1:]))

    def column(self, parts: list[Any]) -> Clause:
        return _clause(parts, " ".join(parts[:-3]), names=(_word(parts[-3]),), type=_word(parts[-1]))

    def cells(self, parts: list[Any]) -> list[x.Expr]:
        return parts[::2]

    def row(self, parts: list[Any]) -> Clause:
        members = parts[1] if parts[2:] else []
        words = (Word(each.name if isinstance(each, x.Member) else each.span.text, each.span) for each in members)
        return _clause([parts[0], *parts[-1]], qualifiers=tuple(words))

    def period(self, parts: list[Token]) -> Clause:
        dates = [self.date([each]) for each in parts[3::2]]
        name = _quoted(parts[1]).text if parts[1].type == "STRING" else str(parts[1])
        return _clause([*parts[:2], *dates], text=name)

    def given_columns(self, parts: list[Any]) -> Clause:
        return _clause(parts, "given columns", names=parts[3], qualifiers=(_word(parts[1]),))

    def misprint(self, parts: list[Any]) -> Clause:
        return _clause(parts, type=_word(parts[2]))

    def expect_status(self, parts: list[Any]) -> Clause:
        return _clause(parts, names=(_word(parts[-1]),))

    def logic(self, parts: list[Any]) -> x.Syntax:
        return x.Logic(str(parts[1]), tuple(parts[::2]), span=_span(parts[0], parts[-1]))

    def negation(self, parts: list[Any]) -> x.Syntax:
        return x.Not(parts[1], span=_span(*parts))

    def compare(self, parts: list[Any]) -> x.Syntax:
        return x.Compare(_sign(parts[1]), parts[0], parts[2], span=_span(parts[0], parts[2]))

    def is_one_of(self, parts: list[Any]) -> x.Syntax:
        return x.Is(parts[0], _exprs(parts[1:]), parts[2] == "not", span=_span(parts[0], parts[-1]))

    def is_in(self, parts: list[Any]) -> x.Syntax:
        return x.In(parts[0], str(parts[-1]), parts[1] == "not", span=_span(parts[0], parts[-1]))

    def arithmetic(self, parts: list[Any]) -> x.Syntax:
        return x.Arithmetic(tuple(parts[::2]), tuple(map(_sign, parts[1::2])), span=_span(parts[0], parts[-1]))

    def negate(self, parts: list[Any]) -> x.Syntax:
        return x.Negate(parts[1], span=_span(*parts))

    def power(self, parts: list[Any]) -> x.Syntax:
        return x.Power(parts[0], parts[2], span=_span(parts[0], parts[2]))

    def number(self, parts: list[Token]) -> x.Syntax:
        digits, unit = NUMBER_PARTS.findall(parts[0])[0]
        span = _span(parts[0])
        if "," in digits:
            hint = "write decimals with a point and thousands with no mark; between two values, put a space after it"
            raise AlineaError(Diagnostic("ambiguous-number", f"the comma in {digits} is ambiguous", span, hint))
        return x.Number(digits, " ".join(unit.split()), span=span)

    def date(self, parts: list[Token]) -> x.Syntax:
        try:
            return x.Date(datetime.fromisoformat(parts[0]), span=_span(parts[0]))
        except ValueError:
            problem = Diagnostic("bad-date", f"{parts[0]} is not a date", _span(parts[0]), "write year-month-day")
            raise AlineaError(problem) from None

    def boolean(self, parts: list[Token]) -> x.Syntax:
        return x.Boolean(parts[0] == "true", span=_span(parts[0]))

    def text(self, parts: list[Token]) -> x.Syntax:
        return x.Member(_quoted(parts[0]).text if parts[0].type == "STRING" else str(parts[0]), span=_span(parts[0]))

    def reference(self, parts: list[Any]) -> x.Syntax:
        subscripts = parts[1] if parts[1:] else [parts[0]]
        return x.Ref(str(parts[0]), _exprs(subscripts), span=_span(parts[0], subscripts[-1]))

    def subscripts(self, parts: list[Any]) -> list[Any]:
        return parts

    def call(self, parts: list[Any]) -> x.Syntax:
        return x.Call(str(parts[0]), _exprs(parts), span=_span(parts[0], parts[-1]))

    def reduce(self, parts: list[Any]) -> x.Syntax:
        variables, indexes = zip(*(part for part in parts if isinstance(part, tuple)), strict=True)
        body, *condition = _exprs(parts)
        return x.Reduce(str(parts[0]), body, indexes, variables, *condition, span=_span(parts[0], parts[-1]))

    def over(self, parts: list[Token]) -> tuple[str, str]:
        return str(parts[0]), str(parts[-1])

    def bracketed(self, parts: list[Any]) -> x.Syntax:
        return replace(parts[1], span=_span(parts[0], parts[2]))
