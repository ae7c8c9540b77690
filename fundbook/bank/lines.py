"""The bank's side: one line for each transfer, under a name that is the same in every statement of its form."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from domain.kernel.money import Money
from fundbook.reading.statements.statement import Detail, Line, Statement

IDENTITY = 16  # digits of a line's hash: few enough to type, too many to collide


class BankLine(NamedTuple):
    identity: str
    form: str
    where: str
    day: date  # the value date
    booked_on: date
    at: str | None
    amount: Money
    currency: str
    references: tuple[str, ...]
    account: str
    party: str
    text: str
    booked: bool
    reversal: bool
    others: Money | None = None  # the part that the clearing system says is not the fund's

    @property
    def name(self) -> str:
        return f"bank-{self.identity}-{self.form}"

    @property
    def own(self) -> Money:
        return self.amount - (self.others or 0)

    @property
    def wording(self) -> str:
        return " ".join((self.text, *self.references))


def bank_lines(statements: Iterable[Statement], booked_whole: Collection[str]) -> list[BankLine]:
    """A line that two of the statements show comes once. `booked_whole`: the identities that the book knows."""
    found = (
        transfer
        for statement in statements
        for line in statement.lines
        for transfer in _split(statement, line, booked_whole)
    )
    return list({transfer.identity: transfer for transfer in found if transfer.amount}.values())


def _split(statement: Statement, line: Line, booked_whole: Collection[str]) -> Iterator[BankLine]:
    """A batch is its transfers, if the bank gives each one's amount."""
    whole = BankLine(
        identity=line.identity[:IDENTITY],
        form=statement.form,
        where=line.where,
        day=line.value_date,
        booked_on=line.booking_date,
        at=line.time if line.booking_date == line.value_date else None,
        amount=line.amount,
        currency=line.currency,
        references=_references(line),
        account=line.counterparty_account,
        party=line.counterparty_name,
        text=line.text,
        booked=line.booked,
        reversal=line.reversal,
    )
    if not line.details or whole.identity in booked_whole or any(detail.amount is None for detail in line.details):
        yield whole
        return
    for number, detail in enumerate(line.details, 1):
        yield whole._replace(
            identity=f"{whole.identity}.{number}",
            where=f"{line.where}, transfer {number}",
            amount=detail.amount or 0,
            currency=detail.currency,
            references=_references(detail),
            account=detail.counterparty_account,
            party=detail.counterparty_name,
            text=detail.text,
        )


def _references(told: Line | Detail) -> tuple[str, ...]:
    return tuple(filter(None, (told.bank_reference, told.reference)))
