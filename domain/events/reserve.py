"""The reserve resource: income, fees, coupons, loans, payouts and tax."""

from datetime import date

from domain.collateral import HELD, Holding, Lot, lot
from domain.contribution import Seat
from domain.events.base import Event, Rider, event
from domain.events.collateral import move
from domain.kernel.history import Changes
from domain.kernel.money import PLN, Money, figure, quantity_of
from domain.late_fees import FEES_PAID, FEES_RECEIVED
from domain.loans import LENT, LOANS, Terms
from domain.raising import PAID, PROCEEDS
from domain.reserve import (
    BENEFITS,
    FEES,
    INCOME,
    INCOME_PERIODS,
    PAID_OUT,
    PAYOUTS,
    RESERVE,
    TAX,
    TAX_OWED,
    Period,
    ReserveShare,
)

Shares = tuple[tuple[Seat, Money], ...]


def credit(to: Changes, day: date, part: str, shares: Shares) -> None:
    for seat, amount in shares:
        to.add(RESERVE, (*seat, part), day, amount)


def draw(to: Changes, day: date, seat: Seat, share: ReserveShare, sign: int = 1) -> None:
    for part, amount in share._asdict().items():
        to.add(RESERVE, (*seat, part), day, -sign * amount)


def withhold(to: Changes, day: date, seat: Seat, currency: str, tax: Money) -> None:
    to.add(TAX_OWED, (currency,), day, tax)
    to.add(TAX, seat, day, tax if currency == PLN else 0)


@event("income-recorded.1")
class IncomeRecorded(Event):
    fund: str
    currency: str
    period: Period
    amount: Money
    shares: Shares  # none, where the income is the house's
    balance_days: Shares

    def apply(self, to: Changes) -> None:
        to.put(INCOME_PERIODS, (self.fund, self.currency), self.day, self.period)
        credit(to, self.day, INCOME, self.shares)

    def words(self) -> str:
        whose = "shared by balance-days" if self.shares else "the clearing house's own"
        return (
            f"{self.fund} earned {figure(self.amount)} {self.currency} from {self.period.first} "
            f"to {self.period.last}, {whose}"
        )


@event("late-fee-paid.1")
class LateFeePaid(Event):
    seat: Seat
    amount: Money
    shares: Shares

    def apply(self, to: Changes) -> None:
        to.add(FEES_PAID, self.seat, self.day, self.amount)
        credit(to, self.day, FEES, self.shares)

    def words(self) -> str:
        return f"{self.seat} paid a late fee of {figure(self.amount)} PLN"


@event("late-refund-fee-paid.1")
class LateRefundFeePaid(Event):
    """From the depository's own money."""

    seat: Seat
    amount: Money

    def apply(self, to: Changes) -> None:
        to.add(FEES_RECEIVED, self.seat, self.day, self.amount)

    def words(self) -> str:
        return f"The depository paid {self.seat} {figure(self.amount)} PLN for late refunds"


@event("reserve-paid-out.1")
class ReservePaidOut(Event):
    seat: Seat
    share: ReserveShare
    tax: Money

    def apply(self, to: Changes) -> None:
        draw(to, self.day, self.seat, self.share)
        to.add(PAID_OUT, self.seat, self.day, self.share.total - self.tax)
        withhold(to, self.day, self.seat, PLN, self.tax)

    def words(self) -> str:
        tax = f", after {figure(self.tax)} of tax" if self.tax else ""
        return f"{self.seat.name} received {figure(self.share.total - self.tax)} PLN of its reserve share{tax}"


@event("payout-made.1")
class PayoutMade(Event):
    fund: str
    amount: Money

    def apply(self, to: Changes) -> None:
        to.put(PAYOUTS, (self.fund,), self.day, self.amount)
        self.decided(to, [self.fund], "pay-out-reserve")

    def words(self) -> str:
        return f"{self.fund} paid out {figure(self.amount)} PLN of its reserve"


