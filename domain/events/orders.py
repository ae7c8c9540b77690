"""Payments on their way through the bank. The accounts have them from the day that they were decided."""

from collections import Counter
from collections.abc import Iterable

from domain.aggregates.orders import OrderId, Orders, Outcome, PaymentFile
from domain.events.base import DependentEvent, Event, Part, event
from domain.kernel.assets import format_quantity
from domain.kernel.history import Changes
from domain.kernel.money import Money


@event()
class OfOrder(Event):
    order: OrderId
    amount: Money

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [(self.order.member, "")]


@event("payment-ordered.1")
class PaymentOrdered(OfOrder):
    def apply(self, to: Changes) -> None:
        Orders.order(to, self.day, self.order, self.amount)


@event("order-carried-out.1")
class OrderCarriedOut(OfOrder):
    def apply(self, to: Changes) -> None:
        Orders.order(to, self.day, self.order, -self.amount)

    def words(self) -> str:
        money, payee = format_quantity(abs(self.amount), self.order.currency), self.order.member or self.order.account
        done = f"paid {money}" + (f" to {payee}" if payee else "") if self.amount > 0 else f"got {money} back"
        return f"The bank {done} ({self.order.reason})"

    def summands(self) -> list[Part]:
        what = f"{'is paid by' if self.amount > 0 else 'came back to'} the bank ({self.order.reason})"
        return [Part(what, self.order.member or self.order.account, abs(self.amount), self.order.currency)]


@event("payments-sent.1")
class PaymentsSent(Event):
    file: PaymentFile

    def apply(self, to: Changes) -> None:
        Orders.send(to, self.day, self.file)

    def words(self) -> str:
        file, sums = self.file, Counter[str]()
        for instruction in file.instructions:
            sums[instruction.currency] += abs(instruction.amount)
        count, money = len(file.instructions), " and ".join(format_quantity(sums[code], code) for code in sorted(sums))
        what = f"{count} {'debit' if file.debits else 'credit'}{'s' * (count != 1)}"
        return f"The file {file.id} went to the bank, with {what} of {money} for {file.due}"

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [(instruction.member, "") for instruction in self.file.instructions]


@event("transfer-ended.1")
class TransferEnded(DependentEvent):
    """It rests on the entry that sent it."""

    id: str
    member: str
    rejection: str | None

    def apply(self, to: Changes) -> None:
        super().apply(to)
        Orders.end(to, self.day, Outcome(self.rests_on, self.id, self.rejection))

    def words(self) -> str:
        transfer = f"The transfer {self.id}" + (f" of {self.member}" if self.member else "")
        return f"{transfer} was rejected ({self.rejection})" if self.rejection else f"{transfer} was made"

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [(self.member, "")]
