"""A fact dated before a takeover goes on to the acquirer (rule 1.6)."""

from collections.abc import Iterator
from datetime import date

from domain.collateral import HELD, PENDING, Holding, lot_of, requests
from domain.contribution import TAKEOVERS, seat_of
from domain.events.base import Event
from domain.events.collateral import CollateralMoved, PaymentsMoved
from domain.events.reserve import ReserveMoved
from domain.kernel.history import END, Balance, Changes, Dated, Key
from domain.kernel.state import State
from domain.raising import PAID
from domain.reserve import RESERVE, ReserveShare


def _takeover(state: State, balance: Balance, key: Key, day: date) -> Dated[str] | None:
    owners = [key[:3]]
    if balance in (HELD, PENDING) and lot_of(key).earmark:
        owners.append((key[0], lot_of(key).earmark, key[2]))
    rows = [row for owner in owners for row in state.history.between(TAKEOVERS, owner, day, END)]
    return min((row for row in rows if row.entry != state.next_entry), default=None)


def passed_on(state: State, changes: Changes) -> Iterator[Event]:
    """The events that take these changes to the acquirer. `state` includes the changes."""
    left_behind: dict[tuple[Balance, Key, Dated[str]], int] = {}
    for balance, key, day, amount in changes.moves:
        if balance in (HELD, PENDING, RESERVE, PAID) and (takeover := _takeover(state, balance, key, day)):
            left_behind[balance, key, takeover] = left_behind.get((balance, key, takeover), 0) + amount
    for (balance, key, (day, entry, acquirer)), amount in left_behind.items():
        if not amount:
            continue
        seat = seat_of(key)
        into = seat._replace(member=acquirer)
        if balance is RESERVE:
            yield ReserveMoved(day, entry, seat, into, ReserveShare(**{key[-1]: amount}))
        elif balance is PAID:
            yield PaymentsMoved(day, entry, seat, into, amount)
        else:
            held, holding = lot_of(key), Holding(amount, 0) if balance is HELD else Holding(0, amount)
            waiting = tuple(requests(state.at(day), held)) if holding.pending > 0 else ()
            yield CollateralMoved(day, entry, held, held._replace(member=acquirer), holding, waiting)
