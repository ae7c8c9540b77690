"""Statutory interest, either way (rule 4.6). No register sums it, so it is worked out for the last quarter."""

from collections.abc import Iterator
from datetime import date

from domain.calendar import day_of
from domain.collateral import REFUNDED
from domain.contribution import Seat, parts_of, present
from domain.kernel.history import Balance
from domain.kernel.money import Money, figure
from domain.kernel.state import DAY, State
from domain.late_fees import FEES_PAID, FEES_RECEIVED, late_fee, late_refund_fee
from domain.notice import NOTICES
from projections.reports.notices import calls_of
from projections.status.duty import Agenda, Duty, Urgency, amount

LOOK_BACK = 92 * DAY  # `show fees` goes back to the beginning


def late_fees(agenda: Agenda) -> Iterator[Duty]:
    state, since = agenda.state, agenda.day - LOOK_BACK
    if not state.rulebook.late_fees:
        return
    for pool in agenda.pools:
        yield from _on_calls(agenda, pool, since)
    for fund in agenda.funds:
        for seat, first in _late_refunds(state, fund, since).items():
            earned = late_refund_fee(state, seat, first).amount or 0
            if (owed := earned - _met(state, FEES_RECEIVED, seat, first + DAY)) > 0:
                what = f"The depository owes {seat} {figure(owed)} PLN for late refunds (2010 § 9.9)."
                yield agenda.duty(what, Urgency.SOON, "pay-late-fee", seat)


def _on_calls(agenda: Agenda, pool: Seat, since: date) -> Iterator[Duty]:
    state, seats = agenda.state, parts_of(agenda.state, pool)
    late = [
        (each.call, fee) for each, levy in calls_of(state, pool, since=since) if (fee := late_fee(state, each, levy))
    ]
    if not late:
        return
    first = min(day_of(call.deadline) for call, _ in late)
    owed = sum(fee for _, fee in late) - sum(_met(state, FEES_PAID, seat, first) for seat in seats)
    shared = [seat for seat in seats if any(other.member != seat.member for other in present(state, seat.fund))]
    if owed > 0 and shared:  # it goes to the other members of a part (§ 13.2)
        what = f"{pool} owes {figure(owed)} PLN of interest on late payments so far (2010 § 9.8)."
        yield agenda.duty(what, Urgency.SOON, "pay", pool, fund=shared[0].fund, amount=amount(owed), purpose="fee")


def _late_refunds(state: State, fund: str, since: date) -> dict[Seat, date]:
    """Who did not get all of a refund on its day, and the first notice of which that is so."""
    found: dict[Seat, date] = {}
    for day, _, notice in state.rows(NOTICES, (fund,), since):
        for line in notice.lines:
            seat = line.seat(fund)
            if line.refund and state.history.balance(REFUNDED, seat, day) - line.refunded < line.refund:
                found.setdefault(seat, day)
    return found


def _met(state: State, balance: Balance, seat: Seat, since: date) -> Money:
    return state.balance(balance, seat) - state.history.balance(balance, seat, since - DAY)
