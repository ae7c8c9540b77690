"""Statutory interest on late calls and late refunds (rule 4.6; 2010 § 9.8–9)."""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.aggregates.additional_calls import AdditionalCall
from domain.aggregates.calls import CallId, Calls, CallStanding
from domain.aggregates.contribution import Contribution, parts_of, pool_of, present_in
from domain.aggregates.ids import ContributionId, PoolId
from domain.aggregates.late_fees import FeePayments
from domain.aggregates.notices import NoticeLine, Notices, Refunds
from domain.aggregates.parameters import Parameters
from domain.aggregates.payments import Payments
from domain.events.reserve import LateFeePaid, LateRefundFeePaid
from domain.kernel.days import BEGINNING, DAY
from domain.kernel.errors import Refused
from domain.kernel.history import Dated
from domain.kernel.money import Money, format_amount, half_up, ratio, split
from domain.kernel.state import State, remembered
from domain.rules.payments.calling import calls_on
from domain.rules.refund_hold import pool_hold


class LateFees(NamedTuple):
    """One pool's, in both directions. What has accrued is None while `statutory_interest` is not set."""

    charged: Money | None  # on its late calls
    paid: Money
    earned: Money | None  # on refunds that came late
    received: Money

    @property
    def owes(self) -> Money | None:
        return None if self.charged is None else self.charged - self.paid

    @property
    def is_owed(self) -> Money | None:
        return None if self.earned is None else self.earned - self.received


def late_fees_of(state: State, pool: PoolId, since: date = BEGINNING) -> LateFees:
    seats = parts_of(state, pool)
    return LateFees(
        charged=_total(late_fee(state, standing) for standing in calls_on(state, pool, since=since)),
        paid=sum(FeePayments(state, seat).paid(since) for seat in seats),
        earned=_total(late_refund_fee(state, seat, since) for seat in seats),
        received=sum(FeePayments(state, seat).received(since) for seat in seats),
    )


def _total(amounts: Iterable[Money | None]) -> Money | None:
    """Unknown, if any of them is."""
    known = list(amounts)
    return None if None in known else sum(filter(None, known))


def _interest(state: State, seat: ContributionId, days: Iterable[tuple[date, Money]]) -> Money | None:
    """On what was late each day, at that day's rate, actual/365."""
    interest = []
    for day, late in days:
        if late:
            if (rate := Parameters.of(state.at(day), seat).get("statutory_interest")) is None:
                return None
            interest.append(late * ratio(rate) / 365)
    return half_up(sum(interest, Fraction(0))) if interest else 0


def late_fee(state: State, standing: CallStanding) -> Money | None:
    """What a call has cost so far (2010 § 9.8)."""
    if not state.rulebook.late_fees:
        return 0
    pool, call = standing.pool, standing.call
    fund = call.funds[0] if call.funds else next(iter(parts_of(state, pool))).fund
    fee = _interest(state, pool.part(fund), _days_late(state, standing))
    return None if fee is None else fee + call.fee_before


def _days_late(state: State, standing: CallStanding) -> Iterator[tuple[date, Money]]:
    """A day is late for what was open at 13:00; the day asked about, only for what was paid later."""
    pool, id, call, levy = standing.pool, standing.id, standing.call, standing.levy

    def paid(then: State) -> Money:
        return AdditionalCall(then, levy).paid if levy else Payments(then, pool).paid_towards_calls

    def open_with(then: State, amount: Money) -> Money:
        if levy:
            return AdditionalCall(then, levy).standings(amount)[id.number].open
        if amount >= call.met_at:
            return 0
        return Calls(then, pool).standings([Dated(id.day, id.entry, call)], amount)[0].open

    for earlier in _before_takeover(state, *call.origin) if call.origin else ():
        yield from _days_late(state.at(id.day), earlier)
    day = max(call.deadline.day, id.day)
    while day <= state.day:
        then = state.at(day)
        cutoff = _cutoff(then, standing)
        timed = (AdditionalCall(then, levy) if levy else Payments(then, pool)).timed_today
        at_close = at_cutoff = open_with(then, paid_by_close := paid(then))
        if after_hours := sum(
            row.value.amount for row in timed if row.place > (id.day, id.entry) and row.value.at > cutoff
        ):
            at_cutoff = open_with(then, max(paid_by_close - after_hours, min(paid_by_close, paid(state.at(day - DAY)))))
        yield day, at_cutoff if day < state.day else at_cutoff - at_close
        if not at_close and not standing.open:
            return
        day += DAY


