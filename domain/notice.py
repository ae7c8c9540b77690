"""Notices as issued. They never change (rules 1.8 and 4.1)."""

from typing import NamedTuple

from domain.collateral import REFUNDED
from domain.contribution import Seat
from domain.kernel.history import Series
from domain.kernel.money import Money
from domain.kernel.state import State


class NoticeLine(NamedTuple):
    member: str
    activity: str
    required: Money
    securities: Money
    eur: Money
    cash: Money
    pay: Money
    refund: Money
    refunded: Money  # to date, as the notice knew it

    def seat(self, fund: str) -> Seat:
        return Seat(self.member, fund, self.activity)


class Notice(NamedTuple):
    deadline: str
    lines: tuple[NoticeLine, ...]


NOTICES = Series("notice", Notice, bulky=True)  # by fund
# By fund, dated by the day that the refunds are due: for "member activity", the refunds to date once they are made.
GRANTS = Series("grant", dict[str, Money], ahead=True)


def grant_key(member: str, activity: str) -> str:
    return f"{member} {activity}"


def granted(state: State, seat: Seat) -> Money:
    """What the notice due today granted, less what has been refunded since (rule 4.4)."""
    rows = state.rows(GRANTS, (seat.fund,), state.day)
    target = rows[-1].value.get(grant_key(seat.member, seat.activity)) if rows else None
    return 0 if target is None else target - state.balance(REFUNDED, seat)
