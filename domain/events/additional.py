"""Additional contributions: called, paid, lapsed and reassigned."""

from domain.additional import ADDITIONAL_LAPSED, ADDITIONAL_PAID, INSTALMENTS, Instalment, Levy
from domain.calls import TIMED, Timed
from domain.collateral import HELD, lot
from domain.contribution import Seat
from domain.default import (
    ADDITIONAL,
    BORNE,
    NOBODY,
    UNCOVERED,
)
from domain.events.base import Event, Rider, event
from domain.events.reserve import draw
from domain.kernel.history import Changes
from domain.kernel.money import Money, figure
from domain.raising import PAID
from domain.reserve import ReserveShare


def _additional_key(levy: Levy) -> tuple[str, ...]:
    return levy.defaulter, levy.case, levy.fund, ADDITIONAL, *levy.seat


@event("additional-contribution-called.1")
class AdditionalContributionCalled(Event):
    levy: Levy
    instalments: tuple[Instalment, ...]

    def apply(self, to: Changes) -> None:
        for instalment in self.instalments:
            to.put(INSTALMENTS, self.levy, self.day, instalment)
            to.add(BORNE, _additional_key(self.levy), self.day, instalment.amount)


@event("additional-contribution-paid.1")
class AdditionalContributionPaid(Event):
    """By `seat`, which may have taken over the contribution that was called."""

    levy: Levy
    seat: Seat
    amount: Money
    at: str | None = None
    reserve: ReserveShare | None = None  # where the reserve share paid it

    def apply(self, to: Changes) -> None:
        to.add(ADDITIONAL_PAID, self.levy, self.day, self.amount)
        if self.at:
            to.put(TIMED, self.levy, self.day, Timed(self.at, self.amount))
        if self.reserve:
            draw(to, self.day, self.seat, self.reserve)

    def words(self) -> str:
        source = " from its reserve share" if self.reserve else ""
        return f"{self.seat} paid {figure(self.amount)} PLN of additional contribution{source}"


@event("additional-contribution-lapsed.1")
class AdditionalContributionLapsed(Event):
    """Its debtor has defaulted too, and the loss is uncovered (rule 5.1)."""

    levy: Levy
    amount: Money

    def apply(self, to: Changes) -> None:
        to.add(ADDITIONAL_LAPSED, self.levy, self.day, self.amount)
        to.add(BORNE, _additional_key(self.levy), self.day, -self.amount)
        to.add(BORNE, (*_additional_key(self.levy)[:3], UNCOVERED, *NOBODY), self.day, self.amount)


@event("payment-reassigned.1")
class PaymentReassigned(Rider):
    """Money paid on a cancelled additional call is an ordinary payment (rule 1.8)."""

    pool: Seat
    amount: Money
    levy: Levy

    def apply(self, to: Changes) -> None:
        super().apply(to)
        to.add(PAID, self.pool, self.day, self.amount)
        to.add(ADDITIONAL_PAID, self.levy, self.day, -self.amount)
        to.add(HELD, lot(self.pool), self.day, self.amount)

    def words(self) -> str:
        return f"{figure(self.amount)} PLN paid by {self.pool} is now contribution cash"
