"""Looking back over a range of days."""

from datetime import date

from domain.aggregates.fund import Fund, funds
from domain.kernel.errors import BadInput
from domain.kernel.state import State
from projections.reports.base import Query


def first_day(query: Query, default: date) -> date:
    first: date = query.options["from"] or default
    if first > query.state.day:
        raise BadInput(f"from {first} is after the last day, {query.state.day}.", "from")
    return first


def first_open(state: State, first: date) -> date:
    """That day or, if it is later, the first on which a fund was open."""
    opened = (Fund(state, fund).opened for fund in funds(state))
    return max(first, min(filter(None, opened), default=state.day))
