"""Looking back over a range of days."""

from collections.abc import Iterator
from datetime import date
from zoneinfo import ZoneInfo

from domain.aggregates.fund import Fund, funds
from domain.kernel.errors import BadInput
from domain.kernel.state import State
from projections.reports.base import Query

WARSAW = ZoneInfo("Europe/Warsaw")


def first_day(query: Query, default: date) -> date:
    first: date = query.options["from"] or default
    if first > query.state.day:
        raise BadInput(f"from {first} is after the last day, {query.state.day}.", "from")
    return first


def days_open(state: State, first: date) -> Iterator[State]:
    """The end of each day up to the state's own, from when a fund was open."""
    opened = (Fund(state, fund).opened for fund in funds(state))
    return state.each_day(max(first, min(filter(None, opened), default=state.day)))
