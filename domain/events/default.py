"""A default, from its declaration to its closing."""

from collections.abc import Iterable

from domain.capital import SPENT
from domain.collateral import HELD, Holding, Lot, lot
from domain.contribution import Seat
from domain.default import (
    BORNE,
    CAPACITIES,
    CREDITS,
    DECLARATIONS,
    LOSSES,
    MARGIN,
    NOBODY,
    STATED,
    STEPS,
    SUBSTITUTION_LIMITS,
    SURVIVORS,
    TAKEN,
    USED,
    WAITING,
    Capacity,
    Case,
    Declaration,
    Step,
)
from domain.events.base import Event, event
from domain.events.collateral import move
from domain.events.reserve import Shares, draw
from domain.kernel.history import Changes
from domain.kernel.money import Money, figure, quantity_of
from domain.loans import LENT
from domain.raising import PROCEEDS, TO_RAISE
from domain.reserve import ReserveShare

Drawn = tuple[tuple[Lot, Money], ...]


@event("default-declared.1")
class DefaultDeclared(Event):
    case: Case
    declaration: Declaration
    touches: tuple[Case, ...]  # other defaults in which the defaulter leaves something unpaid

    def apply(self, to: Changes) -> None:
        to.put(DECLARATIONS, self.case, self.day, self.declaration)
        to.put(STEPS, self.case, self.day, Step("declaration"))
        for other in self.touches:
            to.put(STEPS, other, self.day, Step(f"default of {self.case.defaulter}"))
        self.decided(to, self.declaration.funds, "declare-default")

    def words(self) -> str:
        return f"{self.case.defaulter} is in default in {', '.join(self.declaration.funds)}"


@event("debt-became-loss.1")
class DebtBecameLoss(Event):
    """What the defaulter had still to raise, or to repay of the loan of entry `loan`."""

    case: Case
    seat: Seat
    pool: Seat
    amount: Money
    loan: int = 0

    def apply(self, to: Changes) -> None:
        if self.loan:
            to.add(LENT, (*self.seat, str(self.loan)), self.day, -self.amount)
        else:
            to.add(HELD, lot(self.pool), self.day, self.amount)
            to.put(TO_RAISE, self.pool, self.day, 0)
        for balance in (LOSSES, WAITING):
            to.add(balance, (*self.case, self.seat.fund), self.day, self.amount)

    def words(self) -> str:
        return f"{figure(self.amount)} PLN that it owed {self.seat.fund} is a loss"


@event("loss-covered.1")
class LossCovered(Event):
    """The events after it say who bore it."""

    case: Case
    fund: str
    amount: Money
    waiting: Money  # an earlier loss that is covered with it
    margin: Money
    credits: Money
    capacities: tuple[Capacity, ...]
    charged: bool

    def apply(self, to: Changes) -> None:
        key = (*self.case, self.fund)
        to.add(LOSSES, key, self.day, self.amount)
        to.add(WAITING, key, self.day, -self.waiting)
        to.add(STATED, (*key, MARGIN), self.day, self.margin)
        to.add(STATED, (*key, CREDITS), self.day, self.credits)
        to.put(CAPACITIES, key, self.day, self.capacities)
        to.put(STEPS, self.case, self.day, Step("loss", self.fund, self.charged))
        self.decided(to, [self.fund], "cover-loss")

    def words(self) -> str:
        return (
            f"A loss of {figure(self.amount + self.waiting)} PLN in {self.fund}, "
            f"in the default of {self.case.defaulter}"
        )


@event("layer-used.1")
class LayerUsed(Event):
    """A layer outside the members' contributions. `capital` is the entry that set the capital spent."""

    case: Case
    fund: str
    layer: str
    amount: Money
    capital: int = 0

    def apply(self, to: Changes) -> None:
        to.add(BORNE, (*self.case, self.fund, self.layer, *NOBODY), self.day, self.amount)
        if self.capital:
            to.add(SPENT, (str(self.capital), self.layer, self.fund), self.day, self.amount)


