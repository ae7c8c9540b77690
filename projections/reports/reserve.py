"""Reserve shares, and what members owe the fund beside their contributions."""

from collections.abc import Iterator

from domain.aggregates.contribution import heir
from domain.aggregates.income import Tax
from domain.aggregates.loans import Loans
from domain.aggregates.reserve_share import ReserveShare
from domain.kernel.assets import format_quantity
from projections.reports.base import ACTIVITY, ENTRY, FUND, MEMBER, Audience, Query, named, report
from projections.tables import Cell, Column, Row, Shown, money


@report(
    FUND,
    MEMBER,
    ACTIVITY,
    money("income", "From investments, loans, and coupons that were held."),
    money("recoveries", "From defaulters."),
    money("fees", "From other members' late fees.", Shown.IF_USED),
    money("total", "Its reserve share."),
    Column(
        "in_currency",
        "Held coupons that are not in PLN, net of tax. They are no part of the total.",
        shown=Shown.IF_USED,
    ),
    money("paid_out", "Paid out to date, net of tax."),
    money("tax", "Withheld in PLN to date.", Shown.IF_USED),
    audience=Audience.OWN_ROWS,
)
def reserve(query: Query) -> Iterator[Row]:
    """Each contribution's share of the reserve resource."""
    state = query.state
    for seat in query.seats():
        share = ReserveShare(state, seat)
        paid = {"paid_out": share.paid_out, "tax": Tax(state).withheld_from(seat)}
        others = ", ".join(format_quantity(amount, currency) for currency, amount in share.in_currency.items())
        yield named(seat) | share.parts._asdict() | {"total": share.total, "in_currency": others or None} | paid


@report(
    FUND,
    MEMBER,
    ACTIVITY,
    Column("purpose", "What it was for."),
    Column("granted", "The day on which the money went out.", Cell.DATE),
    Column("deadline", "When it must be repaid."),
    money("amount", "The principal."),
    Column("rate", "The yearly interest.", shown=Shown.IF_USED),
    money("open", "Principal not yet repaid."),
    money("interest", "On what is open, if it is repaid that day.", Shown.IF_USED),
    ENTRY,
    audience=Audience.OWN_ROWS,
)
def loans(query: Query) -> Iterator[Row]:
    """Loans, and uses of the fund short of a default."""
    for loan in Loans(query.state).all:
        seat = heir(query.state, loan.seat)
        if query.selects(seat.fund, seat.member):
            yield (
                named(seat)
                | loan.terms._asdict()
                | loan._asdict()
                | {"interest": loan.interest(loan.open, query.state.day)}
            )
