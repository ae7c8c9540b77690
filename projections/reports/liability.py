"""A member's question: what is the most that I can be asked for?"""

from collections.abc import Iterator

from domain.contribution import contribution
from domain.cover import cover
from domain.waterfall import UNLIMITED, additional_limit
from projections.reports.base import ACTIVITY, FUND, MEMBER, Audience, Query, named, report
from projections.tables import Column, Row, Shown, money


@report(
    FUND,
    MEMBER,
    ACTIVITY,
    money("required", "Its requirement: the key, were a default declared that day."),
    money("held", "What it has, as counted."),
    money("charge", "The most of its contribution that one default can use, once it has paid what is due."),
    money("replacement", "The most that it must then pay in again."),
    money("additional", "The most in additional contributions; none where there is no limit."),
    money("most_lost", "The charge and the additional contributions together."),
    Column("note", "Why there is no limit.", shown=Shown.IF_USED),
    audience=Audience.OWN_ROWS,
)
def liability(query: Query) -> Iterator[Row]:
    """The most that one new default of another member can cost each contribution, at that day's requirement."""
    state = query.state
    for seat in query.seats():
        if not contribution(state, seat).present:
            continue
        each = cover(state, seat)
        limit = additional_limit(state, seat, each.required, 0)
        row = named(seat) | {"required": each.required, "held": each.resources}
        row |= {"charge": each.required, "replacement": each.required}
        if limit >= UNLIMITED:
            yield row | {"note": "no limit without a liquidity agreement (2010 § 18.1a)"}
        elif state.rulebook.cap_per_call:
            yield row | {"additional": limit, "note": "for each call; their number has no limit (2010 § 18.1a)"}
        else:
            yield row | {"additional": limit, "most_lost": each.required + limit}
