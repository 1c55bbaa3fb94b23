"""The syntax tree of a file: declarations, each a head and a list of clauses."""

from dataclasses import field

from ..diagnostics import NOWHERE, Source, Span
from ..immutable import immutable
from .citations import Citation, Place
from .expressions import Syntax

RATE_UNITS = ("year", "yr", "a", "month", "week", "day", "hour", "h")
"""What may follow a number and a slash directly, as in `0.1 /year`, unless the methodology has a value of that name."""


@immutable(slots=True)
class Word:
    """A name or a type, with where it was written."""

    text: str
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@immutable(slots=True)
class Clause:
    """One statement inside a declaration. Which fields are set follows from the keyword.

    | Keyword                                    | Fields                                            |
    |--------------------------------------------|---------------------------------------------------|
    | `=`, `otherwise`, `default`, `only when` … | `values`: the expression                          |
    | `when`                                     | `values`: condition, expression                   |
    | `title`, `printed`, `page` …               | `text`                                            |
    | `option`, `member`, `key`, `bears on` …    | `names`                                           |
    | `series`                                   | `names`, and `qualifiers`: the ordering columns   |
    | `range`                                    | `qualifiers`: `above` …, and one of `values` each |
    | `sampled`                                  | `qualifiers`: side, `one-sided`                   |
    |                                            | `values`: confidence, precision, `unless`         |
    | `column`, `optional column`                | `names`, `type`                                   |
    | `row`                                      | `qualifiers`: its members; `values`: its cells    |
    | `let`, `with`, `does not check`            | `names` or `type`, and `values`                   |
    | `given`, `expect`                          | `values`: target, value, `within`; a status is in `names` |
    """

    keyword: str
    values: tuple[Syntax, ...] = ()
    names: tuple[Word, ...] = ()
    qualifiers: tuple[Word, ...] = ()
    type: Word | None = None
    text: str = ""
    description: str = ""
    citation: Citation | None = None
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@immutable(slots=True)
class Declaration:
    """`name` is also a methodology's id, an example's title and the file of a `use`.

    `use … as NAME` has the keyword `tool`.
    """

    keyword: str
    name: Word = Word("")
    indexes: tuple[Word, ...] = ()
    """Or a function's parameters."""
    type: Word | None = None
    qualifier: str = ""
    """`in` or `from` for an index, `narrative` or `left out` for a provision."""
    argument: Word | None = None
    """A methodology's version, the list or lookup of an index, the file of a lookup, or the tool called."""
    moves: tuple[tuple[Place, Place], ...] = ()
    replaces: bool = False
    description: str = ""
    citation: Citation | None = None
    clauses: tuple[Clause, ...] = ()
    document: str = ""
    """Set by the compiler on what is taken in from another document, such as by `extends`."""
    span: Span = field(default=NOWHERE, compare=False, repr=False)

    def all(self, *keywords: str) -> list[Clause]:
        return [clause for clause in self.clauses if clause.keyword in keywords]

    def first(self, *keywords: str) -> Clause | None:
        return next((clause for clause in self.clauses if clause.keyword in keywords), None)

    def text_of(self, keyword: str) -> str:
        clause = self.first(keyword)
        return clause.text if clause else ""


@immutable
class File:
    source: Source
    declarations: tuple[Declaration, ...]
    comments: tuple[Span, ...] = ()
    broken_names: frozenset[str] = frozenset()
    """Names whose declarations did not parse, so that later passes keep quiet about them."""
