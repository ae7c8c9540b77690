"""Logging in and out, and knowing who is behind a cookie or a token."""

from collections.abc import Iterator
from datetime import timedelta

from fundbook.access.acts import AnyAct, LoginTried, SessionClosed, SessionOpened, SessionUsed
from fundbook.access.errors import LockedOut, NotLoggedIn
from fundbook.access.roles import User
from fundbook.access.secrets import digest, fits, new_secret
from fundbook.access.state import LOGIN_WINDOW, Controls, Session
from fundbook.access.stream import Control

MOST_FOR_A_NAME, MOST_FROM_AN_ADDRESS = 5, 30
NOTED_EVERY = timedelta(minutes=5)  # a session's use is not written down more often
_WRONG = "The name or the password is wrong."


def log_in(control: Control, name: str, password: str, address: str) -> str:
    """The secret of a new session."""
    name, secret = name.strip().lower(), new_secret()
    hash = check_password(control, name, password, address)

    def decide(state: Controls) -> Iterator[AnyAct]:
        if state.passwords[name] != hash or not state.users[name].active:
            raise NotLoggedIn(_WRONG)
        yield SessionOpened(digest(secret), new_secret())

    control.record(name, decide)
    return secret


def check_password(control: Control, name: str, password: str, address: str) -> str:
    """The hash that it fits. Unknown names are limited and answered like known ones."""
    with control.current() as state:
        hash = state.passwords.get(name)
    # An unknown name may be a password in the wrong box, so too little of it is kept to tell.
    tried = name if hash else f"unknown {digest(name)[:4]}"
    control.record(tried, lambda state: _attempt(control, state, tried, address))
    if not fits(password, hash) or hash is None:
        raise NotLoggedIn(_WRONG)
    return hash


def _attempt(control: Control, state: Controls, name: str, address: str) -> Iterator[AnyAct]:
    recent = [attempt for attempt in state.attempts if abs(control.now() - attempt.at) < LOGIN_WINDOW]
    if (
        sum(attempt.name == name for attempt in recent) >= MOST_FOR_A_NAME
        or sum(attempt.address == address for attempt in recent) >= MOST_FROM_AN_ADDRESS
    ):
        raise LockedOut(f"Too many logins have failed. Try again in {LOGIN_WINDOW.seconds // 60} minutes.")
    yield LoginTried(address)


def log_out(control: Control, name: str, secret: str) -> None:
    control.record(name, lambda _: [SessionClosed(digest(secret))])


def by_session(control: Control, secret: str) -> tuple[User, Session]:
    now = control.now()
    with control.current() as state:
        session = state.sessions.get(digest(secret))
        if not session or not session.lives(now):
            raise NotLoggedIn("Log in first.")
        if now - session.used >= NOTED_EVERY:
            control.record(session.user, lambda _: [SessionUsed(digest(secret))])
        return state.users[session.user], session


def by_token(control: Control, secret: str) -> User:
    with control.current() as state:
        token = state.tokens.get(digest(secret))
        if not token or token.expires <= control.now():
            raise NotLoggedIn("Send a valid token, as `Authorization: Bearer TOKEN`. `fundbook users token` makes one.")
        return state.users[token.user]
