"""What each bond is going to pay, as its latest schedule says (rule 4.7)."""

from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from domain.kernel.history import BY_CODE, Changes, Dated, Series
from domain.kernel.state import State


class BondPaymentKind(StrEnum):
    COUPON = "coupon"
    REDEMPTION = "redemption"


class BondPayment(NamedTuple):
    record_date: date
    payment_date: date
    kind: BondPaymentKind
    per_bond: Decimal | None  # none while a floating coupon is not fixed
    income: Decimal = Decimal(0)  # the part of a redemption that is taxed (CCP § 16.5)


class Schedule(NamedTuple):
    payments: tuple[BondPayment, ...] = ()  # by record date

    @property
    def redemption(self) -> BondPayment | None:
        return next((each for each in self.payments if each.kind is BondPaymentKind.REDEMPTION), None)

    @property
    def coupons(self) -> list[BondPayment]:
        return [each for each in self.payments if each.kind is BondPaymentKind.COUPON]


class Schedules:
    """Invariant: a schedule has at most one redemption, and one coupon for each record date."""

    _schedules = Series("schedule", BY_CODE, Schedule)  # by ISIN

    def __init__(self, state: State) -> None:
        self.state = state

    def of(self, isin: str) -> Schedule:
        return self.state.value(self._schedules, (isin,)) or Schedule()

    @property
    def all(self) -> dict[str, Dated[Schedule]]:
        return {isin: row for (isin,), row in self.state.each(self._schedules).items()}

    @classmethod
    def replace(cls, to: Changes, day: date, isin: str, schedule: Schedule) -> None:
        to.put(cls._schedules, (isin,), day, schedule)
