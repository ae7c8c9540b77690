"""Bank accounts, money in suspense, and the day's transfers for the bank."""

from collections.abc import Iterator

from domain.aggregates.bank import Bank
from domain.aggregates.member import Member
from domain.aggregates.suspense import Suspense
from domain.kernel.assets import PLN
from domain.kernel.errors import BadInput
from domain.kernel.fields import Field
from domain.kernel.money import format_amount
from domain.kernel.values import Kind
from domain.rules.payments.transfers import Due, dues, net_amount, next_settlement, reference
from projections.reports.base import ENTRY, MEMBER, Audience, Query, report
from projections.tables import RARE, Cell, Column, Row, Shown, money

CURRENCY = Column("currency", "The currency.")
AGENT = Column("agent", "The payment agent that holds the account.", shown=RARE)


@report(
    Column("member", "The member; none for the fund's own account."),
    Column("account", "The account's number."),
    CURRENCY,
    AGENT,
    Column("shared", "Whether margins pass through the fund's account too.", Cell.FLAG, RARE),
    Column("closed", "Its last day.", Cell.DATE, RARE),
    ENTRY,
    audience=Audience.OWN_ROWS,
)
def bank_accounts(query: Query) -> Iterator[Row]:
    """The registered bank accounts."""
    members = {seat.member for seat in query.seats()}
    for _, entry, account in Bank(query.state).accounts:
        if account.member in members or not (query.member or (query.fund and account.member)):
            yield account._asdict() | {"member": account.member or None, "account": account.number, "entry": entry}


@report(
    Column("item", "The entry that brought it.", Cell.COUNT),
    Column("date", "The bank's date.", Cell.DATE),
    Column("at", "The bank's time.", shown=RARE),
    CURRENCY,
    money("amount", "What arrived."),
    money("open", "What is neither assigned nor returned."),
    Column("payer", "The payer's name.", shown=RARE),
    Column("account", "The account that it came from.", shown=RARE),
    Column("text", "The transfer's title.", shown=RARE),
    options=(Field("all", Kind.FLAG, "Also the items that are cleared.", False),),
    totals_by="currency",
)
def suspense(query: Query) -> Iterator[Row]:
    """Money that arrived and is nobody's yet."""
    for item in Suspense(query.state).items:
        if (item.open or query.options["all"]) and not (query.member or query.fund):
            yield item._asdict() | {"date": item.day}


@report(
    MEMBER,
    Column("name", "Its full name.", shown=Shown.NEVER),
    Column("date", "The day of the transfer.", Cell.DATE),
    Column("account", "The PLN account that it registered last.", shown=RARE),
    AGENT,
    money("calls", "All that `show owed` has due by that day, arrears included.", Shown.NEVER),
    money("refunds", "Refunds granted by that day and not yet made, as far as the fund has the cash.", Shown.NEVER),
    money("debit", "What to take from its account, after netting."),
    money("credit", "What to pay into its account, after netting."),
    CURRENCY._replace(shown=Shown.NEVER),
    Column("reference", "The transfer's title."),
    Column("parts", "What was netted.", shown=Shown.NEVER),
    audience=Audience.OWN_ROWS,
    options=(
        Field("due", Kind.DATE, "The day of the transfers; by default, the first with anything still to move.", None),
    ),
)
def transfers(query: Query) -> Iterator[Row]:
    """The day's debits and refunds, netted for each member over all funds, for the bank (CCP § 9.6)."""
    state, day = query.state, query.options["due"] or next_settlement(query.state)
    if day < state.day:
        raise BadInput(f"due {day} is before {state.day}. For an earlier day's table, give --as-of.", "due")
    accounts = {account.member: account for account in Bank(state).open_on(day) if account.currency == PLN}
    for member in sorted({seat.member for seat in query.seats()}):
        if not (parts := dues(state, member, day)):
            continue
        net, calls = net_amount(parts), sum(max(part.amount, 0) for part in parts)
        account = accounts.get(member)
        yield {
            "member": member,
            "name": Member(state, member).profile.name,
            "date": day,
            "account": account and account.number,
            "agent": account and account.agent,
            "calls": calls,
            "refunds": calls - net,
            "debit": max(net, 0),
            "credit": max(-net, 0),
            "currency": PLN,
            "reference": reference(member, day),
            "parts": "; ".join(map(_in_words, parts)),
        }


def _in_words(due: Due) -> str:
    return " ".join(filter(None, (due.pool.fund, due.purpose, format_amount(abs(due.amount)))))
