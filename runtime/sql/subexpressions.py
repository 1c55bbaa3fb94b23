"""Named subexpressions of a query, so that no expression is written, or computed, twice."""

from collections.abc import Iterable, Mapping, Sequence

from sqlglot import exp

from ...immutable import immutable
from . import trees as sql
from .logic import is_impossible
from .scaled import Scaled
from .trees import Sql

MAX_LAYERS, MAX_STEPS = 300, 3000
"""The time and memory that DuckDB takes to plan a query are not held to its limit, and it stops at 1,000 layers."""
MAX_INLINE = 200


class QueryTooLarge(Exception):
    """The text says how many."""


@immutable
class _Lookup:
    name: str
    key: Sql
    rows: Mapping[str, Sequence[Sql]] | str
    """The values for each key, or the name of a table in the engine whose `held0` is the key, before its values."""
    width: int


class Subexpressions:
    def __init__(self) -> None:
        self._names: dict[Sql, str] = {}
        self._values: dict[str, Sql] = {}
        self._levels: dict[str, int] = {}
        self._layers: list[list[Sql | _Lookup]] = []
        self.moments: dict[Scaled, Scaled] = {}
        """For each whole day that was worked out exactly, the moment that it was cut from."""

    def name(self, value: Sql) -> Sql:
        """A column that holds the value."""
        if isinstance(value, exp.Column | exp.Literal | exp.Boolean | exp.Null):
            return value
        if value not in self._names:
            name = self._names[value] = f"s{len(self._levels)}"
            self._values[name] = value
            self._add(sql.named(value, name), value, [name])
        return sql.column(self._names[value])

    def simplified(self, condition: Sql) -> Sql:
        """FALSE for a condition that cannot hold. It must be one that is never NULL."""
        is_simple = isinstance(condition, exp.Column | exp.Boolean)
        return sql.FALSE if not is_simple and is_impossible(condition, self._values) else condition

    def look_up(self, key: Sql, rows: Mapping[str, Sequence[Sql]]) -> list[Sql]:
        """Columns that hold the entry of `rows` for each row's key, or NULL. A join, however many entries there are."""
        return self.join(key, rows, len(next(iter(rows.values()))))

    def join(self, key: Sql, rows: Mapping[str, Sequence[Sql]] | str, width: int) -> list[Sql]:
        name = f"s{len(self._levels)}"
        names = [f"{name}_{place}" for place in range(width)]
        self._add(_Lookup(name, key, rows, width), key, names)
        return [sql.column(each) for each in names]

    def select(self, values: Iterable[Sql], source: exp.Select) -> exp.Select:
        """A query on the source's rows, which may name any step.

        It must get no WHERE. DuckDB would write each step out in the condition, which can double it with every layer.
        """
        queries = [source.copy()]
        for layer in self._layers:
            computed = [step for step in layer if not isinstance(step, _Lookup)]
            query = sql.select([exp.Star(), *computed], f"layer{len(queries) - 1}")
            for step in layer:
                query = _joined(query, step) if isinstance(step, _Lookup) else query
            queries.append(query)
        last = sql.select(values, f"layer{len(queries) - 1}")
        for level, query in enumerate(queries):
            last = last.with_(f"layer{level}", as_=query, copy=False)
        return last

    def _add(self, step: Sql | _Lookup, needs: Sql, names: Sequence[str]) -> None:
        level = max((self._levels.get(used.name, -1) for used in needs.find_all(exp.Column)), default=-1) + 1
        if level == len(self._layers):
            self._layers.append([])
        self._layers[level].append(step)
        self._levels |= dict.fromkeys(names, level)


class LimitedSubexpressions(Subexpressions):
    def _add(self, step: Sql | _Lookup, needs: Sql, names: Sequence[str]) -> None:
        super()._add(step, needs, names)
        if len(self._layers) > MAX_LAYERS:
            raise QueryTooLarge(f"{MAX_LAYERS:,} operations one after another")
        if len(self._levels) > MAX_STEPS:
            raise QueryTooLarge(f"{MAX_STEPS:,} operations in all")


class InlineSubexpressions(Subexpressions):
    """Names nothing, for a short expression that must stand by itself, as in the condition of a join."""

    def name(self, value: Sql) -> Sql:
        if sum(1 for _ in value.walk()) > MAX_INLINE:
            raise QueryTooLarge(f"{MAX_INLINE} terms")
        return value

    def join(self, key: Sql, rows: Mapping[str, Sequence[Sql]] | str, width: int) -> list[Sql]:
        raise QueryTooLarge("one lookup")


def _joined(query: exp.Select, lookup: _Lookup) -> exp.Select:
    names = [f"{lookup.name}_{place}" for place in ("key", *range(lookup.width))]
    alias = exp.TableAlias(this=exp.to_identifier(lookup.name), columns=[exp.to_identifier(name) for name in names])
    if isinstance(lookup.rows, str):
        held = [sql.column(f"held{place}") for place in range(len(names))]  # Spark adds a column of its own
        entries = exp.Subquery(this=sql.select(held, lookup.rows), alias=alias)
    else:
        rows = [exp.Tuple(expressions=[sql.literal(key), *(v.copy() for v in row)]) for key, row in lookup.rows.items()]
        entries = exp.Values(expressions=rows, alias=alias)
    on = sql.apply(exp.EQ, lookup.key, sql.column(names[0]))
    return query.join(exp.Join(this=entries, side="LEFT", on=on), copy=False)
