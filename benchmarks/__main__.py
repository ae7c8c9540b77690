"""`python -m benchmarks [NAME...]` prints the tables of docs/performance.md."""

import os
import platform
import sqlite3
import sys
from importlib import import_module

versions = f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
print(f"{platform.machine()}, {os.cpu_count()} cores, {versions}.")
for name in sys.argv[1:] or ("daily", "evening", "ranges", "risk", "trades", "bank", "decade", "web", "recorder"):
    import_module(f"benchmarks.{name}").main()
