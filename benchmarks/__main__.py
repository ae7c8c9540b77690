"""`python -m benchmarks [NAME...]` prints the tables of docs/performance.md."""

import os
import platform
import sqlite3
import subprocess
import sys

PARTS = ("daily", "evening", "ranges", "risk", "trades", "bank", "transfers", "decade", "web", "recorder")


def apart(code: str) -> None:
    """In a process of its own, since a command's peak memory never reads below that of whatever started it."""
    if status := subprocess.run([sys.executable, "-c", code], check=False).returncode:
        raise SystemExit(status)


if unknown := [name for name in sys.argv[1:] if name not in PARTS]:
    raise SystemExit(f"There is no part {unknown[0]}. The parts are {', '.join(PARTS)}.")
versions = f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
print(f"{platform.machine()}, {os.cpu_count()} cores, {versions}.", flush=True)
if not sys.argv[1:]:
    apart("from benchmarks.books import SHAPES, built; list(map(built, SHAPES))")
for name in sys.argv[1:] or PARTS:
    apart(f"from benchmarks.{name} import main; main()")
