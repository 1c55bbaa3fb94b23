"""Answers every row of a scenario table under one methodology: by SQL, and then exactly where SQL cannot be trusted."""

import json
from collections.abc import Iterator, Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any

from sqlglot import exp

from ...files.tables.layout.columns import Value
from ...immutable import immutable
from ..evaluation.evaluator import Evaluator
from ..projects.project import Project
from ..scenario import Cell
from ..sql import trees as sql
from ..sql.trees import EPOCH
from ..storage.engine import Engine
from ..storage.loading import ROW, cell
from ..storage.progress import showing
from .exact import Answer, ExactRows
from .plan import ALONE, NO_TEXT, REFERRAL, TEXTS, plan_batch, result_column, results_of
from .scenarios import ScenarioTable

PAGE = 20_000


@immutable(eq=False)
class Answers:
    project: Project
    results: Sequence[Cell]
    rows: exp.Select
    """In no order: `row`, a `result_column` for each of `results`, and `TEXTS`."""
    referred: int
    """How many rows SQL left to the exact evaluator."""


def pages(engine: Engine, query: exp.Select, count: int, ends: tuple[int, int]) -> Iterator[list[tuple[Any, ...]]]:
    """A query's `count` rows in order of `row`, which lies between `ends`, a few thousand at a time."""
    span = PAGE if count > PAGE else max(ends[1] - ends[0] + 1, 1)
    for start in range(ends[0], ends[1] + 1, span):
        within = exp.Between(this=ROW.copy(), low=sql.literal(start), high=sql.literal(start + span - 1))
        yield engine.run(sql.select([exp.Star()], query.copy(), within).order_by(ROW))


def extent(engine: Engine, query: exp.Select) -> tuple[int, tuple[int, int]]:
    """How many rows there are, and the first and last."""
    measures = [sql.count_rows(), sql.call(exp.Min, ROW), sql.call(exp.Max, ROW)]
    ((count, first, last),) = engine.run(sql.select(measures, query.copy()))
    return count, (first, last) if count else (1, 0)


def answer_rows(project: Project, table: ScenarioTable, name: str) -> Answers:
    """The answers are kept in the engine under `name`."""
    engine, results = table.engine, results_of(project)
    evaluator = Evaluator.of(project.scenarios)
    engine.keep(name, planned := plan_batch(project, table, evaluator))
    texts = {each: sql.column(each) if each in planned.named_selects else sql.named(NO_TEXT, each) for each in TEXTS}
    by_sql = sql.select([ROW, *map(result_column, range(len(results))), *texts.values()], name, sql.is_null(REFERRAL))
    engine.keep(others := f"{name}_others", by_sql.limit(0))
    # As a table of their own, so that the engine knows how few they are when it joins them to their cells.
    asked = [ROW, REFERRAL, texts["empty"]]
    engine.keep("referred", sql.select(asked, name, sql.negated(sql.is_null(REFERRAL))))
    count, ends = extent(engine, sql.select([ROW], "referred"))
    if count:
        referred = sql.select(
            [ROW, REFERRAL, sql.column("empty"), *map(cell, range(len(table.targets))), table.digits], "referred"
        )
        referred = referred.join(table.rows.subquery("scenarios"), using=[ROW.name])
        found = (row for page in pages(engine, referred, count, ends) for row in page)
        types = ("BIGINT", *["DOUBLE"] * len(results), *["VARCHAR"] * len(TEXTS))
        engine.append_rows(others, types, _exactly(found, count, ExactRows(project, table, evaluator), table, results))
    if table.count < table.total:
        told = {"verdict": sql.literal("error"), "error": table.problem}
        values = [ROW, *[exp.null()] * len(results), *(told.get(each, exp.null()) for each in TEXTS)]
        engine.append(others, sql.select(values, table.everything.copy(), sql.negated(sql.is_null(table.problem))))
    columns = [*map(sql.column, by_sql.named_selects)]
    both = by_sql.union(sql.select(columns, others), distinct=False)
    return Answers(project, results, sql.select(columns, both.subquery("both_kinds")), count)


def _exactly(
    rows: Iterator[tuple[Any, ...]], count: int, exact: ExactRows, table: ScenarioTable, results: Sequence[Cell]
) -> Iterator[list[Any]]:
    known: dict[object, Answer] = {}
    done = 0
    with showing(lambda: f"running rows exactly: {done:,} of {count:,}"):
        for row, referral, empty, *held in rows:
            key = tuple(held) if referral == ALONE else referral
            if key not in known:
                if len(known) >= PAGE:
                    known.clear()
                known[key] = exact.answer(_values(held, table))
            answer, done = known[key], done + 1
            numbers = [float(answer.results[each]) if answer.results else None for each in results]
            yield [row, *numbers, *map({**answer.texts, "empty": empty}.get, TEXTS)]


def _values(held: Sequence[Any], table: ScenarioTable) -> list[Value]:
    *values, digits = held
    for place, (value, column) in enumerate(zip(values, table.columns, strict=False)):
        if value is not None and column.kind in ("number", "date"):
            values[place] = Fraction(repr(value)) if column.kind == "number" else EPOCH + timedelta(microseconds=value)
    for place, number in json.loads(digits or "{}").items():
        values[int(place)] = Fraction(number)
    return values
