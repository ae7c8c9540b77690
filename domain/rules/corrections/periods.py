"""Closing a period (rule 1.8)."""

from datetime import date

from domain.aggregates.entries import Entries
from domain.aggregates.fund import Fund, funds
from domain.events.setup import PeriodClosed
from domain.kernel.errors import Refused, listed
from domain.kernel.revision import Fix
from domain.kernel.state import State
from domain.rules.requirements.feeds import FEED_COMMANDS, missing_for_next_update

FEEDS_FIRST = Fix(2, "a period is not closed over a missing feed that a later update needs")


def close_period(state: State, through: date) -> PeriodClosed:
    if through >= state.day:
        raise Refused(f"A period can be closed only once it is over: {through} is not before {state.day}.", "through")
    if (closed := Entries(state).closed_through) and through <= closed:
        raise Refused(f"The book is closed through {closed} already.", "through")
    for fund in funds(state):
        if (missing := missing_for_next_update(state, fund, through)) and not state.lacks(FEEDS_FIRST):
            raise Refused(
                f"{fund} has no whole feed for {listed(missing, 12)}, which its next update needs (rule 2.2). "
                f"Record it with `{FEED_COMMANDS[Fund(state, fund).method]}` first, or use `set-calendar --closed`.",
                "through",
            )
    return PeriodClosed(state.day, through)