@event("reserve-applied.1")
class ReserveApplied(Event):
    """A reserve share becomes contribution cash."""

    seat: Seat
    into: Lot
    share: ReserveShare

    def apply(self, to: Changes) -> None:
        draw(to, self.day, self.seat, self.share)
        to.add(HELD, self.into, self.day, self.share.total)


@event("reserve-moved.1")
class ReserveMoved(Rider):
    seat: Seat
    into: Seat
    share: ReserveShare

    def apply(self, to: Changes) -> None:
        super().apply(to)
        draw(to, self.day, self.seat, self.share)
        draw(to, self.day, self.into, self.share, -1)


@event("deferred-income-advanced.1")
class DeferredIncomeAdvanced(Event):
    seat: Seat
    amount: Money
    borne: Shares

    def apply(self, to: Changes) -> None:
        credit(to, self.day, INCOME, ((self.seat, self.amount), *((seat, -amount) for seat, amount in self.borne)))

    def words(self) -> str:
        return f"{self.seat} gets {figure(self.amount)} PLN of deferred income"


@event("tax-remitted.1")
class TaxRemitted(Event):
    currency: str
    amount: Money

    def apply(self, to: Changes) -> None:
        to.add(TAX_OWED, (self.currency,), self.day, -self.amount)

    def words(self) -> str:
        return f"{figure(self.amount)} {self.currency} of withholding tax is remitted"


@event("coupon-received.1")
class CouponReceived(Event):
    pool: Seat
    seat: Seat
    isin: str
    record_day: date
    currency: str
    gross: Money
    tax: Money = 0
    to_cash: Money = 0
    to_reserve: Money = 0

    @property
    def passed(self) -> Money:
        return self.gross - self.tax - self.to_cash - self.to_reserve

    def apply(self, to: Changes) -> None:
        to.put(BENEFITS, (self.isin,), self.day, self.record_day)
        to.add(HELD, lot(self.pool, self.currency), self.day, self.to_cash)
        if self.currency == PLN:
            to.add(PAID, self.pool, self.day, self.to_cash)
        credit(to, self.day, INCOME, ((self.seat, self.to_reserve),))
        withhold(to, self.day, self.seat, self.currency, self.tax)

    def words(self) -> str:
        fate = "passed on" if self.passed == self.gross - self.tax else "held"
        return f"A coupon of {figure(self.gross)} {self.currency} on {self.isin} for {self.pool} is {fate}"


@event("securities-redeemed.1")
class SecuritiesRedeemed(Event):
    lot: Lot
    seat: Seat
    holding: Holding
    currency: str
    gross: Money
    tax: Money

    def apply(self, to: Changes) -> None:
        move(to, self.day, self.lot, self.holding, -1)
        to.add(HELD, lot(self.lot.pool, self.currency), self.day, self.gross - self.tax)
        to.add(PROCEEDS, self.lot.pool, self.day, self.gross - self.tax if self.currency == PLN else 0)
        withhold(to, self.day, self.seat, self.currency, self.tax)

    def words(self) -> str:
        redeemed = quantity_of(self.holding.quantity, self.lot.asset)
        return f"{redeemed} of {self.lot.pool} became {figure(self.gross - self.tax)} {self.currency} of cash"


@event("money-lent.1")
class MoneyLent(Event):
    seat: Seat
    entry: int
    terms: Terms

    def apply(self, to: Changes) -> None:
        to.put(LOANS, (*self.seat, str(self.entry)), self.day, self.terms)
        to.add(LENT, (*self.seat, str(self.entry)), self.day, self.terms.amount)

    def words(self) -> str:
        return f"{self.seat} owes {figure(self.terms.amount)} PLN by {self.terms.deadline}: {self.terms.purpose}"


@event("loan-repaid.1")
class LoanRepaid(Event):
    seat: Seat
    entry: int
    principal: Money
    interest: Shares

    def apply(self, to: Changes) -> None:
        to.add(LENT, (*self.seat, str(self.entry)), self.day, -self.principal)
        credit(to, self.day, INCOME, self.interest)

    def words(self) -> str:
        interest = sum(amount for _, amount in self.interest)
        return f"{self.seat} repaid {figure(self.principal)} PLN, with {figure(interest)} of interest"
