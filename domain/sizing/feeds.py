"""The daily feeds, and which of their rows an update takes (rule 2.2)."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Generic, NamedTuple, TypeVar

from domain.calendar import calendar
from domain.contribution import ACTIVE, CONTRIBUTIONS, MERGED, Seat, contributions, heir, in_fund
from domain.kernel.errors import Refused
from domain.kernel.history import END, Series
from domain.kernel.money import Money
from domain.kernel.state import State, remembered

T = TypeVar("T")


class Feed(NamedTuple, Generic[T]):
    """One day's figures by member. With `only`, it replaces that member's and leaves the others."""

    only: str | None
    figures: dict[str, T]


class Margin(NamedTuple):
    activity: str
    margin: Money
    bought: Money
    sold: Money


class Position(NamedTuple):
    """Trades in one security, netted. Quantities are whole securities; prices are as quoted."""

    activity: str
    isin: str
    quantity: int
    traded: Decimal
    accrued_on: int
    accrued: Decimal


EXPOSURES = Series("exposures", Feed[Money])  # each by fund
MARGINS = Series("margins", Feed[tuple[Margin, ...]])
POSITIONS = Series("positions", Feed[tuple[Position, ...]], bulky=True)
FEEDS: dict[str, tuple[Series[Any], str]] = {
    "stress": (EXPOSURES, "set-exposures"),
    "cash-market": (POSITIONS, "set-trades"),
    "futures": (MARGINS, "set-margins"),
}


class FeedDay(NamedTuple, Generic[T]):
    figures: Mapping[str, T]
    whole: int | None  # the entry of the day's whole feed
    replaced: Mapping[str, int]  # the entries that replaced single members' rows

    def entry(self, member: str) -> int | None:
        return self.replaced.get(member, self.whole)


def feed_days(state: State, series: Series[Feed[T]], fund: str, since: date) -> dict[date, FeedDay[T]]:
    """What stands for each day, once later feeds have replaced earlier ones (rule 1.8)."""
    days: dict[date, FeedDay[T]] = {}
    for day, entry, (only, figures) in state.rows(series, (fund,), since):
        if only is None:
            days[day] = FeedDay(figures, entry, {})
        else:
            old = days.get(day, FeedDay({}, None, {}))
            others = {member: each for member, each in old.figures.items() if member != only}
            days[day] = FeedDay(others | figures, old.whole, {**old.replaced, only: entry})
    return days


@remembered
def spells(state: State, seat: Seat) -> list[tuple[date, date]]:
    """The first and last day of each time that a contribution was in the fund. A takeover ends none."""
    found: list[tuple[date, date]] = []
    starts = None
    for day, _, each in state.rows(CONTRIBUTIONS, seat):
        running = bool(found) and found[-1][1] == END
        if each.starts != starts or (each.present and not running):
            found.append((each.starts if each.starts != starts else day, END))
            starts, running = each.starts, True
        if running and not each.present and each.status != MERGED:
            found[-1] = found[-1][0], day
    return found


def takes_part(state: State, seat: Seat, day: date) -> bool:
    return any(first <= day <= last for first, last in spells(state, seat))


def started(state: State, fund: str) -> dict[Seat, date]:
    """The contributions that an update includes, each with the first day of its history (rules 2.1, 8.3)."""
    seats = in_fund(state, fund)
    starts = {seat: each.starts for seat, each in seats.items() if each.present}
    for seat, each in seats.items():
        if each.into and (acquirer := heir(state, seat)) in starts:
            starts[acquirer] = min(starts[acquirer], each.starts)
    return {seat: day for seat, day in starts.items() if day <= state.day}


def expected(state: State, fund: str, day: date) -> list[Seat]:
    """The started, active contributions, for which a day's feed must have rows."""
    then = contributions(state.at(min(day, state.day)))
    seats = {seat: then.get(seat, each) for seat, each in in_fund(state, fund).items()}
    return [seat for seat, each in seats.items() if each.status == ACTIVE and each.starts <= day]


def window(state: State, fund: str, length: int) -> list[date]:
    """The last business days, less those before any member had started."""
    first = min(spells(state, seat)[0][0] for seat in in_fund(state, fund))
    return calendar(state, fund).window(state.day, length, first)


def needed_feeds(state: State, method: str, fund: str, days: Sequence[date]) -> list[FeedDay[Any]]:
    series, command = FEEDS[method]
    found = feed_days(state, series, fund, days[0])
    if absent := [day for day in days if day not in found]:
        raise Refused(
            f"{fund} has no feed for {_listed(absent)} (rule 2.2). Record it with `{command}`, "
            f"or mark a day without clearing with `set-calendar --closed {absent[0]} --on {absent[0]}`."
        )
    for day in days:
        if found[day].whole is None and series is not POSITIONS:
            members = {seat.member for seat in expected(state, fund, day)} - found[day].replaced.keys()
            if members:
                raise Refused(
                    f"The feed of {fund} for {day} lacks {_listed(sorted(members))} (rule 2.2). Use `{command}`."
                )
    return [found[day] for day in days]


def _listed(items: Iterable[object]) -> str:
    names = list(map(str, items))
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
