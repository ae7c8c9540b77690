"""What is to move between a member's account and the fund's on a day, netted (CCP § 9.6, 2010 § 9.5)."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from domain.aggregates.additional_calls import additional_calls
from domain.aggregates.calendar import calendar_of
from domain.aggregates.calls import Calls
from domain.aggregates.contribution import heir, memberships, pools_of
from domain.aggregates.fund import funds
from domain.aggregates.ids import PoolId
from domain.aggregates.notices import Notices
from domain.kernel.days import DAY
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rules.payments.refunds import refunds_granted

TITLE = re.compile(r"\bFB/[0-9]{8}/(\S+)", re.IGNORECASE)  # finds the member in what `reference` makes


class Purpose(StrEnum):
    CONTRIBUTION = "contribution"
    ADDITIONAL = "additional"
    REFUND = "refund"


class Due(NamedTuple):
    pool: PoolId  # an additional contribution always names its fund
    purpose: Purpose
    amount: Money  # above zero where the member pays


def net_amount(parts: Iterable[Due]) -> Money:
    """A member's debits and credits that fall due on one day are one transfer; above zero where it pays."""
    return sum(part.amount for part in parts)


def dues(state: State, member: str, day: date) -> list[Due]:
    """The open calls whose deadline is `day` or earlier, and the refunds granted for that day."""
    found = []
    for pool in pools_of(state, memberships(state, member)):
        found.append(Due(pool, Purpose.CONTRIBUTION, sum(standing.due_by(day) for standing in Calls(state, pool).open)))
        found.append(Due(pool, Purpose.REFUND, -sum(refunds_granted(state, pool, day).values())))
    additional: Counter[PoolId] = Counter()
    for levy, standings in additional_calls(state).items():
        if (seat := heir(state, levy.seat)).member == member:
            additional[PoolId(*seat)] += sum(standing.due_by(day) for standing in standings)
    found += [Due(pool, Purpose.ADDITIONAL, amount) for pool, amount in additional.items()]
    return [due for due in found if due.amount]


def net_of_notices(state: State) -> dict[tuple[str, str], Money]:
    """By fund and member: the net of the funds' last notices that were issued together, and fall due on one day."""
    together: dict[tuple[date, date, str], list[Due]] = {}
    for fund in funds(state):
        if last := Notices(state, fund).last:
            for line in last.value.lines:
                pool, days = PoolId(*line.seat(fund)), (last.day, last.value.deadline.day)
                parts = together.setdefault((*days, line.member), [])
                parts += [Due(pool, Purpose.CONTRIBUTION, line.pay), Due(pool, Purpose.REFUND, -line.refund)]
    return {(part.pool.fund, part.pool.member): net_amount(parts) for parts in together.values() for part in parts}


def next_settlement(state: State) -> date:
    """The first deadline still to come of the funds' last notices, or else the next day on which money moves."""
    days = [last.value.deadline.day for fund in funds(state) if (last := Notices(state, fund).last)]
    if coming := [day for day in days if day > state.day]:
        return min(coming)
    if state.day in days:
        return state.day
    return min((calendar_of(state, fund).shift(state.day - DAY, 1) for fund in funds(state)), default=state.day)


def reference(member: str, day: date) -> str:
    """The title of a member's transfer, by which the bank's line is known again."""
    return f"FB/{day:%Y%m%d}/{member}"
