"""The day's commands on a book of one year, against the time that it takes Python to load the libraries."""

import tempfile
from pathlib import Path

from benchmarks.books import LAST_DAY, built
from benchmarks.measure import IMPORTS, Command, copied, fundbook, heading, medians, ratio


def payment(book: Path, day: object = LAST_DAY) -> Command:
    return fundbook(book, "pay", "--member", "M02", "--fund", "clearing", "--amount", "1000", "--on", day)


def update(book: Path, day: object = LAST_DAY) -> Command:
    return fundbook(book, "update", "--on", day)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        book = copied(built(), Path(folder))
        show = fundbook(book, "show", "contributions", "--as-of", "2025-07-15")
        took = medians({"imports": IMPORTS, "show": show, "pay": payment(book), "update": update(book)})
    heading("One year, against loading the libraries")
    ratio("`show contributions --as-of`", took["show"], took["imports"], 3)
    ratio("`pay`", took["pay"], took["imports"], 3)
    ratio("`update`", took["update"], took["imports"], 6)


if __name__ == "__main__":
    main()
