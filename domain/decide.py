"""Deciding: from a command and a state to events, or to a refusal."""

from datetime import date

from domain.commands.base import Command
from domain.contribution import MAIN, TAKEOVERS
from domain.events.base import Event
from domain.fund import closed_through
from domain.guards import require_open_period
from domain.kernel.errors import BadInput, Refused
from domain.kernel.history import Changes, History
from domain.kernel.state import Plan, State
from domain.rulebook import Rulebook, offers

# Raise this with each fix to a rule, and say in `domain.errata` what the fix changes.
REVISION = 1


def decide(
    command: Command, history: History, rulebook: Rulebook, on: date, today: date
) -> tuple[list[Event], Changes]:
    """The events of one entry dated `on`, and what they change."""
    if not offers(rulebook, command.do):
        raise Refused(f"`{command.do}` has no place in a {rulebook.name} book.")
    if not rulebook.pooled and getattr(command, "activity", None) not in (None, MAIN):
        raise BadInput(f"activity is not used in a {rulebook.name} book ({rulebook.clauses['activity']}).", "activity")
    if not command.ahead and (last := command.last_day(on)) > today:
        raise Refused(
            f"{last} is after today, {today}: only parameters and calendars can be dated ahead (rule 1.7).", "on"
        )

    state = State(history, rulebook, on)
    if closed := closed_through(state):
        require_open_period(closed, [on])
    events = list(command.decide(state))
    if history.keys(TAKEOVERS):
        events = _with_takeovers(state, events)
    changes = Changes(events)
    if closed:
        require_open_period(closed, (change[2] for kind in (changes.moves, changes.values) for change in kind))
    command.guard(state, changes)
    return events, changes


def _with_takeovers(state: State, events: list[Event]) -> list[Event]:
    from domain.takeovers import passed_on

    plan = Plan(state)
    while events:  # the acquirer may have been taken over in turn
        plan.extend(events)
        events = list(passed_on(plan.state, Changes(plan.events)))
    return plan.events
