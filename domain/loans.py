"""Money of the fund that a member must repay: loans (2010 § 17), and uses short of a default (§ 3.1)."""

from datetime import date
from typing import NamedTuple

from domain.contribution import Seat, heir, seat_of
from domain.kernel.history import Balance, Series
from domain.kernel.money import Money, ratio, times
from domain.kernel.state import State


class Terms(NamedTuple):
    purpose: str
    amount: Money
    rate: str | None  # None: it bears no interest
    deadline: str


LOANS = Series("loan", Terms)  # by seat and the entry that granted it
LENT = Balance("lent")  # by the same


class Loan(NamedTuple):
    seat: Seat  # as granted
    entry: int
    granted: date
    terms: Terms
    open: Money

    def interest(self, principal: Money, day: date) -> Money:
        """Actual/365, at the rate fixed when it was granted (rule 7.3)."""
        return times(principal * (day - self.granted).days, ratio(self.terms.rate) / 365) if self.terms.rate else 0


def loans(state: State) -> list[Loan]:
    """Oldest first, repaid ones too."""
    rows = sorted(state.each(LOANS).items(), key=lambda pair: pair[1][:2])
    return [Loan(seat_of(key), row.entry, row.day, row.value, state.balance(LENT, key)) for key, row in rows]


def open_loans(state: State, seat: Seat) -> list[Loan]:
    return [loan for loan in loans(state) if loan.open and heir(state, loan.seat) == seat]
