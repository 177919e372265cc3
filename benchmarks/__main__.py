"""`python -m benchmarks [NAME …]` prints the table of docs/performance.md."""

import importlib
import sys

from threadpoolctl import threadpool_limits

from fracdash.service.warm_up import warm_up

NAMES = ("solvers", "analysis", "control", "fitting", "tables", "memory", "browser", "server")

warm_up()
threadpool_limits(1)
print("| Work | Measured | Target |\n|---|---|---|")
for name in sys.argv[1:] or NAMES:
    for row in importlib.import_module(f"benchmarks.{name}").measure():
        print(f"| {' | '.join(row)} |", flush=True)
