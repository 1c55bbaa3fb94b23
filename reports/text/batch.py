"""What became of a batch, for the terminal."""

from collections.abc import Iterator
from fractions import Fraction

from sqlglot import exp

from ...diagnostics import listed
from ...files.tables.tally import rows
from ...runtime.batch.answers import Answers
from ...runtime.batch.running import Batch
from ...runtime.display import show_value
from ...runtime.sql import scaled
from ...runtime.sql import trees as sql
from ...runtime.storage.loading import ROW
from ...units import format_number
from ..batch_file import difference, joined_rows, result_of, unit_of_result

MAX_ERRORS_SHOWN = 5
VERDICTS = ("pass", "open", "fail", "error")

_VERDICT = sql.column("verdict")


def verdicts(batch: Batch, answers: Answers) -> dict[str, int]:
    counts = dict(batch.engine.ask(sql.select([_VERDICT, sql.count_rows()], answers.rows.copy()).group_by(_VERDICT)))
    return {verdict: counts[verdict] for verdict in VERDICTS if verdict in counts}


def summary_lines(batch: Batch) -> Iterator[str]:
    for at, answers in enumerate(batch.sides):
        counts, graph = verdicts(batch, answers), answers.project.graph
        told = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
        yield f"{'Against' if at else 'Under'} {graph.id}, {rows(sum(counts.values()))}: {told}"
        if answers.results and (found := _range(batch, result_of(at, 0), answers)):
            yield f"  {answers.results[0]}: {found}"
        if batch.passed_over[at]:
            yield f"  It has no such input, so not used: {listed(batch.passed_over[at])}."
    if batch.sides[1:] and batch.sides[0].results:
        yield from _differences(batch)
    if batch.empty:
        gaps = listed(f"{heading} in {rows(count)}" for heading, count in batch.empty.items())
        yield f"Empty cells leave the project's value, or the default, in place: {gaps}."


def error_lines(batch: Batch) -> Iterator[str]:
    error = sql.column("error")
    for at, answers in enumerate(batch.sides):
        query = sql.select([ROW, error], answers.rows.copy(), sql.negated(sql.is_null(error)))
        found = batch.engine.run(query.order_by(ROW).limit(MAX_ERRORS_SHOWN + 1))
        under = f", against {answers.project.graph.id}" if at else ""
        for row, reason in found[:MAX_ERRORS_SHOWN]:
            yield f"{batch.sheet.place(row)}{under}: {reason}"
        if found[MAX_ERRORS_SHOWN:]:
            yield f"… and more, in the column {'against ' if at else ''}error"


def _range(batch: Batch, value: sql.Sql, answers: Answers) -> str:
    ((least, most),) = batch.engine.run(joined_rows(batch, [sql.call(exp.Min, value), sql.call(exp.Max, value)]))
    if least is None:
        return ""
    unit = unit_of_result(answers.results[0], answers)
    greatest = show_value(Fraction(most), unit)
    return greatest if least == most else f"from {format_number(least)} to {greatest}"


def _differences(batch: Batch) -> Iterator[str]:
    own = batch.sides[0]
    change = difference(own.results[0], batch)
    if change is None:
        yield f"No difference is given: {batch.sides[1].project.graph.id} has no {own.results[0]} in a like unit."
        return
    tests = [sql.apply(sign, change, scaled.ZERO) for sign in (exp.GT, exp.LT, exp.EQ)]
    tests.append(sql.apply(exp.NEQ, *(sql.column(_VERDICT.name, f"side{at}") for at in (0, 1))))
    ((higher, lower, same, turned),) = batch.engine.run(joined_rows(batch, list(map(sql.count_where, tests))))
    told = f"{own.results[0]} is higher in {rows(higher)}, lower in {lower:,} and the same in {same:,}"
    yield f"The difference: {told}; the verdict differs in {turned:,}"
    if higher or lower:
        yield f"  {own.results[0]}: {_range(batch, change, own)}"
