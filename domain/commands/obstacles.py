"""What rests on an entry, and so must be reversed before it (rule 1.8)."""

from collections.abc import Iterable, Iterator, Sequence

from domain.collateral import holdings
from domain.commands.base import Undo
from domain.contribution import CONTRIBUTIONS, Seat, contributions, parts_of, pool_of
from domain.default import STEPS
from domain.events.base import Event
from domain.events.membership import MemberAdmitted
from domain.fund import DECISIONS, funds
from domain.kernel.history import Changes
from domain.kernel.state import State
from domain.reserve import RESERVE, reserve_share

_NOTICES = ("update", "adjust")  # they rest on no reserve share
_FINAL = ("merge", "settle-exit")  # they rest on everything
_ON_THE_CLAIM = ("recovery", "write-off")


def obstacles(ever: State, entry: int, undo: Undo, events: Sequence[Event]) -> Iterator[str]:
    """Each in words. `ever` is the state at the end of time."""
    if undo is Undo.ALWAYS:
        return
    changes = Changes(events)
    cases = [key for series, key, _, _ in changes.values if series is STEPS]
    seats = [Seat(*key) for series, key, _, _ in changes.values if series is CONTRIBUTIONS]
    for case in cases:
        for _, later, step in reversed(ever.rows(STEPS, case)):
            if later > entry and (undo is Undo.LATEST_STEP or step.kind in _ON_THE_CLAIM):
                yield f"entry {later} ({step.kind}) is a later step in the default of {case[0]}; reverse that first"
    yield from _later_statuses(ever, entry, seats)
    yield from _later_decisions(ever, entry, undo, events)
    if undo is Undo.LATEST_STEP:  # the defaulter may have been reinstated since
        yield from _later_statuses(ever, entry, [seat for case in cases for seat in contributions(ever, case[0])])
    if isinstance(admitted := events[0], MemberAdmitted):
        yield from _left_behind(ever, admitted.seat, changes)


def _later_statuses(ever: State, entry: int, seats: Iterable[Seat]) -> Iterator[str]:
    for seat in seats:
        if later := [row.entry for row in ever.rows(CONTRIBUTIONS, seat) if row.entry > entry]:
            yield f"the status of {seat} changed again in entry {later[-1]}; reverse that first"


def _later_decisions(ever: State, entry: int, undo: Undo, events: Sequence[Event]) -> Iterator[str]:
    day = min(each.day for each in events)
    named = {fund for each in events for _, fund in each.subjects() if fund}
    for fund in sorted(named or funds(ever)):
        for row in reversed(ever.rows(DECISIONS, (fund,), day)):
            rests = {
                Undo.BEFORE_DECISION: True,
                Undo.BEFORE_SPENDING: row.value not in (*_NOTICES, "terminate"),
                Undo.LATEST_STEP: row.value in _FINAL,
            }[undo]
            if row.entry > entry and rests:
                advice = "record the opposite change instead" if row.value in _NOTICES else "reverse that first"
                yield f"`{row.value}` of {row.day}, entry {row.entry}, rests on it; {advice}"


def _left_behind(ever: State, seat: Seat, own: Changes) -> Iterator[str]:
    """An admission cannot vanish from under money that came after it."""
    pool = pool_of(ever, seat)
    alone = len(parts_of(ever, pool)) == 1
    brought = {key for balance, key, _, _ in own.moves}
    held = [lot for lot in holdings(ever, pool) if (alone or lot.earmark == seat.fund) and lot not in brought]
    reserve = any(reserve_share(ever, seat)) and not any(balance is RESERVE for balance, *_ in own.moves)
    if held or reserve:
        yield f"{seat} holds {held[0].asset if held else 'a reserve share'}; reverse what brought it first"
