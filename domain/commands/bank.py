"""Registering bank accounts, and tying the bank's lines to entries."""

import re
from collections.abc import Iterable, Iterator

from domain.bank_accounts import BANK_ACCOUNTS, BankAccount, LineMatch, account_number, accounts_open
from domain.commands.base import Command, Effect, Undo, currency_field, member_field
from domain.contribution import named_seats
from domain.events.bank import BankAccountSet, LineMatched
from domain.events.base import Event
from domain.kernel.errors import BadInput, Refused, unknown
from domain.kernel.fields import declared, field
from domain.kernel.history import END
from domain.kernel.state import State
from domain.kernel.values import Kind

LINE = re.compile(r"bank-([0-9a-f]{16}(?:\.[0-9]+)?)-(mt940|camt053|camt054)")  # its identity, and its file's form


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


@declared
class OnAccount(Command):
    effect = Effect.PARAMETERS
    undo = Undo.ALWAYS

    account: str = field(Kind.TEXT, "The IBAN or Polish account number, or the name that statements give it.")

    def namesakes(self, state: State) -> list[BankAccount]:
        return [each for each in accounts_open(state, END) if each.number == account_number(self.account)]


@declared
class RegisterAccount(OnAccount):
    """Register an account from which a member or its payment agent pays (CCP § 5.2). An agent may serve several."""

    member: str = member_field()
    currency: str = currency_field()
    agent: str | None = field(Kind.TEXT, "The payment agent's name, if the account is an agent's.", None)

    def decide(self, state: State) -> Iterator[Event]:
        named_seats(state.at(END), self.member)
        number, others = checked_number(self.account), self.namesakes(state)
        if any(not each.member for each in others):
            raise Refused(f"{number} is the fund's own account, and cannot be a member's too.", "account")
        if not self.agent and (owners := [each for each in others if each.member != self.member and not each.agent]):
            raise Refused(
                f"{number} is the account of {owners[0].member}. If it pays for {self.member} too, give --agent.",
                "agent",
            )
        yield BankAccountSet(state.day, BankAccount(number, self.member, self.currency, self.agent))


@declared
class RegisterFundAccount(OnAccount):
    """Register the account in which the funds keep one currency. `reconcile` then checks its balance."""

    currency: str = currency_field()
    shared: bool = field(Kind.FLAG, "Margins and other money pass through it too (CCP § 9.6).", False)

    def decide(self, state: State) -> Iterator[Event]:
        number = checked_number(self.account)
        for each in accounts_open(state, END):
            if each.member and each.number == number:
                raise Refused(f"{number} is the account of {each.member}, and cannot be the fund's too.", "account")
            if not each.member and each.currency == self.currency and each.number != number:
                raise Refused(f"The fund keeps its {self.currency} in {each.number}. `close-account` comes first.")
        yield BankAccountSet(state.day, BankAccount(number, "", self.currency, shared=self.shared))


@declared
class CloseAccount(OnAccount):
    """Stop using a registered account after this day."""

    member: str | None = field(Kind.CODE, "Only for this member, where an agent serves several.", None)

    def decide(self, state: State) -> Iterable[Event]:
        if not (closing := [each for each in self.namesakes(state) if self.member in (None, each.member)]):
            known = (each.number for each in accounts_open(state, END) if self.member in (None, each.member))
            raise unknown("account", account_number(self.account), known)
        for each in closing:
            registered = state.history.latest(BANK_ACCOUNTS, (each.member, each.number, each.currency), END)
            if registered and registered.day > state.day:
                raise Refused(f"{each.number} was registered on {registered.day}, after {state.day}.", "on")
        return [BankAccountSet(state.day, each._replace(closed=state.day)) for each in closing]


@declared
class MatchLine(Command):
    """Say that a line of a bank statement is in the book already. It moves no money."""

    effect = Effect.DATA
    undo = Undo.ALWAYS

    line: str = field(Kind.TEXT, "The line, as `reconcile` names it.")
    entries: tuple[str, ...] = field(Kind.TEXT, "Its entries: 17, or 17:ALFA for one member's part.", many=True)

    def decide(self, state: State) -> Iterator[Event]:
        if not LINE.fullmatch(self.line):
            raise BadInput(f"line {self.line[:60]!r} is not in the form of `reconcile`'s column `line`.", "line")
        if not self.entries:
            raise BadInput("entries is empty: name one at least.", "entries")
        for name in self.entries:
            number = name.partition(":")[0]
            if not re.fullmatch("[1-9][0-9]{0,15}", number) or int(number) > state.history.head:
                raise BadInput(f"There is no entry {name[:60]}. `show log` lists them.", "entries")
        yield LineMatched(state.day, LineMatch(self.line, self.entries))
