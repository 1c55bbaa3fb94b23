"""Made-up data: `data.py KIND ROWS FILE`. Each row follows from its number, so every run has the same."""

import sys

import duckdb

_QUERIES = {
    # Serial numbers in no order, four models, installed over four years, and one stove in ten removed.
    "register": """
        SELECT printf('KE-%09d', i * 7919 % 999999937) AS device_id,
               ['Home', 'Family', 'Canteen', 'School'][1 + (hash(4 * i) % 4)::INT] AS "group",
               DATE '2021-01-01' + (hash(4 * i + 1) % 1461)::INT AS installed,
               CASE WHEN hash(4 * i + 2) % 10 = 0 THEN installed + (hash(4 * i + 3) % 1000)::INT END AS removed
        FROM numbers""",
    # Running totals in the order in which they came in: 20,000 meters, each reporting about once an hour.
    "meters": """
        SELECT printf('M-%05d', i % 20000) AS meter_id,
               TIMESTAMP '2025-01-01' + to_seconds(i // 20000 * 3600 + (hash(2 * i) % 3000)::INT) AS "time",
               (i // 20000 * 50 + (hash(2 * i + 1) % 50)::INT) / 1000 AS "counter (kWh)"
        FROM numbers""",
    "scenarios": """
        SELECT (3000 + (hash(5 * i) % 6500)::INT) / 10000 AS f_NRB,
               1000 + (hash(5 * i + 1) % 60000)::INT AS N_installed,
               (500 + (hash(5 * i + 2) % 500)::INT) / 1000 AS operating,
               (2200 + (hash(5 * i + 3) % 2300)::INT) / 10000 AS eta_new,
               (1500 + (hash(5 * i + 4) % 3500)::INT) / 1000 AS "B_per_device (t/device/year)"
        FROM numbers""",
}

if __name__ == "__main__":
    kind, rows, path = sys.argv[1:]
    duckdb.execute("SET enable_progress_bar = false")
    duckdb.execute(f"CREATE VIEW numbers AS SELECT range AS i FROM range({int(rows)})")
    duckdb.execute(f"COPY ({_QUERIES[kind]}) TO ?", [path])
