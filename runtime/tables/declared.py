"""A methodology's inputs and columns, as columns to be read from a file."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

from ...compiler.graph import Graph, Input
from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.cells import CellError, quoted
from ...files.tables.layout.columns import Bound, Column
from ...grammar.printer import show
from ...units import Unit, UnitError, parse_unit
from ..project_file.scalars import BadValue, has_codes, read_member


class Spellings:
    """The members of an index that the project names. Case, accents, spaces, `-` and `_` make no new one."""

    def __init__(self, named: Iterable[str] = ()) -> None:
        self.named = dict.fromkeys(named)
        self._first = {plain_spelling(name): name for name in reversed(self.named)}

    def __call__(self, text: str) -> str:
        if "[" in text or "]" in text:
            raise CellError("bad-name", f"{quoted(text)} cannot name a member", "leave out the square brackets")
        return self.first(text)

    def first(self, text: str) -> str:
        return text if text in self.named else self._first.setdefault(plain_spelling(text), text)


def plain_spelling(text: str) -> str:
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    sign = re.match(r"[-.]+(?=[0-9])", bare)  # -1 and .1 are not 1
    return (sign[0] if sign else "") + re.sub(r"[\s_-]+", " ", bare).strip(" .")


def column_for(node: Input, name: str, graph: Graph, spellings: Callable[[str], Spellings]) -> Column:
    """`spellings` gives those of an index by its name."""
    kind = node.type
    column = Column(name, "text", name, dimensions=graph.dimensions)
    if kind.kind == "member":
        is_listed = kind.family in graph.lists
        member = _option(kind.family, graph) if is_listed else spellings(kind.family)
        return replace(column, kind="member", member=member, identifies=not is_listed, has_codes=has_codes(node, graph))
    if kind.kind != "quantity":
        return replace(column, kind=kind.kind)
    bounds = [
        Bound(
            each.operator, _limit(each.limit.magnitude, each.limit.unit, kind.unit), f"{each.word} {show(each.limit)}"
        )
        for each in node.bounds
    ]
    if kind.is_fraction:
        bounds += [Bound(">=", Fraction(0), "at least 0"), Bound("<=", Fraction(1), "at most 1, or have a % sign")]
    return replace(column, kind="number", unit=kind.unit, alternatives=kind.alternatives, bounds=tuple(bounds))


def _limit(magnitude: Fraction, unit: Unit, wanted: Unit) -> Fraction:
    return magnitude and magnitude * unit.factor_to(wanted)


def _option(family: str, graph: Graph) -> Callable[[str], str]:
    def read(text: str) -> str:
        try:
            return read_member(text, family, graph)
        except BadValue as error:
            raise CellError(error.code, error.message, error.hint) from None

    return read


def stated_unit(text: str | None, graph: Graph, place: str) -> Unit | None:
    try:
        return None if text is None else parse_unit(text, graph.dimensions)
    except UnitError as error:
        raise AlineaError(Diagnostic(error.code, error.message, hint=error.hint, place=place)) from None
