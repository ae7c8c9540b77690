"""Putting a mistake right, without editing anything (rule 1.8)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from domain.additional import open_levies
from domain.calls import CALLS, CallId, Lapse, all_calls
from domain.collateral import HELD
from domain.commands.base import Command, Undo, what_is_due
from domain.commands.obstacles import obstacles
from domain.contribution import CONTRIBUTIONS, DEFAULTED, heir, parts_of
from domain.events.additional import (
    AdditionalContributionCalled,
    AdditionalContributionLapsed,
    AdditionalContributionPaid,
)
from domain.events.base import EntryReversed, Event, Reversed, Rider
from domain.events.notices import CallLapsed, ContributionCalled
from domain.fund import REVERSALS, closed_through
from domain.guards import NEVER_NEGATIVE, require_no_overdraft
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.history import BEGINNING, END, Changes
from domain.kernel.state import DAY, Plan, State
from domain.kernel.values import Kind
from domain.reassigning import reassign_excess, riders
from domain.reserve import RESERVE


@declared
class Reverse(Command):
    """Cancel an entry from its own value date. What was known before stays visible, and no notice changes."""

    undo = "A reversal stands. Record the original again."

    entry: int | None = field(Kind.WHOLE, "The entry's number.", None, positive=True)
    of: str | None = field(Kind.TEXT, "Or its ref.", None)
    reason: str = field(Kind.TEXT, "Why.")
    overdraw: bool = field(
        Kind.FLAG, "The bank took the payment back: record it even if a holding falls below zero.", False
    )

    def target(self, state: State) -> int:
        if (self.entry is None) == (self.of is None):
            raise BadInput("Name the entry to reverse, by entry or by of, and not both.", "entry")
        entry = self.entry or state.history.entry_of(self.of or "")
        if not entry or entry > state.history.head:
            raise BadInput(
                f"There is no entry {self.entry or f'with the ref {self.of!r}'}. `show log` lists them.",
                "of" if self.of else "entry",
            )
        return entry

    def decide(self, state: State) -> list[Event]:
        ever, entry = state.at(END), self.target(state)
        command, events = state.history.command(entry), state.history.events(entry)
        if earlier := ever.latest(REVERSALS, (str(entry),)):
            raise Refused(f"Entry {entry} was reversed already, by entry {earlier.entry} (rule 1.8).")
        if not isinstance(command.undo, Undo):
            raise Refused(f"Entry {entry} is `{command.do}`, which cannot be reversed (rule 1.8). {command.undo}")
        if self.overdraw and not _is_payment(command):
            raise Refused(
                "overdraw is only for a payment that the bank took back, "
                f"and entry {entry} is `{command.do}` (rule 1.7).",
                "overdraw",
            )
        if obstacle := next(obstacles(ever, entry, command.undo, events), None):
            raise Refused(f"Entry {entry} cannot be reversed: {obstacle} (rule 1.8).")

        closed = closed_through(state)
        first_open = closed + DAY if closed else BEGINNING
        undone = [
            each for each in events if not (isinstance(each, Rider) and ever.latest(REVERSALS, (str(each.rests_on),)))
        ]
        undone += riders(ever, entry)
        plan = Plan(ever)
        plan.add(EntryReversed(max(min(each.day for each in events), first_open), entry, self.reason))
        plan.extend(Reversed(max(each.day, first_open), each) for each in undone)
        for each in events:
            plan.extend(_aftermath(plan.state, ever, entry, each, first_open))
        return plan.events

    def guard(self, state: State, changes: Changes) -> None:
        original = state.history.command(self.target(state))
        guarded = NEVER_NEGATIVE - {HELD} if self.overdraw else NEVER_NEGATIVE | {RESERVE}
        if original.do == "settle-exit":  # it may put back a share below zero
            guarded -= {RESERVE}
        advice = " If the bank took the payment back, give --overdraw." if _is_payment(original) else ""
        require_no_overdraft(state, changes, guarded, advice)

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        pool = getattr(events[1].original, "pool", None) if isinstance(events[1], Reversed) else None
        return what_is_due(after, pool) if pool and parts_of(after, pool) else ()


def _is_payment(command: Command) -> bool:
    return command.do in ("pay", "assign-suspense")


def _aftermath(state: State, before: State, entry: int, undone: Event, first_open: date) -> Iterator[Event]:
    """What follows from an event's going. `state` is without it."""
    match undone:
        case AdditionalContributionCalled(levy=levy):
            yield from reassign_excess(state, levy, first_open)
        case AdditionalContributionPaid(levy=levy):
            since = state.rows(CONTRIBUTIONS, heir(state, levy.seat))[-1]
            if since.value.status == DEFAULTED and (unpaid := open_levies(state).get(levy)):
                yield AdditionalContributionLapsed(max(since.day, first_open), levy, unpaid)
        case ContributionCalled(pool=pool, call=call):  # later calls counted this one in their totals
            later = [row for row in state.rows(CALLS, pool, undone.day) if row.entry > entry]
            id = CallId(undone.day, entry, call.number)
            own = [each for each in all_calls(before, pool, undone.day) if each.id == id]
            if later and own:
                lapse = Lapse(id, call.amount - call.paid_before - own[0].lapsed, False)
                yield CallLapsed(max(later[-1].day, first_open), pool, lapse)
