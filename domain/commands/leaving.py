"""Termination, the settlement of an exit, and takeovers (section 8)."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from domain.aggregates.orders import OrderId, Reason
from domain.aggregates.parameters import Parameters
from domain.commands.base import amount_field, grosze
from domain.commands.membership import OnSeats
from domain.events.base import Event
from domain.events.membership import ParticipationTerminated
from domain.kernel.assets import PLN
from domain.kernel.fields import declared, field
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.rules.membership.exits import settle_exit
from domain.rules.membership.takeovers import take_over
from domain.rules.membership.terminating import obligations, terminate


@declared
class Terminate(OnSeats):
    """End a member's participation. Its requirement ends, but nothing goes back until `settle-exit`."""

    def decide(self, state: State) -> Iterable[Event]:
        return terminate(state, self.seats(state))

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        seats = [event.seat for event in events if isinstance(event, ParticipationTerminated)]
        waits = [f"Before its exit: {reason}." for seat in seats for reason in obligations(after, seat)]
        days = min(Parameters(after, seat.fund).whole("exit_days") for seat in seats)
        return waits or [f"`settle-exit` is due within {days} day{'s' * (days != 1)} ({after.cite('exit-deadline')})."]


@declared
class SettleExit(OnSeats):
    """Return what a leaver has in the fund. A defaulter's money first meets the fund's claim on it."""

    pays_out = True

    deduction: Decimal | None = amount_field("PLN kept back for its other transactions (CCP § 22.1, 2010 § 22).", None)
    deferred_income: Decimal | None = amount_field("The part's expected deferred income, in all (2010 § 19.1).", None)

    def decide(self, state: State) -> Iterable[Event]:
        return settle_exit(
            state, self.seats(state), deduction=grosze(self.deduction), deferred_income=grosze(self.deferred_income)
        )

    def orders(self) -> OrderId | None:
        return OrderId("", PLN, Reason.EXIT)


@declared
class Merge(OnSeats):
    """Record a takeover. Collateral, reserve shares and open calls go to the acquirer, with the history."""

    into: str = field(Kind.CODE, "The acquirer.")
    name: str | None = field(Kind.TEXT, "The acquirer's full name, if it is new to the book.", None)

    def decide(self, state: State) -> Iterable[Event]:
        return take_over(state, self.seats(state), acquirer=self.into, name=self.name)
