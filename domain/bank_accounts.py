"""Bank accounts: the fund's own, and those from which members or their payment agents pay (CCP § 5.2)."""

import re
from datetime import date
from typing import NamedTuple

from domain.kernel.history import END, Series
from domain.kernel.state import State, remembered


class BankAccount(NamedTuple):
    number: str
    member: str  # empty for the fund's own
    currency: str
    agent: str | None = None  # the payment agent that holds it
    shared: bool = False  # the fund's own, if margins pass through it too (CCP § 9.6)
    closed: date | None = None  # its last day


class LineMatch(NamedTuple):
    """A line of the bank's, and the entries that stand for it: "17", or "17:ALFA" for one member's part."""

    line: str
    entries: tuple[str, ...]


BANK_ACCOUNTS = Series("bank-account", BankAccount)  # by member, number and currency
LINE_MATCHES = Series("line-match", LineMatch)


def account_number(text: str) -> str:
    """One spelling for an account: no spaces, and a Polish number as its IBAN."""
    compact = "".join(text.split()).upper().lstrip("/")
    polish = re.fullmatch(r"(?:\w+/)?(?:PL)?([0-9]{26})", compact.replace("-", ""))
    return f"PL{polish[1]}" if polish else compact


@remembered
def _registered(ever: State) -> list[BankAccount]:
    rows = sorted(ever.each(BANK_ACCOUNTS).values(), key=lambda row: (row.day, row.entry))
    return [row.value for row in rows]


def accounts_open(state: State, day: date) -> list[BankAccount]:
    """Oldest first. An account registered today is recognised on yesterday's statement too."""
    return [each for each in _registered(state.at(END)) if day <= (each.closed or END)]
