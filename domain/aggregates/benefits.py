"""What members have had of coupons and payouts, before and after tax (CCP § 16.5)."""

from collections.abc import Iterator, Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from domain.kernel.history import Balance, Changes, Dated
from domain.kernel.money import Money
from domain.kernel.state import State


class BenefitKind(StrEnum):
    COUPONS = "coupons"
    PAYOUTS = "payouts"
    REDEMPTIONS = "redemptions"  # only in the register of tax


class BenefitId(NamedTuple):
    member: str
    fund: str
    activity: str
    kind: BenefitKind
    currency: str


class Benefit(NamedTuple):
    gross: Money
    tax: Money

    @property
    def net(self) -> Money:
        return self.gross - self.tax


class Benefits:
    _gross = Balance("benefit", BenefitId)
    _redeemed = Balance("redeemed-for", BenefitId)
    _tax = Balance("benefit-tax", BenefitId)

    def __init__(self, state: State) -> None:
        self.state = state

    def all(self, member: str | None = None) -> Sequence[BenefitId]:
        return self.state.history.keys(self._gross, member)

    def since(self, id: BenefitId, first: date) -> list[Dated[Benefit]]:
        """A reversal is below zero."""
        taxes = {tax.place: tax.value for tax in self.state.movements(self._tax, id, first)}
        return [
            Dated(gross.day, gross.entry, Benefit(gross.value, taxes.get(gross.place, 0)))
            for gross in self.state.movements(self._gross, id, first)
        ]

    def taxed(self, member: str | None, first: date) -> Iterator[tuple[BenefitId, Dated[Benefit]]]:
        """Those from which anything was withheld. Of a redemption, only the income is taxed."""
        for id in self.state.history.keys(self._tax, member):
            if id.kind is BenefitKind.REDEMPTIONS:
                taxes = self.state.movements(self._tax, id, first)
                paid = {row.place: row.value for row in self.state.movements(self._redeemed, id, first)}
                yield from ((id, Dated(*tax.place, Benefit(paid.get(tax.place, 0), tax.value))) for tax in taxes)
            else:
                yield from ((id, benefit) for benefit in self.since(id, first) if benefit.value.tax)

    @classmethod
    def note(cls, to: Changes, day: date, id: BenefitId, benefit: Benefit) -> None:
        to.add(cls._redeemed if id.kind is BenefitKind.REDEMPTIONS else cls._gross, id, day, benefit.gross)
        to.add(cls._tax, id, day, benefit.tax)
