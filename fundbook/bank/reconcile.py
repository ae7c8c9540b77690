"""`reconcile`: a bank statement, or a custodian's table, against the book. It records nothing itself."""

from collections import Counter
from collections.abc import Iterator, Sequence

from domain.aggregates.bank import Bank
from domain.kernel.assets import format_quantity
from domain.kernel.state import State
from fundbook.asking import AS_OF, Askable, Day
from fundbook.bank import custody
from fundbook.bank.account import check_account
from fundbook.bank.findings import BREAKS, COLUMNS, Reconciliation
from fundbook.bank.margins import Margins, margins_of, read_margins
from fundbook.bank.scope import days_of
from fundbook.reading.source import UNSTATED, Source, Style
from fundbook.reading.statements.bank import Statement, is_statement, read_statements
from projections.reports.base import Audience, Query, Report, table
from projections.tables import Row

__all__ = ["Reconciliation", "reconcile"]

_REPORT = Report("reconciliation", "", COLUMNS, lambda _: (), Audience.HOUSE, (), "currency")


def reconcile(
    book: Askable, source: Source, style: Style = UNSTATED, *, margins: Source | None = None, as_of: Day = None
) -> Reconciliation:
    """`margins` is a table of what the lines net with the funds; `as_of`, the day of holdings that state none."""
    if not is_statement(source):
        records = custody.read_holdings(source, style)
        day = custody.day_of(source, records, AS_OF.read(as_of))
        return book.ask(lambda query: custody.reconcile_holdings(query, records), as_of=day)
    statements, others = read_statements(source, style), read_margins(margins, style) if margins else None
    return book.ask(
        lambda query: _reconciled(query, statements, None if others is None else margins_of(query.state, others))
    )


def _reconciled(query: Query, statements: Sequence[Statement], margins: Margins | None) -> Reconciliation:
    accounts: dict[tuple[str, str], list[Statement]] = {}
    strangers: dict[str, None] = {}
    for statement in (statement for statement in statements if days_of([statement])):
        if _may_be_the_funds(query.state, statement):
            accounts.setdefault((statement.account, statement.currency), []).append(statement)
        else:
            strangers[f"{statement.account} ({statement.currency}) is not the fund's account, and is left out."] = None
    unsound = [fault for statement in statements for fault in statement.faults()]
    if strangers and not accounts:
        unsound.append("The file has no statement of the fund's account. `show bank-accounts` lists those.")
    if len(accounts) > len({currency for _, currency in accounts}):
        unsound.append("The file has several accounts in one currency. `register-fund-account` says which is meant.")

    checks = [check_account(query, own, margins) for own in accounts.values()]
    rows = [finding.row() for check in checks for finding in check.findings]
    last_day = query.state.at(max(days_of(statements), default=query.state.day))
    return Reconciliation(
        table(_REPORT, query._replace(state=last_day), rows),
        faults=[*unsound, *_breaks(rows), *(fault for check in checks for fault in check.closing.faults)],
        commands=[] if unsound else [command for check in checks for command in check.commands],
        notes=[*strangers, *(note for check in checks for note in check.closing.notes)],
    )


def _may_be_the_funds(state: State, statement: Statement) -> bool:
    """Until the fund has registered an account, any may be that is no member's."""
    registered = Bank(state).open_on(min(days_of([statement])))
    if own := [(account.number, account.currency) for account in registered if not account.member]:
        return (statement.account, statement.currency) in own
    return all(account.number != statement.account for account in registered)


def _breaks(rows: Sequence[Row]) -> Iterator[str]:
    for result, words in BREAKS.items():
        if found := [row for row in rows if row["result"] == result]:
            gaps = Counter[str]()
            for row in found:
                gaps[row["currency"]] += row.get("bank", 0) - (row.get("margins") or 0) - (row["book"] or 0)
            amounts = " and ".join(format_quantity(gap, currency) for currency, gap in gaps.items())
            yield f"{len(found)} {'line is' if len(found) == 1 else 'lines are'} {words}; bank less book: {amounts}."
