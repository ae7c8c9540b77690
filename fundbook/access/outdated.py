"""What time does to a request: a newer feed overtakes it, or its notice's deadline passes."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime

from domain.aggregates.fund import funds
from domain.commands.base import Command
from domain.commands.market import WithRows
from domain.commands.updates import Adjust, Update
from domain.kernel.errors import FundbookError
from domain.kernel.fields import replaced
from domain.kernel.state import State
from domain.rules.deadlines import can_be_met, due_at, due_next, first_to_meet
from projections.cache.entries import Search, search_log
from projections.reports.base import Query


def covered_by(query: Query, commands: Iterable[Command]) -> set[tuple[str, str, date]]:
    """The figures that they give: each by its command, its fund or asset, and its day."""
    found: set[tuple[str, str, date]] = set()
    for command in (command for command in commands if isinstance(command, WithRows)):
        with suppress(FundbookError):  # deciding it says why
            found |= {(command.do, *each) for each in command.covers(query.state.at(command.on or query.state.day))}
    return found


def overtaken_by(query: Query, commands: Sequence[Command], since: int) -> int | None:
    """The first entry after that one which gives any of the same figures."""
    own, refs = covered_by(query, commands), {command.ref for command in commands} - {None}
    kinds, later = {do for do, _, _ in own}, Search(since + 1, query.view.head, None, None, None, None, None, None)
    for heading in search_log(query.view, later) if own else ():
        if heading.do in kinds and heading.ref not in refs:
            newer = replaced(query.view.command(heading.entry), on=heading.on)
            if own & covered_by(query, [newer]):
                return heading.entry
    return None


def in_time(state: State, command: Command, now: datetime, asked: datetime | None = None) -> Command:
    """A notice whose deadline can no longer be met gets the next that can. The times are Warsaw's.

    One that was `asked` for when its deadline had passed already is history, and keeps it.
    """
    if not (isinstance(command, Adjust) or (isinstance(command, Update) and state.rulebook.update_issues_notice)):
        return command
    then = state.at(command.on or state.day)
    if isinstance(command, Adjust):
        among, deadline = [""], due_at(then, "", then.day, command.deadline)
    else:
        among = [command.fund] if command.fund else list(funds(then))
        deadline = min(due_next(then, fund, command.deadline) for fund in among)
    if can_be_met(deadline, now) or (asked and deadline.day < asked.date()):
        return command
    return replaced(command, deadline=str(first_to_meet(then, among, now)))
