"""ER from a register by hand-written SQL: one pass over the file, with DuckDB's default settings."""

import sys

import duckdb
from models import MODELS

QUERY = """
    SELECT sum(greatest(least(coalesce(removed, stop), stop) - greatest(installed, start), 0) / 365
               * 0.9 * wood * 0.95 * (1 - 0.1 / efficiency)) * 0.83 * 0.015 * 81.6,
           count_if(nullif(trim(device_id), '') IS NULL OR installed IS NULL OR wood IS NULL),
           count_if(year(installed) NOT BETWEEN 1900 AND 2199 OR year(removed) NOT BETWEEN 1900 AND 2199),
           count_if(removed < installed),
           count(*) - count(DISTINCT lower(trim(device_id)))
    FROM (SELECT *, DATE '2023-01-01' AS start, DATE '2024-01-01' AS stop FROM {source})
    LEFT JOIN (VALUES {models}) AS models("group", wood, efficiency) USING ("group")
"""
CSV = """read_csv('{}', header = true, auto_detect = false,
    columns = {{device_id: 'VARCHAR', "group": 'VARCHAR', installed: 'DATE', removed: 'DATE'}})"""

source = (CSV if sys.argv[1].endswith(".csv") else "read_parquet('{}')").format(sys.argv[1].replace("'", "''"))
models = ", ".join(f"('{name}', {wood}::DOUBLE, {efficiency}::DOUBLE)" for name, (wood, efficiency) in MODELS.items())
duckdb.execute("SET enable_progress_bar = false")
((total, *faults),) = duckdb.execute(QUERY.format(source=source, models=models)).fetchall()
if any(faults):
    sys.exit(f"rows that are empty or unknown, out of range, removed early, and repeated: {faults}")
print(total)
