"""Registering bank accounts, and tying the bank's lines to entries."""

import re
from collections.abc import Iterable, Iterator

from domain.aggregates.bank import BankAccount, LineMatch, account_number
from domain.commands.base import Command, Effect, currency_field, member_field
from domain.events.bank import LineMatched
from domain.events.base import Event
from domain.kernel.errors import BadInput
from domain.kernel.fields import declared, field
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.rules.corrections.guards import Undo
from domain.rules.naming import named_seats
from domain.rules.payments.bank_accounts import checked_number, close_account, register_account, register_fund_account

LINE = re.compile(r"bank-([0-9a-f]{16}(?:\.[0-9]+)?)-(mt940|camt053|camt054)")  # its identity, and its file's form


@declared
class OnAccount(Command):
    effect = Effect.PARAMETERS
    undo = Undo.ALWAYS

    account: str = field(Kind.TEXT, "The IBAN or Polish account number, or the name that statements give it.")


@declared
class RegisterAccount(OnAccount):
    """Register an account from which a member or its payment agent pays (CCP § 5.2). An agent may serve several."""

    member: str = member_field()
    currency: str = currency_field()
    agent: str | None = field(Kind.TEXT, "The payment agent's name, if the account is an agent's.", None)

    def decide(self, state: State) -> Iterator[Event]:
        named_seats(state.ever, self.member)
        yield register_account(state, BankAccount(checked_number(self.account), self.member, self.currency, self.agent))


@declared
class RegisterFundAccount(OnAccount):
    """Register the account in which the funds keep one currency. `reconcile` then checks its balance."""

    currency: str = currency_field()
    shared: bool = field(Kind.FLAG, "Margins and other money pass through it too (CCP § 9.6).", False)

    def decide(self, state: State) -> Iterator[Event]:
        yield register_fund_account(
            state, BankAccount(checked_number(self.account), "", self.currency, shared=self.shared)
        )


@declared
class CloseAccount(OnAccount):
    """Stop using a registered account after this day."""

    member: str | None = field(Kind.CODE, "Only for this member, where an agent serves several.", None)

    def decide(self, state: State) -> Iterable[Event]:
        return close_account(state, account_number(self.account), self.member)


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
