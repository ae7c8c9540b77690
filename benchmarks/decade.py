"""A book of ten years: against one of one year, and against ledger, hledger and beancount on the same postings."""

import json
import sys
import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from random import Random

from benchmarks.books import LAST_DAY, SHAPES, built, evening, first_day, settling
from benchmarks.daily import payment, update
from benchmarks.measure import IMPORTS, Command, copied, fundbook, heading, medians, memory, once, program, ratio
from domain.commands import parse
from fundbook import Book

MIDDLE = {1: date(2025, 7, 15), 10: date(2020, 7, 15)}
# Beancount's own way to a trial balance, from its cache.
BEAN_BALANCES = """
import sys
from beancount import loader
from beancount.core import realization
entries, _, _ = loader.load_file(sys.argv[1])
tree = realization.realize([entry for entry in entries if entry.date.isoformat() < sys.argv[2]])
for account in realization.iter_children(tree):
    print(account.account, account.balance)
"""


def questions(book: Path, years: int) -> dict[str, Command]:
    """Each has as many rows on either book."""
    day, early = MIDDLE[years], f"{first_day(years).year}-04-15"

    def show(report: str, *options: object) -> Command:
        return fundbook(book, "show", report, *options)

    return {
        "`show balances`, a day in the middle": show("balances", "--as-of", day),
        "`show balances`, the last day as known early on": show("balances", "--as-of", LAST_DAY, "--known-at", early),
        "`show contributions`, a day in the middle": show("contributions", "--as-of", day),
        "`show contributions`, the last day": show("contributions", "--as-of", LAST_DAY),
        "`show contributions`, the last day as known early on": show(
            "contributions", "--as-of", LAST_DAY, "--known-at", early
        ),
        "`show contributions`, an early day": show("contributions", "--as-of", early),
        "`show holdings`": show("holdings", "--as-of", day),
        "`show funds`": show("funds", "--as-of", day),
        "`show notice`": show("notice", "--as-of", day),
        "`show calls --open`": show("calls", "--open", "--as-of", day),
        "`show statement`, one member's fortnight": show("statement", "--member", "M02", "--as-of", day),
        "`show log`, one day": show("log", "--from", day, "--as-of", day),
        "`status`": fundbook(book, "status", "--as-of", day),
        "`pay`": payment(book),
        "`update`": update(book),
    }


def quick_commands(books: dict[int, Path]) -> None:
    heading("Ten years, against one")
    short, long = questions(books[1], 1), questions(books[10], 10)
    for what in long:
        took = medians({"one": short[what], "ten": long[what]}, rounds=11)
        ratio(what, took["ten"], took["one"], 1.25)

    heading("Ten years")
    book = books[10]
    show = fundbook(book, "show", "contributions")
    took = medians(
        {
            "old": payment(book, LAST_DAY.replace(year=LAST_DAY.year - 5)),
            "new": payment(book),
            "show": show,
            "imports": IMPORTS,
        }
    )
    ratio("a payment dated five years back, against one on the last day", took["old"], took["new"], 2)
    ratio("`show contributions`, against loading the libraries", took["show"], took["imports"], 2)


def peers(book: Path, folder: Path, verify: float) -> None:
    journal, beans, end = folder / "book.journal", folder / "book.beancount", MIDDLE[10] + timedelta(1)
    once(fundbook(book, "export", "--format", "hledger"), journal)
    once(fundbook(book, "export", "--format", "beancount"), beans)
    rivals: dict[str, Command] = {
        name: (path, "-f", journal, "balance", "-e", end) for name in ("ledger", "hledger") if (path := program(name))
    }
    rivals["beancount"] = (sys.executable, "-c", BEAN_BALANCES, beans, end)
    took = medians(rivals, rounds=1)
    ours = medians({"ours": fundbook(book, "show", "balances", "--as-of", MIDDLE[10])})["ours"]
    heading("Ten years, against the peers")
    for name in sorted(took, key=took.__getitem__):
        ratio(f"`show balances --as-of`, against {name}", ours, took[name], 0.1)
    ratio(
        "`verify`, against `bean-check --no-cache`",
        verify,
        once((program("bean-check"), "--no-cache", beans)).seconds,
        1,
    )


def nightly(book: Path, folder: Path, whole: float) -> None:
    """A seal, and then one more day."""
    key, public, seal, day = folder / "key.pem", folder / "public.pem", folder / "seal", LAST_DAY + timedelta(1)
    once(("openssl", "genpkey", "-algorithm", "ed25519", "-out", key))
    once(("openssl", "pkey", "-in", key, "-pubout", "-out", public))
    once(fundbook(book, "seal", "--key", key, "-o", seal))
    with Book.open(book) as opened:
        lines = [*settling(opened, SHAPES["10-years"], LAST_DAY), *evening(Random(0), SHAPES["10-years"], day)]
        opened.apply([parse({"on": day} | line) for line in lines])
    since = once(fundbook(book, "verify", "--since", seal, "--public-key", public)).seconds
    ratio("`verify --since` a seal of the day before, against the whole", since, whole, 0.1)


def _replay(book: Path) -> Command:
    """`apply` of all the book's commands to an empty one."""
    commands, empty = book.with_suffix(".jsonl"), book.with_suffix(".again")
    with Book.open(book) as opened, commands.open("w") as lines:
        for entry in opened.journal.entries():
            print(json.dumps(json.loads(bytes(entry.body.command))), file=lines)
    Book.create(empty, "kdpw-ccp").close()
    return fundbook(empty, "apply", commands)


def whole_book(books: dict[int, Path]) -> float:
    """Gives the time of `verify` on ten years."""
    jobs: dict[str, Callable[[Path], Command]] = {
        "`verify`": lambda book: fundbook(book, "verify"),
        "`rebuild`": lambda book: fundbook(book, "rebuild"),
        "`apply`": _replay,
        "`export --format jsonl`": lambda book: fundbook(book, "export", "--format", "jsonl"),
        "`export --format beancount`": lambda book: fundbook(book, "export", "--format", "beancount"),
    }
    heading("The whole book: ten years, against one")
    costs = {}
    for what, job in jobs.items():
        one, costs[what] = once(job(books[1])), once(job(books[10]))
        ratio(what, costs[what].seconds, one.seconds, 13)
        memory(what, costs[what].megabytes, 300)
    return costs["`verify`"].seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        books = {1: copied(built(), Path(folder)), 10: copied(built("10-years"), Path(folder))}
        for years, book in books.items():
            with Book.open(book) as opened:
                print(f"\n{years} year(s): {opened.head[0]:,} entries, {book.stat().st_size // 2**20} MB.")
        peers(books[10], Path(folder), verify := whole_book(books))
        (other := Path(folder, "nightly")).mkdir()
        nightly(copied(built("10-years"), other), other, verify)
        quick_commands(books)  # last, since it writes


if __name__ == "__main__":
    main()
