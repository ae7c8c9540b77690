"""The ledger's accounts: the trial balance, and each member's statement."""

from collections.abc import Iterator

from domain.contribution import Seat
from domain.kernel.state import DAY
from ledger.accounting.accounts import ADDITIONAL_CALLED, COLLATERAL, LOANS, POSTED, RESERVE, Account
from projections.reports.base import ACTIVITY, FUND, MEMBER, SINCE, Audience, Query, named, report
from projections.reports.periods import first_day
from projections.tables import Cell, Column, Row, Shown, money

ASSET = Column("asset", "PLN, EUR or an ISIN.")
_ON_STATEMENTS = {COLLATERAL: "collateral", RESERVE: "reserve", ADDITIONAL_CALLED: "additional", LOANS: "loan"}


def selected_accounts(query: Query) -> list[Account]:
    found = (Account(*key) for key in query.state.history.keys(POSTED, query.member))
    return [
        each
        for each in found
        if query.fund in (None, each.fund) or (each.activity and not each.fund and query.serves(Seat(*each[:3])))
    ]


@report(
    Column("account", "The account."),
    ASSET,
    money("debit", "Its balance, if that is a debit."),
    money("credit", "Its balance, if that is a credit."),
    totals_by="asset",
)
def balances(query: Query) -> Iterator[Row]:
    """The trial balance: each account that is not at zero, by asset."""
    for name, asset, account in sorted((each.name, each.asset, each) for each in selected_accounts(query)):
        if amount := query.state.balance(POSTED, account):
            yield {"account": name, "asset": asset, "debit": max(amount, 0), "credit": max(-amount, 0)}


@report(
    MEMBER,
    FUND,
    ACTIVITY,
    Column("account", "collateral, reserve, additional or loan."),
    ASSET,
    Column("date", "The value date.", Cell.DATE),
    Column("entry", "The entry.", Cell.COUNT),
    Column("what", "opening, the command, or closing."),
    Column("ref", "The entry's ref, where it is about this member alone.", shown=Shown.NEVER),
    Column("amount", "The movement; above zero in the member's favour.", Cell.QUANTITY),
    Column("balance", "The balance after it.", Cell.QUANTITY),
    audience=Audience.OWN_ROWS,
    options=(SINCE._replace(help="The first day; by default, that of the month."),),
)
def statement(query: Query) -> Iterator[Row]:
    """Each member's movements in a period, between opening and closing balances."""
    state = query.state
    first = first_day(query, state.day.replace(day=1))
    for account in selected_accounts(query):
        if account.kind not in _ON_STATEMENTS:
            continue
        balance = -state.history.balance(POSTED, account, first - DAY)
        movements = state.history.movements(POSTED, account, first, state.day)
        if not balance and not movements:
            continue
        common = named(Seat(*account[:3])) | {"account": _ON_STATEMENTS[account.kind], "asset": account.asset}
        yield common | {"date": first, "what": "opening", "balance": balance}
        for day, entry, amount in movements:
            balance -= amount
            do, ref, members = query.view.connection.execute(
                'SELECT "do", ref, members FROM entries WHERE entry = ?', (entry,)
            ).fetchone()
            own = {"what": do, "ref": ref if members == account.member else None}
            yield common | own | {"date": day, "entry": entry, "amount": -amount, "balance": balance}
        yield common | {"date": state.day, "what": "closing", "balance": balance}
