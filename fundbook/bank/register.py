"""What a reconciliation adds to the register of statements."""

import hashlib
from collections import Counter
from collections.abc import Sequence

from domain.aggregates.entries import Entries
from domain.aggregates.statements import Statements
from domain.commands.bank import RecordStatement
from domain.commands.base import Command
from domain.kernel.fields import replaced
from domain.kernel.money import decimal
from fundbook.bank.account import Check
from fundbook.bank.findings import BREAKS
from fundbook.bank.scope import closes_day, days_of, own_account, period_of
from fundbook.origins import printable
from fundbook.reading.statements.statement import Statement
from projections.reports.base import Query


def register_commands(query: Query, statements: Sequence[Statement], check: Check, sha256: str) -> list[Command]:
    """Each statement's result once what is sure is booked, unless the register has just that."""
    left = (finding for finding in check.findings if finding.result in BREAKS and not finding.to_book)
    breaks = Counter(finding.line.booked_on if finding.line else finding.legs[0].day for finding in left)
    known = {row.value.identity: row for row in Statements(query.state.ever).all(min(days_of(statements)))}
    commands: dict[object, Command] = {}
    for statement in statements:
        days = [line.booking_date for line in statement.lines]
        first, last = period_of(statement) or (min(days), max(days))
        own = own_account(query.state, statement)
        command = RecordStatement(
            on=min(max(last, Entries(query.state).first_open_day), query.state.day),
            account=own.number if own else printable(statement.account) or "?",
            currency=statement.currency,
            number=statement.number,
            from_=first,
            to=last,
            opening=decimal(statement.opening.amount) if statement.opening else None,
            closing=decimal(statement.closing.amount) if statement.closing else None,
            breaks=sum(count for day, count in breaks.items() if first <= day <= last)
            + len(statement.faults())
            + len(statement.unread),
            gap=decimal(check.closing.gap) if check.closing.gap and check.closing.statement is statement else None,
            form=statement.form.value,
            id=printable(statement.id),
            page=statement.page,
            interim=not closes_day(statement),
            sha256=sha256,
        )
        record, earlier = command.record, known.get(command.record.identity)
        if not earlier or earlier.value._replace(sha256=sha256) != record:
            made = hashlib.sha256(repr((record, earlier and earlier.entry)).encode()).hexdigest()
            commands[record.identity] = replaced(command, ref=f"statement-{made[:20]}")
    return list(commands.values())
