"""Calls for money, and how payments meet them (rules 4.2 and 4.3)."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from domain.aggregates.ids import AdditionalCallId, PoolId
from domain.aggregates.payments import Payments
from domain.kernel.aggregate import Aggregate
from domain.kernel.days import BEGINNING, Deadline
from domain.kernel.history import Changes, Dated, Series
from domain.kernel.money import Money
from domain.kernel.state import State, remembered


class CallKind(StrEnum):
    FIRST = "first"
    SUPPLEMENTARY = "supplementary"
    REPLACEMENT = "replacement"
    ADDITIONAL = "additional"


class CallId(NamedTuple):
    """Sorts the oldest call first."""

    day: date
    entry: int
    number: int


class Call(NamedTuple):
    number: int  # among the pool's calls in one entry
    kind: CallKind
    funds: tuple[str, ...]  # empty where it is for a whole pool
    issued: date
    deadline: Deadline
    amount: Money
    total: Money  # open on the pool once it was issued
    counted: Money  # the PLN paid to date that its notice had counted
    # What had become of it before it was moved in, or queued again in a takeover (rule 8.3).
    paid_before: Money = 0
    lapsed_before: Money = 0
    fee_before: Money = 0
    origin: tuple[PoolId, CallId] | None = None

    @property
    def met_at(self) -> Money:
        """Once the pool has paid this much in all, the call and every older one are met."""
        return self.counted + self.total


class Lapse(NamedTuple):
    call: CallId
    amount: Money
    moved: bool  # it lives on in an acquirer's queue


class CallStanding(NamedTuple):
    """A call at the end of a day."""

    pool: PoolId
    id: CallId
    call: Call
    lapsed: Money
    open: Money
    moved: bool = False
    levy: AdditionalCallId | None = None  # where it is an instalment of an additional contribution

    @property
    def paid(self) -> Money:
        return self.call.amount - self.lapsed - self.open

    def due_by(self, day: date) -> Money:
        return self.open if self.call.deadline.day <= day else 0


class Calls(Aggregate[PoolId]):
    """One pool's queue of calls. Additional calls stand apart, in `AdditionalCall`.

    Invariant: payments meet the oldest call first. The matching is never stored, so a back-dated payment removes
    lateness.
    """

    _calls = Series("call", PoolId, Call, rank=lambda call: call.met_at)
    _lapses = Series("lapse", PoolId, Lapse)

    @property
    def open(self) -> list[CallStanding]:
        """Oldest first."""
        return _open_calls(self.state, self.id)

    @property
    def open_amount(self) -> Money:
        return sum(standing.open for standing in self.open)

    def issued(self, since: date = BEGINNING) -> Sequence[Dated[Call]]:
        return self.state.rows(self._calls, self.id, since)

    def all(self, since: date = BEGINNING) -> list[CallStanding]:
        paid = Payments(self.state, self.id).paid_towards_calls
        return [standing for standing in self.standings(self.issued(since), paid) if not standing.moved]

    def standings(self, calls: Sequence[Dated[Call]], paid: Money) -> list[CallStanding]:
        """Rule 4.3, for some of its calls, when `paid` has been paid to date."""
        if not calls:
            return []
        ids = [CallId(day, entry, call.number) for day, entry, call in calls]
        off_its_total, off_itself, moved = [0] * len(calls), dict.fromkeys(ids, 0), set()
        for day, entry, lapse in self.state.rows(self._lapses, self.id, calls[0].day):
            # A lapse counts for its own call, and for each newer one issued before it.
            for index in range(bisect_left(ids, lapse.call), bisect_left(ids, CallId(day, entry, 0))):
                off_its_total[index] += lapse.amount
            if lapse.call in off_itself:
                off_itself[lapse.call] += lapse.amount
            if lapse.moved:
                moved.add(lapse.call)
        found = []
        for id, lapsed_since, (_, _, call) in zip(ids, off_its_total, calls, strict=True):
            lapsed = call.lapsed_before + off_itself[id]
            still_open = max(min(call.met_at - lapsed_since - paid, call.amount - call.paid_before - lapsed), 0)
            found.append(CallStanding(self.id, id, call, lapsed, still_open, id in moved))
        return found

    def next_call(self, kind: CallKind, amount: Money, *, funds: Iterable[str], deadline: Deadline) -> Call:
        """A call at the end of the queue."""
        total, paid = self.open_amount + amount, Payments(self.state, self.id).paid_towards_calls
        return Call(0, kind, tuple(funds), self.state.day, deadline, amount, total=total, counted=paid)

    @classmethod
    def issue(cls, to: Changes, day: date, pool: PoolId, call: Call) -> None:
        to.put(cls._calls, pool, day, call)

    @classmethod
    def lapse(cls, to: Changes, day: date, pool: PoolId, lapse: Lapse) -> None:
        to.put(cls._lapses, pool, day, lapse)


@remembered
def _open_calls(state: State, pool: PoolId) -> list[CallStanding]:
    paid = Payments(state, pool).paid_towards_calls
    unmet = state.history.above(Calls._calls, pool, paid, state.day)
    return [standing for standing in Calls(state, pool).standings(unmet, paid) if standing.open and not standing.moved]