@event("defaulter-charged.1")
class DefaulterCharged(Event):
    case: Case
    fund: str
    layer: str
    seat: Seat
    reserve: ReserveShare
    cash: Drawn

    def apply(self, to: Changes) -> None:
        draw(to, self.day, self.seat, self.reserve)
        for held, amount in self.cash:
            to.add(HELD, held, self.day, -amount)
            to.add(TAKEN, (*self.seat, *self.case), self.day, 0 if held.earmark else amount)
        total = self.reserve.total + sum(amount for _, amount in self.cash)
        to.add(BORNE, (*self.case, self.fund, self.layer, *self.seat), self.day, total)


@event("survivor-charged.1")
class SurvivorCharged(Event):
    case: Case
    seat: Seat
    pool: Seat
    cash: Drawn
    to_raise: Money  # the part that its cash does not cover
    leaver: bool

    @property
    def amount(self) -> Money:
        return sum(amount for _, amount in self.cash)

    def apply(self, to: Changes) -> None:
        for held, amount in self.cash:
            to.add(HELD, held, self.day, -amount)
            to.add(TAKEN, (*self.seat, *self.case), self.day, amount if self.leaver and not held.earmark else 0)
        if self.to_raise:
            to.put(TO_RAISE, self.pool, self.day, self.to_raise)
        to.add(USED, (*self.seat, *self.case), self.day, self.amount)
        to.add(BORNE, (*self.case, self.seat.fund, SURVIVORS, *self.seat), self.day, self.amount)


@event("charge-moved.1")
class ChargeMoved(Event):
    """What an open default has used of a contribution goes to its acquirer."""

    case: Case
    seat: Seat
    into: Seat
    amount: Money

    def apply(self, to: Changes) -> None:
        to.add(USED, (*self.seat, *self.case), self.day, -self.amount)
        to.add(USED, (*self.into, *self.case), self.day, self.amount)


@event("raising-moved.1")
class RaisingMoved(Event):
    """What a pool had still to raise is for its acquirer to raise."""

    pool: Seat
    into: Seat
    amount: Money

    def apply(self, to: Changes) -> None:
        to.put(TO_RAISE, self.pool, self.day, 0)
        to.put(TO_RAISE, self.into, self.day, self.amount)


@event("collateral-sold.1")
class CollateralSold(Event):
    """Sold, or bought back by its owner, which is a substitution."""

    pool: Seat
    lots: tuple[tuple[Lot, Holding], ...]
    proceeds: Money
    substitution: bool
    cases: tuple[Case, ...]
    fund: str

    def apply(self, to: Changes) -> None:
        for held, holding in self.lots:
            move(to, self.day, held, holding, -1)
        to.add(HELD, lot(self.pool), self.day, self.proceeds)
        to.add(PROCEEDS, self.pool, self.day, self.proceeds)
        for case in self.cases:
            to.put(STEPS, case, self.day, Step("sale", self.fund))
        self.decided(to, [self.fund], "substitute" if self.substitution else "sell")

    def words(self) -> str:
        sold = quantity_of(sum(holding.quantity for _, holding in self.lots), self.lots[0][0].asset)
        return (
            f"{sold} of {self.pool} {'is replaced by' if self.substitution else 'is sold for'} "
            f"{figure(self.proceeds)} PLN"
        )


@event("substitution-offered.1")
class SubstitutionOffered(Event):
    fund: str
    deadline: str

    def apply(self, to: Changes) -> None:
        to.put(SUBSTITUTION_LIMITS, (self.fund,), self.day, self.deadline)

    def words(self) -> str:
        return f"Members of {self.fund} may replace their collateral with PLN until {self.deadline}"


@event("default-closed.1")
class DefaultClosed(Event):
    case: Case
    funds: tuple[str, ...]
    released: Shares  # what was used of each contribution
    raised: tuple[Seat, ...]  # the pools that had something to raise

    def apply(self, to: Changes) -> None:
        to.put(STEPS, self.case, self.day, Step("closing"))
        for seat, amount in self.released:
            to.add(USED, (*seat, *self.case), self.day, -amount)
        for pool in self.raised:
            to.put(TO_RAISE, pool, self.day, 0)
        self.decided(to, self.funds, "close-default")

    def words(self) -> str:
        return f"The default of {self.case.defaulter} is closed"

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [*((self.case.defaulter, fund) for fund in self.funds), *(seat[:2] for seat, _ in self.released)]
