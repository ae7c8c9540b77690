"""Managing users under four eyes: one administrator asks for a change, and another approves it.

No administrator sets or sees a password. Each of the two gets one half of an invitation, and the user, who is given
both, chooses the password. So neither can log in as somebody else, to be their own second pair of eyes or to see money.
"""

from collections.abc import Iterator

from domain.kernel.errors import BadInput, Refused
from fundbook.access import users
from fundbook.access.acts import AnyAct, PasswordSet
from fundbook.access.approvals import REASON
from fundbook.access.change import Change, Kind
from fundbook.access.change_acts import ChangeAsked, ChangeDecided, Invited
from fundbook.access.errors import Forbidden, NotFound, require
from fundbook.access.roles import Right
from fundbook.access.secrets import hashed, new_password, require_usable, typed_digest
from fundbook.access.state import INVITATION_LIFE, Controls, Proposal, Status
from fundbook.access.stream import Control


def ask(control: Control, by: str, change: Change) -> tuple[Proposal, str | None]:
    """With the first half of the invitation, if the change makes one."""
    half, number = new_password() if change.invites else None, 0

    def decide(state: Controls) -> Iterator[AnyAct]:
        nonlocal number
        require(state.users[by], Right.ADMINISTER)
        _acts(state, change)
        for other in state.waiting_proposals():
            if (other.change.kind, other.change.name, other.change.token) == (change.kind, change.name, change.token):
                raise Refused(f"Change {other.number} waits already: {other.change}. Decide or withdraw it first.")
        number = max(state.proposals, default=0) + 1
        yield ChangeAsked(number, change, half and typed_digest(half))

    control.record(by, decide)
    with control.current() as state:
        return state.proposals[number], half


def approve(control: Control, by: str, number: int) -> tuple[Proposal, str | None]:
    """With the second half of the invitation, if the change makes one."""
    half = new_password()

    def decide(state: Controls) -> Iterator[AnyAct]:
        asked = _to_decide(state, by, number)
        if not state.users[asked.by].may(Right.ADMINISTER):
            raise Refused(f"{asked.by}, who asked for this, is no longer an administrator. Reject it.")
        yield ChangeDecided(number, Status.ACCEPTED)
        yield from _acts(state, asked.change)
        if asked.half and asked.change.name:
            yield Invited(asked.change.name, (asked.half, typed_digest(half)))

    control.record(by, decide)
    with control.current() as state:
        return state.proposals[number], half if state.proposals[number].half else None


def reject(control: Control, by: str, number: int, reason: str | None) -> None:
    why = REASON.read(reason)
    control.record(by, lambda state: [ChangeDecided(_to_decide(state, by, number).number, Status.REJECTED, why)])


def withdraw(control: Control, by: str, number: int) -> None:
    def decide(state: Controls) -> Iterator[AnyAct]:
        if (asked := _waiting(state, by, number)).by != by:
            raise Forbidden(f"Only {asked.by}, who asked for it, can withdraw this change.")
        yield ChangeDecided(number, Status.WITHDRAWN)

    control.record(by, decide)


def take_up(control: Control, name: str, halves: tuple[str, str], password: str) -> None:
    """The halves are too long to guess, so wrong ones are not counted, and no stranger can spoil an invitation."""
    name = name.strip().lower()

    def check(state: Controls) -> None:
        found = state.invitations.get(name)
        if not found or found.expires <= control.now() or set(found.halves) != set(map(typed_digest, halves)):
            raise BadInput(
                f"The name or a half is wrong, or the invitation is used or over {INVITATION_LIFE.days} days old."
            )

    require_usable(password)
    with control.current() as state:
        check(state)  # before the hash, which takes time
    chosen = PasswordSet(name, hashed(password))

    def decide(state: Controls) -> Iterator[AnyAct]:
        check(state)
        yield chosen

    control.record(name, decide)


def _acts(state: Controls, change: Change) -> list[AnyAct]:
    acts, user = users.acts_of(state, change), state.users.get(change.name or "")
    if user and change.kind is Kind.PASSWORD and not user.active:
        raise Refused(f"{user.name} is disabled. Enable the user first.")
    if user and change.kind is Kind.ROLE and (user.role, user.member) == (change.role, change.member):
        raise Refused(f"{user.name} has the role {user.standing} already.", "role")
    if user and change.kind is (Kind.ENABLE if user.active else Kind.DISABLE):
        raise Refused(f"{user.name} is {change.kind}d already.")
    return acts


def _waiting(state: Controls, by: str, number: int) -> Proposal:
    require(state.users[by], Right.ADMINISTER)
    if number not in state.proposals:
        raise NotFound(f"There is no change {number}.")
    if state.proposals[number].status is not Status.WAITING:
        raise Refused(f"Change {number} no longer waits.")
    return state.proposals[number]


def _to_decide(state: Controls, by: str, number: int) -> Proposal:
    asked = _waiting(state, by, number)
    if why := asked.bars(by):
        raise Forbidden(f"{why} Another administrator must.")
    return asked
