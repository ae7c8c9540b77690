"""Notices, calls, and what lateness costs."""

from collections.abc import Iterator

from domain.aggregates.calls import CallStanding
from domain.aggregates.contribution import pools_of
from domain.aggregates.fund import funds
from domain.aggregates.notices import Notices
from domain.kernel.days import BEGINNING
from domain.kernel.fields import Field
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.rules.payments.calling import calls_on
from domain.rules.payments.late_fees import late_fee, late_fees_of
from projections.cache.entries import heading_of
from projections.reports.base import ACTIVITY, ENTRY, FUND, MEMBER, SINCE, Audience, Query, named, report
from projections.tables import RARE, Cell, Column, Row, Shown, money

ISSUED = Column("issued", "The day on which it was issued.", Cell.DATE)
DEADLINE = Column("deadline", "When the cash is due, in Warsaw time.")


@report(
    FUND,
    MEMBER,
    ACTIVITY,
    ISSUED._replace(shown=Shown.NEVER),
    money("required", "The required contribution."),
    money("securities", "Securities, as counted.", RARE),
    money("eur", "EUR, as counted, in PLN.", RARE),
    money("cash", "PLN held.", Shown.NEVER),
    money("pay", "All that is due, arrears included."),
    money("refund", "What goes back."),
    money("net", "The member's pay less refund, over that day's notices that fall due on one day.", total=False),
    DEADLINE,
    ENTRY._replace(shown=Shown.NEVER),
    Column("hash", "The hash of that entry, for the member to keep.", shown=Shown.NEVER),
    audience=Audience.OWN_ROWS,
)
def notice(query: Query) -> Iterator[Row]:
    """Each fund's last notice, as it was issued."""
    last = {fund: row for fund in funds(query.state) if (row := Notices(query.state, fund).last)}
    net = net_of_notices(query.state)
    for fund, (day, entry, issued) in last.items():
        hash = heading_of(query.view, entry).hash
        common = {"fund": fund, "issued": day, "deadline": issued.deadline, "entry": entry, "hash": hash}
        for line in issued.lines:
            if query.selects(fund, line.member):
                yield line._asdict() | common | {"net": net[fund, line.member]}


@report(
    Column("fund", "The fund; none for a call on a whole pool.", shown=RARE),
    MEMBER,
    ACTIVITY,
    Column("kind", "first, supplementary, replacement or additional."),
    ISSUED._replace(shown=Shown.NEVER),
    DEADLINE,
    money("amount", "What was called."),
    money("paid", "What payments have met."),
    money("lapsed", "What is no longer asked for.", RARE),
    money("open", "What is left."),
    money("overdue", "What is open past its deadline.", RARE),
    money("late_fee", "Statutory interest so far (kdpw-2010); none while its rate is not set.", RARE),
    Column("note", "Why there is no late fee.", shown=RARE),
    ENTRY._replace(shown=Shown.NEVER),
    audience=Audience.OWN_ROWS,
    options=(
        SINCE._replace(help="Only calls issued from this day."),
        Field("open", Kind.FLAG, "Only calls that are open.", False),
    ),
)
def calls(query: Query) -> Iterator[Row]:
    """Each call for money, and how far it has been met."""
    state = query.state
    for pool in pools_of(state, query.seats()):
        for standing in calls_on(
            state, pool, only_open=query.options["open"], since=query.options["from"] or BEGINNING
        ):
            if not standing.call.funds or any(map(query.selects, standing.call.funds)):
                yield named(pool) | _of_call(state, standing)


def _of_call(state: State, standing: CallStanding) -> Row:
    call, fee = standing.call, late_fee(state, standing)
    return call._asdict() | {
        "fund": call.funds[0] if len(call.funds) == 1 else None,
        "paid": standing.paid,
        "lapsed": standing.lapsed,
        "open": standing.open,
        "overdue": standing.due_by(state.day),
        "late_fee": fee,
        "note": "late, and statutory_interest is not set" if fee is None else None,
        "entry": standing.id.entry,
    }


@report(
    MEMBER,
    ACTIVITY,
    money("charged", "Interest on its late calls; none while the rate is not set."),
    money("paid", "What it has paid of that."),
    money("owes", "What it still owes."),
    money("earned", "Interest on refunds that came late."),
    money("received", "What the depository has paid of that."),
    money("is_owed", "What the depository still owes."),
    audience=Audience.OWN_ROWS,
    options=(SINCE._replace(help="Only what arose from this day."),),
)
def fees(query: Query) -> Iterator[Row]:
    """Statutory interest in both directions, for each pool (2010 § 9.8–9)."""
    state, since = query.state, query.options["from"] or BEGINNING
    for pool in query.pools() if state.rulebook.late_fees else ():
        if (late := late_fees_of(state, pool, since)) != (0, 0, 0, 0):
            yield named(pool) | late._asdict() | {"owes": late.owes, "is_owed": late.is_owed}
