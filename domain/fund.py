"""The `Fund` aggregate: which funds exist, their last decisions, and what the house has suspended."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.kernel.errors import BadInput, Refused, unknown
from domain.kernel.history import END, Dated, Series
from domain.kernel.money import Money
from domain.kernel.state import State, remembered


class Fund(NamedTuple):
    name: str
    method: str


class Suspension(NamedTuple):
    suspended: bool
    until: date | None
    resolution: str | None


FUNDS = Series("fund", Fund)  # by fund
SIZES = Series("size", Money)  # by fund, dated by the day that the update was for
DECISIONS = Series("decision", str)  # by fund: the command that decided
SUSPENSIONS = Series("suspension", Suspension, ahead=True)  # by fund, and "updates" or "payouts"
REVERSALS = Series("reversal", str)  # by the entry reversed: the reason
RIDERS = Series("rider", bool)  # by entry: later entries have events that stand or fall with it
CLOSED = Series("closed", date)  # the last day of the closed period


@remembered
def funds(state: State) -> dict[str, Fund]:
    return {key[0]: row.value for key, row in state.each(FUNDS).items()}


def named_fund(state: State, fund: str | None, method: str | None = None) -> str:
    """The fund that a command names, or the only one that it can mean."""
    if fund is None:
        fitting = [code for code, each in funds(state).items() if method in (None, each.method)]
        if len(fitting) == 1:
            return fitting[0]
        choice = f"name one of {', '.join(fitting)}" if fitting else f"none that fits is open on {state.day}"
        raise BadInput(f"fund is missing: {choice}.", "fund")
    if fund not in funds(state):
        if opened := state.at(END).latest(FUNDS, (fund,)):
            raise Refused(f"{fund} was not open on {state.day}: it opened on {opened.day}.", "on")
        raise unknown("fund", fund, funds(state.at(END)))
    if method not in (None, funds(state)[fund].method):
        raise Refused(f"{fund} is sized by the {funds(state)[fund].method} method, not by {method}.", "fund")
    return fund


def require_in_order(state: State, among: Iterable[str]) -> None:
    """A decision is never dated before the fund's last one (rule 1.6)."""
    for fund in among:
        last = state.history.latest(DECISIONS, (fund,), END)
        if last and last.day > state.day:
            raise Refused(
                f"The last decision of {fund} ({last.value}, entry {last.entry}) is dated {last.day}, "
                f"and this one cannot be dated before it (rule 1.6). Date it {last.day} or later.",
                "on",
            )


def suspension(state: State, fund: str, what: str) -> Dated[Suspension] | None:
    row = state.latest(SUSPENSIONS, (fund, what))
    return row if row and row.value.suspended and state.day <= (row.value.until or END) else None


def closed_through(state: State) -> date | None:
    row = state.history.latest(CLOSED, (), END)
    return row.value if row else None
