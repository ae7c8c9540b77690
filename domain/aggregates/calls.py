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
from domain.kernel.revision import Fix
from domain.kernel.state import State, remembered

EARLIEST_DEADLINE = Fix(2, "a payment meets the earliest deadline")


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
    queued: Money = 0  # what must still be paid to meet it and every older call, by its notice's count

    @property
    def paid(self) -> Money:
        return self.call.amount - self.lapsed - self.open

    def due_by(self, day: date) -> Money:
        return self.open if self.call.deadline.day <= day else 0


class Calls(Aggregate[PoolId]):
    """One pool's queue of calls. Additional calls stand apart, in `AdditionalCall`.

    Invariant: a payment meets the earliest deadline, and of equals the oldest call. The matching is never stored, so a
    back-dated payment removes lateness.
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

    @property
    def slack(self) -> list[Lapse]:
        """Reversed payments that a notice had seen, and that no call has room for.

        Each lapses just ahead of a call, so that only what the calls show is needed to meet them.
        """
        found, shown = [], 0
        for standing in _unmet(self.state, self.id, Payments(self.state, self.id).paid_towards_calls):
            shown += standing.open
            if (over := standing.queued - shown) > 0:
                found.append(Lapse(standing.id._replace(number=-1), over, moved=False))
                shown += over
        return found

    def issued(self, since: date = BEGINNING) -> Sequence[Dated[Call]]:
        return self.state.rows(self._calls, self.id, since)

    def all(self, since: date = BEGINNING) -> list[CallStanding]:
        paid = Payments(self.state, self.id).paid_towards_calls
        return [standing for standing in self.standings(self.issued(since), paid) if not standing.moved]

    def standings(self, calls: Sequence[Dated[Call]], paid: Money) -> list[CallStanding]:
        """Rule 4.3, for some of its calls, when `paid` has been paid to date."""
        found = self._oldest_first(calls, paid)
        if found and (shifts := _shifts(self.state, self.id, paid)):
            return [standing._replace(open=shifts.get(standing.id, standing).open) for standing in found]
        return found

    def _unmet(self, paid: Money) -> list[CallStanding]:
        """Those that are open if payments meet the oldest first."""
        calls = self.state.history.above(self._calls, self.id, paid, self.state.day)
        return [standing for standing in self._oldest_first(calls, paid) if standing.open and not standing.moved]

    def _oldest_first(self, calls: Sequence[Dated[Call]], paid: Money) -> list[CallStanding]:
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
            queued = call.met_at - lapsed_since - paid
            still_open = max(min(queued, call.amount - call.paid_before - lapsed), 0)
            found.append(CallStanding(self.id, id, call, lapsed, still_open, id in moved, queued=queued))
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
    unmet = _unmet(state, pool, paid)
    if not unmet or not (shifts := _shifts(state, pool, paid)):
        return unmet
    standings = {standing.id: standing for standing in unmet} | shifts
    return [standings[id] for id in sorted(standings) if standings[id].open]


@remembered
def _unmet(state: State, pool: PoolId, paid: Money) -> list[CallStanding]:
    return Calls(state, pool)._unmet(paid)


@remembered
def _shifts(state: State, pool: PoolId, paid: Money) -> dict[CallId, CallStanding]:
    """The calls that stand otherwise because money that came after one meets it before older ones due later."""
    unmet, shifted = {standing.id: standing for standing in _unmet(state, pool, paid)}, dict[CallId, CallStanding]()
    for urgent in sorted(unmet.values(), key=lambda standing: standing.call.deadline):
        if urgent.call.total <= urgent.call.amount:  # nothing else was open
            continue
        for then in sorted(_unmet(state, pool, urgent.call.counted), key=lambda old: old.call.deadline, reverse=True):
            if then.id < urgent.id and then.call.deadline > urgent.call.deadline:
                newer = shifted.get(urgent.id, urgent)
                older = shifted.get(then.id) or unmet.get(then.id) or then._replace(open=0)
                if (amount := min(newer.open, then.open - older.open)) > 0 and not state.lacks(EARLIEST_DEADLINE):
                    shifted[newer.id] = newer._replace(open=newer.open - amount)
                    shifted[older.id] = older._replace(open=older.open + amount)
    return shifted
