"""Admitting, suspending and reinstating members."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from domain.calendar import calendar, deadline
from domain.calling import new_call
from domain.calls import FIRST, open_calls
from domain.commands.base import Command, Effect, Undo, activity_field, fund_field, member_field
from domain.contribution import (
    ACTIVE,
    CONTRIBUTIONS,
    DEFAULTED,
    PROFILES,
    SUSPENDED,
    TERMINATED,
    Contribution,
    Profile,
    Requirement,
    Seat,
    contribution,
    contributions,
    minimum,
    named_seats,
    pool_of,
    profile,
)
from domain.cover import covers
from domain.default import named_default
from domain.events.base import Event
from domain.events.membership import (
    InstitutionCodeDeclared,
    MemberAdmitted,
    MemberDescribed,
    MemberReinstated,
    MemberSuspended,
    RequirementSet,
)
from domain.events.notices import ContributionCalled
from domain.fund import named_fund, require_in_order
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.history import END
from domain.kernel.money import figure
from domain.kernel.state import Plan, State
from domain.kernel.values import Kind

FIRST_CALL_LEAD = 2  # business days before the start (CCP § 6.1, 2010 § 4.1)


@declared
class WithProfile(Command):
    effect = Effect.PARAMETERS

    name: str | None = field(Kind.TEXT, "The member's full name.", None)
    resident: bool | None = field(Kind.FLAG, "Whether it is resident in Poland for tax; at first, yes.", None)
    group: str | None = field(Kind.TEXT, "A name that its affiliates share.", None)

    def described(self, state: State, member: str) -> Profile:
        old = profile(state, member)
        return Profile(
            self.name or old.name, old.resident if self.resident is None else self.resident, self.group or old.group
        )


def require_newcomer(state: State, seat: Seat) -> None:
    last = state.history.latest(CONTRIBUTIONS, seat, END)
    if last and not last.value.gone:
        advice = "" if last.value.present else " `settle-exit` must come before a new admission."
        raise Refused(f"{seat.name} is in {seat.fund} already, {last.value.status} since {last.day}.{advice}", "member")
    if last and last.day > state.day:
        raise Refused(f"{seat} left on {last.day}, and cannot be admitted again before that.", "on")
    if any(each.status == DEFAULTED for each in contributions(state, seat.member).values()):
        raise Refused(
            f"{seat.member} is in default ({state.cite('default')}). `reinstate` or `settle-exit` comes first.",
            "member",
        )


@declared
class Admit(WithProfile):
    """Admit a member to a fund, and call its first contribution: the minimum, in cash."""

    undo = Undo.BEFORE_DECISION

    member: str = member_field()
    fund: str | None = fund_field()
    activity: str = activity_field()
    starts: date | None = field(Kind.DATE, "Its first day of trading; `on` by default.", None)

    def decide(self, state: State) -> Iterator[Event]:
        seat, starts = Seat(self.member, named_fund(state, self.fund), self.activity), self.starts or state.day
        require_newcomer(state, seat)
        yield MemberAdmitted(state.day, seat, Contribution(ACTIVE, starts))
        yield MemberDescribed(state.day, self.member, self.described(state, self.member))
        yield RequirementSet(state.day, seat, Requirement(None, False))
        if amount := minimum(state, seat):
            due = deadline(state, max(calendar(state, seat.fund).shift(starts, -FIRST_CALL_LEAD), state.day))
            pool = pool_of(state, seat)
            yield ContributionCalled(state.day, pool, new_call(state, pool, FIRST, [seat.fund], amount, due))

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        yield from _first_calls(events)
        known = {key[0] for key in after.history.keys(PROFILES)}
        for twin in sorted(each for each in known if each != self.member and each.lower() == self.member.lower()):
            yield f"Note that {twin} is another member."


def _first_calls(events: Sequence[Event]) -> list[str]:
    calls = [each.call for each in events if isinstance(each, ContributionCalled)]
    return [f"{figure(call.amount)} PLN is due by {call.deadline}." for call in calls]


@declared
class AmendMember(WithProfile):
    """Change a member's name, tax residence or group, from a date."""

    member: str = member_field()

    def decide(self, state: State) -> Iterator[Event]:
        named_seats(state, self.member)
        if (described := self.described(state, self.member)) == state.value(PROFILES, (self.member,)):
            raise BadInput("Nothing would change: give name, resident or group.")
        yield MemberDescribed(state.day, self.member, described, amended=True)


