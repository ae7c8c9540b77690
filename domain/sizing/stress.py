"""The stress method (CCP App. 1; rules 2.3 to 2.6)."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from math import lcm
from operator import methodcaller
from typing import NamedTuple

from domain.contribution import Seat, heir, in_fund, minimum
from domain.kernel.history import END
from domain.kernel.money import Money, split, times
from domain.kernel.state import State
from domain.parameters import parameter
from domain.sizing.feeds import needed_feeds, spells, takes_part, window
from domain.sizing.result import DailyMaximum, Result, Sizing, overruled


class Average(NamedTuple):
    """A member's exposures over the window's days from its start."""

    total: Money
    days: int

    @property
    def floored(self) -> Fraction:
        return Fraction(max(self.total, 0), self.days)


def uncovered_risk(kind: str, stress_loss: Money, margin: Money) -> Money:
    """A client portfolio is floored at zero; an own one keeps its sign (I.1)."""
    return max(stress_loss - margin, 0) if kind == "client" else stress_loss - margin


def daily_maximum(exposures: Iterable[Money]) -> Money:
    """Cover the worst member, or the second and third at once, whichever costs more (I.3)."""
    first, second, third, *_ = *sorted(exposures, reverse=True), 0, 0, 0
    return max(first, second + third)


def explained_maximum(day: date, exposures: Mapping[str, Money]) -> DailyMaximum:
    ranked = sorted(exposures.items(), key=lambda pair: (-pair[1], pair[0]))
    amount = daily_maximum(exposures.values())
    return DailyMaximum(day, amount, tuple(ranked[:1] if ranked and ranked[0][1] == amount else ranked[1:3]))


def as_counted(
    state: State, fund: str, days: Sequence[date], feeds: Sequence[Mapping[str, Money]]
) -> list[Mapping[str, Money]]:
    """Each day's exposures: of those who took part, and with merged members as one (rules 2.5, 8.3)."""
    # Nearly every member was there throughout, and nearly every day stands as it was fed.
    special = {
        seat.member: seat
        for seat, each in in_fund(state, fund).items()
        if each.into or not (spells(state, seat)[-1][0] <= days[0] and spells(state, seat)[-1][1] == END)
    }
    known = {seat.member for seat in in_fund(state, fund)}
    counted = list(feeds)
    for index, (day, fed) in enumerate(zip(days, feeds, strict=True)):
        if special.keys().isdisjoint(fed) and known.issuperset(fed):
            continue
        exposures = {member: amount for member, amount in fed.items() if member in known and member not in special}
        for member, seat in special.items():
            if member in fed and takes_part(state, seat, day):
                owner = heir(state, seat).member
                exposures[owner] = exposures.get(owner, 0) + fed[member]
        counted[index] = exposures
    return counted


def size(state: State, fund: str, starts: Mapping[Seat, date]) -> Sizing:
    length, multiplier = int(parameter(state, "window", fund)), parameter(state, "multiplier", fund)
    days = window(state, fund, length)
    exposures = as_counted(state, fund, days, [feed.figures for feed in needed_feeds(state, "stress", fund, days)])
    highest = max(range(len(days)), key=lambda index: (daily_maximum(exposures[index].values()), index))
    peak = explained_maximum(days[highest], exposures[highest])
    total = max(times(peak.amount, Fraction(multiplier)), 0)  # I.4

    averages = {}
    for seat, first in starts.items():
        own = exposures[bisect_left(days, first) :]
        averages[seat] = Average(sum(map(methodcaller("get", seat.member, 0), own)), len(own))
    common = lcm(*(average.days for average in averages.values()))  # keeps the weights whole and exact
    shares = split(total, {seat: each.total * common // each.days for seat, each in averages.items()})  # II
    results = {
        seat: overruled(state, seat) or Result(averages[seat], shares[seat], minimum(state, seat)) for seat in starts
    }
    return Sizing(tuple(days), results, total, peak, multiplier)
