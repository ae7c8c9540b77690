"""The statements of one account: their lines, the entries that they lack, and their closing balance."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from domain.aggregates.entries import Entries
from domain.commands.base import AtBank, Command
from domain.kernel.assets import format_quantity
from domain.kernel.days import DAY
from domain.kernel.money import Money, format_amount
from domain.kernel.state import State
from fundbook.bank.booking import Booking
from fundbook.bank.findings import Finding, Result
from fundbook.bank.legs import BookSide, Leg
from fundbook.bank.lines import bank_lines
from fundbook.bank.margins import Margins, with_margins
from fundbook.bank.matching import FAR, Matching
from fundbook.bank.scope import days_of, period_of, scope_of
from fundbook.reading.statements.statement import Statement
from ledger.accounting.accounts import Accounts, outside
from projections.reports.base import Query


class Closing(NamedTuple):
    faults: Sequence[str] = ()
    notes: Sequence[str] = ()


class Check(NamedTuple):
    findings: list[Finding]
    commands: list[Command]
    closing: Closing


def check_account(query: Query, statements: Sequence[Statement], margins: Margins | None) -> Check:
    state, first = query.state, min(days_of(statements))
    book = BookSide(query, first - FAR)
    scope = scope_of(state, statements, first if _opens_as_the_book(state, statements) else first - FAR)
    lines = bank_lines(statements, {tie.identity for tie in book.ties})
    booked = [line for line in lines if line.booked]

    matching = Matching(book, scope, booked if margins is None else with_margins(state, booked, margins))
    matching.run()
    Booking(matching).run()

    pending = {line.identity: Finding(Result.PENDING, line, "The bank has not booked it yet.") for line in lines}
    findings = [*(pending | matching.findings).values(), *_only_in_the_book(matching)]
    commands = [command for finding in matching.findings.values() for command in finding.commands]
    return Check(findings, commands, _closing(matching, statements))


def _in_the_book(state: State, currency: str, day: date) -> Money:
    return Accounts(state.at(day)).balance(outside(currency))


def _opens_as_the_book(state: State, statements: Sequence[Statement]) -> bool:
    """If so, every earlier entry has been through the bank, and cannot be one of these lines."""
    first = statements[0]
    if not (first.opening and (period := period_of(first))):
        return False
    return first.opening.amount == _in_the_book(state, first.currency, period[0] - DAY)


def _only_in_the_book(matching: Matching) -> Iterator[Finding]:
    """What nets to nothing leaves no line; nor, on a shared account, does what the house moves within it."""
    scope, sums = matching.scope, Counter[object]()
    legs = [leg for leg in matching.unmatched() if scope.covers(leg.day) and (leg.member or not scope.shared)]
    for leg in legs:
        sums[leg.entry] += leg.amount
        sums[leg.member or leg.entry, leg.day] += leg.amount
    for leg in legs:
        if sums[leg.entry] and sums[leg.member or leg.entry, leg.day]:
            yield Finding(Result.ONLY_BOOK, None, f"`{leg.do}`" + (f", ref {leg.ref}" if leg.ref else ""), [leg])


def _closing(matching: Matching, statements: Sequence[Statement]) -> Closing:
    """The last closing balance against the book's own bank account."""
    scope, balances = matching.scope, [statement.closing for statement in reversed(statements) if statement.closing]
    if not balances or scope.shared:
        return Closing()
    if not scope.account:
        return Closing(notes=["The closing balance is not held against the book's until `register-fund-account`."])
    closing = max(balances, key=lambda balance: balance.date)
    if closing.date < scope.moved_in or closing.currency != scope.currency:
        return Closing()
    ours = _in_the_book(matching.book.ever, scope.currency, closing.date)
    later, to_book = _dated_otherwise(matching, closing.date), _to_book(matching)
    said = f"On {closing.date} the bank closes at {format_quantity(closing.amount, scope.currency)}"
    said += f", and the book at {format_amount(ours)}"
    said += f", with {format_amount(later)} that it dates otherwise" if later else ""
    said += f", with {format_amount(to_book)} still to book" if to_book else ""
    gap = closing.amount - ours - later - to_book
    return Closing(faults=[f"{said}: a gap of {format_amount(gap)}."]) if gap else Closing(notes=[f"{said}."])


def _to_book(matching: Matching) -> Money:
    sure = (
        finding.line for finding in matching.findings.values() if finding.result in (Result.NEW, Result.UNIDENTIFIED)
    )
    return sum(line.own for line in sure if line)


def _dated_otherwise(matching: Matching, day: date) -> Money:
    """What the bank had at the end of the day, and the book has later, or has undone since the bank took it back."""
    matched = {
        leg for finding in matching.findings.values() if finding.result is Result.MATCHED for leg in finding.legs
    }
    later = sum(leg.amount for leg in matched if leg.day > day and leg.at_bank is not AtBank.TAKEN_BACK)
    return later + sum(_undone_otherwise(matching.book, leg, day, matched) for leg in matching.legs)


def _undone_otherwise(book: BookSide, leg: Leg, day: date, matched: set[Leg]) -> Money:
    """The book undoes a payment from its own day, or from the first open one; the bank, on a day of its own."""
    if not (leg.taken_back and (reversal := Entries(book.ever).reversal_of(leg.entry))):
        return 0
    in_the_bank = any(back.day <= day or back in matched for back in book.of(leg.taken_back))
    return leg.amount * ((reversal.day <= day) - in_the_bank)
