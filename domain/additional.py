"""Calls for additional contributions, which stand apart from the others (rule 5.5)."""

from typing import NamedTuple

from domain.calls import ADDITIONAL, Call, CallId, CallPosition
from domain.contribution import Seat, heir
from domain.kernel.history import Balance, Key, Series
from domain.kernel.money import Money, take_in_order
from domain.kernel.state import State, remembered


class Levy(NamedTuple):
    """One contribution's additional calls in one default."""

    member: str
    fund: str
    activity: str
    defaulter: str
    case: str

    @property
    def seat(self) -> Seat:
        return Seat(self.member, self.fund, self.activity)


class Instalment(NamedTuple):
    deadline: str
    amount: Money


INSTALMENTS = Series("additional-call", Instalment)  # by levy
ADDITIONAL_PAID = Balance("additional-paid")  # by levy
ADDITIONAL_LAPSED = Balance("additional-lapsed")  # by levy


def levy_of(key: Key) -> Levy:
    return Levy(*key)


def levy_positions(state: State, levy: Levy, paid: Money) -> list[CallPosition]:
    """Payments meet the oldest call first; what lapsed is what they left open."""
    rows = state.rows(INSTALMENTS, levy)
    met = take_in_order(paid, {number: row.value.amount for number, row in enumerate(rows)})
    unpaid = {number: row.value.amount - met.get(number, 0) for number, row in enumerate(rows)}
    lapsed = take_in_order(state.balance(ADDITIONAL_LAPSED, levy), dict(reversed(unpaid.items())))
    return [
        CallPosition(
            heir(state, levy.seat),
            CallId(day, entry, number),
            Call(number, ADDITIONAL, (levy.fund,), day, instalment.deadline, instalment.amount, 0, 0),
            lapsed.get(number, 0),
            unpaid[number] - lapsed.get(number, 0),
        )
        for number, (day, entry, instalment) in enumerate(rows)
    ]


@remembered
def additional_calls(state: State) -> dict[Levy, list[CallPosition]]:
    levies = map(levy_of, state.history.keys(INSTALMENTS))
    found = {levy: levy_positions(state, levy, state.balance(ADDITIONAL_PAID, levy)) for levy in levies}
    return dict(sorted(((levy, calls) for levy, calls in found.items() if calls), key=lambda pair: pair[1][0].id))


@remembered
def open_levies(state: State, seat: Seat | None = None) -> dict[Levy, Money]:
    """What is open of each levy, oldest first; with `seat`, of those that it must pay."""
    owed = {levy: sum(each.open for each in calls) for levy, calls in additional_calls(state).items()}
    return {levy: amount for levy, amount in owed.items() if amount and seat in (None, heir(state, levy.seat))}
