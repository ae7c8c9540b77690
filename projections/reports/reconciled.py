"""What the book expects the bank to have, and whether that has moved since a statement agreed with it (rule 4.13)."""

from typing import NamedTuple

from domain.aggregates.bank import LINE, Bank
from domain.aggregates.orders import Orders
from domain.aggregates.statements import StatementRecord
from domain.aggregates.treasury import OPERATING
from domain.commands.reversal import Reverse, first_ref
from domain.kernel.assets import format_quantity
from domain.kernel.errors import listed
from domain.kernel.history import Dated
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rules.payments.statements import AccountRegister
from ledger.accounting.accounts import Accounts, at_bank
from projections.cache.entries import Heading, changing
from projections.reports.base import Query


def ordered(state: State, further: str, currency: str) -> Money:
    """What the book has paid out, and the bank has not."""
    orders = {} if further else Orders(state).open()
    return sum(amount for order, amount in orders.items() if order.currency == currency)


def expected(state: State, further: str, currency: str) -> Money:
    return Accounts(state).balance(at_bank(further, currency)) + ordered(state, further, currency)


class Drift(NamedTuple):
    statement: Dated[StatementRecord]
    by_entry: dict[int, Money]

    @property
    def amount(self) -> Money:
        return sum(self.by_entry.values())

    @property
    def words(self) -> str:
        record, money = self.statement.value, format_quantity(abs(self.amount), self.statement.value.currency)
        entries = f"{'entries' if len(self.by_entry) > 1 else 'entry'} {listed(list(map(str, self.by_entry)))}"
        return (
            f"the statement {record.id} of {record.account} agreed with the book to {record.last}, "
            f"and with {entries} the book has {money} {'more' if self.amount > 0 else 'less'} by then"
        )


def drift_of(query: Query, register: AccountRegister) -> Drift | None:
    """Only the last balance matters, since it holds all the earlier ones."""
    if not (last := register.last_agreed):
        return None
    record, bank = last.value, Bank(query.state)
    account = next((own for own in bank.own_on(record.first, record.currency) if own.number == record.account), None)
    if not account or account.shared:
        return None
    further = account.number if bank.particulars(account).further else OPERATING

    def known_at(entry: int) -> Money:
        return expected(query.state.of(query.view.known_at(entry)).at(record.last), further, record.currency)

    if known_at(query.view.head) == known_at(last.entry):
        return None
    later = (heading for heading in changing(query.view, record.last, last.entry) if not _is_the_banks(query, heading))
    moved = {heading.entry: known_at(heading.entry) - known_at(heading.entry - 1) for heading in later}
    drift = Drift(last, {entry: amount for entry, amount in moved.items() if amount})
    return drift if drift.amount else None


def _is_the_banks(query: Query, heading: Heading) -> bool:
    """A later line may reach back: the book undoes a payment that the bank takes back from its own day."""
    if heading.ref and LINE.match(heading.ref) and first_ref(heading.ref) == heading.ref:
        return True
    return isinstance(command := query.view.command(heading.entry), Reverse) and command.overdraw