@declared
class SetInstitutionCode(Command):
    """Record the institution code that a member uses in the fund. It applies from the next day (CCP § 3b)."""

    effect = Effect.PARAMETERS

    member: str = member_field()
    code: str = field(Kind.CODE, "The code.")

    def decide(self, state: State) -> Iterator[Event]:
        named_seats(state, self.member)
        yield InstitutionCodeDeclared(state.day, self.member, self.code)


@declared
class OnSeats(Command):
    """A change of status, in all of a member's contributions or in some."""

    undo = Undo.BEFORE_DECISION

    member: str = member_field()
    fund: str | None = fund_field("The fund; all by default.")
    activity: str | None = field(Kind.CODE, "The type of activity (kdpw-2010); all by default.", None)

    def seats(self, state: State, statuses: Sequence[str], otherwise: str) -> dict[Seat, Contribution]:
        named = {seat: contribution(state, seat) for seat in named_seats(state, self.member, self.fund, self.activity)}
        fitting = {seat: each for seat, each in named.items() if each.status in statuses}
        if not fitting:
            seat, each = min(named.items(), key=lambda pair: pair[1].gone)
            raise Refused(f"{seat} is {each.status} on {state.day}. {otherwise}", "member")
        for seat in fitting:
            if (last := state.history.latest(CONTRIBUTIONS, seat, END)) and last.day > state.day:
                raise Refused(
                    f"{seat} became {last.value.status} on {last.day}; this cannot be dated before that.", "on"
                )
        return fitting


@declared
class Suspend(OnSeats):
    """Suspend a member. Under kdpw-2010 its requirement is frozen (§ 23); under kdpw-ccp only its status changes."""

    effect = Effect.PARAMETERS

    def decide(self, state: State) -> Iterator[Event]:
        for seat, each in self.seats(state, [ACTIVE], "Only an active member can be suspended.").items():
            yield MemberSuspended(state.day, seat, each._replace(status=SUSPENDED))


@declared
class Reinstate(OnSeats):
    """Take back a suspended member, or a defaulter whose default is closed. The defaulter starts from the minimum."""

    effect = Effect.PARAMETERS

    def decide(self, state: State) -> list[Event]:
        seats = self.seats(state, [SUSPENDED, DEFAULTED], "Only a suspended or defaulted member can be reinstated.")
        plan = Plan(state)
        if any(each.status == DEFAULTED for each in seats.values()):
            self._after_default(plan)
        else:
            plan.extend(MemberReinstated(state.day, seat, each._replace(status=ACTIVE)) for seat, each in seats.items())
        return plan.events

    def _after_default(self, plan: Plan) -> None:
        state, default = plan.state, named_default(plan.state, self.member)
        if default.is_open:
            raise Refused(
                f"The default of {self.member} is open ({state.cite('default')}). `close-default` comes first."
            )
        require_in_order(state, default.declaration.funds)
        chosen, pools = named_seats(state, self.member, self.fund, self.activity), {}
        for seat, _, was in default.declaration.own:
            each = contribution(state, seat)
            if each.status != DEFAULTED:
                continue
            if (
                was == TERMINATED or seat not in chosen
            ):  # the default ends as a whole; what is not taken back is leaving
                plan.add(MemberReinstated(state.day, seat, each._replace(status=TERMINATED)))
                continue
            plan.add(MemberReinstated(state.day, seat, each._replace(status=ACTIVE)))
            plan.add(RequirementSet(state.day, seat, Requirement(None, False)))
            pools[pool_of(state, seat)] = seat.fund
        for pool, fund in pools.items():
            due = sum(each.due for each in covers(plan.state, pool).values())
            if (amount := due - sum(each.open for each in open_calls(state, pool))) > 0:
                by = deadline(state, calendar(state, fund).shift(state.day, 1))
                plan.add(
                    ContributionCalled(
                        state.day, pool, new_call(state, pool, FIRST, filter(None, [pool.fund]), amount, by)
                    )
                )

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        return _first_calls(events)
