"""Each scenario's results, verdict and flag in OpenFisca. PyArrow reads and writes the files."""

import sys

import numpy
import pyarrow
import pyarrow.csv
from openfisca_rules import YEAR, simulate
from pyarrow import compute

table = pyarrow.csv.read_csv(sys.argv[1])
inputs = {name.partition(" ")[0]: table[name].to_numpy() for name in table.column_names}
is_good = (inputs["N_installed"] >= 0) & (inputs["B_per_device"] >= 0) & (inputs["eta_new"] > 0)
for name in ("f_NRB", "operating", "eta_new"):
    is_good &= (inputs[name] >= 0) & (inputs[name] <= 1)
simulation = simulate(len(table), inputs)
answers = {
    "row": numpy.arange(2, len(table) + 2),
    **{f"{name} (tCO2e)": pyarrow.array(simulation.calculate(name, YEAR), mask=~is_good) for name in ("ER", "credits")},
    "verdict": compute.if_else(is_good, "pass", "error"),
    "flags": compute.if_else(simulation.calculate("no_saving", YEAR), "no_saving", None),
    "error": compute.if_else(is_good, None, "a value is out of range"),
}
pyarrow.csv.write_csv(pyarrow.table(answers), sys.argv[2])
sys.exit(0 if is_good.all() else "a value is out of range")
