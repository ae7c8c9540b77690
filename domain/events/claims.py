"""The fund's claim on a defaulter: recoveries and write-offs."""

from domain.default import (
    OWED,
    RECOVERED,
    STEPS,
    SURVIVORS,
    Case,
    Step,
)
from domain.events.base import Event, event
from domain.events.reserve import Shares, credit
from domain.kernel.history import Changes
from domain.kernel.money import Money, figure
from domain.reserve import RECOVERIES


@event("money-recovered.1")
class MoneyRecovered(Event):
    case: Case
    fund: str
    shares: Shares  # to the survivors' reserve shares
    house: Money  # against the rest of the claim
    excess: Money  # owed to the defaulter
    written_back: Money

    @property
    def to_survivors(self) -> Money:
        return sum(amount for _, amount in self.shares)

    @property
    def amount(self) -> Money:
        return self.to_survivors + self.house + self.excess

    def apply(self, to: Changes) -> None:
        credit(to, self.day, RECOVERIES, self.shares)
        for whom, amount in (
            (SURVIVORS, self.to_survivors),
            ("house", self.house),
            ("written-off", -self.written_back),
        ):
            to.add(RECOVERED, (*self.case, self.fund, whom), self.day, amount)
        to.add(OWED, (self.case.defaulter,), self.day, self.excess)
        to.put(STEPS, self.case, self.day, Step("recovery", self.fund))

    def words(self) -> str:
        return (
            f"{figure(self.amount)} PLN is recovered from {self.case.defaulter} in {self.fund}, "
            f"{figure(self.to_survivors)} of it for the survivors"
        )


@event("claim-written-off.1")
class ClaimWrittenOff(Event):
    case: Case
    fund: str
    amount: Money

    def apply(self, to: Changes) -> None:
        to.add(RECOVERED, (*self.case, self.fund, "written-off"), self.day, self.amount)
        to.put(STEPS, self.case, self.day, Step("write-off", self.fund))

    def words(self) -> str:
        return f"The claim of {self.fund} on {self.case.defaulter}, {figure(self.amount)} PLN, is written off"


@event("defaulter-repaid.1")
class DefaulterRepaid(Event):
    """What was recovered beyond the claim goes back, or is set off against another fund's claim."""

    case: Case
    amount: Money
    set_off: bool = False

    def apply(self, to: Changes) -> None:
        to.add(OWED, (self.case.defaulter,), self.day, -self.amount)

    def words(self) -> str:
        return f"{figure(self.amount)} PLN owed to {self.case.defaulter} is {'set off' if self.set_off else 'paid'}"
