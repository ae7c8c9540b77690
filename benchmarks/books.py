"""The books that are measured: 40 members in 3 funds, window 60, with every business day's feeds and money."""

import hashlib
import random
import tempfile
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from domain.aggregates.calendar import Calendar
from domain.commands import parse
from fundbook import Book

LAST_DAY = date(2025, 12, 30)
FUNDS = ("ats", "clearing", "otc")
MEMBERS = tuple(f"M{number:02}" for number in range(1, 41))
BOND = "PL0000115192"
BACK_DATED = 0.02  # of the payments: they are booked up to a fortnight late

Line = dict[str, Any]


def first_day(years: int) -> date:
    return date(LAST_DAY.year - years + 1, 1, 2)


def business_days(years: int) -> list[date]:
    return Calendar({}).window(LAST_DAY, 400 * years, first_day(years))


def built(years: int) -> Path:
    """A book of that many years, made once for each version of the code. Copy it before writing."""
    root = Path(__file__).parent.parent
    sources = [Path(__file__), *sorted((root / "domain").rglob("*.py")), root / "ledger/journal/entry.py"]
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    path = Path(tempfile.gettempdir(), "fundbook-benchmarks", version, f"{years}-years.book")
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            build(Path(folder, path.name), years)
            Path(folder, path.name).rename(path)
    return path


def levels_of(chance: random.Random) -> dict[tuple[str, str], int]:
    return {(fund, member): chance.randint(2, 60) * 10**6 for fund in FUNDS for member in MEMBERS}


def build(path: Path, years: int) -> None:
    days, chance = business_days(years), random.Random(years)
    now = datetime.combine(days[0], datetime.min.time(), UTC)
    levels = levels_of(chance)
    late: dict[date, list[Line]] = {}
    with Book.create(path, "kdpw-ccp", lambda: now) as book:
        book.apply([parse({"on": days[0], "by": "operator"} | line) for line in _opening()])
        for place, day in enumerate(days):
            now = datetime.combine(day, datetime.min.time(), UTC) + timedelta(hours=19)
            lines = late.pop(day, [])
            for line in settling(book, days[place - 1]) if place else ():
                if line["do"] == "pay" and place + 10 < len(days) and chance.random() < BACK_DATED:
                    late.setdefault(days[place + chance.randint(1, 10)], []).append(line | {"on": day})
                else:
                    lines.append(line)
            lines += evening(chance, levels)
            book.apply([parse({"on": day, "by": "operator"} | line) for line in lines])


def _opening() -> Iterator[Line]:
    yield {"do": "register-security", "isin": BOND, "kind": "treasury", "currency": "PLN", "nominal": "1000"}
    yield {"do": "set-haircuts", "rows": [{"asset": BOND, "haircut": "4.5%"}, {"asset": "EUR", "haircut": "6%"}]}
    yield {"do": "set-capital", "own_funds": "250000000", "minimum_capital": "60000000", "first": "15000000"}
    for fund in FUNDS:
        yield {"do": "open-fund", "fund": fund, "window": 60, "multiplier": "1.1"}
        for place, member in enumerate(MEMBERS):
            seat = {"member": member, "fund": fund}
            yield {"do": "admit"} | seat
            yield {"do": "pay", "amount": "500000"} | seat
            if place % 4 == 0:
                yield {"do": "deposit", "isin": BOND, "quantity": 300} | seat
            if place % 8 == 1:
                yield {"do": "pay", "amount": "50000", "currency": "EUR"} | seat


def settling(book: Book, yesterday: date) -> Iterator[Line]:
    """Everybody settles yesterday's notice."""
    for row in book.show("notice", as_of=yesterday).rows:
        seat = {"member": row["member"], "fund": row["fund"]}
        if row["pay"]:
            yield {"do": "pay", "amount": row["pay"], "at": "08:15"} | seat
        elif row["refund"]:
            yield {"do": "refund", "amount": row["refund"]} | seat


def evening(chance: random.Random, levels: dict[tuple[str, str], int]) -> Iterator[Line]:
    yield {"do": "set-rates", "rows": [{"currency": "EUR", "rate": Decimal(chance.randint(42000, 44000)).scaleb(-4)}]}
    yield {"do": "set-prices", "rows": [{"isin": BOND, "price": Decimal(chance.randint(9900, 10100)).scaleb(-2)}]}
    for fund in FUNDS:
        losses = {member: levels[fund, member] * chance.randint(700, 1300) // 1000 for member in MEMBERS}
        rows = [
            {"member": each, "kind": "own", "stress_loss": loss, "margin": loss // 3} for each, loss in losses.items()
        ]
        yield {"do": "set-exposures", "fund": fund, "rows": rows}
    yield {"do": "update"}
