"""Whose a line is: by the registered account that it came from, and by the codes in its title."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from domain.aggregates.bank import Bank
from domain.aggregates.contribution import heir, memberships
from domain.aggregates.ids import ContributionId
from domain.kernel.state import State
from domain.rules.payments.transfers import TITLE
from fundbook.bank.lines import BankLine


class Party(NamedTuple):
    owners: frozenset[str]  # the members that have registered its account
    named: frozenset[str]  # the members whose codes its title has

    @property
    def possible(self) -> frozenset[str]:
        """None, where it could be anybody's."""
        return (self.owners & self.named) or (self.owners | self.named)

    @property
    def sure(self) -> str | None:
        """The account's only member, or the one whom a shared agent names; and the title names no other instead."""
        return next(iter(self.possible)) if self.owners and len(self.possible) == 1 else None

    def admits(self, member: str) -> bool:
        return not member or not self.possible or member in self.possible


def mentioned(codes: Iterable[str], wording: str) -> frozenset[str]:
    """As whole words, in any case: ALFA is not in ALFA-BIS, nor 12 in 12.03.2024."""
    words = {word.strip(".-") for word in re.findall(r"[\w.&+-]+", wording.casefold())}
    return frozenset(code for code in codes if code.casefold().strip(".-") in words)


def party_of(state: State, line: BankLine) -> Party:
    """`state` is that of the line's day. A member that was taken over pays for its acquirer (rule 8.3)."""
    owners = (
        account.member for account in Bank(state).open_on(line.day) if account.member and account.number == line.account
    )
    members = {seat.member for seat in memberships(state)}
    # Any title may have a 12 or a 911 in it. Such a code counts only in the title that fundbook gives a transfer.
    titled = mentioned(members, " ".join(TITLE.findall(line.wording)))
    named = titled or mentioned((code for code in members if not re.fullmatch("[0-9]{1,3}|.", code)), line.wording)
    return Party(_heirs(state, owners), _heirs(state, named))


def _heirs(state: State, members: Iterable[str]) -> frozenset[str]:
    seats = (seat for member in members for seat in memberships(state, member) or [ContributionId(member, "")])
    return frozenset(heir(state, seat).member for seat in seats)
