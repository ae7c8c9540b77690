"""Which entries call for a document to which member, and whether it has gone (CCP § 10.2, 16.6, 18.1, 21.3)."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from domain.aggregates.additional_calls import additional_calls
from domain.aggregates.contribution import memberships
from domain.aggregates.fund import Decision, Fund, Suspendable, funds
from domain.aggregates.notices import Notice, Notices
from domain.aggregates.parameters import Parameters
from domain.aggregates.post import Post, Topic
from domain.aggregates.transfers import Transfers
from domain.events.base import events_of
from domain.events.notices import NoticeIssued
from domain.kernel.days import DAY, Deadline
from domain.kernel.history import Dated
from domain.kernel.state import State

KINDS = ("notice", "advice", "demand", "substitution", "suspension")
TRIED_FOR = 35 * DAY  # keeps the search as quick in an old book as in a new one


class Letter(NamedTuple):
    """One document that one entry calls for, to one member."""

    day: date
    entry: int
    kind: str
    member: str

    @property
    def topic(self) -> Topic:
        return Topic(self.kind, str(self.entry))

    def __str__(self) -> str:
        return f"{self.kind} of {self.day} (entry {self.entry}) for {self.member}"


def letters(state: State, since: date) -> dict[Letter, set[str]]:
    """Those from that day on, oldest first, each with the funds that it is about."""
    found: dict[Letter, set[str]] = {}
    for source in (_notices, _advices, _demands, _announcements):
        for letter, fund in source(state, since):
            found.setdefault(letter, set()).update(filter(None, [fund]))
    return dict(sorted(found.items()))


def _notices(state: State, since: date) -> Iterator[tuple[Letter, str]]:
    for fund in funds(state):
        for day, entry, notice in _issued(state, fund, since):
            yield from ((Letter(day, entry, "notice", line.member), fund) for line in notice.lines)


def _issued(state: State, fund: str, since: date) -> Iterator[Dated[Notice]]:
    """Also those that a later one of the same day replaced."""
    last = {row.entry: row for row in Notices(state, fund).by_day(since).values()}
    yield from last.values()
    issuing = Decision.UPDATE if state.rulebook.update_issues_notice else Decision.ADJUST
    for _, entry, decision in Fund(state, fund).decisions(since):
        for event in events_of(state, entry) if decision == issuing and entry not in last else ():
            if isinstance(event, NoticeIssued) and event.fund == fund and since <= event.day <= state.day:
                yield Dated(event.day, entry, event.notice)


def _advices(state: State, since: date) -> Iterator[tuple[Letter, str]]:
    """When a transfer is sent, and when it fails."""
    for sent in (sent for sent in Transfers(state).sent(since - TRIED_FOR) if sent.member):
        if sent.day >= since:
            yield Letter(sent.day, sent.entry, "advice", sent.member), ""
        if sent.outcome and sent.rejection and sent.outcome.day >= since:
            yield Letter(sent.outcome.day, sent.outcome.entry, "advice", sent.member), ""


def _demands(state: State, since: date) -> Iterator[tuple[Letter, str]]:
    for levy, instalments in additional_calls(state).items():
        for day, entry, _ in (instalment.id for instalment in instalments):
            if day >= since:
                yield Letter(day, entry, "demand", levy.member), levy.fund


def _announcements(state: State, since: date) -> Iterator[tuple[Letter, str]]:
    for then in state.each_day(since):
        for code in funds(then):
            fund = Fund(then, code)
            rows = {"substitution": fund.substitution_limit, "suspension": fund.suspension(Suspendable.PAYOUTS)}
            for kind, row in rows.items():
                if row and row.day == then.day:
                    told = told_of(then, kind, code)
                    yield from ((Letter(row.day, row.entry, kind, member), code) for member in told)


def told_of(state: State, kind: str, fund: str) -> set[str]:
    """A substitution is offered to the survivors (CCP § 18.1); a suspension is told to all (§ 16.6)."""
    return {
        seat.member
        for seat, membership in memberships(state).items()
        if seat.fund == fund and (membership.present if kind == "substitution" else not membership.gone)
    }


def to_mail(state: State) -> dict[Letter, set[str]]:
    """The recent ones of days on which a mail server was set, whether or not they have gone."""
    days = [then.day for then in state.each_day(state.day - TRIED_FOR) if Post(then).server]
    return {letter: among for letter, among in letters(state, days[0]).items() if letter.day in days} if days else {}


def has_gone(state: State, letter: Letter) -> bool:
    return any(row.value.member == letter.member for row in Post(state).deliveries(letter.topic))


def still_to_get(state: State, letter: Letter) -> list[str]:
    """All of the member's addresses; once it has gone, only those that were refused the last time."""
    post = Post(state)
    own = [row.value for row in post.deliveries(letter.topic) if row.value.member == letter.member]
    return [email for email in post.contacts(letter.member).emails if not own or email in own[-1].refused]


def due_by(state: State, letter: Letter, among: set[str]) -> Deadline:
    """A notice has its hour (CCP § 10.2, 2010 § 10.3); the others go on their day."""
    if letter.kind != "notice":
        return Deadline(letter.day)
    return Deadline.at(letter.day, min(Parameters(state.at(letter.day), fund)["notice_hour"] for fund in among))
