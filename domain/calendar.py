"""Business days: Monday to Friday less Polish holidays, as amended for each fund (rule 1.5)."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import NamedTuple

from domain.kernel.errors import Refused
from domain.kernel.history import Series
from domain.kernel.state import DAY, State, remembered


class Amendment(NamedTuple):
    closed: tuple[date, ...]
    open: tuple[date, ...]


AMENDMENTS = Series("calendar", Amendment, ahead=True)  # by fund; "" is the whole book


@cache
def public_holidays(year: int) -> frozenset[date]:
    import holidays  # slow to load, and most reports never need it

    return frozenset(holidays.country_holidays("PL", years=year))


class Calendar(NamedTuple):
    amended: Mapping[date, bool]

    def is_open(self, day: date) -> bool:
        if day in self.amended:
            return self.amended[day]
        return day.weekday() < 5 and day not in public_holidays(day.year)

    def shift(self, day: date, count: int) -> date:
        """The business day `count` after `day`, or before it if `count` is negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def window(self, last: date, count: int, since: date) -> list[date]:
        """The `count` business days that end on `last`, less any before `since`."""
        days: list[date] = []
        while len(days) < count and last >= since:
            if self.is_open(last):
                days.append(last)
            last -= DAY
        return days[::-1]


@remembered
def calendar(state: State, fund: str) -> Calendar:
    amended: dict[date, bool] = {}
    for row in (*state.rows(AMENDMENTS, ("",)), *(state.rows(AMENDMENTS, (fund,)) if fund else ())):
        amended |= dict.fromkeys(row.value.closed, False) | dict.fromkeys(row.value.open, True)
    return Calendar(amended)


def deadline(state: State, usual: date, stated: str | None = None, earliest: date | None = None) -> str:
    """The usual hour of the usual day, unless the decision sets another deadline (rule 4.1)."""
    chosen = stated or usual.isoformat()
    if stated and day_of(stated) < (earliest or state.day):
        clause = state.cite("additional" if earliest else "deadline")
        raise Refused(
            f"The deadline {stated} is too early: the earliest is {earliest or state.day} ({clause}).", "deadline"
        )
    return chosen if "T" in chosen else f"{chosen}T{state.rulebook.due_hour}"


def day_of(moment: str) -> date:
    return date.fromisoformat(moment[:10])
