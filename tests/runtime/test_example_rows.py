"""An example's table, written row by row."""

import pytest
from alinea.diagnostics import AlineaError
from alinea.runtime.examples import run_example

TABLE = """
table log  @ convention
  column fuel: text
  column burnt: t
  column share: fraction
    default 50%
result total: t = sum(log.burnt * log.share over log)  @ convention
example "Rows"
"""


def test_rows_give_their_cells_and_none_leaves_one_empty(compiled):
    graph = compiled(
        TABLE
        + """
  given log: fuel, burnt, share
  row a: "wood", 2 t, 10%
  row b: "coal", 500 kg, none
  expect total = 0.45 t
example "One cell changed"
  like "Rows"
  given log.burnt[b] = 1 t
  expect total = 0.7 t
"""
    )
    assert [run_example(each, graph).failures for each in graph.examples] == [(), ()]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("given log: burnt, share\n  row a: 2 t", "does not fit burnt and share"),
        ("given log: burnt\n  row 2 t", "row NAME: burnt"),
        ("row a: 2 t", "belongs to no table"),
        ("given log: burned\n  row a: 2 t", "log.burned is not declared"),
        ("given log: burnt\n  row a: 2 t\n  row a: 3 t", "given twice"),
    ],
)
def test_a_row_that_does_not_fit_is_refused(compiled, lines, words):
    with pytest.raises(AlineaError, match=words):
        compiled(f"{TABLE}  {lines}\n  expect total = 1 t\n")
