"""Updates, notices and calls."""

from collections.abc import Iterable

from domain.calendar import day_of
from domain.calls import CALLS, LAPSES, Call, Lapse
from domain.contribution import REQUIREMENTS, Requirement, Seat
from domain.events.base import Event, event
from domain.fund import SIZES
from domain.kernel.history import Changes
from domain.kernel.money import Money, figure
from domain.notice import GRANTS, NOTICES, Notice, grant_key


@event("contributions-updated.1")
class ContributionsUpdated(Event):
    """Dated by the day that it is for."""

    fund: str
    size: Money | None
    days: tuple[str, ...]  # the business days that it used (rule 1.5): runs of weekdays, as "first/last"
    required: tuple[tuple[str, str, Money], ...]  # member, activity, amount

    def apply(self, to: Changes) -> None:
        to.put(SIZES, (self.fund,), self.day, self.size or 0)
        for member, activity, amount in self.required:
            to.put(REQUIREMENTS, (member, self.fund, activity), self.day, Requirement(amount, True))

    def words(self) -> str:
        return f"{self.fund} is updated for {self.day}: {figure(sum(each[2] for each in self.required))} PLN required"

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [("", self.fund), *((member, self.fund) for member, _, _ in self.required)]


@event("decision-taken.1")
class DecisionTaken(Event):
    command: str
    funds: tuple[str, ...]

    def apply(self, to: Changes) -> None:
        self.decided(to, self.funds, self.command)


@event("notice-issued.1")
class NoticeIssued(Event):
    fund: str
    notice: Notice

    def apply(self, to: Changes) -> None:
        grants = {
            grant_key(line.member, line.activity): line.refunded + line.refund
            for line in self.notice.lines
            if line.refund
        }
        to.put(NOTICES, (self.fund,), self.day, self.notice)
        to.put(GRANTS, (self.fund,), day_of(self.notice.deadline), grants)

    def words(self) -> str:
        pay, refund = sum(line.pay for line in self.notice.lines), sum(line.refund for line in self.notice.lines)
        return f"{self.fund} calls {figure(pay)} and refunds {figure(refund)} PLN by {self.notice.deadline}"

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [("", self.fund), *((line.member, self.fund) for line in self.notice.lines)]


@event("contribution-called.1")
class ContributionCalled(Event):
    pool: Seat
    call: Call

    def apply(self, to: Changes) -> None:
        to.put(CALLS, self.pool, self.day, self.call)


@event("replacement-called.1")
class ReplacementCalled(ContributionCalled):
    def words(self) -> str:
        return f"{self.pool} must replace {figure(self.call.amount)} PLN by {self.call.deadline}"


@event("call-lapsed.1")
class CallLapsed(Event):
    pool: Seat
    lapse: Lapse

    def apply(self, to: Changes) -> None:
        to.put(LAPSES, self.pool, self.day, self.lapse)
