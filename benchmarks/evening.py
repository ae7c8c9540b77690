"""A whole evening from the drop folder, against one `update`."""

import os
import random
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from stdnum import iban

from benchmarks.books import LAST_DAY, USUAL, built, evening, settling
from benchmarks.daily import update
from benchmarks.measure import copied, fundbook, heading, once, ratio
from domain.commands import parse
from fundbook import Book

DAY = "2025-12-31"


def _account(number: int) -> str:
    body = f"11401081{number:016}"
    return f"PL{iban.calc_check_digits(f'PL00{body}')}{body}"


def _prepared(folder: Path) -> None:
    """The calls are paid, the last evening's run has been, and today's files are in the inbox."""
    book, inbox = copied(built(), folder), folder / "in"
    inbox.mkdir()
    once(fundbook(book, "run", "--inbox", inbox, "--outbox", folder / "out", "--on", LAST_DAY))
    with Book.open(book) as opened:
        lines = [{"do": "register-fund-account", "account": _account(0)}, *settling(opened, USUAL, LAST_DAY)]
        lines += (
            {"do": "register-account", "member": code, "account": _account(n), "mandate": f"M-{code}"}
            for n, code in enumerate(USUAL.codes, 1)
        )
        opened.apply([parse({"on": DAY} | line) for line in lines])
    tables: dict[str, list[dict[str, object]]] = {}
    for line in evening(random.Random(0), USUAL, LAST_DAY):
        own = {"fund": line["fund"]} if "fund" in line else {}
        tables.setdefault(line["do"], []).extend(own | row for row in line.get("rows", ()))
    for name, rows in tables.items():
        if rows:
            text = "\n".join(",".join(map(str, cells)) for cells in (rows[0], *(row.values() for row in rows)))
            (inbox / name).write_text(f"{text}\n")
            os.utime(inbox / name, (time.time() - 60,) * 2)


def main() -> None:
    runs, updates = [], []
    with tempfile.TemporaryDirectory() as folder:
        (ready := Path(folder, "ready")).mkdir()
        _prepared(ready)
        for attempt in range(5):
            place = Path(shutil.copytree(ready, Path(folder, str(attempt))))
            book, run = place / built().name, ("run", "--inbox", place / "in", "--outbox", place / "out", "--on", DAY)
            once(fundbook(book, "show", "funds"))
            runs.append(once(fundbook(book, *run)).seconds)
            updates.append(once(update(book, DAY)).seconds)
        written = len(list((place / "out" / DAY).iterdir()))
    heading("An evening, against one `update`")
    ratio(f"`run`: three files in, {written} out", median(runs), median(updates), 20)


if __name__ == "__main__":
    main()
