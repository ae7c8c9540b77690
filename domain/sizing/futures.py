"""The futures method (2010 App. 2; rules 2.10 and 2.11)."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.contribution import Seat, heir
from domain.kernel.money import Money, half_up, ratio
from domain.kernel.state import State
from domain.parameters import parameter
from domain.sizing.feeds import needed_feeds, takes_part, window
from domain.sizing.result import Sizing, banded, overruled

DAYS = 5


class Day(NamedTuple):
    day: date
    margin: Money = 0
    bought: Money = 0
    sold: Money = 0


class Obligations(NamedTuple):
    days: tuple[Day, ...]
    margin_factor: str
    premium_balance: str

    def premium(self, day: Day) -> Money:
        """Step 1. By default the balance that App. 2 defines; `printed` follows its formula, Max{K; S; 0}."""
        return max(day.bought, day.sold, 0) if self.premium_balance == "printed" else max(day.bought - day.sold, 0)

    def of(self, day: Day) -> Fraction:
        """Step 2, in exact grosze."""
        return ratio(self.margin_factor) * day.margin + self.premium(day)

    @property
    def highest(self) -> list[Day]:
        """Step 3. Two equal days both count."""
        return sorted(self.days, key=self.of, reverse=True)[:2]

    @property
    def value(self) -> Money:
        """Step 4. A day before the member's start is zero."""
        return half_up(sum(map(self.of, self.highest), Fraction(0)) / 2)


def size(state: State, fund: str, starts: Mapping[Seat, date]) -> Sizing:
    days = window(state, fund, DAYS)
    history = {seat: {day: Day(day) for day in days} for seat in starts}
    for day, feed in zip(days, needed_feeds(state, "futures", fund, days), strict=True):
        for member, margins in feed.figures.items():
            for activity, margin, bought, sold in margins:
                seat = Seat(member, fund, activity)
                if (own := history.get(heir(state, seat))) and takes_part(state, seat, day):
                    own[day] = Day(day, own[day].margin + margin, own[day].bought + bought, own[day].sold + sold)
    results = {}
    for seat, own in history.items():
        factor, balance = (parameter(state, name, *seat.scope) for name in ("margin_factor", "premium_balance"))
        obligations = Obligations(tuple(own.values()), factor, balance)
        results[seat] = overruled(state, seat) or banded(state, seat, obligations, obligations.value)
    return Sizing(tuple(days), results)
