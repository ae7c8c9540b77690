"""`reconcile` on ten times the lines: new ones, typed ones, and ones that are typed a few złoty off."""

import tempfile
from pathlib import Path
from typing import Any

from stdnum import iban

from benchmarks.measure import fundbook, heading, once, ratio
from domain.commands import parse
from fundbook import Book

DAY, MEMBERS, FEWER = "2024-03-05", 40, 2000


def account(number: int) -> str:
    body = f"11401081{number:016}"
    return f"PL{iban.calc_check_digits(f'PL00{body}')}{body}"


def prepared(folder: Path, count: int, off: int | None) -> tuple[Path, Path]:
    """A book and a statement. `off`: by how much each line is typed wrongly; None where none is typed."""
    payments = [(number % MEMBERS + 1, 1000 + 10 * number) for number in range(count)]
    lines: list[dict[str, Any]] = [
        {"do": "open-fund", "fund": "clearing", "window": 1, "multiplier": 1},
        {"do": "register-fund-account", "account": account(0)},
    ]
    for member in range(1, MEMBERS + 1):
        lines += [
            {"do": "admit", "member": f"M{member}"},
            {"do": "register-account", "member": f"M{member}", "account": account(member)},
        ]
    if off is not None:
        lines += ({"do": "pay", "member": f"M{member}", "amount": amount + off} for member, amount in payments)
    with Book.create(path := folder / f"{count}-{off}.book", "kdpw-ccp") as book:
        book.apply([parse(line | {"on": DAY}) for line in lines])
    text = "".join(
        f":61:240305C{amount},00NTRFNONREF//R{amount}\n:86:020~20Wplata~38{account(member)}\n"
        for member, amount in payments
    )
    total = sum(amount for _, amount in payments)
    statement = path.with_suffix(".sta")
    statement.write_text(f":20:1\n:25:{account(0)}\n:28C:1\n:60F:C240305PLN0,\n{text}:62F:C240305PLN{total},\n-\n")
    return path, statement


def main() -> None:
    heading(f"`reconcile --record`: {10 * FEWER:,} lines against {FEWER:,}")
    for what, off in (("new lines", None), ("typed lines", 0), ("lines typed 3 PLN off", 3)):
        with tempfile.TemporaryDirectory() as folder:
            files = (prepared(Path(folder), count, off) for count in (10 * FEWER, FEWER))
            commands = (fundbook(book, "reconcile", file, "--record", "--format", "csv") for book, file in files)
            more, fewer = (once(command, status=int(bool(off)), quiet=True).seconds for command in commands)
        ratio(what, more, fewer, 12)


if __name__ == "__main__":
    main()
