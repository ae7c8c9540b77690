"""What a running fund brings into a new book. None of it is a payment, so none of it meets a call."""

from domain.collateral import REQUESTS, Holding, Lot, Request
from domain.contribution import Seat
from domain.events.base import Event, event
from domain.events.collateral import move
from domain.events.membership import MemberAdmitted, StatusChanged
from domain.events.notices import ContributionCalled
from domain.events.reserve import draw, withhold
from domain.kernel.history import Changes
from domain.kernel.money import PLN, Money, figure, quantity_of
from domain.opening import MOVED_IN
from domain.reserve import OPENING_DAYS, BalanceDays, ReserveShare


@event("contribution-moved-in.1")
class ContributionMovedIn(MemberAdmitted):
    def words(self) -> str:
        return f"{self.seat} is moved in, having started on {self.contribution.starts}"


@event("status-moved-in.1")
class StatusMovedIn(StatusChanged):
    def words(self) -> str:
        return f"it is {self.contribution.status}"


@event("holding-moved-in.1")
class HoldingMovedIn(Event):
    lot: Lot
    holding: Holding
    requests: tuple[Request, ...] = ()

    def apply(self, to: Changes) -> None:
        move(to, self.day, self.lot, self.holding, 1)
        for request in self.requests:
            to.put(REQUESTS, self.lot, self.day, request)

    def words(self) -> str:
        pending = "".join(
            f", of which {quantity_of(each.quantity, self.lot.asset)} can be withdrawn from {each.ready}"
            for each in self.requests
        )
        return f"{self.lot.pool} brings {quantity_of(self.holding.quantity, self.lot.asset)}{pending}"


@event("reserve-moved-in.1")
class ReserveMovedIn(Event):
    seat: Seat
    share: ReserveShare
    tax: Money  # withheld, and not yet remitted
    balance_days: BalanceDays | None

    def apply(self, to: Changes) -> None:
        to.put(MOVED_IN, self.seat, self.day, True)
        draw(to, self.day, self.seat, self.share, -1)
        withhold(to, self.day, self.seat, PLN, self.tax)
        if self.balance_days:
            to.put(OPENING_DAYS, self.seat, self.day, self.balance_days)

    def words(self) -> str:
        said = [f"its reserve share is {figure(self.share.total)} PLN"] if any(self.share) else []
        said += [f"{figure(self.tax)} PLN of tax is owed"] if self.tax else []
        if days := self.balance_days:
            said.append(f"it has {figure(days.amount)} balance-days from {days.period.first} to {days.period.last}")
        return ", and ".join(said)


@event("call-moved-in.1")
class CallMovedIn(ContributionCalled):
    def words(self) -> str:
        return f"{self.pool} owes {figure(self.call.amount)} PLN by {self.call.deadline}, called on {self.call.issued}"
