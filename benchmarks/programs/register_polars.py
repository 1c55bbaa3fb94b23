"""ER from a register in Polars: one lazy query, with the checks of the hand-written SQL."""

import sys
from datetime import date

import polars
from models import MODELS
from polars import col

START, STOP = date(2023, 1, 1), date(2024, 1, 1)
COLUMNS = {"device_id": polars.String, "group": polars.Categorical, "installed": polars.Date, "removed": polars.Date}

path = sys.argv[1]
stoves = polars.scan_csv(path, schema=COLUMNS) if path.endswith(".csv") else polars.scan_parquet(path)
serial, installed, removed = col("device_id").str.strip_chars(), col("installed"), col("removed")
savings = {name: wood * 0.95 * (1 - 0.1 / efficiency) for name, (wood, efficiency) in MODELS.items()}
saving = col("group").replace_strict(savings, default=None, return_dtype=polars.Float64)
days = (removed.fill_null(STOP).clip(upper_bound=STOP) - installed.clip(lower_bound=START)).dt.total_days()
in_range = date(1900, 1, 1), date(2199, 12, 31)
query = stoves.select(
    total=(days.clip(lower_bound=0) / 365 * 0.9 * saving).sum() * 0.83 * 0.015 * 81.6,
    empty=(serial.is_null() | (serial == "") | installed.is_null() | saving.is_null()).sum(),
    out_of_range=(~installed.is_between(*in_range) | ~removed.is_between(*in_range)).sum(),
    early=(removed < installed).sum(),
    repeated=polars.len() - serial.str.to_lowercase().n_unique(),
)
total, *faults = query.collect(engine="streaming").row(0)
if any(faults):
    sys.exit(f"rows that are empty or unknown, out of range, removed early, and repeated: {faults}")
print(total)
