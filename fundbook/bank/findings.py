"""What a reconciliation finds."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from domain.commands.base import Command
from domain.kernel.money import Money
from fundbook.bank.legs import Leg
from fundbook.bank.lines import BankLine
from projections.tables import RARE, Cell, Column, Row, Shown, Table, money


class Reconciliation(NamedTuple):
    table: Table
    faults: list[str]  # each break, in words; none where the two sides agree
    commands: list[Command]  # what is sure, to be recorded in one batch
    notes: list[str]  # what was checked beside the lines, and what could not be


class Result(StrEnum):
    MATCHED = "matched"
    NETTED = "netted"  # with money that is not the fund's
    CANCELLED = "cancelled"  # with its own reversal
    PENDING = "pending"
    EARLIER = "earlier"  # than the book
    OTHER = "other"  # not the fund's money
    NEW = "new"
    UNIDENTIFIED = "unidentified"
    DIFFERS = "differs"
    ONLY_BANK = "only-bank"
    ONLY_BOOK = "only-book"


BREAKS = {
    Result.NEW: "not yet booked, and sure",
    Result.UNIDENTIFIED: "not yet booked, and for suspense",
    Result.DIFFERS: "different in the book",
    Result.ONLY_BANK: "only in the bank",
    Result.ONLY_BOOK: "only in the book",
}
COLUMNS = (
    Column("result", ", ".join(Result) + "."),
    Column("date", "The value date.", Cell.DATE),
    Column("currency", "The currency."),
    money("bank", "The bank's amount; above zero where it came in."),
    money("margins", "The part of it that is not the fund's, by the table of margins.", RARE),
    money("book", "The book's amount."),
    Column("member", "The member, where it is known.", shown=RARE),
    Column("party", "The other party's name.", shown=RARE),
    Column("entries", "The entries that stand for it.", shown=RARE),
    Column("why", "How it was matched, or what is wrong.", shown=RARE),
    Column("line", "The line's name, for `match-line` or as a ref.", shown=Shown.NEVER),
    Column("account", "The other party's account.", shown=Shown.NEVER),
    Column("text", "The transfer's title.", shown=Shown.NEVER),
    Column("where", "Its place in the file.", shown=Shown.NEVER),
)


class Finding(NamedTuple):
    result: Result
    line: BankLine | None
    why: str = ""
    legs: Sequence[Leg] = ()
    commands: Sequence[Command] = ()
    to_book: Money = 0  # what those add to the balance that the book expects at the bank

    def row(self) -> Row:
        first = self.line or self.legs[0]
        members = [leg.member for leg in self.legs] + [command.as_json().get("member", "") for command in self.commands]
        members += [self.line.sent.instruction.member] if self.line and self.line.sent else []
        ordered = self.to_book if self.result is Result.MATCHED else 0
        row: Row = {
            "result": self.result.value,
            "date": first.day,
            "currency": first.currency,
            "book": sum(leg.amount for leg in self.legs) + ordered if self.legs or ordered else None,
            "member": " ".join(sorted(set(members) - {""})) or None,
            "entries": " ".join(dict.fromkeys(str(leg.entry) for leg in self.legs)) or None,
            "why": self.why or None,
        }
        if line := self.line:
            told = {
                "party": line.told.counterparty_name,
                "account": line.account,
                "text": line.told.text,
                "where": line.told.where,
            }
            row |= {"bank": line.amount, "margins": line.others, "line": line.name}
            row |= {name: text or None for name, text in told.items()}
        return row
