"""Sizing a fund by its own method."""

from domain.fund import funds
from domain.kernel.state import State
from domain.sizing import cash_market, futures, stress
from domain.sizing.feeds import started
from domain.sizing.result import Sizing

METHODS = {"stress": stress.size, "cash-market": cash_market.size, "futures": futures.size}


def sizing(state: State, fund: str) -> Sizing:
    """The update of a fund for the state's day, which must be one of its business days."""
    starts = started(state, fund)
    return METHODS[funds(state)[fund].method](state, fund, starts) if starts else Sizing((), {})
