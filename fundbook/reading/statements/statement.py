"""A bank statement, whatever format it came in. Amounts are hundredths, and money coming in is positive."""

import re
from datetime import date
from decimal import Decimal

from attrs import frozen

from domain.kernel import values
from domain.kernel.money import Money, format_amount, hundredths


@frozen
class Balance:
    date: date
    amount: Money
    currency: str


@frozen(kw_only=True)
class Detail:
    """One of the transfers that the bank booked as a single line."""

    amount: Money | None
    currency: str
    bank_reference: str = ""
    reference: str = ""
    counterparty_account: str = ""
    counterparty_name: str = ""
    text: str = ""


@frozen(kw_only=True)
class Line:
    where: str
    value_date: date
    booking_date: date
    time: str | None = None  # 08:30 in Warsaw, on the booking date
    amount: Money
    currency: str
    bank_reference: str = ""
    reference: str = ""  # the payer's own: end-to-end, or the customer reference
    counterparty_account: str = ""
    counterparty_name: str = ""
    text: str = ""
    details: tuple[Detail, ...] = ()  # only of a batch
    booked: bool = True
    reversal: bool = False  # it undoes an earlier line; `amount` has the sign of the undoing
    identity: str = ""  # the same in every statement that shows this line, and in no other line


@frozen(kw_only=True)
class Statement:
    where: str
    form: str  # mt940, camt053 or camt054
    account: str
    id: str
    currency: str
    opening: Balance | None  # a notification (camt.054) has no balances
    closing: Balance | None
    lines: tuple[Line, ...]

    def faults(self) -> list[str]:
        """Where the statement disagrees with itself."""
        batches = [fault for line in self.lines for fault in _batch_faults(line)]
        return (self._currency_faults() or self._balance_faults()) + batches

    def _currency_faults(self) -> list[str]:
        parts = [
            (f"{self.where}: the opening balance", self.opening),
            (f"{self.where}: the closing balance", self.closing),
        ]
        return [
            f"{what} is {format_amount(part.amount)} {part.currency}, but the account is in {self.currency}."
            for what, part in (*parts, *((f"{line.where}: the amount", line) for line in self.lines))
            if part and part.currency != self.currency
        ]

    def _balance_faults(self) -> list[str]:
        if not (self.opening and self.closing):
            return []
        moved = sum(line.amount for line in self.lines if line.booked)
        expected, actual = self.opening.amount + moved, self.closing.amount
        if expected == actual:
            return []
        return [
            f"{self.where}: the opening balance of {format_amount(self.opening.amount)} "
            f"and lines of {format_amount(moved)} "
            f"make {format_amount(expected)} {self.currency}, but the closing balance is {format_amount(actual)}, "
            f"a gap of {format_amount(actual - expected)}."
        ]


def _batch_faults(line: Line) -> list[str]:
    amounts = [detail.amount for detail in line.details if detail.amount is not None]
    if not amounts or len(amounts) < len(line.details):
        return []
    booked = f"{line.where}: the line is {format_amount(line.amount)} {line.currency}"
    if others := sorted({detail.currency for detail in line.details} - {line.currency}):
        return [f"{booked}, but its batch has transfers in {', '.join(others)}."]
    if gap := line.amount - sum(amounts):
        return [f"{booked}, but its batch adds up to {format_amount(sum(amounts))}, a gap of {format_amount(gap)}."]
    return []


def amount_of(text: str, debit: bool) -> Money:
    """From a bank's unsigned digits, with either decimal mark."""
    if not re.fullmatch(r"[0-9]{1,18}(?:[.,][0-9]{0,18})?|[.,][0-9]{1,18}", text):
        raise ValueError(f"the amount {text[:40]!r} is not a number")
    try:
        amount = hundredths(values.money(Decimal(text.replace(",", "."))))
    except ValueError as fault:
        raise ValueError(f"the amount {text!r} {fault}") from None
    return -amount if debit else amount


def reference_of(text: str) -> str:
    """Nothing, for the words with which banks say that there is none."""
    return "" if text.strip().upper() in ("NONREF", "NOTPROVIDED", "NOREF") else text.strip()
