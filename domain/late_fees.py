"""Statutory interest on late calls and late refunds (rule 4.6; 2010 § 9.8–9)."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.additional import ADDITIONAL_PAID, Levy, levy_positions
from domain.calendar import day_of
from domain.calls import PAID, TIMED, CallPosition, positions
from domain.collateral import REFUNDED
from domain.contribution import Seat, contribution, parts_of, pool_of
from domain.default import hold
from domain.history import BEGINNING, Balance, Dated
from domain.money import Money, half_up, ratio
from domain.notice import NOTICES
from domain.parameters import optional
from domain.state import DAY, State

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


def _days_late(
    state: State, position: CallPosition, paid: Balance, key: Seat | Levy, open_at: Callable[[State, Money], Money]
) -> Iterator[tuple[date, Money]]:
    """A day is late for what was open at 13:00; the day asked about, only for what was paid later."""
    deadline = position.call.deadline
    day = max(day_of(deadline), position.id.day)
    while day <= state.day:
        then = state.at(day)
        cutoff = max(state.rulebook.due_hour, deadline[11:] if day == day_of(deadline) else "")
        timed = (row for row in then.rows(TIMED, key, day) if (row.day, row.entry) > position.id[:2])
        after_hours = sum(row.value.amount for row in timed if row.value.at > cutoff)
        at_close = open_at(then, then.balance(paid, key))
        at_cutoff = open_at(then, then.balance(paid, key) - after_hours) if after_hours else at_close
        yield day, at_cutoff if day < state.day else at_cutoff - at_close
        if not at_close and not position.open:
            return
        day += DAY


def late_fee(state: State, position: CallPosition, levy: Levy | None = None) -> Money | None:
    """What a call has cost so far; `levy` is the one to which an additional call belongs."""
    if not state.rulebook.late_fees:
        return 0
    pool, id, call = position[:3]

    def open_at(then: State, paid: Money) -> Money:
        if levy:
            return levy_positions(then, levy, paid)[id.number].open
        return positions(then, pool, [Dated(id.day, id.entry, call)], paid)[0].open

    days = _days_late(state, position, ADDITIONAL_PAID if levy else PAID, levy or pool, open_at)
    fund = call.funds[0] if call.funds else next(iter(parts_of(state, pool))).fund
    fee = _priced(state, pool._replace(fund=fund), days).amount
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
    return _priced(state, seat, days)
