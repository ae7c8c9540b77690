"""Managing users and their tokens. `by` is who does it."""

import os
import re
from collections.abc import Iterator
from datetime import timedelta

from domain.kernel.errors import BadInput, Refused, unknown
from fundbook.access.acts import AnyAct, PasswordSet, TokenIssued, TokenRevoked, UserSet
from fundbook.access.roles import Role, User
from fundbook.access.secrets import digest, hashed, new_secret
from fundbook.access.state import Controls, Token
from fundbook.access.stream import Control

_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")


def named(state: Controls, name: str) -> User:
    if name not in state.users:
        raise unknown("user", name, state.users)
    return state.users[name]


def add(control: Control, by: str, user: User, password: str) -> None:
    if not _NAME.fullmatch(user.name):
        raise BadInput("name must be up to 64 small letters, digits and . _ - @.", "name")
    acts: list[AnyAct] = [_set(user), PasswordSet(user.name, hashed(password))]

    def decide(state: Controls) -> list[AnyAct]:
        if user.name in state.users:
            raise Refused(f"{user.name} exists already. A name is never reused, since entries carry it.", "name")
        return acts

    control.record(by, decide)


def set_role(control: Control, by: str, name: str, role: Role, member: str | None = None) -> None:
    control.record(by, lambda state: [_set(named(state, name)._replace(role=role, member=member))])


def set_active(control: Control, by: str, name: str, active: bool) -> None:
    control.record(by, lambda state: [_set(named(state, name)._replace(active=active))])


def set_password(control: Control, by: str, name: str, password: str) -> None:
    hash = hashed(password)
    control.record(by, lambda state: [PasswordSet(named(state, name).name, hash)])


def issue_token(control: Control, by: str, name: str, days: int, label: str | None = None) -> tuple[Token, str]:
    """The token, and its secret, which cannot be had again."""
    token = Token(os.urandom(4).hex(), name, label, control.now() + timedelta(days=days))
    secret = f"fb_{token.id}_{new_secret()}"

    def decide(state: Controls) -> Iterator[AnyAct]:
        if not named(state, name).active:
            raise Refused(f"{name} is disabled. Use `fundbook users enable {name}` first.")
        yield TokenIssued(digest(secret), token)

    control.record(by, decide)
    return token, secret


def revoke_token(control: Control, by: str, id: str) -> None:
    def decide(state: Controls) -> Iterator[AnyAct]:
        if id not in (known := [token.id for token in state.tokens.values()]):
            raise unknown("token", id, known)
        yield TokenRevoked(id)

    control.record(by, decide)


def _set(user: User) -> UserSet:
    if (user.role is Role.MEMBER) != bool(user.member):
        raise BadInput("--member goes with the role member, and with no other.", "member")
    return UserSet(*user)
