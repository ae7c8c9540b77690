"""The accounts through which cash moves (CCP § 5.2, 2010 § 5a), and money in suspense."""

import re
from collections.abc import Iterable
from datetime import date

from domain.aggregates.bank import Bank, BankAccount, account_number
from domain.aggregates.contribution import Contribution
from domain.aggregates.entries import Entries
from domain.aggregates.ids import ContributionId
from domain.aggregates.suspense import Item, Suspense
from domain.events.bank import BankAccountSet
from domain.events.base import Event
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


def register_fund_account(state: State, account: BankAccount) -> BankAccountSet:
    """The funds keep each currency in one account."""
    for other in Bank(state).open_on(END):
        if other.member and other.number == account.number:
            raise Refused(f"{other.number} is the account of {other.member}, and cannot be the fund's too.", "account")
        if not other.member and other.currency == account.currency and other.number != account.number:
            raise Refused(f"The fund keeps its {other.currency} in {other.number}. `close-account` comes first.")
    return BankAccountSet(state.day, account)


def close_account(state: State, number: str, member: str | None) -> list[Event]:
    in_use = [account for account in Bank(state).open_on(END) if member in (None, account.member)]
    if not (closing := [account for account in in_use if account.number == number]):
        raise unknown("account", number, (account.number for account in in_use))
    for registered, _, account in Bank(state.ever).accounts:
        if account in closing and registered > state.day:
            raise Refused(f"{number} was registered on {registered}, after {state.day}.", "on")
    return [BankAccountSet(state.day, account._replace(closed=state.day)) for account in closing]


def take_from_suspense(state: State, number: int, amount: Money) -> tuple[Item, Money]:
    """All that is left, where `amount` is zero. Whatever has left the item, on any day, cannot leave it again."""
    suspense = Suspense(state.ever)
    if not (item := next((item for item in suspense.items if item.item == number), None)):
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
