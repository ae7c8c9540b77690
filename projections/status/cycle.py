"""The daily cycle: feeds, updates and notices (rules 2.2 and 4.1)."""

from collections.abc import Iterator
from datetime import date

from domain.calendar import calendar
from domain.fund import DECISIONS, SIZES, funds, suspension
from domain.kernel.state import State
from domain.notice import NOTICES
from domain.parameters import optional
from domain.sizing import futures
from domain.sizing.feeds import FEEDS, POSITIONS, expected, feed_days, started, window
from projections.status.duty import FILE, Agenda, Duty, listed

_FIXED_WINDOWS = {"cash-market": 1, "futures": futures.DAYS}


def feeds_and_updates(agenda: Agenda) -> Iterator[Duty]:
    for fund in agenda.funds:
        asked: set[date] = set()
        for day in _days_to_update(agenda.state, fund):
            absent = [each for each in _days_without_feed(agenda.state.at(day), fund) if each not in asked]
            asked.update(absent)
            if absent:
                yield _feed(agenda, fund, absent, _deadline(agenda.state, day))
            yield _update(agenda, fund, day)


def _days_to_update(state: State, fund: str) -> Iterator[date]:
    """Today and the business day before. Only the last day that was missed can still be made good (rule 1.8)."""
    days, last = calendar(state, fund), state.latest(SIZES, (fund,))
    decided = state.latest(DECISIONS, (fund,))
    for day in (days.shift(state.day, -1), state.day):
        then = state.at(day)
        if not days.is_open(day) or not started(then, fund):
            continue
        if suspension(then, fund, "updates") or suspension(state, fund, "updates"):
            continue
        if not days.is_open(state.day) and decided and decided.day > day:  # it must wait for a business day
            continue
        if not last or last.day < day or (last.day == day and _fed_since(then, fund, last.entry)):
            yield day


def _fed_since(state: State, fund: str, entry: int) -> bool:
    feed = state.latest(FEEDS[funds(state)[fund].method][0], (fund,))
    return feed is not None and feed.entry > entry


def _days_without_feed(state: State, fund: str) -> list[date]:
    method = funds(state)[fund].method
    series = FEEDS[method][0]
    days = window(state, fund, _FIXED_WINDOWS.get(method) or int(optional(state, "window", fund) or 1))
    fed = feed_days(state, series, fund, days[0])

    def is_whole(day: date) -> bool:
        if fed[day].whole or series is POSITIONS:
            return True
        return all(seat.member in fed[day].replaced for seat in expected(state, fund, day))

    return [day for day in days if day not in fed or not is_whole(day)]


def _deadline(state: State, day: date) -> str:
    return f"{day}T{state.rulebook.notice_hour}" if state.rulebook.notice_by == "update" else str(day)


def _feed(agenda: Agenda, fund: str, days: list[date], deadline: str) -> Duty:
    command = FEEDS[funds(agenda.state)[fund].method][1]
    what = f"The {command.removeprefix('set-')} of {fund} are missing for {listed(days)}."
    return agenda.duty(what, deadline, command, fund, [FILE], on=days[-1])


def _update(agenda: Agenda, fund: str, day: date) -> Duty:
    state, last = agenda.state, agenda.state.latest(SIZES, (fund,))
    if last and last.day == day:
        what = f"The feed of {fund} for {day} was replaced after the update."
    else:
        notice = ", so its notice has not gone out" if state.rulebook.notice_by == "update" else ""
        what = f"{fund} is not updated for {day}{notice} ({state.cite('update')})."
    # On a later business day the notice is issued afresh, with a deadline that can still be met.
    dated = {"for": day} if day < state.day and calendar(state, fund).is_open(state.day) else {"on": day}
    return agenda.duty(what, _deadline(state, day), "update", fund, (), **dated)


def adjustment(agenda: Agenda) -> Iterator[Duty]:
    """Under kdpw-2010 the notice follows on the morning after the update."""
    state = agenda.state
    if state.rulebook.notice_by != "adjust":
        return
    for fund in agenda.funds:
        before = state.at(calendar(state, fund).shift(state.day, -1))
        if not calendar(state, fund).is_open(state.day) or not started(before, fund):
            continue
        notice, update = state.latest(NOTICES, (fund,)), before.latest(SIZES, (fund,))
        if not notice or notice.day < state.day or (update and update.entry > notice.entry):
            what = f"Contributions are not adjusted to the last update, and need a notice ({state.cite('notice')})."
            yield agenda.duty(what, f"{state.day}T{state.rulebook.notice_hour}", "adjust")
