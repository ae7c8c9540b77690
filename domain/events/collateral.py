"""Cash and securities coming in, going out, and moving between pools."""

from datetime import date

from domain.calls import TIMED, TIMED_REFUNDS, Timed
from domain.collateral import BASES, HELD, LATE, PENDING, REFUNDED, REQUESTS, Base, Holding, Lot, Request, lot
from domain.contribution import Seat
from domain.events.base import Event, Rider, event
from domain.kernel.history import Changes
from domain.kernel.money import PLN, Money, figure, quantity_of
from domain.kernel.state import DAY
from domain.raising import PAID


def move(to: Changes, day: date, held: Lot, holding: Holding, sign: int) -> None:
    to.add(HELD, held, day, sign * holding.free)
    to.add(PENDING, held, day, sign * holding.pending)


def hold_back(to: Changes, day: date, held: Lot, quantity: int) -> None:
    """Securities that came after the cut-off count from the next day (rule 3.4)."""
    to.add(LATE, held, day, quantity)
    to.add(LATE, held, day + DAY, -quantity)


def _to(preposition: str, pool: Seat) -> str:
    return f" {preposition} {pool.fund}" if pool.fund else ""


@event("cash-paid.1")
class CashPaid(Event):
    pool: Seat
    currency: str
    amount: Money
    at: str | None = None

    def apply(self, to: Changes) -> None:
        to.add(HELD, lot(self.pool, self.currency), self.day, self.amount)
        if self.currency == PLN:
            to.add(PAID, self.pool, self.day, self.amount)
            if self.at:
                to.put(TIMED, self.pool, self.day, Timed(self.at, self.amount))

    def words(self) -> str:
        return f"{self.pool.name} paid {figure(self.amount)} {self.currency}{_to('into', self.pool)}"


@event("cash-refunded.1")
class CashRefunded(Event):
    pool: Seat
    currency: str
    amount: Money
    parts: tuple[tuple[Seat, Money], ...]  # which contributions' PLN it is
    at: str | None = None

    def apply(self, to: Changes) -> None:
        to.add(HELD, lot(self.pool, self.currency), self.day, -self.amount)
        for seat, amount in self.parts:
            to.add(REFUNDED, seat, self.day, amount)
            if self.at:
                to.put(TIMED_REFUNDS, seat, self.day, Timed(self.at, amount))

    def words(self) -> str:
        return f"{self.pool.name} was refunded {figure(self.amount)} {self.currency}{_to('from', self.pool)}"


@event()
class SecuritiesEvent(Event):
    lot: Lot
    quantity: int

    def said(self, verb: str) -> str:
        return f"{self.lot.pool} {verb} {quantity_of(self.quantity, self.lot.asset)}"


@event("securities-deposited.1")
class SecuritiesDeposited(SecuritiesEvent):
    late: bool

    def apply(self, to: Changes) -> None:
        to.add(HELD, self.lot, self.day, self.quantity)
        hold_back(to, self.day, self.lot, self.quantity if self.late else 0)

    def words(self) -> str:
        return self.said("deposited") + (f" for {self.lot.earmark}" if self.lot.earmark else "")


@event("withdrawal-requested.1")
class WithdrawalRequested(SecuritiesEvent):
    ready: date

    def apply(self, to: Changes) -> None:
        move(to, self.day, self.lot, Holding(-self.quantity, self.quantity), 1)
        to.put(REQUESTS, self.lot, self.day, Request(self.quantity, self.ready))

    def words(self) -> str:
        return f"{self.said('asked to withdraw')}, to settle from {self.ready}"


@event("withdrawal-cancelled.1")
class WithdrawalCancelled(SecuritiesEvent):
    def apply(self, to: Changes) -> None:
        move(to, self.day, self.lot, Holding(self.quantity, -self.quantity), 1)

    def words(self) -> str:
        return self.said("cancelled the withdrawal of")


@event("securities-withdrawn.1")
class SecuritiesWithdrawn(SecuritiesEvent):
    def apply(self, to: Changes) -> None:
        to.add(PENDING, self.lot, self.day, -self.quantity)

    def words(self) -> str:
        return self.said("withdrew")


@event("assets-returned.1")
class AssetsReturned(Event):
    """At an exit, or because a bond is about to be redeemed."""

    lot: Lot
    holding: Holding

    def apply(self, to: Changes) -> None:
        move(to, self.day, self.lot, self.holding, -1)

    def words(self) -> str:
        return f"{quantity_of(self.holding.quantity, self.lot.asset)} went back to {self.lot.pool.name}"


@event("cash-deducted.1")
class CashDeducted(Event):
    """Kept back from a leaver: for its other transactions, or against the fund's claim on it."""

    lot: Lot
    amount: Money
    set_off: bool

    def apply(self, to: Changes) -> None:
        to.add(HELD, self.lot, self.day, -self.amount)

    def words(self) -> str:
        return f"{figure(self.amount)} PLN of {self.lot.pool} is {'set off' if self.set_off else 'deducted'}"


@event("collateral-moved.1")
class CollateralMoved(Rider):
    """To an acquirer, or into or out of an earmark."""

    lot: Lot
    into: Lot
    holding: Holding
    requests: tuple[Request, ...] = ()
    late: int = 0  # of it, deposited that day after the cut-off

    def apply(self, to: Changes) -> None:
        super().apply(to)
        move(to, self.day, self.lot, self.holding, -1)
        move(to, self.day, self.into, self.holding, 1)
        hold_back(to, self.day, self.into, self.late)
        for request in self.requests:
            to.put(REQUESTS, self.into, self.day, request)


@event("payments-moved.1")
class PaymentsMoved(Rider):
    """PLN dated before a takeover meets the acquirer's calls."""

    pool: Seat
    into: Seat
    amount: Money

    def apply(self, to: Changes) -> None:
        super().apply(to)
        to.add(PAID, self.pool, self.day, -self.amount)
        to.add(PAID, self.into, self.day, self.amount)


@event("adjustment-base-set.1")
class AdjustmentBaseSet(Event):
    seat: Seat
    level: Money | None
    base: Base

    def apply(self, to: Changes) -> None:
        to.put(BASES, self.seat, self.day, self.base)

    def words(self) -> str:
        level = "what it holds" if self.level is None else f"{figure(self.level)} PLN"
        return f"{self.seat} is adjusted from {level}"
