"""What is to move between a member's account and the fund's on a day, netted (CCP § 9.6, 2010 § 9.5)."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from domain.aggregates.additional_calls import additional_calls
from domain.aggregates.calendar import calendar_of
from domain.aggregates.calls import Calls
from domain.aggregates.contribution import is_in_default, memberships, pools_of
from domain.aggregates.fund import funds
from domain.aggregates.ids import MAIN, PoolId
from domain.aggregates.loans import Loans
from domain.aggregates.notices import Notices
from domain.aggregates.orders import OrderId
from domain.kernel.assets import PLN
from domain.kernel.days import DAY, END
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rules.payments.calling import uncalled_deficit
from domain.rules.payments.debts import Debt, Purpose, debts_of
from domain.rules.payments.ordering import orders_to_send
from domain.rules.payments.refunds import refunds_owed

TITLE = re.compile(r"\bFB/[0-9]{8}/(\S+)", re.IGNORECASE)  # finds the member in what `reference` makes


class Due(NamedTuple):
    pool: PoolId
    purpose: Purpose
    amount: Money  # above zero where the member pays
    interest: Money = 0  # of a loan
    order: OrderId | None = None

    @classmethod
    def of_order(cls, order: OrderId, amount: Money) -> "Due":
        return cls(PoolId(order.member, "", MAIN), Purpose.ORDERED, -amount, order=order)

    @property
    def what(self) -> str:
        return self.order.reason if self.order else self.purpose


def net_amount(parts: Iterable[Due]) -> Money:
    """A member's debits and credits that fall due on one day are one transfer; above zero where it pays."""
    return sum(part.amount for part in parts)


def dues(state: State, member: str, day: date) -> list[Due]:
    """In PLN: what it owes by `day`, the refunds granted by then that the fund has the cash for, and its orders."""
    amounts, interest = Counter[tuple[PoolId, Purpose]](), Counter[tuple[PoolId, Purpose]]()
    for debt in debts_of(state, member, state.day if day == END else day):
        if _is_debited(state, debt) and (not debt.deadline or debt.deadline.day <= day):
            amounts[debt.pool, debt.purpose] += debt.amount
            interest[debt.pool, debt.purpose] += debt.interest
    for pool in pools_of(state, memberships(state, member)) if day < END else ():
        amounts[pool, Purpose.REFUND] -= sum(owed.amount - owed.lacking for owed in refunds_owed(state, pool, day))
    order = sorted(amounts, key=lambda part: (part[1] is not Purpose.TO_RAISE, part[1] is Purpose.ADDITIONAL, part[0]))
    ordered = [Due.of_order(*unsent) for unsent in orders_to_send(state, member).items() if unsent[0].currency == PLN]
    return [Due(*part, amounts[part], interest[part]) for part in order if amounts[part]] + ordered


def net_transfers(
    state: State, member: str, days: Iterable[date], parts_on: Callable[[State, str, date], list[Due]] = dues
) -> dict[date, Money]:
    """Its transfer on each of these days, if the earlier ones are made."""
    found, debited, earlier = {}, 0, set[date]()
    for day in sorted(days):
        parts = parts_on(state, member, day)
        found[day] = net_amount(parts) - debited + _refunded_earlier(state, parts, day, earlier)
        debited = net_amount(part for part in parts if part.purpose is not Purpose.REFUND)  # refunds do not pile up
        earlier.add(day)
    return found


def _refunded_earlier(state: State, parts: Iterable[Due], day: date, earlier: set[date]) -> Money:
    """A grant that is not booked is among the dues of every later day, but goes out once."""
    again = 0
    for part in (part for part in parts if earlier and part.purpose is Purpose.REFUND):
        made = {(owed.seat, owed.day) for then in earlier for owed in refunds_owed(state, part.pool, then)}
        still = (owed for owed in refunds_owed(state, part.pool, day) if (owed.seat, owed.day) in made)
        again += min(sum(owed.amount - owed.lacking for owed in still), -part.amount)
    return again


def days_of_transfers(state: State, member: str) -> list[date]:
    """Those of its last notices and of its debts, in order. What is late moves on the first day that it can."""
    own, first = {seat.fund for seat in memberships(state, member)}, _first_open(state)
    noticed = (last.value.deadline.day for fund in own if (last := Notices(state, fund).last))
    owed = (debt.deadline.day if debt.deadline else first for debt in debts_of(state, member))
    return sorted({day if day >= state.day else first for day in (*noticed, *owed)}) or [first]


def _first_open(state: State) -> date:
    return min((calendar_of(state, fund).shift(state.day - DAY, 1) for fund in funds(state)), default=state.day)


def _is_debited(state: State, debt: Debt) -> bool:
    """A defaulter's fee is set off at its exit, and one with nobody to share it cannot be booked."""
    return debt.purpose is not Purpose.FEE or bool(debt.pool.fund and not is_in_default(state, debt.pool.member))


def has_unbooked_transfers(state: State) -> bool:
    """Whether a call due by today, or a refund granted for it, is still open."""
    pools = pools_of(state, memberships(state))
    called = any(standing.due_by(state.day) for pool in pools for standing in Calls(state, pool).open)
    return called or _has_refunds(state, pools, state.day)


def _has_refunds(state: State, pools: Iterable[PoolId], day: date) -> bool:
    return any(owed.amount > owed.lacking for pool in pools for owed in refunds_owed(state, pool, day))


def settlement_days(state: State) -> Iterator[date]:
    """The days on which a call or a refund is to move, in order; and at last the day for whatever else there is."""
    first, pools = _first_open(state), pools_of(state, memberships(state))
    noticed = {last.value.deadline.day for fund in funds(state) if (last := Notices(state, fund).last)}
    deadlines = [
        *(standing.call.deadline for pool in pools for standing in Calls(state, pool).open),
        *(standing.call.deadline for own in additional_calls(state).values() for standing in own if standing.open),
        *(loan.terms.deadline for loan in Loans(state).all if loan.open),
    ]
    called = {deadline.day if deadline.day >= state.day else first for deadline in deadlines}
    if any(uncalled_deficit(state, pool) and not is_in_default(state, pool.member) for pool in pools):
        called.add(first)
    coming = sorted(day for day in noticed if day >= state.day)
    yield from (day for day in sorted({first, *coming, *called}) if day in called or _has_refunds(state, pools, day))
    yield coming[-1] if coming and not orders_to_send(state) else first


def reference(member: str, day: date) -> str:
    """The title of a member's transfer, by which the bank's line is known again."""
    return f"FB/{day:%Y%m%d}/{member}"


def refunds_to_fund(state: State) -> tuple[date, Money]:
    """The day of the next transfers, and the refunds that are to go out then, after netting."""
    day, members = next(settlement_days(state)), {seat.member for seat in memberships(state)}
    nets = (net_amount(part for part in dues(state, member, day) if not part.order) for member in members)
    return day, -sum(min(net, 0) for net in nets)
