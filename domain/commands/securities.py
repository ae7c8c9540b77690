"""Securities in and out (rules 3.1, 3.4 and 4.5)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from domain.calendar import calendar
from domain.collateral import Holding, Lot, holdings, lot, requests
from domain.commands.base import Command, Undo, activity_field, at_field, fund_field, member_field, what_is_due
from domain.contribution import Seat, named_pool, parts_of
from domain.cover import covers
from domain.events.base import Event
from domain.events.collateral import (
    AssetsReturned,
    SecuritiesDeposited,
    SecuritiesWithdrawn,
    WithdrawalCancelled,
    WithdrawalRequested,
)
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.money import EUR, figure, hundredths, quantity_of, take_in_order
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.market import SECURITIES
from domain.releasing import require_free_to_take, require_sound_prices
from domain.valuation import is_maturing, stops_counting, valuations


def require_eligible(state: State, isin: str) -> None:
    security = state.value(SECURITIES, (isin,))
    if security is None:
        raise Refused(
            f"{isin} is not a registered bond on {state.day}, so it is not eligible ({state.cite('eligible')}). "
            "If it is a Treasury security, use `register-security` first.",
            "isin",
        )
    if security.kind not in state.rulebook.eligible or (security.kind == "eu-sovereign" and security.currency != EUR):
        raise Refused(
            f"{isin} ({security.kind}, in {security.currency}) is not eligible ({state.cite('eligible')}).", "isin"
        )


def lots_of(state: State, pool: Seat, asset: str, fund: str | None) -> dict[Lot, Holding]:
    """A pool's holdings of an asset: those earmarked for the fund first, then the free ones, then the rest."""
    found = [pair for pair in holdings(state, pool).items() if pair[0].asset == asset]
    return dict(sorted(found, key=lambda pair: (pair[0].earmark != fund, pair[0].earmark)))


@declared
class OnSecurity(Command):
    undo = Undo.ALWAYS

    member: str = member_field()
    fund: str | None = fund_field("The fund. Under kdpw-2010, only for securities earmarked for one part.")
    activity: str = activity_field()
    isin: str = field(Kind.ISIN, "The security.")

    def pool(self, state: State) -> Seat:
        return named_pool(state, self.member, self.fund, self.activity)

    def pending(self, state: State) -> dict[Lot, Holding]:
        pool = self.pool(state)
        found = {held: each for held, each in lots_of(state, pool, self.isin, self.fund).items() if each.pending}
        if not found:
            raise Refused(
                f"{pool} has no withdrawal of {self.isin} pending on {state.day} ({state.cite('withdrawal')}). "
                "`request-withdrawal` comes first.",
                "isin",
            )
        return {held: each for held, each in found.items() if held.earmark == self.fund} or found

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        for each in valuations(after, self.pool(after)):
            if each.lot.asset == self.isin:
                yield from (f"Not counted: {reason}." for reason in (*each.excluded, *each.missing))
        yield from what_is_due(after, self.pool(after))


@declared
class Deposit(OnSecurity):
    """Record securities that a member transferred to the fund."""

    quantity: int = field(Kind.WHOLE, "How many.", positive=True)
    at: str | None = at_field()

    def decide(self, state: State) -> Iterator[Event]:
        pool = self.pool(state)
        require_eligible(state, self.isin)
        earmark = self.fund if self.fund and state.rulebook.pooled else ""
        late = self.at is not None and self.at > state.rulebook.deposit_cutoff
        yield SecuritiesDeposited(state.day, lot(pool, self.isin, earmark), hundredths(self.quantity), late)


