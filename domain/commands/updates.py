"""The daily update of requirements, and the notice that follows it (rule 4.1)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction

from domain.calendar import calendar, deadline
from domain.calling import issue_notices
from domain.commands.base import Command, deadline_field, fund_field
from domain.commands.capital import reallocation
from domain.contribution import REQUIREMENTS, Requirement, Seat, heir, requirements
from domain.events.base import Event
from domain.events.membership import RequirementSet
from domain.events.notices import ContributionsUpdated, DecisionTaken
from domain.fund import SIZES, funds, named_fund, require_in_order, suspension
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.money import figure
from domain.kernel.state import DAY, Plan, State
from domain.kernel.values import Kind
from domain.market import INDEX
from domain.parameters import parameter
from domain.sizing.methods import sizing

JUMP = Fraction(1, 4)  # a requirement that moves by more than this is pointed out


def _open_on(state: State, among: Sequence[str], day: date) -> list[str]:
    if not among:
        raise Refused(f"No fund is open on {state.day}. Use `open-fund` first.")
    if not (working := [fund for fund in among if calendar(state, fund).is_open(day)]):
        raise Refused(
            f"{day} is not a business day ({state.cite('update')}). If there was clearing, "
            f"use `set-calendar --open {day} --on {day}`.",
            "on",
        )
    return working


def _runs(days: Sequence[date]) -> tuple[str, ...]:
    """Days as "first/last" runs: every weekday between the two, and a day of a weekend by itself."""
    runs: list[list[date]] = []
    for day in days:
        last = runs[-1][-1] if runs else None
        if last and max(day.weekday(), last.weekday()) < 5 and day - last == DAY * (3 if last.weekday() == 4 else 1):
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return tuple(f"{first}/{last}" for first, last in runs)


@declared
class Update(Command):
    """Work out the required contributions. Under kdpw-ccp, also value the collateral and issue the notice."""

    undo = "Correct its inputs, and run `update` again; on a later day, with --for."

    fund: str | None = fund_field("The fund; all by default, in one entry.")
    for_: date | None = field(Kind.DATE, "Work out this earlier day's requirements again.", None)
    deadline: str | None = deadline_field()

    def decide(self, state: State) -> list[Event]:
        day, issues_notice = self.for_ or state.day, state.rulebook.notice_by == self.do
        chosen = self._funds(state, day)
        if self.deadline and not issues_notice:
            raise BadInput(f"deadline belongs to `{state.rulebook.notice_by}`, which issues the notice.", "deadline")
        plan = Plan(state)
        plan.add(DecisionTaken(state.day, self.do, tuple(chosen)), *(_updated(state.at(day), fund) for fund in chosen))
        if day < state.day:
            plan.extend(each for fund in chosen for each in _merged_since(plan.state, fund, day))
        events = plan.events + reallocation(plan.state)
        if issues_notice:
            due = {fund: deadline(state, calendar(state, fund).shift(state.day, 1), self.deadline) for fund in chosen}
            events += issue_notices(plan.state, due)
        return events

    def _funds(self, state: State, day: date) -> list[str]:
        chosen = _open_on(state, [named_fund(state, self.fund)] if self.fund else list(funds(state)), state.day)
        if day > state.day:
            raise BadInput(f"for {day} is after the update's own day, {state.day}.", "for")
        chosen = _open_on(state, [fund for fund in chosen if fund in funds(state.at(day))], day)
        running = [fund for fund in chosen if not suspension(state, fund, "updates")]
        if not running:
            raise Refused(f"Updates of {', '.join(chosen)} are suspended (CCP § 7.4). Use `resume-updates` first.")
        require_in_order(state, running)
        for fund in running:
            if (last := state.latest(SIZES, (fund,))) and last.day > day:
                raise Refused(
                    f"{fund} was last updated for {last.day}; {day} cannot be worked out again (rule 1.8).", "for"
                )
        return running

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        updated = [each for each in events if isinstance(each, ContributionsUpdated)]
        if not self.fund and (
            skipped := [fund for fund in funds(after) if fund not in {each.fund for each in updated}]
        ):
            yield f"Not updated, being closed today or suspended: {', '.join(skipped)}."
        for each in updated:
            yield from _jumps(after, each)
            index = after.latest(INDEX) if funds(after)[each.fund].method == "cash-market" else None
            if index and (each.day - index.day).days > int(parameter(after, "stale_after_days", each.fund)):
                yield f"The last WIG close is of {index.day}: the risk parameter of {each.fund} may be out of date."


def _updated(state: State, fund: str) -> ContributionsUpdated:
    sized = sizing(state, fund)
    required = tuple((seat.member, seat.activity, result.required) for seat, result in sized.results.items())
    return ContributionsUpdated(state.day, fund, sized.size, _runs(sized.days), required)


def _merged_since(state: State, fund: str, day: date) -> Iterator[Event]:
    """An acquirer owes both requirements, as they now stand for that day (rule 8.3)."""
    then = requirements(state.at(day), fund)
    for acquirer in dict.fromkeys(heir(state, seat) for seat in then if heir(state, seat) != seat):
        both = sum(amount for seat, amount in then.items() if heir(state, seat) == acquirer)
        yield RequirementSet(state.day, acquirer, Requirement(both, True))


def _jumps(after: State, updated: ContributionsUpdated) -> Iterator[str]:
    for member, activity, now in updated.required:
        seat = Seat(member, updated.fund, activity)
        before = after.history.latest(REQUIREMENTS, seat, updated.day - DAY)
        if before and (was := before.value.amount) and abs(now - was) * JUMP.denominator > was * JUMP.numerator:
            yield f"{seat} jumped from {figure(was)} to {figure(now)} PLN ({(now - was) * 100 // was:+}%)."


@declared
class Adjust(Command):
    """Value the collateral against the last update, and issue the notice for today (2010 § 9–10)."""

    undo = "Correct its inputs, and run `adjust` again."

    deadline: str | None = deadline_field()

    def decide(self, state: State) -> Iterator[Event]:
        parts = list(funds(state))  # a pool spans parts, so all are adjusted together
        _open_on(state, parts, state.day)
        require_in_order(state, parts)
        yield DecisionTaken(state.day, self.do, tuple(parts))
        yield from issue_notices(state, dict.fromkeys(parts, deadline(state, state.day, self.deadline)))
