"""Prints the median seconds that a running process takes to answer for one group's changed input."""

import statistics
import sys
import time

import alinea

result, times = alinea.run(sys.argv[1]), []
for group in range(5):
    start = time.perf_counter()
    changed = result.what_if({f"eta_new[g{group}]": "36%"})
    times.append(time.perf_counter() - start)
    if changed["ER"] == result["ER"]:
        sys.exit("the change made no difference")
print(statistics.median(times))
