"""Loans, and uses of the fund short of a default (rule 7.3; CCP § 3.1, 2010 § 3.1 and 17)."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from domain.calendar import calendar, deadline
from domain.commands.base import (
    Command,
    Undo,
    activity_field,
    amount_field,
    deadline_field,
    fund_field,
    grosze,
    member_field,
)
from domain.contribution import Seat, contribution, in_fund, named_seat, named_seats, requirements
from domain.cover import cash_of
from domain.events.base import Event
from domain.events.reserve import LoanRepaid, MoneyLent
from domain.fund import require_in_order
from domain.kernel.errors import Refused
from domain.kernel.fields import declared, field
from domain.kernel.money import figure, split, take_in_order
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.loans import Terms, loans, open_loans
from domain.parameters import parameter

LOAN_HOUR = "11:30"  # 2010 § 17.1


@declared
class Lending(Command):
    undo = Undo.ALWAYS

    member: str = member_field("The member that must repay it.")
    fund: str | None = fund_field()
    activity: str = activity_field()
    amount: Decimal = amount_field("What the fund pays, in PLN.")

    def seat(self, state: State) -> Seat:
        seat = named_seat(state, self.member, self.fund, self.activity)
        require_in_order(state, [seat.fund])
        if not (each := contribution(state, seat)).present:
            raise Refused(
                f"{seat} is {each.status} ({state.cite('use')}). A defaulter's debts go through `cover-loss`.", "member"
            )
        lent = sum(loan.open for loan in loans(state) if loan.seat.fund == seat.fund)
        if grosze(self.amount) > (cash := sum(cash_of(state, other) for other in in_fund(state, seat.fund)) - lent):
            raise Refused(
                f"{seat.fund} has only {figure(max(cash, 0))} PLN of cash to use ({state.cite('use')}).", "amount"
            )
        return seat


@declared
class GrantLoan(Lending):
    """Lend to a member that another's failure to deliver left short: at the lombard rate, until 11:30 next day."""

    def decide(self, state: State) -> Iterator[Event]:
        seat = self.seat(state)
        due = f"{calendar(state, seat.fund).shift(state.day, 1)}T{LOAN_HOUR}"
        terms = Terms("a loan (2010 § 17)", grosze(self.amount), parameter(state, "lombard_rate", *seat.scope), due)
        yield MoneyLent(state.day, seat, state.next_entry, terms)


@declared
class UseFund(Lending):
    """Pay from the fund for a member that is not in default, as for a buy-in. The member then repays it."""

    purpose: str = field(Kind.TEXT, "What it paid for.")
    deadline: str | None = deadline_field("When it must be repaid; the next business day by default.")

    def decide(self, state: State) -> Iterator[Event]:
        seat = self.seat(state)
        due = deadline(state, calendar(state, seat.fund).shift(state.day, 1), self.deadline)
        yield MoneyLent(state.day, seat, state.next_entry, Terms(self.purpose, grosze(self.amount), None, due))


@declared
class Repay(Command):
    """Record the repayment of loans and uses, oldest first. Interest comes on top, shared by requirements."""

    undo = Undo.ALWAYS

    member: str = member_field()
    fund: str | None = fund_field("The fund; all by default.")
    activity: str = activity_field()
    amount: Decimal | None = amount_field("The principal; all that is open, by default.", None)

    def decide(self, state: State) -> Iterator[Event]:
        seats = named_seats(state, self.member, self.fund, self.activity)
        owed = {
            loan: loan.open
            for loan in sorted(
                (loan for seat in seats for loan in open_loans(state, seat)), key=lambda loan: loan.entry
            )
        }
        if not owed or grosze(self.amount) > sum(owed.values()):
            raise Refused(
                f"{self.member} owes {figure(sum(owed.values()))} PLN of principal on "
                f"{state.day} ({state.cite('use')}). "
                "Interest is worked out, and anything more is a `pay`.",
                "amount",
            )
        for loan, principal in take_in_order(grosze(self.amount) or sum(owed.values()), owed).items():
            shares = split(
                loan.interest(principal, state.day), requirements(state, loan.seat.fund) or {loan.seat: 1}
            )  # 2010 § 13.3
            yield LoanRepaid(
                state.day, loan.seat, loan.entry, principal, tuple(each for each in shares.items() if each[1])
            )

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        seats = named_seats(after, self.member, self.fund, self.activity)
        return [f"{figure(sum(loan.open for seat in seats for loan in open_loans(after, seat)))} PLN is still open."]
