"""The risk parameter of the cash-market method (2010 App. 1; rule 2.9)."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.kernel.errors import Refused
from domain.kernel.history import BEGINNING, END, Dated
from domain.kernel.money import decimal, half_up
from domain.kernel.state import State, remembered
from domain.market import INDEX, RISKS, Risk

PERIOD, LONGEST_CHANGE = 256, 3
CLOSES = PERIOD + LONGEST_CHANGE


class IndexRisk(NamedTuple):
    """The largest change of the WIG close, between these two days."""

    earlier: Dated[Decimal]
    later: Dated[Decimal]
    risk: str


def _closes(state: State, since: date) -> list[Dated[Decimal]]:
    return list({row.day: row for row in state.rows(INDEX, (), since)}.values())[-CLOSES:]


@remembered
def index_risk(state: State) -> IndexRisk:
    closes = _closes(state, state.day - timedelta(2 * CLOSES))
    if len(closes) < CLOSES and len(closes := _closes(state, BEGINNING)) < CLOSES:
        raise Refused(
            f"The risk parameter needs {CLOSES} closes of the WIG index up to {state.day}, and the book has "
            f"{len(closes)} (2010 App. 1). Load more with `set-index`, or override it with `set-risk`."
        )
    levels = [Fraction(row.value) for row in closes]
    change, later, earlier = max(
        (abs(levels[end] / levels[end - days] - 1), end, end - days)
        for end in range(LONGEST_CHANGE, CLOSES)
        for days in range(1, LONGEST_CHANGE + 1)
    )
    return IndexRisk(closes[earlier], closes[later], f"{decimal(half_up(change * 10_000))}%")


def override(state: State, isin: str) -> Dated[Risk] | None:
    last = state.latest(RISKS, (isin,))
    if last is None or state.day <= (last.value.until or END):
        return last
    return next((row for row in reversed(state.rows(RISKS, (isin,))) if state.day <= (row.value.until or END)), None)


def risk_of(state: State, isin: str) -> str:
    row = override(state, isin)
    return row.value.risk if row else index_risk(state).risk
