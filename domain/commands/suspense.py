"""Money that cannot be identified waits in suspense, until it is assigned or returned."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from domain.bank_accounts import account_number
from domain.commands.base import (
    Command,
    Undo,
    activity_field,
    amount_field,
    at_field,
    currency_field,
    fund_field,
    grosze,
    member_field,
)
from domain.commands.cash import Pay
from domain.contribution import CONTRIBUTIONS, named_seats
from domain.events.bank import SuspenseCleared, SuspenseReceived, SuspenseReturned
from domain.events.base import Event
from domain.fund import closed_through
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import build, declared, field, fields_of
from domain.kernel.history import BEGINNING, END
from domain.kernel.money import Money, decimal, quantity_of
from domain.kernel.state import DAY, State
from domain.kernel.values import Kind
from domain.suspense import Arrival, Item, items, open_items


@declared
class RecordSuspense(Command):
    """Record money that arrived and cannot be identified. It counts for nobody, and earns nobody income."""

    undo = Undo.ALWAYS

    amount: Decimal = amount_field("What arrived.")
    currency: str = currency_field()
    at: str | None = at_field()
    account: str | None = field(Kind.TEXT, "The account that it came from.", None)
    payer: str | None = field(Kind.TEXT, "The payer's name.", None)
    text: str | None = field(Kind.TEXT, "The transfer's title.", None)

    def decide(self, state: State) -> Iterator[Event]:
        account = self.account and account_number(self.account)
        arrival = Arrival(self.currency, grosze(self.amount), self.at, account, self.payer, self.text)
        yield SuspenseReceived(state.day, state.next_entry, arrival)


@declared
class OnItem(Command):
    undo = Undo.ALWAYS

    item: int = field(Kind.WHOLE, "The item, as `show suspense` lists it.", positive=True)
    amount: Decimal | None = amount_field("How much of it; all that is left, by default.", None)

    def taken(self, state: State) -> tuple[Item, Money]:
        """Whatever has left the item, on any day, cannot leave it again."""
        ever = state.at(END)
        if not (found := next((each for each in items(ever) if each.item == self.item), None)):
            waiting = ", ".join(str(each.item) for each in open_items(ever)) or "none"
            raise BadInput(f"There is no item {self.item} in suspense. Open items: {waiting}.", "item")
        if found.day > state.day:
            raise Refused(f"Item {self.item} arrived on {found.day}, after {state.day}.", "on")
        if not found.open or grosze(self.amount) > found.open:
            raise Refused(
                f"{quantity_of(found.open, found.currency)} is left of item {self.item}. "
                "To put an earlier assignment or return right, `reverse` it.",
                "amount",
            )
        return found, grosze(self.amount) or found.open


@declared
class AssignSuspense(OnItem):
    """Give money in suspense to a member. It is paid as of the bank's own date and time."""

    member: str = member_field()
    fund: str | None = fund_field()
    activity: str = activity_field()
    purpose: str = field(Kind.CHOICE, "What it pays.", "contribution", choices=fields_of(Pay)["purpose"].choices)

    def decide(self, state: State) -> Iterator[Event]:
        item, amount = self.taken(state)
        day = self._day(state, item)
        yield from self._payment(decimal(amount), item.currency, item.at if day == item.day else None).decide(
            state.at(day)
        )
        yield SuspenseCleared(day, item.item, item.currency, amount)

    def _day(self, state: State, item: Item) -> date:
        """The bank's day, unless that is closed (rule 1.8) or the member was admitted later."""
        seats, closed = named_seats(state, self.member, self.fund, self.activity), closed_through(state)
        admitted = min(state.rows(CONTRIBUTIONS, seat)[0].day for seat in seats)
        return max(item.day, admitted, closed + DAY if closed else BEGINNING)

    def _payment(self, amount: Decimal, currency: str, at: str | None = None) -> Pay:
        whose = {"member": self.member, "fund": self.fund, "activity": self.activity, "purpose": self.purpose}
        return build(Pay, whose | {"amount": amount, "currency": currency, "at": at})

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        cleared = events[-1]
        assert isinstance(cleared, SuspenseCleared)
        return self._payment(decimal(cleared.amount), cleared.currency).remarks(after, events)


@declared
class ReturnSuspense(OnItem):
    """Record that money in suspense went back to its payer."""

    def decide(self, state: State) -> Iterator[Event]:
        item, amount = self.taken(state)
        yield SuspenseCleared(state.day, item.item, item.currency, amount)
        yield SuspenseReturned(state.day, item.account)
