"""What the statements of one account cover, and whether its balance is the book's."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from domain.aggregates.bank import Bank, BankAccount
from domain.aggregates.contribution import last_moved_in
from domain.aggregates.entries import Entries
from domain.kernel.days import BEGINNING, DAY
from domain.kernel.state import State
from fundbook.bank.lines import BankLine
from fundbook.reading.statements.statement import Statement


class Scope(NamedTuple):
    currency: str
    form: str
    account: BankAccount | None  # None while the fund's account is not registered
    periods: tuple[tuple[date, date], ...]  # the days of which the statements show every line
    earliest: date  # no entry before this day can be one of their lines
    last: date
    first_open: date
    moved_in: date

    @property
    def shared(self) -> bool:
        return bool(self.account and self.account.shared)

    @property
    def reach(self) -> date:
        return max(self.last, self.first_open)

    def covers(self, day: date) -> bool:
        return any(first <= day <= last for first, last in self.periods)

    def dated(self, line: BankLine) -> date:
        """A line of a closed period is booked on the first open day (rule 1.8)."""
        return max(line.day, self.first_open)


def days_of(statements: Sequence[Statement]) -> list[date]:
    lines = (
        day for statement in statements for line in statement.lines for day in (line.value_date, line.booking_date)
    )
    return [*lines, *(day for statement in statements for day in period_of(statement) or ())]


def period_of(statement: Statement) -> tuple[date, date] | None:
    """An opening balance dated before the closing one is that of the day before, unless a line says otherwise."""
    if not (statement.opening and statement.closing):
        return None
    booked = (line.booking_date for line in statement.lines if line.booked)
    return min(statement.opening.date + DAY, statement.closing.date, *booked), statement.closing.date


def scope_of(state: State, statements: Sequence[Statement], earliest: date) -> Scope:
    first, days, closed = statements[0], days_of(statements), Entries(state).closed_through
    own = [
        account
        for account in Bank(state).open_on(min(days))
        if not account.member and account.currency == first.currency
    ]
    return Scope(
        currency=first.currency,
        form=first.form,
        account=next((account for account in own if account.number == first.account), None),
        periods=tuple(filter(None, map(period_of, statements))),
        earliest=earliest,
        last=max(days),
        first_open=closed + DAY if closed else BEGINNING,
        moved_in=last_moved_in(state) or BEGINNING,
    )
