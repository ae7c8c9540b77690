"""The roles, and the rights of each."""

from enum import Enum, StrEnum
from typing import NamedTuple


class Role(StrEnum):
    OPERATOR = "operator"
    APPROVER = "approver"
    AUDITOR = "auditor"
    REGULATOR = "regulator"
    MEMBER = "member"


class Right(Enum):
    ENTER = "log in"
    OVERSEE = "see the whole book"
    SUBMIT = "enter commands"
    APPROVE = "approve or reject requests"
    AUDIT = "see users and their logins"


RIGHTS = {
    Role.OPERATOR: {Right.ENTER, Right.OVERSEE, Right.SUBMIT},
    Role.APPROVER: {Right.ENTER, Right.OVERSEE, Right.APPROVE},
    Role.AUDITOR: {Right.ENTER, Right.OVERSEE, Right.AUDIT},
    Role.REGULATOR: {Right.ENTER, Right.OVERSEE, Right.AUDIT},
    Role.MEMBER: {Right.ENTER},
}


class User(NamedTuple):
    name: str
    role: Role
    member: str | None = None  # the only one that a user in the member role sees
    active: bool = True

    def may(self, right: Right) -> bool:
        return self.active and right in RIGHTS[self.role]
