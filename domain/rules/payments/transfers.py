"""What is to move between a member's account and the fund's on a day, netted (CCP § 9.6, 2010 § 9.5)."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.aggregates.additional_calls import additional_calls
from domain.aggregates.calendar import calendar_of
from domain.aggregates.calls import Calls
from domain.aggregates.contribution import is_in_default, memberships, pools_of
from domain.aggregates.fund import funds
from domain.aggregates.ids import PoolId
from domain.aggregates.loans import Loans
from domain.aggregates.notices import Notices
from domain.kernel.days import DAY, END
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rules.payments.calling import uncalled_deficit
from domain.rules.payments.debts import Debt, Purpose, debts_of
from domain.rules.payments.refunds import refunds_owed

TITLE = re.compile(r"\bFB/[0-9]{8}/(\S+)", re.IGNORECASE)  # finds the member in what `reference` makes


class Due(NamedTuple):
    pool: PoolId
    purpose: Purpose
    amount: Money  # above zero where the member pays
    interest: Money = 0  # of a loan


def net_amount(parts: Iterable[Due]) -> Money:
    """A member's debits and credits that fall due on one day are one transfer; above zero where it pays."""
    return sum(part.amount for part in parts)


def dues(state: State, member: str, day: date) -> list[Due]:
    """What it owes by `day`, and the refunds that it was granted by then, as far as the fund has the cash."""
    amounts, interest = Counter[tuple[PoolId, Purpose]](), Counter[tuple[PoolId, Purpose]]()
    for debt in debts_of(state, member, state.day if day == END else day):
        if _is_debited(state, debt) and (not debt.deadline or debt.deadline.day <= day):
            amounts[debt.pool, debt.purpose] += debt.amount
            interest[debt.pool, debt.purpose] += debt.interest
    for pool in pools_of(state, memberships(state, member)) if day < END else ():
        amounts[pool, Purpose.REFUND] -= sum(owed.amount - owed.lacking for owed in refunds_owed(state, pool, day))
    order = sorted(amounts, key=lambda part: (part[1] is not Purpose.TO_RAISE, part[1] is Purpose.ADDITIONAL, part[0]))
    return [Due(*part, amounts[part], interest[part]) for part in order if amounts[part]]


def net_transfers(state: State, member: str, days: Iterable[date]) -> dict[date, Money]:
    """Its transfer on each of these days, if the earlier ones are made."""
    found, debited = {}, 0
    for day in sorted(days):
        parts = dues(state, member, day)
        found[day], debited = net_amount(parts) - debited, sum(max(part.amount, 0) for part in parts)
    return found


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


def next_settlement(state: State) -> date:
    """The earliest day on which anything is still to move; with nothing, that of the funds' last notices."""
    first = min((calendar_of(state, fund).shift(state.day - DAY, 1) for fund in funds(state)), default=state.day)
    pools = pools_of(state, memberships(state))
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
    for day in sorted({first, *coming, *called}):
        if day in called or _has_refunds(state, pools, day):
            return day
    return coming[-1] if coming else first


def reference(member: str, day: date) -> str:
    """The title of a member's transfer, by which the bank's line is known again."""
    return f"FB/{day:%Y%m%d}/{member}"
