"""The feeds that funds are sized from."""

from collections.abc import Iterator
from datetime import date
from typing import TypeVar

from domain.fund import funds
from domain.kernel.errors import Refused
from domain.kernel.history import Series
from domain.market import RISKS
from domain.sizing.feeds import EXPOSURES, MARGINS, POSITIONS, Feed, feed_days
from domain.sizing.risk import index_risk, override
from projections.reports.base import ACTIVITY, ENTRY, FUND, MEMBER, SINCE, Audience, Query, report
from projections.tables import Cell, Column, Row, Shown, money

T = TypeVar("T")
DATE = Column("date", "The day that it is for.", Cell.DATE)
OPTIONS = (SINCE._replace(help="Every feed from this day; by default, only the last."),)


def _fed(query: Query, series: Series[Feed[T]]) -> Iterator[tuple[Row, T]]:
    for fund in filter(query.selects, funds(query.state)):
        if not (last := query.state.latest(series, (fund,))):
            continue
        since: date = query.options["from"] or last.day
        for day, feed in feed_days(query.state, series, fund, since).items():
            for member in sorted(feed.figures):
                if query.selects(member=member):
                    yield (
                        {"fund": fund, "date": day, "member": member, "entry": feed.entry(member)},
                        feed.figures[member],
                    )


@report(
    *(
        FUND,
        DATE,
        MEMBER,
        money("exposure", "Stress loss less margin, over its portfolios (rule 2.3).", total=False),
        ENTRY,
    ),
    audience=Audience.OWN_ROWS,
    options=OPTIONS,
)
def exposures(query: Query) -> Iterator[Row]:
    """Each member's exposure."""
    return (row | {"exposure": exposure} for row, exposure in _fed(query, EXPOSURES))


@report(
    *(FUND, DATE, MEMBER, ACTIVITY),
    money("margin", "The maintenance margin."),
    money("bought", "Premiums of purchases."),
    money("sold", "Premiums of sales."),
    ENTRY,
    audience=Audience.OWN_ROWS,
    options=OPTIONS,
)
def margins(query: Query) -> Iterator[Row]:
    """Each contribution's margin and premiums."""
    return (row | each._asdict() for row, own in _fed(query, MARGINS) for each in own)


@report(
    *(FUND, DATE, MEMBER, ACTIVITY),
    Column("isin", "The security."),
    Column("quantity", "Bought less sold.", Cell.COUNT),
    Column("traded", "The net sum of quantity × price, as quoted.", Cell.NUMBER),
    ENTRY,
    audience=Audience.OWN_ROWS,
    options=OPTIONS,
)
def positions(query: Query) -> Iterator[Row]:
    """Each contribution's unsettled trades, netted."""
    return (row | each._asdict() for row, own in _fed(query, POSITIONS) for each in own)


@report(
    Column("isin", "The security; none for the general parameter."),
    Column("risk", "The risk parameter."),
    Column("source", "Where it comes from."),
    Column("until", "The last day of an override.", Cell.DATE, Shown.IF_USED),
    ENTRY,
    audience=Audience.EVERYONE,
)
def risk(query: Query) -> Iterator[Row]:
    """The risk parameter from the WIG index, and its overrides (2010 App. 1)."""
    state = query.state
    try:
        earlier, later, general = index_risk(state)
        source = f"WIG from {earlier.value} on {earlier.day} to {later.value} on {later.day}"
        yield {"risk": general, "source": source, "entry": later.entry}
    except Refused as too_short:
        if "cash-market" in state.rulebook.minimums:
            yield {"source": too_short.message}
    for (isin,) in state.history.keys(RISKS):
        if row := override(state, isin):
            yield row.value._asdict() | {"isin": isin, "source": f"set on {row.day}", "entry": row.entry}
