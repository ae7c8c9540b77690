"""What is to move between a member's account and the fund's on a day, to be netted (CCP § 9.6)."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from domain.additional import additional_calls
from domain.calendar import day_of
from domain.calls import CallPosition, open_calls
from domain.contribution import Seat, contributions, parts_of, pool_of
from domain.default import hold
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.notice import granted

CONTRIBUTION, ADDITIONAL, REFUND = "contribution", "additional", "refund"
TITLE = re.compile(r"\bFB/[0-9]{8}/(\S+)", re.IGNORECASE)  # finds the member in what `reference` makes


class Due(NamedTuple):
    pool: Seat  # for an additional contribution, the contribution that owes it
    purpose: str
    amount: Money  # above zero where the member pays


def dues(state: State, member: str, day: date) -> list[Due]:
    """The open calls whose deadline is `day` or earlier, and the refunds granted for that day."""
    pools = dict.fromkeys(pool_of(state, seat) for seat in contributions(state, member))
    found = [each for pool in pools for each in _of_pool(state, pool, day)]
    levied: dict[Seat, Money] = {}
    for calls in additional_calls(state).values():
        if (seat := calls[0].pool).member == member:
            levied[seat] = levied.get(seat, 0) + _open_by(calls, day)
    found += [Due(seat, ADDITIONAL, amount) for seat, amount in levied.items()]
    return [each for each in found if each.amount]


def _of_pool(state: State, pool: Seat, day: date) -> Iterator[Due]:
    yield Due(pool, CONTRIBUTION, _open_by(open_calls(state, pool), day))
    staying = [seat for seat, each in parts_of(state, pool).items() if each.present]
    if (refund := sum(granted(state.at(day), seat) for seat in staying)) and not hold(state, pool):  # rule 5.8
        yield Due(pool, REFUND, -refund)


def _open_by(calls: list[CallPosition], day: date) -> Money:
    return sum(each.open for each in calls if day_of(each.call.deadline) <= day)


def reference(member: str, day: date) -> str:
    """The title of a member's transfer, by which the bank's line is known again."""
    return f"FB/{day:%Y%m%d}/{member}"
