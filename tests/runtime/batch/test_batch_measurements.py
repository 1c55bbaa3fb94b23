"""A value from a column has no date, serves every period, and is shared by the members that the column is for."""

import pytest
from alinea.runtime.projects.project import open_project
from batches import answered

SITES = """
    index site  @ para 1
    input wood[site]: t  @ para 1
      sampled
    result dated: number = count(given(wood.measured) over site)  @ para 2
    result served: day = sum(wood.served over site)  @ para 2
    result sharing: number = sum(wood.shared_by over site)  @ para 2
"""
PROJECT = """
    methodology = "test.alinea"
    inputs.site = { a = {}, b = {}, c = {} }
    periods.first.inputs.wood = { mean = "4 t", sd = "1 t", n = 30, measured = 2023-06-01 }
    periods.second.inputs.wood = { mean = "5 t", sd = "1 t", n = 30, measured = 2024-06-01 }
"""


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("id,wood (t)\nx,3\ny,\n", [(0, 9, 18), (6, 6, 18)]),
        ("id,wood.mean (t),wood.n\nx,3,\ny,,40\n", [(0, 9, 18), (6, 6, 18)]),
        ("id,wood[a] (t)\nx,3\ny,\n", [(4, 7, 10), (6, 6, 18)]),
        ("id,wood[a] (t),wood[b] (t)\nx,3,3\ny,,3\n", [(2, 8, 6), (4, 7, 10)]),
        ("id,wood (t),wood[a] (t)\nx,3,2\ny,3,\nz,,2\n", [(0, 9, 10), (0, 9, 18), (4, 7, 10)]),
    ],
)
def test_a_column_does_not_inherit_how_the_project_measured(compiled, write, table, expected):
    compiled(SITES)
    rows, _ = answered(open_project(write("project.toml", PROJECT)), write("rows.csv", table))
    assert [(row["dated"], row["served"] / 365, row["sharing"]) for row in rows] == expected
