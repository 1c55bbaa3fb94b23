"""How much there is to compute, counted before any of it is, so that too much is refused at once."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import prod

from ...compiler.graph import Graph
from ...diagnostics import AlineaError, Diagnostic, listed

MAX_TERMS = 40_000_000


def refuse_too_much(graph: Graph, periods: Iterable[Mapping[str, Sequence[str]]]) -> None:
    """`periods` holds the members of each period's indexes. A table in a file counts as one row: SQL computes it."""
    work: Counter[tuple[str, ...]] = Counter()
    for members in periods:
        for indexes, terms in graph.terms.items():
            work[indexes] += terms * prod(len(members.get(index, ())) or 1 for index in indexes)
    if work.total() > MAX_TERMS:
        ((indexes, _),) = work.most_common(1)
        message = f"written out for every member and period, the equations have more than {MAX_TERMS:,} terms"
        hint = f"most are for each {listed(dict.fromkeys(indexes)) or 'period'}: keep so many records in a table"
        if len(set(indexes)) < len(indexes):
            hint = f"a reduction over {indexes[-1]} is repeated for each member: give it an equation of its own"
        raise AlineaError(Diagnostic("limit", message, hint=hint))
