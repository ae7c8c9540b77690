"""The day on which a running fund's balances were moved into the book."""

from datetime import date

from domain.kernel.history import END, Series
from domain.kernel.state import State

MOVED_IN = Series("moved-in", bool)  # by seat


def moved_in_on(state: State) -> date | None:
    """The last such day. What the bank did up to its end is in the opening balances."""
    return max((row.day for row in state.at(END).each(MOVED_IN).values()), default=None)
