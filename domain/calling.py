"""Issuing notices and calls, and letting calls lapse (rules 4.1 and 4.2)."""

from collections.abc import Iterable, Iterator, Mapping

from domain.calls import SUPPLEMENTARY, Call, Lapse, open_calls
from domain.collateral import REFUNDED
from domain.contribution import Seat, contribution, pool_of
from domain.cover import Cover, covers, require_valued
from domain.events.base import Event
from domain.events.notices import CallLapsed, ContributionCalled, NoticeIssued
from domain.kernel.money import Money, take_in_order
from domain.kernel.state import State
from domain.notice import Notice, NoticeLine
from domain.raising import meeting_calls
from domain.sizing.feeds import started


def new_call(
    state: State, pool: Seat, kind: str, funds: Iterable[str], amount: Money, deadline: str, number: int = 0
) -> Call:
    already = sum(each.open for each in open_calls(state, pool))
    return Call(number, kind, tuple(funds), state.day, deadline, amount, already + amount, meeting_calls(state, pool))


def lapse_down_to(state: State, pool: Seat, due: Money) -> list[Event]:
    """Bring what is open down to `due`, starting from the latest call."""
    still_open = {each.id: each.open for each in reversed(open_calls(state, pool))}
    lapsing = take_in_order(sum(still_open.values()) - due, still_open)
    return [CallLapsed(state.day, pool, Lapse(id, amount, False)) for id, amount in lapsing.items()]


def _line(state: State, cover: Cover) -> NoticeLine:
    seat, counted = cover.seat, cover.counted
    refunded = state.balance(REFUNDED, seat) if cover.refundable else 0
    return NoticeLine(
        *(seat.member, seat.activity, cover.required, counted.securities, counted.eur),
        *(cover.pln.cash, cover.due, cover.refundable, refunded),
    )


def issue_notices(state: State, deadlines: Mapping[str, str]) -> Iterator[Event]:
    """Value the collateral of these funds, and call what is due and not yet called."""
    pools = {pool_of(state, seat): deadline for fund, deadline in deadlines.items() for seat in started(state, fund)}
    require_valued(state, pools)
    lines: dict[str, list[NoticeLine]] = {fund: [] for fund in deadlines}
    calls: list[Event] = []
    for pool, deadline in sorted(pools.items()):
        parts = [each for seat, each in covers(state, pool).items() if contribution(state, seat).present]
        for each in parts:
            lines[each.seat.fund].append(_line(state, each))
        due, called = sum(each.due for each in parts), sum(each.open for each in open_calls(state, pool))
        if due > called:
            funds = (pool.fund,) if pool.fund else ()
            call = Call(0, SUPPLEMENTARY, funds, state.day, deadline, due - called, due, meeting_calls(state, pool))
            calls.append(ContributionCalled(state.day, pool, call))
        elif due < called:
            calls += lapse_down_to(state, pool, due)
    for fund, deadline in deadlines.items():
        yield NoticeIssued(state.day, fund, Notice(deadline, tuple(sorted(lines[fund]))))
    yield from calls


def strike_afresh(state: State, pool: Seat, into: Seat) -> Iterator[Event]:
    """Make one queue of two pools' open calls, oldest first, with new totals (rule 8.3)."""
    if not (moving := open_calls(state, pool)):
        return
    total, paid = 0, meeting_calls(state, into)
    queue = sorted([*open_calls(state, into), *moving], key=lambda each: (each.call.issued, each.id))
    for number, each in enumerate(queue):
        total += each.open
        struck = each.call._replace(number=number, total=total, counted=paid, paid_before=each.paid)
        struck = struck._replace(lapsed_before=each.lapsed, origin=(each.pool, each.id))
        yield CallLapsed(state.day, each.pool, Lapse(each.id, each.open, True))
        yield ContributionCalled(state.day, into, struck)
