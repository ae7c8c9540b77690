"""Money that reached the fund's account and is nobody's yet. An item is known by the entry that brought it."""

from datetime import date
from typing import NamedTuple

from domain.kernel.history import Balance, Series
from domain.kernel.money import Money
from domain.kernel.state import State


class Arrival(NamedTuple):
    """What the bank said of it."""

    currency: str
    amount: Money
    at: str | None
    account: str | None
    payer: str | None
    text: str | None


class Item(NamedTuple):
    item: int
    day: date
    currency: str
    amount: Money
    at: str | None
    account: str | None
    payer: str | None
    text: str | None
    open: Money  # neither assigned nor returned


ARRIVALS = Series("suspense-item", Arrival)
SUSPENSE = Balance("suspense")  # by item and currency


def items(state: State) -> list[Item]:
    """Oldest first."""
    return [
        Item(entry, day, *arrival, state.balance(SUSPENSE, (str(entry), arrival.currency)))
        for day, entry, arrival in state.rows(ARRIVALS)
    ]


def open_items(state: State) -> list[Item]:
    return [each for each in items(state) if each.open]
