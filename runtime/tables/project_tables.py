"""The tables of one project, as the runtime asks about them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import cache, partial
from itertools import islice
from pathlib import Path
from weakref import WeakKeyDictionary

from ...compiler.graph import Graph, Rule
from ...diagnostics import AlineaError, Diagnostic, Span, listed
from ...files.tables.settings import TableSettings
from ...files.tables.tally import rows
from ...grammar import expressions as x
from ..evaluation.period import PeriodEvaluator
from ..finding import Finding
from ..project_file.document import Document
from ..scenario import Cell, Scenario
from ..sql.operators import NotInSql
from ..sql.subexpressions import QueryTooLarge
from ..trace import Aggregated, RuleOutcome, Trace, Unknown
from .aggregates import Aggregator
from .declared import Spellings
from .evidence import absent_columns, digests_of, findings_of, likely_copies
from .opening import open_table
from .plausibility import doubts_about
from .rows import outcomes
from .table import LoadedTable


class ProjectTables:
    def __init__(
        self,
        graph: Graph,
        settings: Mapping[str, TableSettings],
        document: Document,
        named: Sequence[dict[str, list[str]]],
    ) -> None:
        self._graph, self._named = graph, deepcopy(list(named))
        self._aggregators: WeakKeyDictionary[PeriodEvaluator, Aggregator] = WeakKeyDictionary()
        spellings = cache(lambda index: Spellings(member for layer in named for member in layer.get(index, ())))
        self._tables = {
            name: open_table(graph.indexes[name], graph, each, document, spellings) for name, each in settings.items()
        }
        self._findings: list[Finding] = []
        for name, table in self._tables.items():
            citation = str(table.index.citation)
            self._findings += findings_of(name, citation, table.store.tallies)
            self._findings += [Finding("note", name, told, citation) for told in absent_columns(table.store.layouts)]
            doubts = (*islice(likely_copies(table.store.layouts), 3), *doubts_about(table.store))
            self._findings += [Finding("flag", name, told, citation) for told in doubts]
            self._findings += _add_members(table, named)
        self._with_own_members = deepcopy(named[0])

    def serve_again(self, named: Sequence[dict[str, list[str]]]) -> bool:
        """They can if the project names the same members as before. Then their own are added again."""
        if list(named) != self._named:
            return False
        named[0].update(deepcopy(self._with_own_members))
        return True

    def has(self, table: str) -> bool:
        return table in self._tables

    def aggregate(self, aggregate: x.Aggregate, evaluator: PeriodEvaluator) -> Aggregated | Unknown:
        with _within_sql(aggregate.reduction.span):
            return self._aggregator(evaluator).answer(aggregate, evaluator)

    def _aggregator(self, evaluator: PeriodEvaluator) -> Aggregator:
        return self._aggregators.setdefault(evaluator, Aggregator(self._tables))

    def rule(self, rule: Rule, evaluator: PeriodEvaluator) -> list[RuleOutcome]:
        with _within_sql(rule.span):
            tables = [name for name in rule.indexes if self._graph.indexes[name].table]
            if len(tables) > 1:
                raise NotInSql(f"a rule for each row of both {' and '.join(tables)}")
            for_each = partial(self._aggregator(evaluator).for_each, evaluator)
            return list(outcomes(rule, self._tables[tables[0]], evaluator, for_each))

    def with_row(self, scenario: Scenario, cell: Cell) -> tuple[Scenario, Cell]:
        indexes = self._graph.nodes[cell.name].indexes
        place = next((place for place, name in enumerate(indexes) if name in self._tables), None)
        if place is None:
            return scenario, cell
        table, end = self._tables[indexes[place]], len(cell.key) - (len(indexes) - place - 1)
        row = table.find(cell.key[place:end])
        return table.with_row(scenario, row), Cell(cell.name, (*cell.key[:place], table.label(row), *cell.key[end:]))

    def findings(self, traces: Sequence[Trace]) -> list[Finding]:
        found = list(self._findings)
        for trace in traces:
            counts: dict[str, Counter[x.Expr]] = {}
            for aggregate, answer in dict(each for step in trace.steps.values() for each in step.aggregates).items():
                for name, count in answer.caps:
                    counts.setdefault(name, Counter())[aggregate.reduction] += count
            for name, by_reduction in counts.items():
                node = self._graph.nodes[name]
                message = f"It binds in {rows(max(by_reduction.values()))}. {node.description}".strip()
                found.append(Finding("cap", name, message, str(node.citation), trace.scenario.period.name))
        return found

    def files(self) -> Mapping[Path, str]:
        return digests_of([tally for table in self._tables.values() for tally in table.store.tallies])


def _add_members(table: LoadedTable, named: Sequence[dict[str, list[str]]]) -> Iterator[Finding]:
    """The members in a column hold for every period, so they join those under `[inputs]`."""
    assert table.index.table
    for place, column in enumerate(table.store.columns):
        index = table.graph.indexes.get(table.index.table.types[place])
        if column.kind != "member" or index is None or index.is_fixed:
            continue
        known = dict.fromkeys(member for layer in named for member in layer.get(index.name, ()))
        new = [member for member in table.members(place) if member not in known]
        named[0][index.name] = list(dict.fromkeys([*named[0].get(index.name, ()), *table.members(place)]))
        if known and new:
            # A misspelt member would be a new one, with every input that is given for all members.
            message = f"{table.names[place]} adds {listed(new)} to those that the project names: {listed(known)}."
            yield Finding("flag", index.name, message, str(table.index.citation))


@contextmanager
def _within_sql(span: Span) -> Iterator[None]:
    try:
        yield
    except NotInSql as what:
        hint = "the methodology must compute it from values that are the same in every row, or from the row's own"
        raise AlineaError(
            Diagnostic("not-over-a-table", f"{what} cannot be computed over a file", span, hint)
        ) from None
    except QueryTooLarge as many:
        message = f"the equations for each row are past the limit of {many}"
        raise AlineaError(Diagnostic("limit", message, span, "write them in fewer steps")) from None
    except RecursionError:
        message = "the equations for each row are nested too deep"
        raise AlineaError(Diagnostic("limit", message, span, "write them in fewer steps")) from None
