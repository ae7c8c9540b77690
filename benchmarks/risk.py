"""A year's back-test, and every pair's default, against one update."""

import tempfile
from pathlib import Path

from benchmarks.books import LAST_DAY, built, first_day
from benchmarks.daily import update
from benchmarks.measure import copied, fundbook, heading, medians, ratio


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        book, year = copied(built(), Path(folder)), ("--from", first_day(1), "--as-of", LAST_DAY)
        commands = {
            "a year's back-test": fundbook(book, "simulate", "--set", "multiplier=1.5", *year),
            "all 780 pairs, with their multiples": fundbook(
                book, "show", "reverse-stress", "--top", 820, "--as-of", LAST_DAY
            ),
        }
        took = medians(commands | {"update": update(book)}, rounds=3)
    heading("Questions of risk, against one `update`")
    for what, most in zip(commands, (15, 20), strict=True):
        ratio(what, took[what], took["update"], most)


if __name__ == "__main__":
    main()
