"""A year against a day; a book in arrears; and a large house against the usual one."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.books import LAST_DAY, built
from benchmarks.daily import payment, update
from benchmarks.measure import Command, copied, fundbook, heading, medians, once, ratio


def of_a_year(book: Path) -> dict[str, Command]:
    year = ("--from", LAST_DAY.replace(month=1, day=1), "--as-of", LAST_DAY)
    return {
        "`history`": fundbook(book, "show", "history", *year),
        "`adequacy`": fundbook(book, "show", "adequacy", *year),
        "`pqd`": fundbook(book, "export", "--format", "pqd", "--as-of", LAST_DAY),
    }


def of_a_day(book: Path) -> dict[str, Command]:
    return {
        "`show contributions`": fundbook(book, "show", "contributions", "--as-of", LAST_DAY),
        "`show notice`": fundbook(book, "show", "notice", "--as-of", LAST_DAY),
        "`status`": fundbook(book, "status", "--as-of", LAST_DAY),
        "`pay`": payment(book),
        "`update`": update(book),
    }


def year_against_day(book: Path) -> float:
    """Gives the time of the first `pqd`."""
    year, day = of_a_year(book), of_a_day(book)["`show contributions`"]
    first = once(year["`pqd`"]).seconds
    took = medians({"day": day} | year, rounds=7)
    heading("A year, against one day's `contributions`")
    print(f"| the first `pqd` | {first:.2f} s, {took['day']:.2f} s | {first / took['day']:.0f} | | |")
    for what in year:
        ratio(f"{what}, once its days are kept", took[what], took["day"], 3)
    for what, command in year.items():
        times = [(once(payment(book, LAST_DAY.replace(day=20))), once(command), once(day)) for _ in range(5)]
        after, alone = (median(own[place].seconds for own in times) for place in (1, 2))
        ratio(f"{what}, after a payment dated ten days back", after, alone, 4)
    return first


def arrears(folder: Path) -> None:
    took = medians({name: update(copied(built(name), folder)) for name in ("arrears-month", "arrears-2-years")})
    heading("Calls that lapsed or stayed open")
    ratio("`update` after two years, against after a month", took["arrears-2-years"], took["arrears-month"], 1.5)


def large_against_usual(large: Path, usual: Path, first_usual: float) -> None:
    heading("400 members, against 40")
    ratio("the first `pqd`", once(of_a_year(large)["`pqd`"]).seconds, first_usual, 12)
    ours, theirs = (
        {"`pqd`, once its days are kept": of_a_year(book)["`pqd`"]} | of_a_day(book) for book in (large, usual)
    )
    for what in ours:
        took = medians({"large": ours[what], "usual": theirs[what]}, rounds=3)
        ratio(what, took["large"], took["usual"], 12)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        usual = copied(built(), folder := Path(name))
        first = year_against_day(usual)
        arrears(folder)
        large_against_usual(copied(built("large"), folder), usual, first)


if __name__ == "__main__":
    main()
