"""Loans, and uses of the fund short of a default (rule 7.3; CCP § 3.1, 2010 § 3.1 and 17)."""

from collections.abc import Iterator, Sequence

from domain.aggregates.calendar import calendar_of
from domain.aggregates.contribution import Contribution, required_in
from domain.aggregates.fund import Fund
from domain.aggregates.ids import ContributionId, Shares
from domain.aggregates.loans import Loan, Loans, LoanTerms
from domain.aggregates.parameters import Parameters
from domain.events.base import Event
from domain.events.reserve import LoanRepaid, MoneyLent
from domain.kernel.days import Deadline
from domain.kernel.errors import Refused
from domain.kernel.money import Money, format_amount, split, take_in_order
from domain.kernel.state import State
from domain.rules.cover.resources import lendable
from domain.rules.deadlines import due_next
from domain.rules.payments.releasing import require_no_claim


def grant_loan(state: State, seat: ContributionId, amount: Money) -> MoneyLent:
    """At the lombard rate, until 11:30 on the next business day (2010 § 17)."""
    _require_lendable(state, seat, amount)
    require_no_claim(state, seat.member)
    parameters = Parameters.of(state, seat)
    day = calendar_of(state, seat.fund).shift(state.day, parameters.whole("loan_days"))
    terms = LoanTerms(
        "a loan (2010 § 17)", amount, parameters["lombard_rate"], Deadline.at(day, parameters["loan_hour"])
    )
    return MoneyLent(state.day, seat, state.next_entry, terms)


def use_fund(state: State, seat: ContributionId, amount: Money, *, purpose: str, deadline: str | None) -> MoneyLent:
    """An advance without interest, as for a buy-in (CCP § 3.1, 2010 § 3.1)."""
    _require_lendable(state, seat, amount)
    return MoneyLent(
        state.day, seat, state.next_entry, LoanTerms(purpose, amount, None, due_next(state, seat.fund, deadline))
    )


def _require_lendable(state: State, seat: ContributionId, amount: Money) -> None:
    Fund(state, seat.fund).require_in_order()
    if not (membership := Contribution(state, seat).membership).present:
        raise Refused(
            f"{seat} is {membership.status} ({state.cite('use')}). A defaulter's debts go through `cover-loss`.",
            "member",
        )
    if amount > (cash := lendable(state, seat.fund)):
        raise Refused(
            f"{seat.fund} has only {format_amount(max(cash, 0))} PLN of cash to use ({state.cite('use')}).", "amount"
        )


def repay(state: State, seats: Sequence[ContributionId], amount: Money) -> Iterator[Event]:
    """Oldest first; all of it, where `amount` is zero. Interest comes on top, shared by requirements (2010 § 13.3)."""
    loans = sorted((loan for seat in seats for loan in Loans(state).owed_by(seat)), key=lambda loan: loan.entry)
    owed = sum(loan.open for loan in loans)
    if not loans or amount > owed:
        raise Refused(
            f"{seats[0].member} owes {format_amount(owed)} PLN of principal on {state.day} ({state.cite('use')}). "
            "Interest is worked out, and anything more is a `pay`.",
            "amount",
        )
    for loan, principal in take_in_order(amount or owed, {loan: loan.open for loan in loans}).items():
        interest = interest_shares(state, loan, principal)
        yield LoanRepaid(state.day, loan.seat, loan.entry, principal=principal, interest=interest)


def interest_shares(state: State, loan: Loan, principal: Money) -> Shares:
    return shared_interest(state, loan, loan.interest(principal, state.day))


def shared_interest(state: State, loan: Loan, interest: Money) -> Shares:
    shares = split(interest, required_in(state, loan.seat.fund) or {loan.seat: 1})
    return tuple((seat, share) for seat, share in shares.items() if share)
