"""Bank statements, with an identity for each line so that overlapping statements book it once."""

import hashlib
import re
from collections import Counter, defaultdict

from attrs import evolve

from fundbook.reading.decoding import first_character, read_text
from fundbook.reading.source import UNSTATED, Source, Style
from fundbook.reading.statements.statement import Balance, Detail, Line, Statement

__all__ = ["Balance", "Detail", "Line", "Statement", "is_statement", "read_statements"]


def is_statement(source: Source) -> bool:
    """XML, or text in which a line begins with an MT940 tag: anything but a table."""
    head = source.head().replace(b"\0", b"")  # UTF-16 too
    return first_character(source) == "<" or bool(re.search(rb"(?m)^\W*(?:.*\{4:)?:(?:20|25|60[FM]|61):", head))


def read_statements(source: Source, style: Style = UNSTATED) -> list[Statement]:
    """Those of an MT940, camt.053 or camt.054 file. Ask each for its `faults` before trusting it."""
    if first_character(source) == "<":
        from fundbook.reading.markup import read_xml
        from fundbook.reading.statements.camt import read_camt

        return _identified(read_camt(source, read_xml(source, style.encoding)))
    from fundbook.reading.statements.swift import read_mt940

    return _identified(read_mt940(source, read_text(source, style.encoding)))


def _identified(statements: list[Statement]) -> list[Statement]:
    """Lines that look alike are numbered, through a statement and on into those that continue it."""
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    previous: dict[str, Statement] = {}
    identified = []
    for statement in statements:
        account = statement.account
        if not _continues(previous.get(account), statement):
            seen[account].clear()
        previous[account] = statement
        lines = tuple(evolve(line, identity=_identity(account, line, seen[account])) for line in statement.lines)
        identified.append(evolve(statement, lines=lines))
    return identified


def _continues(earlier: Statement | None, later: Statement) -> bool:
    if not (earlier and earlier.closing and later.opening):
        return False
    repeated = (earlier.id, earlier.opening, earlier.closing) == (later.id, later.opening, later.closing)
    return earlier.closing.amount == later.opening.amount and not repeated


def _identity(account: str, line: Line, seen: Counter[str]) -> str:
    """The bank's reference is enough where there is one, so formats that word the text differently still agree."""
    told = line.bank_reference or f"{line.booking_date}|{line.reference}|{line.counterparty_account}|{line.text}"
    likeness = f"{account}|{line.value_date}|{line.amount}|{line.currency}|{line.booked}|{''.join(told.split())}"
    seen[likeness] += 1
    return hashlib.sha256(f"{likeness}|{seen[likeness]}".encode(errors="replace")).hexdigest()[:24]
