"""The commands for the lines that the book lacks. Each is tried on a draft, so that the batch will be accepted."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date

from domain.aggregates.suspense import Suspense
from domain.commands import command_class
from domain.commands.bank import LINE
from domain.commands.base import Command
from domain.commands.cash import Pay, Refund
from domain.commands.loans import Repay
from domain.commands.reversal import Reverse
from domain.commands.suspense import RecordSuspense, ReturnSuspense
from domain.decide import decide
from domain.kernel.assets import CURRENCIES
from domain.kernel.days import END
from domain.kernel.draft import Draft
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import fields_of, replaced
from domain.kernel.history import Changes
from domain.kernel.money import decimal, format_amount
from domain.kernel.state import State
from domain.kernel.values import LONGEST_TEXT
from domain.rules.payments.debts import Purpose
from domain.rules.payments.transfers import Due
from fundbook.bank.allocation import Unsure, allocate, is_awaited
from fundbook.bank.findings import Finding, Result
from fundbook.bank.legs import Leg
from fundbook.bank.lines import BankLine
from fundbook.bank.matching import Matching
from fundbook.bank.parties import Party
from fundbook.bank.sums import total

TAKEN_BACK = "The bank took it back"


class Booking:
    def __init__(self, matching: Matching) -> None:
        self.matching, self.scope, self.ever = matching, matching.scope, matching.book.ever
        self._draft = Draft(self.ever.history)

    def run(self) -> None:
        """In the order of their days, so that each line meets the calls that those before it left."""
        self._cancel_pairs()
        for line in sorted(self.matching.open.values(), key=lambda line: line.day):
            try:
                finding = self._finding(line, self.matching.parties[line])
            except (Unsure, Refused, BadInput) as doubt:
                finding = Finding(Result.ONLY_BANK, line, f"{doubt} If you type it, give --ref {line.name}.")
            self.matching.settle(finding)

    def _cancel_pairs(self) -> None:
        """A line and its reversal, with neither in the book, are never a member's."""
        lines = self.matching.open
        for undoing in [line for line in lines.values() if line.reversal]:
            opposite = [line for line in lines.values() if line.amount == -undoing.amount and not line.reversal]
            opposite = [line for line in opposite if line.day <= undoing.booked_on and _same_party(line, undoing)]
            if len({line.account for line in opposite}) == 1 and opposite[-1] not in self.matching.spoiled:
                self._cancel(opposite[-1], undoing)

    def _cancel(self, line: BankLine, undoing: BankLine) -> None:
        """A credit passes through suspense, so that a statement without its reversal will not book it later."""
        came, went = Finding(Result.CANCELLED, line, "The bank reversed it."), Finding(Result.CANCELLED, undoing)
        day, known = max(self.scope.dated(undoing), undoing.booked_on), self.matching.parties[line].possible
        if self.scope.moved_in < line.day and day <= self.matching.book.today and (known or not self.scope.shared):
            with suppress(Unsure, Refused, BadInput):  # a debit is no money for suspense
                came = self._tried(Result.CANCELLED, line, came.why, [_unidentified(line)])
                went = went._replace(commands=[Reverse(on=day, of=line.name, reason=TAKEN_BACK, ref=undoing.name)])
        self.matching.settle(came)
        self.matching.settle(went)

    def _finding(self, line: BankLine, party: Party) -> Finding:
        if line.day <= self.scope.moved_in:
            return Finding(Result.EARLIER, line, "It is in the balances that were moved in.")
        if line.currency not in CURRENCIES:
            return Finding(Result.ONLY_BANK, line, f"The funds hold no {line.currency}.")
        if entry := self.matching.spoiled.get(line):
            return Finding(Result.ONLY_BANK, line, f"Its entry {entry} was reversed. Type the right one.")
        if not line.own:
            return Finding(Result.OTHER, line, "All of it is margins.")
        if line.own < 0 and (returned := self._returned(line)):
            return self._tried(Result.NEW, line, "It went back from suspense.", returned)
        if line.reversal:
            return self._reversal(line, party)
        state = self._state(self.scope.dated(line))
        try:
            parts = allocate(state, line, party, self.scope.shared)
            return self._tried(Result.NEW, line, _in_words(line, parts), [_moving(line, due) for due in parts])
        except (Unsure, Refused, BadInput) as doubt:
            if self.scope.shared and line.others is None and not is_awaited(state, party, line.day):
                return Finding(Result.OTHER, line, "Nothing says that it is the fund's.")
            if line.own < 0 or (self.scope.shared and line.others is None):
                raise
            return self._tried(Result.UNIDENTIFIED, line, str(doubt), [_unidentified(line)])

    def _state(self, day: date) -> State:
        return State(self._draft, self.ever.rulebook, day)

    def _tried(self, result: Result, line: BankLine, why: str, commands: Sequence[Command]) -> Finding:
        """The commands get the line's day and refs, and are kept only if the rules accept them all."""
        day, trial, accepted = self.scope.dated(line), Draft(self._draft), list[Changes]()
        late = f"The bank's value date, {line.day}, is in a closed period. " if day != line.day else ""
        note = _storable(f"{late}{line.text}")
        refs = [line.name] if len(commands) == 1 else [f"{line.name}/{n}" for n in range(1, len(commands) + 1)]
        timeless = {"at": None} if late else {}
        dated = [
            replaced(command, on=day, ref=ref, note=note, **(timeless if "at" in fields_of(type(command)) else {}))
            for command, ref in zip(commands, refs, strict=True)
        ]
        for command in dated:
            if earlier := trial.entry_of(command.ref or ""):
                raise Unsure(f"Entry {earlier} has its ref, and moves no money.")
            accepted.append(decide(command, State(trial, self.ever.rulebook, day), self.matching.book.today)[1])
            trial.add(accepted[-1])
        for changes in accepted:
            self._draft.add(changes)
        return Finding(result, line, f"{late}{why}", commands=dated)

    def _returned(self, line: BankLine) -> list[Command]:
        """What is left of an item in suspense, going back to the account that it came from."""
        for item in Suspense(self._state(END)).open_items:
            same = (item.open, item.currency, item.account) == (-line.own, line.currency, line.account)
            if same and item.item <= self.ever.history.head and item.day <= self.scope.dated(line):
                return [ReturnSuspense(item=item.item)]
        return []

    def _reversal(self, line: BankLine, party: Party) -> Finding:
        found = list(self._reversible(line, party))
        if not found and self.scope.shared:
            return Finding(Result.OTHER, line, "It reverses nothing that is in the book.")
        if len(found) != 1 or line.own > 0:
            raise Unsure("The bank reversed a transfer, and it is not sure which entry that is. Use `reverse`.")
        commands = [Reverse(entry=entry, reason=TAKEN_BACK, overdraw=True) for entry in found[0]]
        return self._tried(Result.NEW, line, f"It reverses entry {', '.join(map(str, found[0]))}.", commands)

    def _reversible(self, line: BankLine, party: Party) -> Iterator[list[int]]:
        """The payments of the line's own member that have its amount: alone, or as booked from one line."""
        by_line: dict[object, list[Leg]] = {}
        for leg in self.matching.legs:
            standing = not (leg.void or leg.taken_back) and leg.day <= self.scope.dated(line)
            if standing and command_class(leg.do).recallable and leg.member in party.owners & party.possible:
                source = LINE.match(leg.ref or "")
                by_line.setdefault(source[0] if source else leg.entry, []).append(leg)
        return ([leg.entry for leg in legs] for legs in by_line.values() if total(legs) == -line.own)


