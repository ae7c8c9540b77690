"""All that a member owes, each part with its deadline (rule 4.10). Notices, pages and the bank's list word this."""

from datetime import date
from enum import StrEnum
from typing import NamedTuple

from domain.aggregates.additional_calls import additional_calls
from domain.aggregates.calls import CallKind, Calls
from domain.aggregates.contribution import heir, is_in_default, memberships, pools_of
from domain.aggregates.ids import PoolId
from domain.aggregates.loans import Loans
from domain.kernel.days import Deadline
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rules.payments.calling import uncalled_deficit
from domain.rules.payments.late_fees import fee_owed, fee_payer


class Purpose(StrEnum):
    CONTRIBUTION = "contribution"
    ADDITIONAL = "additional"
    TO_RAISE = "to-raise"
    LOAN = "loan"
    FEE = "fee"
    REFUND = "refund"
    ORDERED = "ordered"  # in the book already, such as a coupon


class Debt(NamedTuple):
    pool: PoolId  # only a contribution, or what is to raise, can be for a pool that spans funds
    purpose: Purpose
    amount: Money
    deadline: Deadline | None = None  # none: it is owed at once
    call: CallKind | None = None
    interest: Money = 0  # the part of a loan's amount that is no principal


def debts_of(state: State, member: str, paid_on: date | None = None) -> list[Debt]:
    """The most pressing first. A loan's interest runs to `paid_on`, or else to its deadline."""
    found = []
    for pool in pools_of(state, memberships(state, member)):
        calls = Calls(state, pool).open
        found += [Debt(pool, Purpose.CONTRIBUTION, owed.open, owed.call.deadline, owed.call.kind) for owed in calls]
        if not is_in_default(state, member):  # a defaulter's goes down the waterfall
            found.append(Debt(pool, Purpose.TO_RAISE, uncalled_deficit(state, pool)))
        if fee := fee_owed(state, pool):
            found.append(Debt(PoolId(*(fee_payer(state, pool) or pool)), Purpose.FEE, fee))
    for levy, instalments in additional_calls(state).items():
        if (seat := heir(state, levy.seat)).member == member:
            pool = PoolId(*seat)
            found += [
                Debt(pool, Purpose.ADDITIONAL, owed.open, owed.call.deadline, owed.call.kind) for owed in instalments
            ]
    for loan in Loans(state).all:
        if loan.open and (seat := heir(state, loan.seat)).member == member:
            interest = loan.interest(loan.open, max(paid_on or loan.terms.deadline.day, state.day))
            found.append(
                Debt(PoolId(*seat), Purpose.LOAN, loan.open + interest, loan.terms.deadline, interest=interest)
            )
    return sorted((debt for debt in found if debt.amount), key=lambda debt: debt.deadline or "")