def _cutoff(then: State, standing: CallStanding) -> str:
    """The hour after which a payment costs its own day too. An amendment leaves a call's deadline alone."""
    parameters, deadline = Parameters(then, standing.pool.fund), standing.call.deadline
    if then.day != deadline.day:
        return parameters["due_hour"]
    amended = parameters.setting("due_hour")
    return (
        deadline.hour if amended and amended.entry > standing.id.entry else max(parameters["due_hour"], deadline.hour)
    )


def _before_takeover(state: State, pool: PoolId, id: CallId) -> list[CallStanding]:
    """The call that was moved, unless its entry has since been reversed."""
    issued = Calls(state.at(id.day), pool).issued(id.day)
    return [CallStanding(pool, id, call, 0, 0) for day, entry, call in issued if CallId(day, entry, call.number) == id]


class _Grant(NamedTuple):
    line: NoticeLine
    due: date
    replaced: date  # the day of the next notice, or today


@remembered
def _grants(state: State, fund: str, since: date) -> dict[ContributionId, list[_Grant]]:
    notices, found = Notices(state, fund).by_day(since), dict[ContributionId, list[_Grant]]()
    for notice, replaced in zip(notices.values(), [*list(notices)[1:], state.day], strict=False):
        due = notice.deadline.day
        for line in notice.lines:
            if line.refund:
                found.setdefault(line.seat(fund), []).append(_Grant(line, due, replaced))
    return found


@remembered
def late_refund_fee(state: State, seat: ContributionId, since: date) -> Money | None:
    """What the depository owes for refunds that it granted and did not make on their day (2010 § 9.9)."""
    days = []
    for line, day, replaced in _grants(state, seat.fund, since).get(seat, ()):
        while day < replaced:
            then = state.at(day)
            late = Refunds(then, seat).left_of(line)
            # A delay for the safety of settlement costs nothing.
            if late <= 0 or pool_hold(then, pool_of(state, seat)) or not Contribution(then, seat).present:
                break
            days.append((day, late))
            day += DAY
    overnight = dict(days)
    for day, _, (at, amount) in Refunds(state, seat).timed(since) if days else ():
        if at > Parameters(state.at(day), seat.fund)["due_hour"]:  # the day itself, for one made after 13:00
            days.append((day, min(amount, overnight.get(day - DAY, 0))))
    return _interest(state, seat, days)


def refund_fee_owed(state: State, seat: ContributionId) -> Money | None:
    """What the depository still owes. A payment dated later is not made twice."""
    accrued = late_refund_fee(state, seat, BEGINNING)
    return None if accrued is None else max(accrued - FeePayments(state.ever, seat).received(), 0)


def pay_refund_fee(state: State, seat: ContributionId, amount: Money) -> LateRefundFeePaid:
    """All that is owed, where `amount` is zero (2010 § 9.9)."""
    if (owed := refund_fee_owed(state, seat)) is None:
        raise Refused(Parameters.of(state, seat).not_set("statutory_interest"))
    if not owed or amount > owed:
        raise Refused(
            f"The depository owes {seat} {format_amount(owed)} PLN for late refunds on {state.day} (2010 § 9.9).",
            "amount",
        )
    return LateRefundFeePaid(state.day, seat, amount or owed)


def fee_sharers(state: State, seat: ContributionId) -> list[ContributionId]:
    return [other for other in present_in(state, seat.fund) if other.member != seat.member]


def pay_late_fee(state: State, seat: ContributionId, amount: Money) -> LateFeePaid:
    """A member's fee is split equally among the part's other members (2010 § 13.2)."""
    if not (others := fee_sharers(state, seat)):
        raise Refused(f"{seat.fund} has no other member to share the fee (2010 § 13.2). Name another fund.", "fund")
    shares: dict[ContributionId, Money] = {}
    for member, share in split(amount, {other.member: 1 for other in others}).items():
        shares |= split(share, {other: 1 for other in others if other.member == member})
    return LateFeePaid(state.day, seat, amount, tuple(shares.items()))
