"""What the Board may resolve in a default."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import ClassVar

from domain.collateral import Base
from domain.commands.base import (
    Command,
    Effect,
    activity_field,
    fund_field,
    grosze,
    member_field,
    require_term,
    resolution_field,
    what_is_due,
)
from domain.contribution import named_seat, pool_of
from domain.cover import cover, require_valued
from domain.default import defaults, fund_hold, open_defaults
from domain.events.base import Event
from domain.events.collateral import AdjustmentBaseSet
from domain.events.setup import SuspensionSet
from domain.fund import Suspension, funds, named_fund, require_in_order, suspension
from domain.kernel.errors import Refused
from domain.kernel.fields import REQUIRED, declared, field
from domain.kernel.state import State
from domain.kernel.values import Kind


@declared
class OnSuspension(Command):
    effect = Effect.PARAMETERS
    what: ClassVar[str]

    fund: str | None = fund_field("The fund; by default, all that it can apply to.")

    def among(self, state: State) -> list[str]:
        return [named_fund(state, self.fund)] if self.fund else list(funds(state))


@declared
class Suspending(OnSuspension):
    clause: ClassVar[str]

    until: date | None = field(Kind.DATE, "The last day; until resumed, by default.", None)
    resolution: str = resolution_field(REQUIRED)

    def decide(self, state: State) -> Iterable[Event]:
        require_term(state, self.until)
        if not (hit := [fund for fund in self.among(state) if open_defaults(state, fund) or fund_hold(state, fund)]):
            raise Refused(
                f"The {self.what} can be suspended only in a default ({self.clause}). `declare-default` comes first."
            )
        return [
            SuspensionSet(state.day, fund, self.what, Suspension(True, self.until, self.resolution)) for fund in hit
        ]


@declared
class Resuming(OnSuspension):
    resolution: str | None = resolution_field()

    def decide(self, state: State) -> Iterable[Event]:
        if not (stopped := [fund for fund in self.among(state) if suspension(state, fund, self.what)]):
            raise Refused(f"No {self.what} are suspended on {state.day}.")
        return [SuspensionSet(state.day, fund, self.what, Suspension(False, None, self.resolution)) for fund in stopped]


@declared
class SuspendUpdates(Suspending):
    """Suspend a fund's updates during a default (CCP § 7.4)."""

    what, clause, undo = "updates", "CCP § 7.4", "Use `resume-updates`."


@declared
class ResumeUpdates(Resuming):
    """End a suspension of updates."""

    what = "updates"


@declared
class SuspendPayouts(Suspending):
    """Suspend payouts and coupons during a default. They are added to the reserve shares (CCP § 16.3–4)."""

    what, clause, undo = "payouts", "CCP § 16.3", "Use `resume-payouts`."


@declared
class ResumePayouts(Resuming):
    """End a suspension of payouts."""

    what = "payouts"


@declared
class SetAdjustmentBase(Command):
    """Set the level from which a contribution is adjusted, after assets were sold at a loss (CCP § 9.2, 2010 § 9.1).

    The difference from today's counted value then counts as held in notices. No money moves.
    """

    effect = Effect.PARAMETERS

    member: str = member_field()
    fund: str | None = fund_field()
    activity: str = activity_field()
    amount: Decimal | None = field(Kind.MONEY, "The level, in PLN; without one, the resolution ends.", None, least=0)
    until: date | None = field(Kind.DATE, "The last day on which it applies.", None)
    resolution: str = resolution_field(REQUIRED)

    def decide(self, state: State) -> Iterator[Event]:
        seat = named_seat(state, self.member, self.fund, self.activity)
        require_in_order(state, [seat.fund])
        if self.amount is None:
            yield AdjustmentBaseSet(state.day, seat, None, Base(0, None, self.resolution))
            return
        if not any(
            step.value.kind == "sale"
            for each in defaults(state)
            if seat.fund in each.declaration.funds
            for step in each.steps
        ):
            raise Refused(f"No assets of {seat.fund} have been sold ({state.cite('base')}). `sell` comes first.")
        require_valued(state, [pool_of(state, seat)])
        now = cover(state, seat)
        difference = grosze(self.amount) - now.counted.securities - now.counted.eur - now.pln.held
        yield AdjustmentBaseSet(state.day, seat, grosze(self.amount), Base(difference, self.until, self.resolution))

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        return what_is_due(after, pool_of(after, named_seat(after, self.member, self.fund, self.activity)))
