"""How much there is to compute, counted before any of it is, so that too much is refused at once."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import prod

from ...compiler.graph import Graph
from ...diagnostics import AlineaError, Diagnostic, listed
from ...grammar import expressions as x

MAX_TERMS = 40_000_000


def refuse_too_much(graph: Graph, periods: Iterable[Mapping[str, Sequence[str]]]) -> None:
    """`periods` holds the members of each period's indexes. A table in a file counts as one row: SQL computes it."""
    work: Counter[tuple[str, ...]] = Counter()
    for members in periods:
        for indexes, terms in _terms(graph).items():
            work[indexes] += terms * prod(len(members.get(index, ())) or 1 for index in indexes)
    if work.total() > MAX_TERMS:
        ((indexes, _),) = work.most_common(1)
        message = f"written out for every member and period, the equations have more than {MAX_TERMS:,} terms"
        hint = f"most are for each {listed(dict.fromkeys(indexes)) or 'period'}: keep so many records in a table"
        if len(set(indexes)) < len(indexes):
            hint = f"a reduction over {indexes[-1]} is repeated for each member: give it an equation of its own"
        raise AlineaError(Diagnostic("limit", message, hint=hint))


@lru_cache(maxsize=8)
def _terms(graph: Graph) -> Counter[tuple[str, ...]]:
    """How many names, numbers and operations are repeated for each combination of which indexes."""
    found = Counter(node.indexes for node in graph.nodes.values())
    for node in graph.nodes.values():
        pending = [(node.expressions(), node.indexes)]
        while pending:
            exprs, indexes = pending.pop()
            found[indexes] += len(exprs)
            for expr in exprs:
                if parts := x.children(expr):
                    pending.append((parts, indexes + expr.indexes if isinstance(expr, x.Reduce) else indexes))
    return found
