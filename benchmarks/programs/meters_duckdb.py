"""The kWh in a log whose counters never fall, worked out in another way than Alinea's."""

import sys

import duckdb

QUERY = 'SELECT max("counter (kWh)") - min("counter (kWh)") AS rise FROM read_parquet(?) GROUP BY meter_id'

duckdb.execute("SET enable_progress_bar = false")
print(duckdb.execute(f"SELECT sum(rise) FROM ({QUERY})", [sys.argv[1]]).fetchall()[0][0])
