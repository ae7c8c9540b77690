"""The `Collateral` aggregate: what each pool holds, and what of it is on its way in or out."""

from datetime import date
from typing import NamedTuple

from domain.contribution import Seat
from domain.kernel.history import Balance, Key, Series
from domain.kernel.money import PLN, Money
from domain.kernel.state import State, remembered


class Lot(NamedTuple):
    """One asset in one pool. `earmark` ties it to one part of a pool that spans funds (2010 § 5.3)."""

    member: str
    fund: str
    activity: str
    earmark: str
    asset: str

    @property
    def pool(self) -> Seat:
        return Seat(self.member, self.fund, self.activity)


class Holding(NamedTuple):
    free: int
    pending: int  # a withdrawal is requested

    @property
    def quantity(self) -> int:
        return self.free + self.pending


class Request(NamedTuple):
    quantity: int
    ready: date


class Base(NamedTuple):
    """What a resolution adds to the value held, as the base for adjustment (CCP § 9.2, 2010 § 9.1)."""

    difference: Money
    until: date | None
    resolution: str


HELD = Balance("held")  # by lot; PLN below zero is to raise
PENDING = Balance("pending")  # by lot
LATE = Balance("late")  # by lot: deposited after the cut-off, for that day alone
REFUNDED = Balance("refunded")  # by seat, to date
REQUESTS = Series("request", Request)  # by lot
BASES = Series("base", Base)  # by seat


def lot(pool: Seat, asset: str = PLN, earmark: str = "") -> Lot:
    return Lot(*pool, earmark, asset)


def lot_of(key: Key) -> Lot:
    return Lot(*key)


@remembered
def holdings(state: State, pool: Seat) -> dict[Lot, Holding]:
    free, pending = state.balances(HELD, *pool), state.balances(PENDING, *pool)
    keys = sorted(free.keys() | pending.keys()) if pending else free
    return {lot_of(key): Holding(free.get(key, 0), pending.get(key, 0)) for key in keys}


def pln(state: State, pool: Seat, earmark: str = "") -> Money:
    return state.balance(HELD, lot(pool, PLN, earmark))


def requests(state: State, held: Lot) -> list[Request]:
    """The withdrawals still pending, which are the latest ones requested."""
    left, found = state.balance(PENDING, held), []
    for row in reversed(state.rows(REQUESTS, held)):
        if left > 0:
            found.append(Request(min(left, row.value.quantity), row.value.ready))
            left -= row.value.quantity
    return found[::-1]
