"""Looking back: ranges of days, and what was known at earlier entries."""

from collections.abc import Iterator
from datetime import date
from zoneinfo import ZoneInfo

from domain.calendar import calendar
from domain.fund import FUNDS
from domain.kernel.errors import BadInput
from domain.kernel.state import DAY, State
from projections.cache.view import View
from projections.reports.base import Query

WARSAW = ZoneInfo("Europe/Warsaw")


def period_start(day: date, months: int) -> date:
    """The first day of its month, quarter or half-year."""
    return date(day.year, day.month - (day.month - 1) % months, 1)


def first_day(query: Query, default: date) -> date:
    first: date = query.options["from"] or default
    if first > query.state.day:
        raise BadInput(f"from {first} is after the last day, {query.state.day}.", "from")
    return first


def days(state: State, first: date) -> Iterator[State]:
    """The end of each day up to the state's own, from when a fund was open. None is kept, so memory stays flat."""
    day = max(first, min((row.day for row in state.each(FUNDS).values()), default=state.day))
    while day <= state.day:
        yield State(state.history, state.rulebook, day)
        day += DAY


def business_days(state: State, fund: str, first: date) -> Iterator[State]:
    return (each for each in days(state, first) if calendar(state, fund).is_open(each.day))


def command_of(view: View, entry: int) -> str:
    do: str = view.connection.execute('SELECT "do" FROM entries WHERE entry = ?', (entry,)).fetchone()[0]
    return do


def known_at(view: View, entry: int) -> View:
    return View(view.connection, view.journal, entry)
