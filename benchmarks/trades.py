"""A million trades through `set-trades` and `update`, against a bare netting loop."""

import random
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from stdnum import isin

from benchmarks.measure import copied, fundbook, heading, memory, once, ratio
from domain.commands import parse
from fundbook import Book

DAY = "2010-06-07"
MEMBERS = [f"M{number:02}" for number in range(50)]
SECURITIES = [isin.from_natid("PL", f"BENCH{number:04}") for number in range(500)]
BARE_LOOP = """
import csv, sys
from collections import defaultdict
from decimal import Decimal
quantity, value = defaultdict(Decimal), defaultdict(Decimal)
with open(sys.argv[1], newline="") as file:
    rows = csv.reader(file)
    next(rows)
    for member, isin, side, amount, price in rows:
        signed = Decimal(amount) if side == "buy" else -Decimal(amount)
        quantity[member, isin] += signed
        value[member, isin] += signed * Decimal(price)
"""


def write_trades(path: Path, count: int, prices: Sequence[int]) -> Path:
    chance = random.Random(count)
    with path.open("w") as file:
        print("member,isin,side,quantity,price", file=file)
        for _ in range(count):
            place = chance.randrange(len(SECURITIES))
            price = prices[place] * chance.randint(950, 1050) // 1000
            trade = chance.choice(MEMBERS), SECURITIES[place], chance.choice(("buy", "sell")), chance.randint(1, 5000)
            print(*trade, f"{price // 100}.{price % 100:02}", sep=",", file=file)
    return path


def prepare(path: Path, prices: Sequence[int]) -> None:
    quotes = [
        {"isin": each, "price": f"{price // 100}.{price % 100:02}"}
        for each, price in zip(SECURITIES, prices, strict=True)
    ]
    lines: list[dict[str, Any]] = [
        {"do": "open-fund", "fund": "exchange", "method": "cash-market"},
        {"do": "set-prices", "rows": quotes},
        {"do": "set-risk", "rows": [{"isin": each, "risk": "6.38%"} for each in SECURITIES]},
        *({"do": "admit", "member": member} for member in MEMBERS),
    ]
    with Book.create(path, "kdpw-2010") as book:
        book.apply([parse(line | {"on": DAY}) for line in lines])


def day_end(empty: Path, trades: Path) -> tuple[float, float, int]:
    """Seconds, megabytes, and the bytes by which the book grew."""
    with tempfile.TemporaryDirectory() as folder:
        book = copied(empty, Path(folder))
        costs = [once(fundbook(book, "set-trades", "--on", DAY, trades)), once(fundbook(book, "update", "--on", DAY))]
        growth = book.stat().st_size - empty.stat().st_size
    return sum(each.seconds for each in costs), max(each.megabytes for each in costs), growth


def main() -> None:
    chance = random.Random(0)
    prices = [chance.randint(200, 30_000) for _ in SECURITIES]
    with tempfile.TemporaryDirectory() as folder:
        prepare(empty := Path(folder, "trades.book"), prices)
        million, fewer = (write_trades(Path(folder, f"{count}.csv"), count, prices) for count in (1_000_000, 200_000))
        rounds = [(day_end(empty, million), once((sys.executable, "-c", BARE_LOOP, million)).seconds) for _ in range(5)]
        smaller = day_end(empty, fewer)[2]
    heading("A million trades")
    seconds, megabytes, growth = (median(ours[part] for ours, _ in rounds) for part in range(3))
    ratio("`set-trades` and `update`, against a bare loop", seconds, median(bare for _, bare in rounds), 2)
    memory("`set-trades` and `update`", megabytes, 200)
    print(f"\nThe book grows by {growth / 2**20:.1f} MB, and by {smaller / 2**20:.1f} MB for a fifth of the trades.")


if __name__ == "__main__":
    main()
