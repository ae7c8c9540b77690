"""Moving a running fund into a book, as it stands at the end of a day."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from domain.calendar import calendar, day_of, deadline
from domain.calling import new_call
from domain.calls import CALLS, FIRST, REPLACEMENT, SUPPLEMENTARY
from domain.collateral import Holding, Request, holdings, lot
from domain.commands.base import Command, Effect, Undo, activity_field, amount_field, fund_field, grosze, member_field
from domain.commands.membership import WithProfile, require_newcomer
from domain.commands.securities import require_eligible
from domain.contribution import (
    ACTIVE,
    MERGED,
    SUSPENDED,
    TERMINATED,
    Contribution,
    Requirement,
    Seat,
    named_pool,
    named_seat,
    parts_of,
    pool_of,
)
from domain.events.base import Event
from domain.events.membership import MemberDescribed, RequirementSet
from domain.events.opening import CallMovedIn, ContributionMovedIn, HoldingMovedIn, ReserveMovedIn, StatusMovedIn
from domain.fund import named_fund, require_in_order
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.history import END
from domain.kernel.money import EUR, PLN, quantity_of
from domain.kernel.state import DAY, State
from domain.kernel.values import Kind
from domain.opening import MOVED_IN
from domain.reserve import BalanceDays, Period, ReserveShare

SETTLED = "settled"  # terminated, and its exit is settled


def _balance(help: str) -> Any:
    return field(Kind.MONEY, help, None, least=0)


@declared
class MoveIn(WithProfile):
    """Bring in a contribution of a running fund, as at the end of a day. It gets no first call."""

    effect = Effect.MONEY
    undo = Undo.BEFORE_DECISION

    member: str = member_field()
    fund: str | None = fund_field()
    activity: str = activity_field()
    starts: date = field(Kind.DATE, "Its first day of trading.")
    status: str = field(
        Kind.CHOICE,
        "`settled` is a leaver that has had everything back.",
        ACTIVE,
        choices=(ACTIVE, SUSPENDED, TERMINATED, SETTLED, MERGED),
    )
    left: date | None = field(Kind.DATE, "The day on which it was terminated or merged.", None)
    into: str | None = field(Kind.CODE, "Its acquirer, if it is merged.", None)
    required: Decimal | None = _balance("Its required contribution; none before its first update.")
    cash: Decimal | None = _balance("Its PLN. Under kdpw-2010, the rows of a pool add up.")
    income: Decimal | None = field(Kind.MONEY, "The income in its reserve share.", None)
    recoveries: Decimal | None = _balance("The recoveries in its reserve share.")
    fees: Decimal | None = _balance("The late fees in its reserve share.")
    tax: Decimal | None = _balance("PLN withheld from it, and not yet remitted (kdpw-ccp).")
    balance_days: Decimal | None = _balance("Its PLN plus reserve share, summed from `from` to the day before `on`.")
    from_: date | None = field(Kind.DATE, "The first day whose income is not yet shared.", None)

    @property
    def present(self) -> bool:
        return self.status in (ACTIVE, SUSPENDED)

    def decide(self, state: State) -> Iterator[Event]:
        seat = Seat(self.member, named_fund(state, self.fund), self.activity)
        require_newcomer(state, seat)
        require_in_order(state, [seat.fund])
        if fault := next(self._faults(state), None):
            raise BadInput(*fault)
        yield from self._membership(state, seat)
        if self.cash:
            pool = pool_of(state, seat)
            earmark = "" if self.present or pool == seat else seat.fund  # a leaver's cash is out of the pool (rule 8.1)
            yield HoldingMovedIn(state.day, lot(pool, PLN, earmark), Holding(grosze(self.cash), 0))
        share = ReserveShare(grosze(self.recoveries), grosze(self.fees), grosze(self.income))
        days = None
        if self.from_ and self.balance_days:
            days = BalanceDays(Period(self.from_, state.day - DAY), grosze(self.balance_days))
        yield ReserveMovedIn(state.day, seat, share, grosze(self.tax), days)

    def _membership(self, state: State, seat: Seat) -> Iterator[Event]:
        # The band is measured from the day before (rule 2.12), so the requirement must stand there too.
        banded = self.required is not None and "threshold" in state.rulebook.parameters
        day = self.left or (state.day - DAY if banded else state.day)
        amount = None if self.required is None else grosze(self.required)
        yield ContributionMovedIn(day, seat, Contribution(ACTIVE, self.starts))
        yield MemberDescribed(state.day, self.member, self.described(state, self.member))
        yield RequirementSet(day, seat, Requirement(amount, updated=amount is not None or not self.present))
        if self.into:
            named_seat(state, self.into, seat.fund, seat.activity)
        if self.status != ACTIVE:
            status = TERMINATED if self.status == SETTLED else self.status
            yield StatusMovedIn(day, seat, Contribution(status, self.starts, self.into, self.status == SETTLED))

    def _faults(self, state: State) -> Iterator[tuple[str, str]]:
        """Fields that contradict each other, each with the one to look at."""
        if self.present == bool(self.left):
            yield "left is the day of a termination or a merger: give it with such a status, and only then.", "left"
        if self.left and not self.starts <= self.left <= state.day:
            yield f"left {self.left} must lie between starts, {self.starts}, and on, {state.day}.", "left"
        if (self.status == MERGED) != bool(self.into):
            yield "into is the acquirer: give it with the status merged, and only then.", "into"
        if self.present and self.required is None and self.starts < state.day:
            yield f"required is missing: {self.member} started on {self.starts}, and has been updated.", "required"
        if self.required and not self.present:
            yield f"required must be blank or zero, as {self.member} is {self.status} (rule 8.1).", "required"
        if self.cash and self.status in (SETTLED, MERGED):
            yield f"cash must be blank or zero, as {self.member} is {self.status}.", "cash"
        if self.status == MERGED and (self.income or self.recoveries or self.fees):
            yield f"The reserve share of {self.member} belongs in the row of {self.into} (rule 8.3).", "income"
        if self.tax and not state.rulebook.withholds_tax:
            yield f"tax is not withheld in a {state.rulebook.name} book.", "tax"
        if self.balance_days and not (self.from_ and self.from_ < state.day):
            yield f"from must be the first day summed in balance_days, and before {state.day}.", "from"

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        if self.cash and self.balance_days is None:
            yield f"Without balance_days, it shares in income from {after.day} only."


@declared
class OnMovedIn(Command):
    undo = Undo.BEFORE_DECISION

    member: str = member_field()
    fund: str | None = fund_field("The fund. Under kdpw-2010, only for what belongs to one part.")
    activity: str = activity_field()

    def pool(self, state: State) -> Seat:
        """Opening balances belong to one day, and to a contribution that was moved in on it."""
        ever = state.at(END)
        pool = named_pool(ever, self.member, self.fund, self.activity)
        parts = [seat for seat, each in parts_of(ever, pool).items() if not each.gone]
        days = sorted(row.day for seat in parts if (row := ever.latest(MOVED_IN, seat)))
        if not days:
            raise Refused(f"{pool} has no contribution that was moved in, and is still there. `move-in` comes first.")
        if state.day not in days:
            raise Refused(f"{pool} was moved in on {days[0]}. Give --on {days[0]}.", "on")
        return pool


@declared
class MoveInHolding(OnMovedIn):
    """Bring in securities or EUR that a contribution holds, with any pending withdrawal. They count at once."""

    asset: str = field(Kind.ASSET, "An ISIN, or EUR.")
    quantity: Decimal = amount_field("How much is held, with what awaits withdrawal.")
    pending: int | None = field(Kind.WHOLE, "How many of the securities await withdrawal.", None, least=0)
    ready: date | None = field(Kind.DATE, "When that can settle; the next business day by default.", None)

    def decide(self, state: State) -> Iterator[Event]:
        pool, quantity, pending = self.pool(state), grosze(self.quantity), 100 * (self.pending or 0)
        self._check(state)
        held = lot(pool, self.asset, self.fund if self.fund and state.rulebook.pooled else "")
        if already := holdings(state, pool).get(held):
            raise Refused(
                f"{pool} has {quantity_of(already.quantity, self.asset)} already. "
                "Give each holding once; to change one, `reverse` its entry.",
                "asset",
            )
        fund = self.fund or next(iter(parts_of(state, pool))).fund
        requests = [Request(pending, self.ready or calendar(state, fund).shift(state.day, 1))] if pending else []
        yield HoldingMovedIn(state.day, held, Holding(quantity - pending, pending), tuple(requests))

    def _check(self, state: State) -> None:
        if len(self.asset) > 3:
            require_eligible(state, self.asset)
            if self.quantity % 1:
                raise BadInput(f"quantity {self.quantity} of a security must be a whole number.", "quantity")
        elif self.asset == PLN:
            raise BadInput("PLN is the column `cash` of `move-in`.", "asset")
        elif self.asset not in state.rulebook.currencies:
            raise Refused(f"A {state.rulebook.name} book takes no {self.asset} ({state.cite('eligible')}).", "asset")
        if self.pending and (self.asset == EUR or self.pending > self.quantity):
            raise BadInput(f"pending {self.pending} must be a part of the securities held.", "pending")


@declared
class MoveInCall(OnMovedIn):
    """Bring in what is open of a call, with its own deadline. Give a member's oldest call first."""

    kind: str = field(Kind.CHOICE, "The kind of call.", SUPPLEMENTARY, choices=(FIRST, SUPPLEMENTARY, REPLACEMENT))
    amount: Decimal = amount_field("What is open of it.")
    deadline: str = field(Kind.MOMENT, "When it is or was due; a date alone means the usual hour.")
    issued: date | None = field(Kind.DATE, "When it was issued; by default `on`, or its deadline if earlier.", None)
    late_fee: Decimal | None = _balance("The unpaid interest on it for the days before `on` (kdpw-2010).")

    def decide(self, state: State) -> Iterator[Event]:
        pool, latest = self.pool(state), min(state.day, day_of(self.deadline))
        issued = self.issued or latest
        if issued > latest:
            raise BadInput(f"issued {issued} must not be after `on` or the deadline.", "issued")
        if self.late_fee and not state.rulebook.late_fees:
            raise BadInput(f"A {state.rulebook.name} book has no late fees.", "late_fee")
        if newer := [row for row in state.at(END).rows(CALLS, pool) if row.value.issued > issued]:
            raise Refused(
                f"{pool} has a call of {newer[0].value.issued} already, and payments meet the oldest call first "
                f"(rule 4.3). Give the call of {issued} before it.",
                "issued",
            )
        funds, due = filter(None, [self.fund or pool.fund]), deadline(state.at(issued), issued, self.deadline)
        call = new_call(state, pool, self.kind, funds, grosze(self.amount), due)
        yield CallMovedIn(state.day, pool, call._replace(issued=issued, fee_before=grosze(self.late_fee)))
