"""Postings held against the aggregates: two paths from the same events must move the same amounts."""

from collections.abc import Callable, Iterable
from datetime import date

from domain.additional import ADDITIONAL_PAID
from domain.collateral import HELD, PENDING
from domain.default import ADDITIONAL, BORNE, OWED, OWN_LAYERS, RECOVERED, WAITING
from domain.events.base import Event
from domain.kernel.history import Balance, Changes, Key
from domain.kernel.money import PLN, figure
from domain.loans import LENT
from domain.reserve import RESERVE, TAX_OWED
from domain.suspense import SUSPENSE
from ledger.accounting import accounts
from ledger.accounting.accounts import Account, account
from ledger.accounting.postings import postings

# For a balance of an aggregate: the accounts that mirror it, each with the sign of a debit.
Mirror = Callable[[Key], Iterable[tuple[Account, int]]]


def _of_seat(kind: str, sign: int) -> Mirror:
    return lambda key: [(Account(key[0], key[1], key[2], kind, PLN), sign)]


def _collateral(key: Key) -> Iterable[tuple[Account, int]]:
    return [(Account(key[0], key[1], key[2], accounts.COLLATERAL, key[4]), -1)]


def _borne(key: Key) -> Iterable[tuple[Account, int]]:
    defaulter, _, fund, layer, *seat = key
    if layer not in OWN_LAYERS:
        yield account(accounts.CLAIMS, PLN, defaulter, fund), 1
    if layer == ADDITIONAL:  # net of what lapsed
        yield account(accounts.ADDITIONAL_CALLED, PLN, *seat), 1


MIRRORS: dict[Balance, Mirror] = {
    HELD: _collateral,
    PENDING: _collateral,
    RESERVE: _of_seat(accounts.RESERVE, -1),
    LENT: _of_seat(accounts.LOANS, 1),
    ADDITIONAL_PAID: _of_seat(accounts.ADDITIONAL_CALLED, -1),
    BORNE: _borne,
    RECOVERED: lambda key: [(account(accounts.CLAIMS, PLN, key[0], key[2]), -1)],
    WAITING: lambda key: [(account(accounts.LOSS_WAITING, PLN, key[0], key[2]), 1)],
    OWED: lambda key: [(account(accounts.DEFAULTER, PLN, key[0]), -1)],
    SUSPENSE: lambda key: [(account(accounts.SUSPENSE, key[1]), -1)],
    TAX_OWED: lambda key: [(account(accounts.TAX, key[0]), -1)],
}
# The other side of those: no aggregate keeps these.
UNMIRRORED = frozenset({accounts.BANK, accounts.CUSTODY, accounts.HOUSE, accounts.LOSS_PAYABLE, accounts.BORNE})


def disagreement(events: Iterable[Event], changes: Changes) -> str | None:
    """The first account and day on which an entry's postings differ from its changes to the aggregates."""
    gaps: dict[tuple[Account, date], int] = {}
    for event in events:
        for day, debit, credit, amount in postings(event):
            if debit.asset != credit.asset:
                return f"a posting debits {debit.asset} and credits {credit.asset}"
            gaps[debit, day] = gaps.get((debit, day), 0) + amount
            gaps[credit, day] = gaps.get((credit, day), 0) - amount
    for balance, key, day, amount in changes.moves:
        for mirror, sign in MIRRORS[balance](key) if balance in MIRRORS else ():
            gaps[mirror, day] = gaps.get((mirror, day), 0) - sign * amount
    for (each, day), gap in gaps.items():
        if gap and each.kind not in UNMIRRORED:
            return f"the postings to {each.name} on {day} differ from the aggregate by {figure(gap)} {each.asset}"
    return None
