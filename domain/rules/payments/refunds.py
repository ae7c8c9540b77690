"""What may be refunded, and what is (rule 4.4; CCP § 9.5 and 11.1, 2010 § 9.4 and 9.7)."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

from domain.aggregates.collateral import Collateral
from domain.aggregates.contribution import parts_of, pool_of, present_in
from domain.aggregates.ids import ContributionId, PoolId
from domain.aggregates.notices import Notices, Refunds
from domain.events.collateral import CashRefunded
from domain.kernel.assets import EUR, PLN, Asset
from domain.kernel.errors import Refused
from domain.kernel.money import UNLIMITED, Money, format_amount, split
from domain.kernel.state import State
from domain.rules.cover.position import due_from, position_of, require_valued, to_raise_from, valuation_gaps
from domain.rules.payments.releasing import require_no_hold, require_staying, without, without_doubtful
from domain.rules.refund_hold import pool_hold

Limits: TypeAlias = dict[ContributionId, Money]


class RefundOwed(NamedTuple):
    seat: ContributionId
    amount: Money
    day: date


def refund(
    state: State, pool: PoolId, *, fund: str | None, amount: Money, currency: Asset, at: str | None
) -> CashRefunded:
    """Refund `amount`, or all that may go where it is zero. Nothing goes during a hold (CCP § 11.3, 2010 § 9.6)."""
    seats = require_staying(state, pool, [seat for seat in parts_of(state, pool) if fund in (None, seat.fund)])
    require_no_hold(state, pool)
    limits = grants_left(state, pool, seats) if currency == PLN else {}
    if not amount or amount > sum(limits.values()):  # what a notice granted needs no valuation
        limits = _limits(state, pool, seats, currency)
        most = sum(limits.values())
        if not most or amount > most:
            raise Refused(_too_much(state, pool, fund=fund, wanted=amount, most=most, currency=currency), "amount")
        amount = amount or most
        if amount > _on_sound_prices(state, pool, seats, currency):
            require_valued(state, [pool])
    parts = tuple((seat, part) for seat, part in split(amount, limits).items() if part) if currency == PLN else ()
    return CashRefunded(state.day, pool, currency, amount, parts=parts, at=at)


def grants_left(state: State, pool: PoolId, seats: Sequence[ContributionId]) -> Limits:
    """What the notice due today granted these parts, and they have not had (CCP § 11.1).

    Parts share their pool's cash, so what one took beyond its grant comes off the others'.
    """
    left = {seat: Notices(state, seat.fund).grant_left(seat) for seat in parts_of(state, pool)}
    own = {seat: max(left[seat], 0) for seat in seats}
    return split(max(min(sum(own.values()), sum(left.values())), 0), own)


def refunds_granted(state: State, pool: PoolId, day: date) -> Limits:
    """What is to go back to each of the pool's parts on that day, as things stand."""
    staying = [seat for seat, membership in parts_of(state, pool).items() if membership.present]
    granted = grants_left(state.at(day), pool, staying)
    return granted if any(granted.values()) and not pool_hold(state, pool) else {}


def refunds_owed(state: State, fund: str) -> Iterator[RefundOwed]:
    """What notices have granted and `refund` would allow today: today's grant, or else what is left of the last."""
    if not (last := Notices(state, fund).last):
        return
    lines = {line.seat(fund): line for line in last.value.lines if line.refund}
    for seat in present_in(state, fund):
        pool = pool_of(state, seat)
        if amount := refunds_granted(state, pool, state.day).get(seat):
            yield RefundOwed(seat, amount, state.day)
        elif seat in lines and (left := Refunds(state, seat).left_of(lines[seat])) > 0:
            free = min(position_of(state, seat).refundable, _on_sound_prices(state, pool, [seat], PLN))
            if free:
                yield RefundOwed(seat, min(left, free), last.value.deadline.day)


def _limits(state: State, pool: PoolId, seats: Sequence[ContributionId], currency: Asset) -> Limits:
    """PLN: what is refundable (CCP § 9.5) or, if that is more, what today's notice granted. EUR: what is spare."""
    if currency == EUR:
        return {pool.part(): _spare_eur(state, pool)}
    refundable = {seat: position_of(state, seat).refundable for seat in seats}
    return max(grants_left(state, pool, seats), refundable, key=lambda limits: sum(limits.values()))


def _on_sound_prices(state: State, pool: PoolId, seats: Sequence[ContributionId], currency: Asset) -> Money:
    """The most that may go back without the holdings whose prices are stale or missing."""
    if not (cautious := without_doubtful(state, pool)):
        return UNLIMITED
    if currency == EUR and not Collateral(cautious, pool).free(EUR):  # the EUR is what is in doubt
        return 0 if due_from(cautious, pool) else UNLIMITED
    return sum(_limits(cautious, pool, seats, currency).values())


def _spare_eur(state: State, pool: PoolId) -> Money:
    """The most EUR without which nothing is due."""

    def leaves_a_debt(amount: Money) -> bool:
        after = without(state, {pool.lot(EUR): amount})
        return bool(due_from(after, pool) or to_raise_from(after, pool))

    return bisect_left(range(1, Collateral(state, pool).free(EUR) + 1), True, key=leaves_a_debt)


def _too_much(state: State, pool: PoolId, *, fund: str | None, wanted: Money, most: Money, currency: Asset) -> str:
    source = f" from {fund}" if (fund := fund or pool.fund) else ""
    limit = f"{pool.name} can take back at most {format_amount(most)} {currency}{source} on {state.day}"
    notes = "".join(f" Note that {gap.rstrip('.')}." for gap in valuation_gaps(state, pool))
    if not most:
        reason = "something would be due without it" if currency == EUR else "its cash is needed"
        return f"{limit}: {reason} ({state.cite('refund')}).{notes}"
    return (
        f"{limit}, not {format_amount(wanted)}. The other {format_amount(wanted - most)} is not free "
        f"({state.cite('refund')}). Without --amount, all that is free goes back.{notes}"
    )
