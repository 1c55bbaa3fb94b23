import subprocess
import sys
from datetime import datetime
from fractions import Fraction

import pytest
from alinea.diagnostics import AlineaError

PLANTS = """
    index plant from plants  @ para 1
    lookup plants[plant] from "plants.csv"  @ para 1
      column built: date
      column output: MWh
"""


def values(graph, name):
    return list(graph.nodes[name].values.values())


def test_dates_and_a_heading_in_another_unit(compiled, write):
    write("plants.csv", "plant,built,output_GWh\nWeir,14/03/1912,1.5\nPeak,02/01/2011,20 MWh\n")
    graph = compiled(PLANTS)
    assert [each.value for each in values(graph, "built")] == [datetime(1912, 3, 14), datetime(2011, 1, 2)]
    assert [each.magnitude for each in values(graph, "output")] == [Fraction(1500), Fraction(20)]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("Weir;1912-03-14;1.250", r"plants.csv:2:1(.|\n)*write 1250 for thousands, or 1.2500"),
        ("Weir;04/03/1912;1", "4 March 1912 or 3 April 1912"),
        ('"Old\nweir";1912-03-14;1\n#N/A;1990-01-01;2', "plants.csv:4:1"),
        ("Weir;1912-03-14;1\nGesamt;;1", "this row is a total"),
    ],
)
def test_what_a_table_refuses_a_lookup_refuses_at_its_line(compiled, write, rows, said):
    write("plants.csv", f"plant;built;output\n{rows}\n")
    with pytest.raises(AlineaError, match=said):
        compiled(PLANTS)


def test_reading_a_lookup_loads_no_engine():
    heavy = {"duckdb", "sqlglot", "python_calamine", "xlrd", "numpy"}
    program = "import sys, alinea.files.tables.lookups; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True, check=True)
    assert not heavy & set(loaded.stdout.split())
