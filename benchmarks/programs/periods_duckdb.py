"""ER in 2023 and 2024 from a register in CSV, by one query that counts repeats and empty dates, and sums."""

import sys

import duckdb
from models import MODELS

QUERY = """
    SELECT sum((greatest(least(removed, DATE '2024-01-01') - greatest(installed, DATE '2023-01-01'), 0)
                + greatest(least(removed, DATE '2025-01-01') - greatest(installed, DATE '2024-01-01'), 0))
               / 365 * CASE "group" {savings} END) * 0.9 * 0.83 * 0.015 * 81.6,
           count(*) - count(DISTINCT device_id),
           count(*) - count(installed)
    FROM read_csv('{path}')
"""

savings = " ".join(
    f"WHEN '{name}' THEN {wood * 0.95 * (1 - 0.1 / eta)}::DOUBLE" for name, (wood, eta) in MODELS.items()
)
query = QUERY.format(savings=savings, path=sys.argv[1].replace("'", "''"))
duckdb.execute("SET enable_progress_bar = false")
((total, *faults),) = duckdb.execute(query).fetchall()
if any(faults):
    sys.exit(f"repeats, and empty dates: {faults}")
print(total)
