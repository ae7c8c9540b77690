"""A member announces a deposit, or answers about its balances (rule 4.14)."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from domain.aggregates.collateral import Collateral
from domain.aggregates.declarations import Declarations, Reply
from domain.aggregates.entries import Entries
from domain.aggregates.ids import Lot
from domain.events.base import events_of
from domain.events.collateral import SecuritiesDeposited
from domain.events.declarations import BalanceAnswered, DepositAnnounced
from domain.kernel.errors import BadInput
from domain.kernel.state import State
from domain.rules.cover.eligibility import require_eligible
from domain.rules.naming import named_seats


class Announcement(NamedTuple):
    lot: Lot
    day: date
    entry: int
    quantity: int
    arrived: int


def announce_deposit(state: State, lot: Lot, quantity: int) -> DepositAnnounced:
    require_eligible(state, lot.asset)
    return DepositAnnounced(state.day, lot, quantity)


def announcements(state: State, member: str | None = None) -> Iterator[Announcement]:
    """A deposit of the same day or later meets the oldest announcement first."""
    for lot, rows in Declarations(state).announced.items():
        if rows and member in (None, lot.member):
            left = _deposits(state, lot, rows[0].day)
            for day, entry, quantity in rows:
                arrived = 0
                for place in (place for place in left if place[0] >= day):
                    part = min(left[place], quantity - arrived)
                    left[place], arrived = left[place] - part, arrived + part
                yield Announcement(lot, day, entry, quantity, arrived)


def _deposits(state: State, lot: Lot, since: date) -> dict[tuple[date, int], int]:
    """Bonds also come back from a cancelled withdrawal, or with a takeover, and those are no deposits."""
    return {
        (day, entry): quantity
        for day, entry, quantity in Collateral(state, lot.pool).movements(lot, since)
        if quantity > 0
        and not Entries(state).reversal_of(entry)
        and any(isinstance(event, SecuritiesDeposited) and event.lot == lot for event in events_of(state, entry))
    }


def answer_balance(
    state: State, member: str, *, as_of: date, known_at: int | None, objection: str | None
) -> BalanceAnswered:
    if as_of > state.day:
        raise BadInput(f"day {as_of} is after the answer's own day, {state.day}.", "day")
    if known_at and known_at >= state.next_entry:
        raise BadInput(f"There is no entry {known_at}. The confirmation names the one that is meant.", "entry")
    named_seats(state.at(as_of), member)
    return BalanceAnswered(state.day, member, Reply(as_of, known_at or state.next_entry - 1, objection))
