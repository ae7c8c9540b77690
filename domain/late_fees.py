"""Statutory interest on late calls and late refunds (rule 4.6; 2010 § 9.8–9)."""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.additional import ADDITIONAL_PAID, Levy, levy_positions
from domain.calendar import day_of
from domain.calls import CALLS, TIMED, TIMED_REFUNDS, CallId, CallPosition, positions
from domain.collateral import REFUNDED
from domain.contribution import Seat, contribution, parts_of, pool_of
from domain.default import hold
from domain.kernel.history import BEGINNING, Balance, Dated
from domain.kernel.money import Money, half_up, ratio
from domain.kernel.state import DAY, State
from domain.notice import NOTICES
from domain.parameters import optional
from domain.raising import meeting_calls

FEES_PAID = Balance("fee-paid")  # by seat, to date
FEES_RECEIVED = Balance("fee-received")  # by seat: from the depository, to date


class LateFee(NamedTuple):
    days: tuple[tuple[date, Money, str | None], ...]  # each day of delay, with what was late and the rate

    @property
    def amount(self) -> Money | None:
        """None while `statutory_interest` is not set for one of the days."""
        if any(rate is None for _, _, rate in self.days):
            return None
        return half_up(sum((late * ratio(rate) / 365 for _, late, rate in self.days if rate), Fraction(0)))


def _priced(state: State, seat: Seat, days: Iterable[tuple[date, Money]]) -> LateFee:
    rated = ((day, late, optional(state.at(day), "statutory_interest", *seat.scope)) for day, late in days if late)
    return LateFee(tuple(rated))


def _days_late(state: State, position: CallPosition, levy: Levy | None) -> Iterator[tuple[date, Money]]:
    """A day is late for what was open at 13:00; the day asked about, only for what was paid later."""
    pool, id, call = position[:3]

    def paid(then: State) -> Money:
        return then.balance(ADDITIONAL_PAID, levy) if levy else meeting_calls(then, pool)

    def open_at(then: State, paid: Money) -> Money:
        if levy:
            return levy_positions(then, levy, paid)[id.number].open
        return positions(then, pool, [Dated(id.day, id.entry, call)], paid)[0].open

    for earlier in _as_it_was(state, *call.origin) if call.origin else ():  # its days before a takeover
        yield from _days_late(state.at(id.day), earlier, None)
    day = max(day_of(call.deadline), id.day)
    while day <= state.day:
        then = state.at(day)
        cutoff = max(state.rulebook.due_hour, call.deadline[11:] if day == day_of(call.deadline) else "")
        timed = (row for row in then.rows(TIMED, levy or pool, day) if row[:2] > id[:2])
        at_close = at_cutoff = open_at(then, paid(then))
        if after_hours := sum(row.value.amount for row in timed if row.value.at > cutoff):
            at_cutoff = open_at(then, max(paid(then) - after_hours, min(paid(then), paid(state.at(day - DAY)))))
        yield day, at_cutoff if day < state.day else at_cutoff - at_close
        if not at_close and not position.open:
            return
        day += DAY


def _as_it_was(state: State, pool: Seat, id: CallId) -> list[CallPosition]:
    """The call that was moved, unless its entry has since been reversed."""
    rows = state.history.between(CALLS, pool, id.day, id.day)
    return [CallPosition(pool, id, row.value, 0, 0) for row in rows if (row.entry, row.value.number) == id[1:]]


def late_fee(state: State, position: CallPosition, levy: Levy | None = None) -> Money | None:
    """What a call has cost so far; `levy` is the one to which an additional call belongs."""
    if not state.rulebook.late_fees:
        return 0
    pool, _, call = position[:3]
    fund = call.funds[0] if call.funds else next(iter(parts_of(state, pool))).fund
    fee = _priced(state, pool._replace(fund=fund), _days_late(state, position, levy)).amount
    return None if fee is None else fee + call.fee_before


def late_refund_fee(state: State, seat: Seat, since: date = BEGINNING) -> LateFee:
    """What the depository owes for refunds that it granted and did not make on their day (§ 9.9)."""
    notices = list({row.day: row.value for row in state.rows(NOTICES, (seat.fund,), since)}.items())
    days = []
    for (_, notice), (until, _) in zip(notices, [*notices[1:], (state.day, None)], strict=False):
        line = next((line for line in notice.lines if line.seat(seat.fund) == seat and line.refund), None)
        day = day_of(notice.deadline)
        while line and day < until:
            then = state.at(day)
            late = line.refund - (then.balance(REFUNDED, seat) - line.refunded)
            # A delay for the safety of settlement costs nothing.
            if late <= 0 or hold(then, pool_of(state, seat)) or not contribution(then, seat).present:
                break
            days.append((day, late))
            day += DAY
    overnight = dict(days)
    for day, _, (at, amount) in state.rows(TIMED_REFUNDS, seat, since):  # the day itself, for one made after 13:00
        if at > state.rulebook.due_hour:
            days.append((day, min(amount, overnight.get(day - DAY, 0))))
    return _priced(state, seat, sorted(days))
