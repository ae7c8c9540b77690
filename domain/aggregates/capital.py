"""The house's capital and dedicated resources (section 6)."""

from datetime import date
from typing import NamedTuple

from domain.kernel.history import UNKEYED, Balance, Changes, Dated, Series
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rulebooks.rulebook import Layer


class CapitalStatement(NamedTuple):
    own_funds: Money
    minimum_capital: Money
    first: Money
    second: Money


class AllocatedShare(NamedTuple):
    """A fund's part of an allocation, with what it had spent by then."""

    required: Money
    first: Money
    second: Money
    first_spent: Money = 0
    second_spent: Money = 0


class Allocation(NamedTuple):
    capital: int  # the entry that set the capital
    shares: dict[str, AllocatedShare]


class Spending(NamedTuple):
    capital: str  # the entry that set the capital
    layer: Layer
    fund: str


class Capital:
    """Invariant: what is spent stays spent until the capital is stated again (rule 6.3)."""

    _statements = Series("capital", UNKEYED, CapitalStatement)
    _allocations = Series("allocation", UNKEYED, Allocation)
    _spent = Balance("spent", Spending)

    def __init__(self, state: State) -> None:
        self.state = state

    @property
    def stated(self) -> Dated[CapitalStatement] | None:
        return self.state.latest(self._statements, ())

    @property
    def last_allocation(self) -> Dated[Allocation] | None:
        return self.state.latest(self._allocations, ())

    def spent(self, layer: Layer | None = None, fund: str | None = None) -> Money:
        if not (stated := self.stated):
            return 0
        spendings = self.state.balances(self._spent, str(stated.entry)).items()
        return sum(
            amount
            for spending, amount in spendings
            if layer in (None, spending.layer) and fund in (None, spending.fund)
        )

    @property
    def first_left(self) -> Money:
        return stated.value.first - self.spent(Layer.DEDICATED_FIRST) if (stated := self.stated) else 0

    @property
    def second_left(self) -> Money:
        return stated.value.second - self.spent(Layer.DEDICATED_SECOND) if (stated := self.stated) else 0

    @classmethod
    def restate(cls, to: Changes, day: date, statement: CapitalStatement) -> None:
        to.put(cls._statements, (), day, statement)

    @classmethod
    def allocate(cls, to: Changes, day: date, allocation: Allocation) -> None:
        to.put(cls._allocations, (), day, allocation)

    @classmethod
    def spend(cls, to: Changes, day: date, spending: Spending, amount: Money) -> None:
        to.add(cls._spent, spending, day, amount)
