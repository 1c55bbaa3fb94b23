"""Pass: an example's table, written as `given TABLE: COLUMNS` and `row` lines, becomes a `given` for each cell."""

from collections.abc import Iterator
from dataclasses import replace

from ....diagnostics import Diagnostic, listed
from ....grammar import expressions as x
from ....grammar.syntax import Clause, Declaration
from ...assembly.draft import Draft
from .written_rows import NO_VALUE

HEADING = "given columns"


def expand_example_rows(draft: Draft) -> Iterator[Diagnostic]:
    problems: list[Diagnostic] = []
    draft.declarations = [
        replace(each, clauses=tuple(_expanded(each, problems))) if each.keyword == "example" else each
        for each in draft.declarations
    ]
    yield from problems


def _expanded(example: Declaration, problems: list[Diagnostic]) -> Iterator[Clause]:
    heading = None
    for clause in example.clauses:
        if clause.keyword != "row":
            heading = clause if clause.keyword == HEADING else None
            yield from () if heading else (clause,)
        elif heading is None:
            hint = "put it under a line like: given register: device_id, installed"
            problems.append(Diagnostic("misplaced-clause", "this row belongs to no table", clause.span, hint))
        elif (len(clause.qualifiers), len(clause.values)) != (1, len(heading.names)):
            columns = [word.text for word in heading.names]
            hint = f"write it like: row NAME: {', '.join(columns)}; a cell without a value is {NO_VALUE}"
            problems.append(Diagnostic("index-mismatch", f"this row does not fit {listed(columns)}", clause.span, hint))
        else:
            yield from _cells(clause, heading)


def _cells(row: Clause, heading: Clause) -> Iterator[Clause]:
    (table,), (name,) = heading.qualifiers, row.qualifiers
    for column, cell in zip(heading.names, row.values, strict=True):
        if cell != x.Ref(NO_VALUE):
            target = x.Ref(f"{table.text}.{column.text}", (x.Member(name.text, span=name.span),), span=column.span)
            yield Clause("given", (target, cell), span=cell.span)
