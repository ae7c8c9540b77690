"""MT940 statements. The library reads each field; they are walked here, so that every fault has its line."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from mt940 import models, tags

from domain.aggregates.bank import account_number
from domain.kernel.errors import BadInput, raise_all
from fundbook.reading.source import Source
from fundbook.reading.statements.narrative import read_narrative
from fundbook.reading.statements.statement import Balance, Line, Statement, amount_of, reference_of

_TAG = re.compile(r":(13|2[0158]|34|6[01245]|86|90|NS)[A-Z]?:")
_ENVELOPE = re.compile(r"-\s*$|-\}|\{[1-5S]:")
_FRAMING = dict.fromkeys(map(ord, "\x01\x03\x1a\ufeff"))
_MOVEMENT = tags.StatementGLS()  # the variant that does not cut a long reference short
_BALANCE = tags.OpeningBalance()


class _Field(NamedTuple):
    where: str
    tag: str
    lines: list[str]

    @property
    def text(self) -> str:
        return "\n".join(self.lines).strip()


def read_mt940(source: Source, text: str) -> list[Statement]:
    messages: list[list[_Field]] = []
    for field in _fields(source, text):
        if field.tag == "20" or not messages:
            messages.append([])
        messages[-1].append(field)
    if not messages:
        raise BadInput(f"{source.name} is not a bank statement in MT940, camt.053 or camt.054.")
    faults: list[str] = []
    statements = [_statement(fields, faults) for fields in messages]
    raise_all(faults)
    return [statement for statement in statements if statement]


def _fields(source: Source, text: str) -> Iterator[_Field]:
    """Each is handed over as it opens, and gains its later lines as the walk goes on."""
    tag = ""
    lines: list[str] = []
    for number, line in enumerate(text.translate(_FRAMING).split("\n"), 1):
        if _ENVELOPE.match(line):
            lines, line = [], line.partition("{4:")[2]
        match = _TAG.match(line.lstrip())
        if match and lines and match[1] == tag == "86":  # some banks repeat the tag on each line of the text
            lines.append(match.string[match.end() :])
        elif match:
            tag, lines = match[1], [match.string[match.end() :]]
            yield _Field(source.line(number), tag, lines)
        elif line.strip():
            lines.append(line)


def _statement(fields: list[_Field], faults: list[str]) -> Statement | None:
    where, found = fields[0].where, [field.tag for field in fields]
    for tag, name in (("20", "reference"), ("25", "account"), ("60", "opening balance"), ("62", "closing balance")):
        if found.count(tag) != 1:
            faults.append(f"{where}: the statement must have one {name} (:{tag}:), and has {found.count(tag)}.")
            return None
    balances: dict[str, Balance] = {}
    lines = []
    for field, following in zip(fields, [*fields[1:], None], strict=True):
        try:
            if field.tag in ("60", "62"):
                balances[field.tag] = _balance(field)
            elif field.tag == "61":
                narrative = "".join(following.lines) if following and following.tag == "86" else ""
                lines.append(_line(field, narrative, balances["60"].currency if "60" in balances else ""))
        except ValueError as fault:
            faults.append(f"{field.where}: cannot read :{field.tag}: {field.lines[0][:60]!r}: {fault}.")
    if len(balances) < 2:
        return None
    texts = {field.tag: field.text for field in fields}
    return Statement(
        where=where,
        form="mt940",
        account=account_number(texts["25"]),
        id=f"{texts['20']} {texts.get('28', '')}".strip(),
        currency=balances["60"].currency,
        opening=balances["60"],
        closing=balances["62"],
        lines=tuple(lines),
    )


def _parts(tag: tags.Tag, text: str) -> dict[str, Any]:
    if not (match := tag.re.fullmatch(text)):
        raise ValueError("it is not in the form that MT940 sets")
    return match.groupdict("")


def _day(day: date) -> date:
    return date(day.year, day.month, day.day)


def _balance(field: _Field) -> Balance:
    parts = _parts(_BALANCE, field.lines[0].strip().upper())
    amount = amount_of(parts["amount"], debit=parts["status"] == "D")
    return Balance(_day(models.Date(**parts)), amount, parts["currency"])


def _line(field: _Field, narrative: str, currency: str) -> Line:
    parts = _parts(_MOVEMENT, field.lines[0].strip())
    if not parts["id"]:  # or "12.50NTRF" would pass as 12, with a reference of ".50NTRF"
        raise ValueError("the amount must have a decimal comma, and be followed by a transaction type")
    mark = parts["status"].upper()
    amount = amount_of(parts["amount"], debit=mark in ("D", "RC"))
    dated: dict[str, Any] = _MOVEMENT(models.Transactions(), dict(parts))
    told = read_narrative(narrative)
    return Line(
        where=field.where,
        value_date=_day(dated["date"]),
        booking_date=_day(dated.get("entry_date") or dated["date"]),
        amount=amount,
        currency=currency,
        bank_reference=reference_of(parts["bank_reference"] + parts["extra_details"]),
        reference=reference_of(told.reference) or reference_of(parts["customer_reference"]),
        counterparty_account=account_number(told.account),
        counterparty_name=told.name,
        text=told.text or " ".join(" ".join(field.lines[1:]).split()),
        reversal=mark.startswith("R"),
    )
