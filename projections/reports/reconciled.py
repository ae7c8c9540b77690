"""What the bank and the custodian should have, and whether that has moved since they agreed (rule 4.13)."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from domain.aggregates.bank import LINE, Bank
from domain.aggregates.collateral import all_holdings
from domain.aggregates.orders import Orders
from domain.aggregates.statements import HOLDINGS, StatementRecord
from domain.aggregates.treasury import OPERATING
from domain.commands.reversal import Reverse, first_ref
from domain.kernel.assets import format_quantity
from domain.kernel.days import DAY
from domain.kernel.errors import listed
from domain.kernel.history import Dated
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rules.payments.statements import AccountRegister
from ledger.accounting.accounts import Accounts, at_bank
from projections.cache.entries import Heading, changing
from projections.reports.base import Query

Place = tuple[str, ...]  # whose a security is, and then its ISIN
_LOOKED_BACK = 35 * DAY


def ordered(state: State, further: str, currency: str) -> Money:
    """What the book has paid out, and the bank has not."""
    orders = {} if further else Orders(state).open()
    return sum(amount for order, amount in orders.items() if order.currency == currency)


def expected(state: State, further: str, currency: str) -> Money:
    return Accounts(state).balance(at_bank(further, currency)) + ordered(state, further, currency)


def securities_held(state: State, owners: Sequence[str]) -> Counter[Place]:
    held = Counter[Place]()
    for lot, holding in all_holdings(state).items():
        if lot.asset.is_security:
            owner = lot.pool.part(lot.earmark)._asdict()
            held[*(owner[name] for name in owners), lot.asset] += holding.quantity
    return held


class Drift(NamedTuple):
    statement: Dated[StatementRecord]
    entries: list[int]
    moved: dict[str, Money]  # by asset

    @property
    def words(self) -> str:
        title = self.statement.value.title
        entries = f"{'entries' if self.entries[1:] else 'entry'} {listed(self.entries)}"
        amounts = [f"{format_quantity(abs(n), asset)} {'more' if n > 0 else 'less'}" for asset, n in self.moved.items()]
        return f"t{title[1:]} agreed with the book, but with {entries} the book has {listed(amounts)} by then"


def drifts_of(query: Query, register: AccountRegister, *, by_last_entry: bool = False) -> Iterator[Drift]:
    """The earliest first: that is where the entries are dated. A receipt asks only about its own entry."""
    if register.is_custody:
        found = [_drift(query, row, _securities, by_last_entry) for row in register.agreed[-1:]]
    elif register.agreed and (further := _further(query.state, register.agreed[-1].value)) is not None:

        def cash(state: State) -> Counter[str]:
            return Counter({register.currency: expected(state, further, register.currency)})

        found = [_drift(query, row, cash, by_last_entry) for row in _touched(query.state, register, further)]
    else:
        found = []
    return filter(None, found)


def _securities(state: State) -> Counter[str]:
    return Counter({asset: quantity for (asset,), quantity in securities_held(state, ()).items()})


def _further(state: State, record: StatementRecord) -> str | None:
    """The account as the ledger names it. None where its balance is not the book's to know."""
    bank = Bank(state)
    account = next((own for own in bank.own_on(record.first, record.currency) if own.number == record.account), None)
    if not account or account.shared:
        return None
    return account.number if bank.particulars(account).further else OPERATING


def _touched(state: State, register: AccountRegister, further: str) -> list[Dated[StatementRecord]]:
    """The last balance holds all the earlier ones, but does not show money that is moved from one day to another."""
    *earlier, last = register.agreed
    recent = [row for row in earlier if row.value.last >= last.value.last - _LOOKED_BACK]
    moves = Accounts(state).movements(at_bank(further, register.currency), recent[0].value.first) if recent else ()
    touched = (row for row in recent if any(day <= row.value.last and entry > row.entry for day, entry, _ in moves))
    return [*touched, last]


def _drift(
    query: Query, row: Dated[StatementRecord], measure: Callable[[State], Counter[str]], by_last_entry: bool
) -> Drift | None:
    @cache
    def known_at(entry: int) -> Counter[str]:
        return measure(query.state.of(query.view.known_at(entry)).at(row.value.last))

    head = query.view.head
    if known_at(head) == known_at(row.entry):
        return None
    entries, moved = [], Counter[str]()
    matches = (match.value for match in Bank(query.state).matches(row.value.last))
    shown = {name.partition(":")[0] for match in matches for name in match.entries}  # by a line of a later day
    for heading in changing(query.view, row.value.last, head - 1 if by_last_entry else row.entry):
        # A custodian's table may be from the morning, and says nothing of the rest of its day.
        counts = heading.is_back_dated if row.value.form == HOLDINGS else not _is_the_banks(query, heading)
        if counts and str(heading.entry) not in shown and known_at(heading.entry) != known_at(heading.entry - 1):
            entries.append(heading.entry)
            moved.update(known_at(heading.entry))
            moved.subtract(known_at(heading.entry - 1))
    if by_last_entry and entries:  # with those before it, such as the reversal that it corrects
        moved = known_at(head).copy()
        moved.subtract(known_at(row.entry))
    left = {asset: amount for asset, amount in moved.items() if amount}
    return Drift(row, entries, left) if left else None


def _is_the_banks(query: Query, heading: Heading) -> bool:
    """A later line may reach back: the book undoes a payment that the bank takes back from its own day."""
    if heading.ref and LINE.match(heading.ref) and first_ref(heading.ref) == heading.ref:
        return True
    return isinstance(command := query.view.command(heading.entry), Reverse) and command.overdraw
