"""The roles, and the rights of each."""

from enum import Enum, StrEnum
from typing import NamedTuple


class Role(StrEnum):
    OPERATOR = "operator"
    APPROVER = "approver"
    AUDITOR = "auditor"
    REGULATOR = "regulator"
    MEMBER = "member"
    ADMINISTRATOR = "administrator"


class Right(Enum):
    ENTER = "log in"
    READ = "see any figure of the book"
    OVERSEE = "see the whole book"
    SUBMIT = "enter commands"
    APPROVE = "approve or reject requests"
    AUDIT = "see users and their logins"
    ADMINISTER = "manage users"


RIGHTS = {
    Role.OPERATOR: {Right.ENTER, Right.READ, Right.OVERSEE, Right.SUBMIT},
    Role.APPROVER: {Right.ENTER, Right.READ, Right.OVERSEE, Right.APPROVE},
    Role.AUDITOR: {Right.ENTER, Right.READ, Right.OVERSEE, Right.AUDIT},
    Role.REGULATOR: {Right.ENTER, Right.READ, Right.OVERSEE, Right.AUDIT},
    Role.MEMBER: {Right.ENTER, Right.READ},
    Role.ADMINISTRATOR: {Right.ENTER, Right.ADMINISTER},
}


class Grant(NamedTuple):
    """What a provider's group gives."""

    role: Role
    member: str | None = None


class User(NamedTuple):
    name: str
    role: Role
    member: str | None = None  # the only one that a user in the member role sees
    active: bool = True

    @property
    def standing(self) -> str:
        return f"{self.role} for {self.member}" if self.member else self.role

    def may(self, right: Right) -> bool:
        return self.active and right in RIGHTS[self.role]
