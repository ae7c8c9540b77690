"""What the acts of the control stream add up to."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

import attrs

from fundbook.access.roles import User

SESSION_LIFE = timedelta(hours=12)
SESSION_IDLE = timedelta(minutes=30)
LOGIN_WINDOW = timedelta(minutes=15)


class Token(NamedTuple):
    id: str
    user: str
    label: str | None
    expires: datetime


class Session(NamedTuple):
    user: str
    key: str  # signs what a form carries between its steps, and never leaves the server
    opened: datetime
    used: datetime

    def lives(self, now: datetime) -> bool:
        return now - self.opened < SESSION_LIFE and now - self.used < SESSION_IDLE


class Attempt(NamedTuple):
    name: str
    address: str
    at: datetime


class Status(StrEnum):
    WAITING = "waiting"
    ACCEPTED = "accepted"  # an approver has it, and the journal may not yet
    RECORDED = "recorded"
    REFUSED = "refused"  # by the rules, when it was decided again
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"


class Mark(NamedTuple):
    """What tells a command from every other."""

    content: str  # a digest of all but its ref, note and author
    effect: str  # of what it does to money, however its fields are spelled; else the same as `content`
    ref: str


class Request(NamedTuple):
    number: int
    line: int  # of the stream, where its commands are
    by: str
    submitted: datetime
    do: str
    words: str  # its effect, when it was submitted
    marks: tuple[Mark, ...]
    status: Status = Status.WAITING
    decided_by: str | None = None
    decided: datetime | None = None
    reason: str | None = None
    entries: tuple[int, ...] = ()

    @property
    def is_open(self) -> bool:
        return self.status in (Status.WAITING, Status.ACCEPTED)


@attrs.define
class Controls:
    users: dict[str, User] = attrs.Factory(dict)
    passwords: dict[str, str] = attrs.Factory(dict)  # by user: an Argon2 hash
    tokens: dict[str, Token] = attrs.Factory(dict)  # by the digest of the secret
    sessions: dict[str, Session] = attrs.Factory(dict)  # likewise
    attempts: list[Attempt] = attrs.Factory(list)  # logins that have not succeeded
    four_eyes: tuple[str, ...] = ("money", "parameters")  # effects and commands
    requests: dict[int, Request] = attrs.Factory(dict)
    open_requests: set[int] = attrs.Factory(set)

    def end_sessions(self, user: str) -> None:
        self.sessions = {digest: session for digest, session in self.sessions.items() if session.user != user}
