"""The kWh of 2025 in a log of counters, by hand-written SQL: one query, with CLEAR's checks, counts and flags."""

import sys

import duckdb

QUERY = """
    WITH log AS (SELECT lower(trim(meter_id)) AS meter, "time", "counter (kWh)" AS counter FROM {source}),
    pairs AS (
        SELECT *, counter - lag(counter) OVER series AS rise, lag("time") OVER series AS before
        FROM log WINDOW series AS (PARTITION BY meter ORDER BY "time", counter)
    ),
    readings AS (
        SELECT *, TIMESTAMP '2025-01-01' AS start, "time" >= start AND "time" < TIMESTAMP '2026-01-01' AS counts,
               (epoch_us("time") - epoch_us(before)) / 3600e6 AS hours
        FROM pairs
    )
    SELECT sum(rise) FILTER (counts),
           count_if(nullif(meter, '') IS NULL OR "time" IS NULL OR counter IS NULL),
           count_if(counter < 0 OR "time" < TIMESTAMP '1900-01-01' OR "time" >= TIMESTAMP '2200-01-01'),
           count_if(rise < 0),
           count_if(counts AND (before IS NULL OR before < start)),
           count_if(counts AND rise > 0),
           count_if(counts AND rise <= 0),
           count_if(counts AND rise - 5 > least(10 * hours, 60 * (hours / 24 + 1))),
           count_if(counts AND rise > 5 AND start - before > greatest(INTERVAL 31 DAY, "time" - start))
    FROM readings
"""
CSV = """read_csv('{}', header = true, auto_detect = false,
    columns = {{meter_id: 'VARCHAR', "time": 'TIMESTAMP', "counter (kWh)": 'DOUBLE'}})"""

source = (CSV if sys.argv[1].endswith(".csv") else "read_parquet('{}')").format(sys.argv[1].replace("'", "''"))
duckdb.execute("SET enable_progress_bar = false")
((total, empty, out_of_range, falling, *counts),) = duckdb.execute(QUERY.format(source=source)).fetchall()
if empty or out_of_range or falling:
    sys.exit(f"rows that are empty, out of range, and falling: {empty}, {out_of_range}, {falling}")
print(f"meters, readings of use and of none, impossible rates, and rises before the period: {counts}", file=sys.stderr)
print(total)