def _same_party(line: BankLine, other: BankLine) -> bool:
    return line.account == other.account or not other.account


def _moving(line: BankLine, due: Due) -> Command:
    member, fund, activity = due.pool.member, due.pool.fund or None, due.pool.activity
    amount, currency = decimal(abs(due.amount)), line.currency
    if due.amount < 0:
        return Refund(member=member, fund=fund, activity=activity, amount=amount, currency=currency)
    if due.purpose is Purpose.LOAN:  # the interest is worked out again
        return Repay(member=member, fund=fund, activity=activity, amount=decimal(due.amount - due.interest))
    return Pay(
        member=member,
        fund=fund,
        activity=activity,
        amount=amount,
        currency=currency,
        at=line.at,
        purpose=(Purpose.CONTRIBUTION if due.purpose is Purpose.TO_RAISE else due.purpose).value,
    )


def _unidentified(line: BankLine) -> Command:
    account, payer, text = map(_storable, (line.account, line.party, line.text))
    return RecordSuspense(
        amount=decimal(line.own), currency=line.currency, at=line.at, account=account, payer=payer, text=text
    )


def _in_words(line: BankLine, parts: Sequence[Due]) -> str:
    said = "; ".join(f"{due.pool}: {due.purpose} {format_amount(abs(due.amount))}" for due in parts)
    rest = line.amount - total(parts)
    return f"{said}." + (f" The other {format_amount(rest)} is not the fund's." if rest else "")


def _storable(text: str) -> str | None:
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).split())[:LONGEST_TEXT] or None