@declared
class RequestWithdrawal(OnSecurity):
    """Record a member's instruction to withdraw securities. They stop counting at once."""

    quantity: int = field(Kind.WHOLE, "How many.", positive=True)
    at: str | None = at_field()

    def decide(self, state: State) -> Iterator[Event]:
        pool, wanted = self.pool(state), hundredths(self.quantity)
        seats = require_free_to_take(state, pool, list(parts_of(state, pool)), held_back=False)
        free = {held: each.free for held, each in lots_of(state, pool, self.isin, self.fund).items()}
        if wanted > sum(free.values()):
            raise Refused(
                f"{pool} can ask for at most {quantity_of(sum(free.values()), self.isin)} on {state.day}, "
                f"not {self.quantity:,} ({state.cite('withdrawal')}).",
                "quantity",
            )
        ready = self._ready(state, self.fund or seats[0].fund)
        for held, quantity in take_in_order(wanted, free).items():
            yield WithdrawalRequested(state.day, held, quantity, ready)

    def _ready(self, state: State, fund: str) -> date:
        """One business day later; two, if it missed the cut-off or the day was closed (rule 4.5)."""
        days = calendar(state, fund)
        in_time = days.is_open(state.day) and (self.at is None or self.at < state.rulebook.withdrawal_cutoff)
        return days.shift(state.day, 1 if in_time else 2)


def require_withdrawable(state: State, pool: Seat) -> None:
    require_free_to_take(state, pool, list(parts_of(state, pool)), state.rulebook.hold_stops_everything)

    def owed(then: State) -> int:
        return sum(max(each.due, each.pln.to_raise) for each in covers(then, pool).values())

    if owed(state):
        raise Refused(
            f"{pool} has {figure(owed(state))} PLN due or to raise on {state.day} without these securities "
            f"({state.cite('withdrawal')}). It must `pay` first, or use `cancel-withdrawal`."
        )
    require_sound_prices(state, pool, lambda cautious: not owed(cautious))


@declared
class SettleWithdrawal(OnSecurity):
    """Record that requested securities went back to the member: all whose day has come."""

    at: str | None = at_field()

    def decide(self, state: State) -> Iterator[Event]:
        waiting = {held: requests(state, held) for held in self.pending(state)}
        hour = state.rulebook.withdrawal_hour
        now = state.day, self.at or hour
        ready = {held: sum(each.quantity for each in own if (each.ready, hour) <= now) for held, own in waiting.items()}
        if not any(ready.values()):
            first = min(each.ready for own in waiting.values() for each in own)
            when = f"{first}" if hour == "00:00" else f"{first}, {hour}"
            raise Refused(f"The withdrawal of {self.isin} can settle from {when} ({state.cite('withdrawal')}).", "on")
        require_withdrawable(state, self.pool(state))
        yield from (SecuritiesWithdrawn(state.day, held, quantity) for held, quantity in ready.items() if quantity)


@declared
class CancelWithdrawal(OnSecurity):
    """Cancel the pending withdrawals of a security, so that it counts again."""

    def decide(self, state: State) -> Iterable[Event]:
        return [WithdrawalCancelled(state.day, held, each.pending) for held, each in self.pending(state).items()]


@declared
class ReturnSecurity(OnSecurity):
    """Send back a bond that its owner left in the fund too near its record date (CCP § 13.2, 2010 § 11a)."""

    def decide(self, state: State) -> Iterable[Event]:
        pool, security = self.pool(state), state.value(SECURITIES, (self.isin,))
        lots = lots_of(state, pool, self.isin, self.fund)
        if not lots or not security:
            raise BadInput(f"{pool} holds no {self.isin} on {state.day}.", "isin")
        if not is_maturing(state, pool.fund, security.record_date):
            since = (
                f"until {stops_counting(state, pool.fund, security.record_date)}"
                if security.record_date
                else "and has no record date"
            )
            raise Refused(
                f"{self.isin} still counts {since} ({state.cite('maturing')}). Use `request-withdrawal`.", "isin"
            )
        require_free_to_take(state, pool, list(parts_of(state, pool)), held_back=False)
        if to_raise := sum(each.pln.to_raise for each in covers(state, pool).values()):
            raise Refused(
                f"{pool} has {figure(to_raise)} PLN to raise ({state.cite('sale')}). `sell` or `pay` comes first."
            )
        return [AssetsReturned(state.day, held, holding) for held, holding in lots.items()]
