"""Bank accounts: the fund's own, and those from which members or their payment agents pay (CCP § 5.2)."""

import re
from datetime import date
from typing import NamedTuple

from domain.kernel.days import END
from domain.kernel.history import UNKEYED, Changes, Dated, Series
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


class _AccountId(NamedTuple):
    member: str
    number: str
    currency: str


class Bank:
    """The registered accounts, and which of the bank's lines stand for which entries."""

    _accounts = Series("bank-account", _AccountId, BankAccount)
    _matches = Series("line-match", UNKEYED, LineMatch)

    def __init__(self, state: State) -> None:
        self.state = state

    @property
    def accounts(self) -> list[Dated[BankAccount]]:
        """Closed ones too."""
        return list(self.state.each(self._accounts).values())

    def open_on(self, day: date) -> list[BankAccount]:
        """Oldest first. An account registered today is recognised on yesterday's statement too."""
        return [row.value for row in _registered(self.state.ever) if day <= (row.value.closed or END)]

    def matches(self, since: date) -> list[LineMatch]:
        return [row.value for row in self.state.rows(self._matches, (), since)]

    @classmethod
    def set_account(cls, to: Changes, day: date, account: BankAccount) -> None:
        to.put(cls._accounts, _AccountId(account.member, account.number, account.currency), day, account)

    @classmethod
    def match(cls, to: Changes, day: date, match: LineMatch) -> None:
        to.put(cls._matches, (), day, match)


@remembered
def _registered(ever: State) -> list[Dated[BankAccount]]:
    return sorted(Bank(ever).accounts, key=lambda row: row.place)


def account_number(text: str) -> str:
    """One spelling for an account: no spaces, and a Polish number as its IBAN."""
    compact = "".join(text.split()).upper().lstrip("/")
    polish = re.fullmatch(r"(?:\w+/)?(?:PL)?([0-9]{26})", compact.replace("-", ""))
    return f"PL{polish[1]}" if polish else compact
