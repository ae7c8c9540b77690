"""Money that the book has paid out and the bank has yet to, and the files that tell the bank what to move."""

from datetime import date
from enum import StrEnum
from typing import NamedTuple

from domain.aggregates.ids import PoolId
from domain.kernel.days import BEGINNING, DAY
from domain.kernel.history import UNKEYED, Balance, Changes, Dated, Series
from domain.kernel.money import Money
from domain.kernel.state import State, remembered

_LOOKING_BACK = (7 * DAY, 70 * DAY)  # for awaited transfers, before all of the book is searched


class Reason(StrEnum):
    COUPON = "coupon"
    PAYOUT = "payout"
    EXIT = "exit"
    REFUND = "refund"
    RECOVERY = "recovery"  # beyond the claim
    SUSPENSE = "suspense"
    TAX = "tax"


class OrderId(NamedTuple):
    member: str  # empty for tax, and for what goes back from suspense
    currency: str
    reason: Reason
    account: str = ""  # only of a payee that is no member
    name: str = ""


class Part(NamedTuple):
    """What a transfer pays or refunds, to be recorded once the bank has made it."""

    pool: PoolId
    purpose: str
    amount: Money  # above zero where the member pays
    interest: Money
    refunded: Money  # to the pool so far, when the transfer was sent


class Instruction(NamedTuple):
    """One transfer of a payment file."""

    id: str  # end to end
    member: str
    account: str
    name: str
    currency: str
    title: str
    parts: tuple[Part, ...]
    orders: tuple[tuple[OrderId, Money], ...]  # above zero where it goes out

    @property
    def ordered(self) -> Money:
        return sum(amount for _, amount in self.orders)

    @property
    def amount(self) -> Money:
        """Above zero where it comes in."""
        return sum(part.amount for part in self.parts) - self.ordered


class PaymentFile(NamedTuple):
    id: str
    due: date
    debits: bool  # pain.008; otherwise pain.001
    instructions: tuple[Instruction, ...]


class Outcome(NamedTuple):
    sent: int  # the entry
    id: str
    rejection: str | None  # the reason; none where it was made


class Sent(NamedTuple):
    file: Dated[PaymentFile]
    instruction: Instruction
    outcome: Dated[Outcome] | None


class Orders:
    """Invariant: each transfer that was sent is made or rejected once at most."""

    _open = Balance("ordered", OrderId)
    _files = Series("payment-file", UNKEYED, PaymentFile)
    _outcomes = Series("payment-outcome", UNKEYED, Outcome)
    _awaited = Balance("payments-awaited", UNKEYED)  # how many

    def __init__(self, state: State) -> None:
        self.state = state

    def open(self, member: str | None = None) -> dict[OrderId, Money]:
        """Not yet seen at the bank. Below zero: the bank paid what was reversed afterwards."""
        return self.state.balances(self._open, *(() if member is None else (member,)))

    def ordered(self, order: OrderId, since: date) -> list[Dated[Money]]:
        return [moved for moved in self.state.movements(self._open, order, since) if moved.value > 0]

    def sent(self, since: date = BEGINNING) -> list[Sent]:
        outcomes = {(row.value.sent, row.value.id): row for row in self.state.rows(self._outcomes, (), since)}
        return [
            Sent(file, instruction, outcomes.get((file.entry, instruction.id)))
            for file in self.state.rows(self._files, (), since)
            for instruction in file.value.instructions
        ]

    @property
    def awaited(self) -> list[Sent]:
        """Sent, and neither made nor rejected."""
        return _awaited(self.state, self.state.balance(self._awaited, ()))

    @classmethod
    def order(cls, to: Changes, day: date, order: OrderId, amount: Money) -> None:
        to.add(cls._open, order, day, amount)

    @classmethod
    def send(cls, to: Changes, day: date, file: PaymentFile) -> None:
        to.put(cls._files, (), day, file)
        to.add(cls._awaited, (), day, len(file.instructions))

    @classmethod
    def end(cls, to: Changes, day: date, outcome: Outcome) -> None:
        to.put(cls._outcomes, (), day, outcome)
        to.add(cls._awaited, (), day, -1)


@remembered
def _awaited(state: State, count: int) -> list[Sent]:
    found: list[Sent] = []
    for since in (*(state.day - span for span in _LOOKING_BACK), BEGINNING):
        if len(found) < count:
            found = [sent for sent in Orders(state).sent(since) if not sent.outcome]
    return found
