"""Timing whole commands, and printing their ratios."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

Command = Sequence[object]
# sqlite-utils would load pandas too, where it is installed, and flatter every ratio.
_LOADING = "import sys; sys.modules.update(pandas=None, numpy=None); import eventsourcing.sqlite, sqlite_utils, click"
IMPORTS = (sys.executable, "-c", _LOADING)


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of its largest process


def program(name: str) -> str | None:
    beside = Path(sys.executable).with_name(name)
    return str(beside) if beside.exists() else shutil.which(name)


def fundbook(book: Path, *arguments: object) -> Command:
    return (program("fundbook"), *arguments, "--book", book)


def once(command: Command, output: Path | None = None, *, status: int = 0, quiet: bool = False) -> Cost:
    with open(output or os.devnull, "wb") as sink:
        start = time.perf_counter()
        child = subprocess.Popen([str(part) for part in command], stdout=sink, stderr=sink if quiet else None)
        _, ended, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(ended)
    if child.returncode != status:
        raise SystemExit(f"{' '.join(map(str, command))} exited {child.returncode}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def medians(commands: Mapping[str, Command], rounds: int = 15) -> dict[str, float]:
    """Taken in turns after one round to warm up, so that a slow spell of the machine falls on all alike."""
    times = [{name: once(command).seconds for name, command in commands.items()} for _ in range(rounds + 1)]
    return {name: median(each[name] for each in times[1:]) for name in commands}


def copied(book: Path, folder: Path) -> Path:
    """With a cache made by today's code."""
    shutil.copyfile(book, folder / book.name)
    once(fundbook(folder / book.name, "rebuild"))
    return folder / book.name


def heading(title: str) -> None:
    print(f"\n### {title}\n\n| Measure | Times | Ratio | Target | Met |\n|---|---|---|---|---|", flush=True)


def ratio(what: str, ours: float, theirs: float, most: float) -> None:
    met = "yes" if ours <= most * theirs else "**no**"
    print(f"| {what} | {ours:.2f} s, {theirs:.2f} s | {ours / theirs:.2f} | at most {most:g} | {met} |", flush=True)


def memory(what: str, megabytes: float, most: int) -> None:
    print(
        f"| {what}, memory | | {megabytes:.0f} MB | under {most} MB | {'yes' if megabytes < most else '**no**'} |",
        flush=True,
    )
