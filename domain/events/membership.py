"""Who is in which fund."""

from collections.abc import Iterable
from typing import ClassVar

from domain.contribution import (
    CONTRIBUTIONS,
    INSTITUTION_CODES,
    PROFILES,
    REQUIREMENTS,
    TAKEOVERS,
    Contribution,
    Profile,
    Requirement,
    Seat,
)
from domain.events.base import Event, event
from domain.kernel.history import Changes
from domain.kernel.state import DAY


@event()
class StatusChanged(Event):
    decision: ClassVar[str | None] = None  # set where the change rests on the day's balances

    seat: Seat
    contribution: Contribution

    def apply(self, to: Changes) -> None:
        to.put(CONTRIBUTIONS, self.seat, self.day, self.contribution)
        if self.decision:
            self.decided(to, [self.seat.fund], self.decision)


@event("member-admitted.1")
class MemberAdmitted(StatusChanged):
    def words(self) -> str:
        return f"{self.seat.name} is admitted to {self.seat.fund}, starting {self.contribution.starts}"


@event("member-suspended.1")
class MemberSuspended(StatusChanged):
    def words(self) -> str:
        return f"{self.seat} is suspended"


@event("member-reinstated.1")
class MemberReinstated(StatusChanged):
    def words(self) -> str:
        return f"{self.seat} is {'reinstated' if self.contribution.present else 'out of default, and leaving'}"


@event("member-defaulted.1")
class MemberDefaulted(StatusChanged):
    pass


@event("participation-terminated.1")
class ParticipationTerminated(StatusChanged):
    decision = "terminate"

    def words(self) -> str:
        return f"The participation of {self.seat} is terminated"


@event("exit-settled.1")
class ExitSettled(StatusChanged):
    decision = "settle-exit"

    def words(self) -> str:
        return f"The exit of {self.seat} is settled"


@event("member-taken-over.1")
class MemberTakenOver(StatusChanged):
    decision = "merge"

    whole_pool: Seat | None  # a pool that spans funds, if all of it goes

    def apply(self, to: Changes) -> None:
        super().apply(to)
        for key in filter(None, (self.seat, self.whole_pool)):
            to.put(TAKEOVERS, key, self.day, self.contribution.into or "")

    def words(self) -> str:
        return f"{self.seat} is taken over by {self.contribution.into}"


@event("requirement-set.1")
class RequirementSet(Event):
    """Outside an update: at an admission, a reinstatement or a takeover."""

    seat: Seat
    requirement: Requirement

    def apply(self, to: Changes) -> None:
        to.put(REQUIREMENTS, self.seat, self.day, self.requirement)


@event("member-described.1")
class MemberDescribed(Event):
    member: str
    profile: Profile
    amended: bool = False

    def apply(self, to: Changes) -> None:
        to.put(PROFILES, (self.member,), self.day, self.profile)

    def words(self) -> str:
        return f"The details of {self.member} are amended" if self.amended else ""

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [(self.member, "")]


@event("institution-code-declared.1")
class InstitutionCodeDeclared(Event):
    member: str
    code: str

    def apply(self, to: Changes) -> None:
        to.put(INSTITUTION_CODES, (self.member,), self.day + DAY, self.code)  # CCP § 3b.2

    def words(self) -> str:
        return f"{self.member} uses the institution code {self.code} from {self.day + DAY}"

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [(self.member, "")]
