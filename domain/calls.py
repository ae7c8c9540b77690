"""Calls for money, and how payments meet them (rules 4.2 and 4.3). The matching is never stored."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from domain.calendar import day_of
from domain.contribution import Seat
from domain.kernel.history import BEGINNING, Dated, Series
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.raising import meeting_calls

FIRST, SUPPLEMENTARY, REPLACEMENT, ADDITIONAL = "first", "supplementary", "replacement", "additional"


class CallId(NamedTuple):
    """Sorts the oldest call first."""

    day: date
    entry: int
    number: int


class Call(NamedTuple):
    number: int  # among the pool's calls in one entry
    kind: str
    funds: tuple[str, ...]  # empty where it is for a whole pool
    issued: date
    deadline: str
    amount: Money
    total: Money  # open on the pool once it was issued
    counted: Money  # the PLN paid to date that its notice had counted
    # What had become of it before it was moved in, or struck afresh in a takeover (rule 8.3).
    paid_before: Money = 0
    lapsed_before: Money = 0
    fee_before: Money = 0
    origin: tuple[Seat, CallId] | None = None


class Lapse(NamedTuple):
    call: CallId
    amount: Money
    moved: bool  # it lives on as a call struck afresh


class Timed(NamedTuple):
    at: str
    amount: Money


# A call can be open only while less has been paid than its rank.
CALLS = Series("call", Call, rank=lambda call: call.total + call.counted)  # by pool
LAPSES = Series("lapse", Lapse)  # by pool
TIMED = Series("timed-payment", Timed)  # by what it pays: a key of PAID or of ADDITIONAL_PAID
TIMED_REFUNDS = Series("timed-refund", Timed)  # by seat


class CallPosition(NamedTuple):
    """A call at the end of a day."""

    pool: Seat
    id: CallId
    call: Call
    lapsed: Money
    open: Money
    moved: bool = False

    @property
    def paid(self) -> Money:
        return self.call.amount - self.lapsed - self.open

    def overdue(self, day: date) -> Money:
        return self.open if day_of(self.call.deadline) <= day else 0


def positions(state: State, pool: Seat, rows: Sequence[Dated[Call]], paid: Money) -> list[CallPosition]:
    """Rule 4.3, for some of a pool's calls, when `paid` has been paid to date."""
    if not rows:
        return []
    ids = [CallId(row.day, row.entry, row.value.number) for row in rows]
    since, own, moved = [0] * len(rows), dict.fromkeys(ids, 0), set()
    for day, entry, lapse in state.rows(LAPSES, pool, rows[0].day):
        # A lapse counts for its own call, and for each newer one issued before it.
        for index in range(bisect_left(ids, lapse.call), bisect_left(ids, CallId(day, entry, 0))):
            since[index] += lapse.amount
        if lapse.call in own:
            own[lapse.call] += lapse.amount
        if lapse.moved:
            moved.add(lapse.call)
    found = []
    for id, lapsed_since, (_, _, call) in zip(ids, since, rows, strict=True):
        lapsed = call.lapsed_before + own[id]
        left = call.total - lapsed_since - (paid - call.counted)
        still_open = max(min(left, call.amount - call.paid_before - lapsed), 0)
        found.append(CallPosition(pool, id, call, lapsed, still_open, id in moved))
    return found


def all_calls(state: State, pool: Seat, since: date = BEGINNING) -> list[CallPosition]:
    found = positions(state, pool, state.rows(CALLS, pool, since), meeting_calls(state, pool))
    return [each for each in found if not each.moved]


def open_calls(state: State, pool: Seat) -> list[CallPosition]:
    """Oldest first. Additional calls stand apart."""
    paid = meeting_calls(state, pool)
    rows = state.history.above(CALLS, pool, paid, state.day)
    return [each for each in positions(state, pool, rows, paid) if each.open and not each.moved]
