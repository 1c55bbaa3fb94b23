"""ER from a register in OpenFisca. It has no reader or checks of its own, so PyArrow does those, on every core."""

import sys
from datetime import date

import numpy
import pyarrow
import pyarrow.csv
import pyarrow.parquet
from models import MODELS
from openfisca_rules import YEAR, simulate
from pyarrow import compute


def read(path):
    if path.endswith(".csv"):
        text, day = pyarrow.string(), pyarrow.date32()
        types = {"device_id": text, "group": text, "installed": day, "removed": day}
        table = pyarrow.csv.read_csv(path, convert_options=pyarrow.csv.ConvertOptions(column_types=types))
    else:
        table = pyarrow.parquet.read_table(path)
    ids = compute.utf8_lower(compute.utf8_trim_whitespace(table["device_id"]))
    model = compute.index_in(table["group"], pyarrow.array(MODELS))
    if (
        ids.null_count
        or compute.any(compute.equal(ids, "")).as_py()
        or table["installed"].null_count
        or model.null_count
    ):
        sys.exit("a cell is empty, or a model unknown")
    if compute.count_distinct(ids).as_py() < len(table):
        sys.exit("a stove is listed twice")
    installed, removed = table["installed"].to_numpy(), table["removed"].fill_null(date(2199, 12, 31)).to_numpy()
    if installed.min() < numpy.datetime64("1900") or removed.max() >= numpy.datetime64("2200"):
        sys.exit("a date is out of range")
    if (removed < installed).any():
        sys.exit("a stove is removed before it is installed")
    wood, efficiency = numpy.array(list(MODELS.values()), numpy.float32).T[:, model.to_numpy()]
    return {"installed": installed, "removed": removed, "B_per_device": wood, "eta_new": efficiency}


inputs = read(sys.argv[1])
print(simulate(len(inputs["installed"]), inputs).calculate("ER", YEAR).sum(dtype=numpy.float64))
