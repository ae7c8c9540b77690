"""What a charge leaves to raise, and which PLN clears it (rules 4.3 and 5.4). Like all matching, it is derived."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from domain.collateral import pln
from domain.contribution import Seat
from domain.fund import REVERSALS
from domain.kernel.history import Balance, Register, Series
from domain.kernel.money import Money
from domain.kernel.state import DAY, State, remembered

PAID = Balance("paid")  # by pool: PLN paid in, to date
PROCEEDS = Balance("proceeds")  # by pool: PLN from its own securities and EUR, to date
TO_RAISE = Series("to-raise", Money)  # by pool: what each charge took beyond its cash; zero ends the raising


class Raising(NamedTuple):
    left: Money = 0  # any deficit beyond this is an overdraft
    from_payments: Money = 0  # to date


def _steps(state: State, pool: Seat) -> Iterator[tuple[date, int, Register, Money]]:
    """Each charge, and the PLN that came in between it and the next."""
    charges = state.rows(TO_RAISE, pool)
    ends = [*(row[:2] for row in charges[1:]), (state.day, state.next_entry + 1)]
    for (day, entry, short), end in zip(charges, ends, strict=False):
        yield day, entry, TO_RAISE, short
        inflows = [
            (move.day, move.entry, balance, move.value)
            for balance in ((PAID, PROCEEDS) if short else ())
            for move in state.history.movements(balance, pool, day, end[0])
            if move.value > 0 and (day, entry) < move[:2] < end and not state.latest(REVERSALS, (str(move.entry),))
        ]
        yield from sorted(inflows, key=lambda step: step[:2])


@remembered
def raising(state: State, pool: Seat) -> Raising:
    """The next PLN to arrive clears what a charge left to raise."""
    left, from_payments, today = 0, 0, None
    for day, _, register, amount in _steps(state, pool):
        if left and day != today:  # money dated before the charge may have covered some of it
            left = min(left, max(-pln(state.at(day - DAY), pool), 0))
        if register is TO_RAISE:
            left = left + amount if amount else 0
        else:
            from_payments += min(left, amount) if register is PAID else 0
            left = max(left - amount, 0)
        today = day
    return Raising(left and min(left, max(-pln(state, pool), 0)), from_payments)


def left_to_raise(state: State, pool: Seat) -> Money:
    return raising(state, pool).left


def meeting_calls(state: State, pool: Seat) -> Money:
    """The PLN paid to date, less what cleared a charge."""
    paid = state.balance(PAID, pool)
    return paid - raising(state, pool).from_payments if state.history.keys(TO_RAISE, pool.member) else paid
