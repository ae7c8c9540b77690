"""The `ReserveShare` aggregate: each contribution's share of the reserve resource (section 7)."""

from datetime import date
from typing import NamedTuple

from domain.contribution import Seat, profile
from domain.kernel.history import Balance, Series
from domain.kernel.money import Money, ratio, take_in_order, times
from domain.kernel.state import State
from domain.parameters import parameter

RECOVERIES, FEES, INCOME = "recoveries", "fees", "income"


class ReserveShare(NamedTuple):
    """In the order in which it is spent (rule 5.7). Income is below zero after an advance to a leaver."""

    recoveries: Money = 0
    fees: Money = 0
    income: Money = 0

    @property
    def total(self) -> Money:
        return sum(self)

    def take(self, amount: Money) -> "ReserveShare":
        """As much of `amount` as the share can give."""
        return ReserveShare(**take_in_order(min(amount, self.total), self._asdict()))

    def only(self, parts: tuple[str, ...]) -> "ReserveShare":
        return ReserveShare(**{part: getattr(self, part) for part in parts})


class Period(NamedTuple):
    first: date
    last: date


class BalanceDays(NamedTuple):
    """Cash plus reserve share, summed over days before the book began."""

    period: Period
    amount: Money


RESERVE = Balance("reserve")  # by seat and part
PAID_OUT = Balance("paid-out")  # by seat: net, to date
TAX = Balance("tax")  # by seat: withheld in PLN, to date
TAX_OWED = Balance("tax-owed")  # by currency
INCOME_PERIODS = Series("income", Period)  # by fund and currency
OPENING_DAYS = Series("opening-balance-days", BalanceDays)  # by seat
PAYOUTS = Series("payout", Money)  # by fund
BENEFITS = Series("benefit", date)  # by ISIN: the record day of each coupon


def reserve_share(state: State, seat: Seat) -> ReserveShare:
    return ReserveShare(**{key[-1]: amount for key, amount in state.balances(RESERVE, *seat).items()})


def withholding(state: State, seat: Seat, income: Money) -> Money:
    """The tax on a non-resident's income (CCP § 16.5)."""
    if income <= 0 or not state.rulebook.withholds_tax or profile(state, seat.member).resident:
        return 0
    return times(income, ratio(parameter(state, "withholding_tax", *seat.scope)))
