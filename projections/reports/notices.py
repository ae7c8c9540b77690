"""Notices, calls, and what lateness costs."""

from collections.abc import Iterable, Iterator
from datetime import date

from domain.additional import Levy, additional_calls
from domain.calls import CallPosition, all_calls, open_calls
from domain.contribution import Seat, parts_of, pool_of
from domain.fund import funds
from domain.kernel.fields import Field
from domain.kernel.history import BEGINNING
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.late_fees import FEES_PAID, FEES_RECEIVED, late_fee, late_refund_fee
from domain.notice import NOTICES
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
    money("net", "The member's pay less refund, over all funds' notices of that day.", total=False),
    DEADLINE,
    ENTRY._replace(shown=Shown.NEVER),
    Column("hash", "The hash of that entry, for the member to keep.", shown=Shown.NEVER),
    audience=Audience.OWN_ROWS,
)
def notice(query: Query) -> Iterator[Row]:
    """Each fund's last notice, as it was issued."""
    last = {fund: row for fund in funds(query.state) if (row := query.state.latest(NOTICES, (fund,)))}
    net: dict[object, int] = {}
    for day, _, issued in last.values():
        for line in issued.lines:
            net[day, line.member] = net.get((day, line.member), 0) + line.pay - line.refund
    for fund, (day, entry, issued) in last.items():
        hash = query.view.hash_of(entry)
        common = {"fund": fund, "issued": day, "deadline": issued.deadline, "entry": entry, "hash": hash}
        for line in issued.lines:
            if query.selects(fund, line.member):
                yield line._asdict() | common | {"net": net[day, line.member]}


def calls_of(
    state: State, pool: Seat, only_open: bool = False, since: date = BEGINNING
) -> list[tuple[CallPosition, Levy | None]]:
    """A pool's calls of every kind, each additional one with its levy."""
    ordinary = open_calls(state, pool) if only_open else all_calls(state, pool, since)
    found: list[tuple[CallPosition, Levy | None]] = [(each, None) for each in ordinary]
    for levy, positions in additional_calls(state).items():
        found += [
            (each, levy) for each in positions if pool_of(state, each.pool) == pool and (each.open or not only_open)
        ]
    return sorted(
        (pair for pair in found if pair[0].call.issued >= since), key=lambda pair: (pair[0].call.issued, pair[0].id)
    )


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
    for pool in dict.fromkeys(pool_of(state, seat) for seat in query.seats()):
        for each, levy in calls_of(state, pool, query.options["open"], query.options["from"] or BEGINNING):
            call = each.call
            if not call.funds or any(map(query.selects, call.funds)):
                yield (
                    named(pool)
                    | call._asdict()
                    | {
                        "fund": call.funds[0] if len(call.funds) == 1 else None,
                        "paid": each.paid,
                        "lapsed": each.lapsed,
                        "open": each.open,
                        "overdue": each.overdue(state.day),
                        "late_fee": (fee := late_fee(state, each, levy)),
                        "note": "late, and statutory_interest is not set" if fee is None else None,
                        "entry": each.id.entry,
                    }
                )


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
    for pool in sorted({pool_of(state, seat) for seat in query.seats()}) if state.rulebook.late_fees else ():
        seats = parts_of(state, pool)
        charged = _sum(late_fee(state, each, levy) for each, levy in calls_of(state, pool, since=since))
        earned = _sum(late_refund_fee(state, seat, since).amount for seat in seats)
        paid, received = (
            sum(move.value for seat in seats for move in state.history.movements(balance, seat, since, state.day))
            for balance in (FEES_PAID, FEES_RECEIVED)
        )
        if (charged, paid, earned, received) != (0, 0, 0, 0):
            row = {"charged": charged, "paid": paid, "earned": earned, "received": received}
            owes, is_owed = (None if due is None else due - met for due, met in ((charged, paid), (earned, received)))
            yield named(pool) | row | {"owes": owes, "is_owed": is_owed}


def _sum(amounts: Iterable[int | None]) -> int | None:
    """Unknown, if any of them is."""
    known = list(amounts)
    return None if None in known else sum(filter(None, known))
