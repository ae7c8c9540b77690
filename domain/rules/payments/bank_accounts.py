"""The accounts through which cash moves (CCP § 5.2, 2010 § 5a), and money in suspense."""

import re
from collections.abc import Iterable, Iterator
from datetime import date

from domain.aggregates.bank import Bank, BankAccount, Particulars, account_number
from domain.aggregates.contribution import Contribution
from domain.aggregates.entries import Entries
from domain.aggregates.ids import ContributionId
from domain.aggregates.suspense import Item, Suspense
from domain.aggregates.treasury import OPERATING, Treasury
from domain.events.bank import AccountDescribed, BankAccountSet
from domain.events.base import Event
from domain.events.treasury import CashMoved
from domain.kernel.assets import format_quantity
from domain.kernel.days import END
from domain.kernel.errors import BadInput, Refused, unknown
from domain.kernel.money import Money
from domain.kernel.state import State


def checked_number(written: str) -> str:
    from stdnum import iban

    number = account_number(written)
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9/-]{3,49}", number):
        raise BadInput(
            f"account {written[:60]!r} is not an account number. In a spreadsheet, type it as text.", "account"
        )
    if re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}", number) and not iban.is_valid(number, check_country=False):
        raise BadInput(f"account {written[:60]!r} is not an IBAN: its length or check digits are wrong.", "account")
    if re.fullmatch(r"[0-9]{24,25}", number):
        raise BadInput(f"account {written[:60]!r} has {len(number)} digits, and a Polish one has 26.", "account")
    return number


def register_account(state: State, account: BankAccount) -> BankAccountSet:
    """An account is one member's, unless a payment agent holds it (CCP § 5.2)."""
    number, member = account.number, account.member
    others = [other for other in Bank(state).open_on(END) if other.number == number]
    if any(not other.member for other in others):
        raise Refused(f"{number} is the fund's own account, and cannot be a member's too.", "account")
    if not account.agent and (
        owners := [other.member for other in others if other.member != member and not other.agent]
    ):
        raise Refused(f"{number} is the account of {owners[0]}. If it pays for {member} too, give --agent.", "agent")
    return BankAccountSet(state.day, account)


def register_fund_account(state: State, account: BankAccount, stated: Particulars) -> Iterator[Event]:
    """It is the operating account if its currency has no other in use. It then brings its balance with it."""
    bank = Bank(state)
    if owners := [other.member for other in bank.open_on(END) if other.member and other.number == account.number]:
        raise Refused(f"{account.number} is the account of {owners[0]}, and cannot be the fund's too.", "account")
    operating = bank.operating(END, account.currency)
    further = bool(operating and operating.number != account.number)
    if further and account.shared:
        raise Refused(f"Only the operating account in {account.currency} can be shared with margins.", "shared")
    yield BankAccountSet(state.day, account)
    yield from described(state, account, stated._replace(further=further))
    if not further and (kept := Treasury(state.ever).kept_in(account.number, account.currency)):
        yield CashMoved(state.day, account.currency, kept, account.number, OPERATING)


def described(state: State, account: BankAccount, stated: Particulars) -> Iterator[AccountDescribed]:
    """What is not stated again stays as it was."""
    known = Bank(state).particulars(account)
    now = Particulars(
        stated.kind or known.kind, stated.holder or known.holder, stated.mandate or known.mandate, stated.further
    )
    if now != known:
        yield AccountDescribed(state.day, account, now)


def close_account(state: State, number: str, member: str | None) -> list[Event]:
    in_use = [account for account in Bank(state).open_on(END) if member in (None, account.member)]
    if not (closing := [account for account in in_use if account.number == number]):
        raise unknown("account", number, (account.number for account in in_use))
    for registered, _, account in Bank(state.ever).accounts:
        if account in closing and registered > state.day:
            raise Refused(f"{number} was registered on {registered}, after {state.day}.", "on")
    for account in closing:
        if kept := Treasury(state.ever).kept_in(number, account.currency):
            raise Refused(f"{number} still has {format_quantity(kept, account.currency)}. `move-cash` comes first.")
    return [BankAccountSet(state.day, account._replace(closed=state.day)) for account in closing]


def take_from_suspense(state: State, number: int, amount: Money) -> tuple[Item, Money]:
    """All that is left, where `amount` is zero. Whatever has left the item, on any day, cannot leave it again."""
    suspense = Suspense(state.ever)
    if not (item := suspense.item(number)):
        waiting = ", ".join(str(item.item) for item in suspense.open_items) or "none"
        raise BadInput(f"There is no item {number} in suspense. Open items: {waiting}.", "item")
    if item.day > state.day:
        raise Refused(f"Item {number} arrived on {item.day}, after {state.day}.", "on")
    if not item.open or amount > item.open:
        raise Refused(
            f"{format_quantity(item.open, item.currency)} is left of item {number}. "
            "To put an earlier assignment or return right, `reverse` it.",
            "amount",
        )
    return item, amount or item.open


def day_of_assignment(state: State, item: Item, seats: Iterable[ContributionId]) -> date:
    """The bank's day, unless that is closed (rule 1.8) or the member was admitted later."""
    admitted = min(Contribution(state, seat).changes()[0].day for seat in seats)
    return max(item.day, admitted, Entries(state).first_open_day)
