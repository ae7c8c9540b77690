"""What no entry may do, whatever its command (rules 1.7 and 1.8)."""

from collections.abc import Iterable, Iterator
from datetime import date

from domain.collateral import HELD, PENDING, lot_of, pln
from domain.contribution import Seat, seat_of
from domain.default import OWED
from domain.kernel.draft import Draft
from domain.kernel.errors import Refused
from domain.kernel.history import END, Balance, Changes, History, Key
from domain.kernel.money import PLN, figure, quantity_of
from domain.kernel.state import DAY, State
from domain.loans import LENT
from domain.raising import left_to_raise
from domain.reserve import RESERVE, TAX_OWED

NEVER_NEGATIVE = frozenset({HELD, PENDING, TAX_OWED, LENT, OWED})


def require_open_period(closed: date, days: Iterable[date]) -> None:
    if (first := min(days, default=END)) <= closed:
        raise Refused(
            f"The book is closed through {closed}, and nothing can be dated {first} (rule 1.8). "
            f"Date it {closed + DAY}, the first open day, or later.",
            "on",
        )


def require_no_overdraft(state: State, changes: Changes, guarded: frozenset[Balance], advice: str = "") -> None:
    """Refuse changes that take a guarded balance below zero, that day or afterwards."""
    falling: dict[tuple[Balance, Key], date] = {}
    for balance, key, day, amount in changes.moves:
        if amount < 0 and balance in guarded:
            falling[balance, key] = min(day, falling.get((balance, key), END))
    for (balance, key), first in falling.items():
        for day, level in _deficits(state.history, changes, balance, key, first):
            if not (balance is HELD and key[3:] == ("", PLN) and _is_a_charge(state.at(day), changes, seat_of(key))):
                raise Refused(
                    f"{_overdrawn(balance, key, level)} on {day} (rule 1.7). "
                    f"Reverse the later entry that rests on it first, or choose a later date.{advice}"
                )


def _deficits(
    history: History, changes: Changes, balance: Balance, key: Key, first: date
) -> Iterator[tuple[date, int]]:
    """Each day from `first` on which the changes take the balance below zero, or further below."""
    own = [
        (max(day, first), 0, amount) for each, other, day, amount in changes.moves if each is balance and other == key
    ]
    steps = sorted([*own, *((day, amount, 0) for day, _, amount in history.movements(balance, key, first + DAY, END))])
    before, change = history.balance(balance, key, first), 0
    for place, (day, old, new) in enumerate(steps, 1):
        before, change = before + old, change + new
        if change < 0 and before + change < 0 and (place == len(steps) or steps[place][0] != day):
            yield day, before + change


def _is_a_charge(before: State, changes: Changes, pool: Seat) -> bool:
    """What a default's charge leaves to raise is owed, and is no overdraft (rule 5.4)."""
    draft = Draft(before.history)
    draft.add(changes)
    was, now = (
        max(-pln(each, pool), 0) - left_to_raise(each, pool)
        for each in (before, State(draft, before.rulebook, before.day))
    )
    return now <= was


def _overdrawn(balance: Balance, key: Key, level: int) -> str:
    if balance in (HELD, PENDING):
        held, where = lot_of(key), " awaiting withdrawal" if balance is PENDING else ""
        return f"This would leave {held.pool} with {quantity_of(level, held.asset)}{where}"
    if balance is RESERVE:
        return f"This would leave {seat_of(key)} with {figure(level)} PLN of {key[-1]} in its reserve share"
    return f"This would leave the balance {balance.name} of {key[0]} at {figure(level)}"
