"""Where a reserve share came from (section 7)."""

from collections.abc import Mapping
from functools import partial

from domain.contribution import Seat, requirements
from domain.default import defaults, key_of
from domain.events.base import Event
from domain.events.claims import MoneyRecovered
from domain.events.reserve import IncomeRecorded, LateFeePaid, LoanRepaid
from domain.kernel.history import Dated
from domain.kernel.money import Money, split
from domain.kernel.state import State
from domain.reserve import FEES, INCOME, RECOVERIES, RESERVE, reserve_share
from projections.explain.inputs import balance, before, movement, share, weighing
from projections.explain.node import How, Node, amount, remark

_TOPICS = {INCOME: "income", RECOVERIES: "recovery", FEES: "income"}


def explain_reserve(state: State, seat: Seat) -> Node:
    parts = [
        balance(state, part, RESERVE, (*seat, part), partial(_movement, seat))._replace(clause=state.cite(topic))
        for part, topic in _TOPICS.items()
    ]
    terms = [each for each in parts if each.children]
    total = amount("reserve share", reserve_share(state, seat).total, How.SUM if terms else How.GIVEN, *terms)
    return total if terms else total.noting(remark("nothing has reached it"))


def _movement(seat: Seat, state: State, row: Dated[Money]) -> Node:
    recorded = movement(state, row)
    for event in state.history.events(row.entry) if row.value > 0 else ():
        if found := _split_by(state, row, event):
            what, whole, by, weights = found
            if split(whole, weights).get(seat) == row.value:
                whole_node, weighed = amount(what, whole, others=isinstance(event, LateFeePaid)), weighing(by, weights)
                return share(recorded.label, row.value, whole_node, seat, weighed, entry=row.entry)
    return recorded


def _split_by(state: State, row: Dated[Money], event: Event) -> tuple[str, Money, str, Mapping[Seat, Money]] | None:
    """What an event shared out, and by which weights."""
    match event:
        case IncomeRecorded(period=(first, last)):
            return f"income from {first} to {last}", event.amount, "its balance-days", dict(event.balance_days)
        case MoneyRecovered():
            then = before(state, row)
            key = key_of(then, next(each for each in defaults(then) if each.case == event.case), event.fund)
            return "recovered for the survivors", event.to_survivors, "its key", key
        case LateFeePaid():
            return "a late fee", event.amount, "", {seat: 0 for seat, _ in event.shares}
        case LoanRepaid():
            interest, required = (
                sum(each for _, each in event.interest),
                requirements(before(state, row), event.seat.fund),
            )
            return (
                "interest on a loan",
                interest,
                "its requirement",
                {seat: required.get(seat, 0) for seat, _ in event.interest},
            )
    return None
