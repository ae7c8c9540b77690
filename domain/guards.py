"""What no entry may do, whatever its command (rules 1.7 and 1.8)."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from domain.collateral import HELD, PENDING, TO_RAISE, lot_of
from domain.contribution import seat_of
from domain.default import OWED
from domain.errors import Refused
from domain.history import END, Balance, Changes, History, Key
from domain.loans import LENT
from domain.money import PLN, figure, quantity_of
from domain.reserve import RESERVE, TAX_OWED
from domain.state import DAY, State

NEVER_NEGATIVE = frozenset({HELD, PENDING, TAX_OWED, LENT, OWED})


def require_open_period(closed: date, days: Iterable[date]) -> None:
    if (first := min(days, default=END)) <= closed:
        raise Refused(
            f"The book is closed through {closed}, and nothing can be dated {first} (rule 1.8). "
            f"Date it {closed + DAY}, the first open day, or later.",
            "on",
        )


def _timeline(
    history: History, balance: Balance, key: Key, first: date, changes: Changes
) -> tuple[dict[date, int], dict[date, int]]:
    """By day from `first`: the balance's own steps, starting with its level, and those that the changes add."""
    steps, added = defaultdict(int, {first: history.balance(balance, key, first)}), defaultdict[date, int](int)
    for day, _, amount in history.movements(balance, key, first + DAY, END):
        steps[day] += amount
    for each, other, day, amount in changes.moves:
        if each is balance and other == key:
            added[max(day, first)] += amount
    return steps, added


def require_no_overdraft(state: State, changes: Changes, guarded: frozenset[Balance], charges_allowed: bool) -> None:
    """Nothing may make a holding negative, on its own date or on any later one.

    A charge in a default may: what it leaves to raise is owed, and not an overdraft.
    """
    falling: dict[tuple[Balance, Key], date] = {}
    for balance, key, day, amount in changes.moves:
        if amount < 0 and balance in guarded:
            falling[balance, key] = min(day, falling.get((balance, key), END))
    for (balance, key), first in falling.items():
        if _is_ample(state.history, balance, key, first, changes):
            continue
        timelines = [_timeline(state.history, balance, key, first, changes)]
        if charges_allowed and balance is HELD and key[3:] == ("", PLN) and _is_charged(state, key[:3], changes):
            timelines.append(_timeline(state.history, TO_RAISE, key[:3], first, changes))
        before = change = 0
        for day in sorted({day for timeline in timelines for steps in timeline for day in steps}):
            before += sum(steps.get(day, 0) for steps, _ in timelines)
            change += sum(added.get(day, 0) for _, added in timelines)
            if change < 0 and before + change < 0:
                raise Refused(
                    f"{_overdrawn(balance, key, before + change)} on {day} (rule 1.7). {_remedy(charges_allowed)}"
                )


def _is_ample(history: History, balance: Balance, key: Key, first: date, changes: Changes) -> bool:
    """The usual case, and a quick one: the balance could bear every fall from that day on, with no rise."""
    falls = [amount for each, other, _, amount in changes.moves if amount < 0 and each is balance and other == key]
    falls += [move.value for move in history.movements(balance, key, first + DAY, END) if move.value < 0]
    return history.balance(balance, key, first) + sum(falls) >= 0 and not history.keys(TO_RAISE, key[0])


def _is_charged(state: State, pool: Key, changes: Changes) -> bool:
    return pool in state.history.keys(TO_RAISE, pool[0]) or any(move[:2] == (TO_RAISE, pool) for move in changes.moves)


def _overdrawn(balance: Balance, key: Key, level: int) -> str:
    if balance in (HELD, PENDING):
        held, where = lot_of(key), " awaiting withdrawal" if balance is PENDING else ""
        return f"This would leave {held.pool} with {quantity_of(level, held.asset)}{where}"
    if balance is RESERVE:
        return f"This would leave {seat_of(key)} with {figure(level)} PLN of {key[-1]} in its reserve share"
    return f"This would leave the balance {balance.name} of {key[0]} at {figure(level)}"


def _remedy(charges_allowed: bool) -> str:
    usual = "Reverse the later entry that rests on it first, or choose a later date."
    return usual if charges_allowed else f"{usual} If the bank took the payment back, give --overdraw."
