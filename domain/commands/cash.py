"""Cash in and out (rules 4.3 and 4.4)."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from domain.additional import ADDITIONAL_LAPSED, open_levies
from domain.collateral import HELD, lot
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
    what_is_due,
)
from domain.contribution import Seat, heir, named_pool, named_seat, named_seats, parts_of, present
from domain.cover import covers, gaps
from domain.events.additional import AdditionalContributionPaid
from domain.events.base import Event
from domain.events.collateral import CashPaid, CashRefunded
from domain.events.reserve import LateFeePaid
from domain.fund import REVERSALS
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.history import END
from domain.kernel.money import EUR, PLN, Money, figure, split, take_in_order
from domain.kernel.state import Plan, State
from domain.kernel.values import Kind
from domain.notice import granted
from domain.reassigning import reassign_excess
from domain.releasing import require_free_to_take, require_sound_prices, without


def _require_accepted(state: State, currency: str) -> None:
    if currency not in state.rulebook.currencies:
        raise Refused(
            f"A {state.rulebook.name} book takes no {currency}, only PLN ({state.cite('eligible')}).", "currency"
        )


@declared
class Pay(Command):
    """Record money that a member paid in. Late, short and excessive payments are recorded too."""

    undo = Undo.ALWAYS

    member: str = member_field()
    fund: str | None = fund_field("The fund; optional if there is no choice, or the pool is shared.")
    activity: str = activity_field()
    amount: Decimal = amount_field("What arrived.")
    currency: str = currency_field()
    at: str | None = at_field()
    purpose: str = field(Kind.CHOICE, "What it pays.", "contribution", choices=("contribution", "additional", "fee"))

    def decide(self, state: State) -> Iterable[Event]:
        _require_accepted(state, self.currency)
        if self.purpose == "contribution":
            pool = named_pool(state, self.member, self.fund, self.activity)
            return [CashPaid(state.day, pool, self.currency, grosze(self.amount), self.at)]
        if self.currency != PLN:
            raise Refused(
                f"Only a contribution can be paid in {self.currency} ({state.cite('additional')}).", "currency"
            )
        return self._additional(state) if self.purpose == "additional" else self._fee(state)

    def _additional(self, state: State) -> list[Event]:
        """It pays the loss, oldest call first; an excess becomes contribution cash (rule 5.5)."""
        seats, plan = named_seats(state, self.member, self.fund, self.activity), Plan(state)
        owed = {  # what has lapsed since stays lapsed
            levy: amount - state.at(END).balance(ADDITIONAL_LAPSED, levy) + state.balance(ADDITIONAL_LAPSED, levy)
            for levy, amount in open_levies(state).items()
            if heir(state, levy.seat) in seats
        }
        funds = sorted({levy.fund for levy in owed})
        if len(funds) > 1 and not state.rulebook.pooled:
            raise BadInput(f"fund is missing: {self.member} has additional calls in {', '.join(funds)}.", "fund")
        pool = named_pool(state, self.member, self.fund or next(iter(funds), None), self.activity)
        met = take_in_order(grosze(self.amount), owed)
        for levy, amount in met.items():
            plan.add(AdditionalContributionPaid(state.day, levy, heir(state, levy.seat), amount, self.at))
            plan.extend(reassign_excess(plan.state.at(END), levy))
        if excess := grosze(self.amount) - sum(met.values()):
            plan.add(CashPaid(state.day, pool, PLN, excess, self.at))
        return plan.events

    def _fee(self, state: State) -> Iterator[Event]:
        """Split equally among the part's other members (2010 § 13.2)."""
        if not state.rulebook.late_fees:
            raise Refused(f"A {state.rulebook.name} book has no late fees.", "purpose")
        seat = named_seat(state, self.member, self.fund, self.activity)
        others = [each for each in present(state, seat.fund) if each.member != self.member]
        if not others:
            raise Refused(f"{seat.fund} has no other member to share the fee (2010 § 13.2). Name another fund.", "fund")
        shares: dict[Seat, Money] = {}
        for member, share in split(grosze(self.amount), {each.member: 1 for each in others}).items():
            shares |= split(share, {each: 1 for each in others if each.member == member})
        yield LateFeePaid(state.day, seat, grosze(self.amount), tuple(shares.items()))

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        seats = named_seats(after, self.member, self.fund, self.activity)
        if owed := sum(sum(open_levies(after, seat).values()) for seat in seats):
            yield f"{figure(owed)} PLN of additional contribution is open; pay it with --purpose additional."
        for each in events:
            if isinstance(each, CashPaid):
                if self.purpose == "additional":
                    yield (
                        f"No additional call was open for {figure(each.amount)} PLN of it, which is contribution cash."
                    )
                yield from _look_alikes(after, each)
                yield from what_is_due(after, each.pool)


def _look_alikes(after: State, paid: CashPaid) -> Iterator[str]:
    """Two equal payments are two, but one that is typed and also read from the bank is one."""
    for _, entry, amount in after.history.movements(HELD, lot(paid.pool, paid.currency), paid.day, paid.day):
        if amount == paid.amount and entry != after.history.head and not after.at(END).latest(REVERSALS, (str(entry),)):
            yield f"Entry {entry} brought the same amount that day."
            return


@declared
class Refund(Command):
    """Record cash returned to a member: what is refundable, or what the notice due that day granted."""

    undo = Undo.ALWAYS

    member: str = member_field()
    fund: str | None = fund_field("The fund; optional if there is no choice, or for a whole pool.")
    activity: str = activity_field()
    amount: Decimal | None = amount_field("What goes back; all that may, by default.", None)
    currency: str = currency_field()
    at: str | None = at_field()

    def decide(self, state: State) -> Iterator[Event]:
        _require_accepted(state, self.currency)
        pool = named_pool(state, self.member, self.fund, self.activity)
        seats = [seat for seat in parts_of(state, pool) if self.fund in (None, seat.fund)]
        seats = require_free_to_take(state, pool, seats, held_back=True)
        limits = _granted(state, pool, seats) if self.currency == PLN else {}
        if not self.amount or grosze(self.amount) > sum(limits.values()):  # what a notice granted needs no valuation
            limits = self._valued_limits(state, pool, seats)
        amount = grosze(self.amount) or sum(limits.values())
        parts = tuple(each for each in split(amount, limits).items() if each[1]) if self.currency == PLN else ()
        yield CashRefunded(state.day, pool, self.currency, amount, parts, self.at)

    def _valued_limits(self, state: State, pool: Seat, seats: Sequence[Seat]) -> dict[Seat, Money]:
        limits = self._limits(state, pool, seats)
        limit = sum(limits.values())
        if not limit or grosze(self.amount) > limit:
            raise Refused(self._too_much(state, pool, limit), "amount")

        def still_allowed(cautious: State) -> bool:
            if self.currency == EUR and not cautious.balance(HELD, lot(pool, EUR)):  # the EUR is what is in doubt
                return not covers(cautious, pool)[pool].due
            return (grosze(self.amount) or limit) <= sum(self._limits(cautious, pool, seats).values())

        require_sound_prices(state, pool, still_allowed)
        return limits

    def _limits(self, state: State, pool: Seat, seats: Sequence[Seat]) -> dict[Seat, Money]:
        """What is refundable or, if that is more, what today's notice granted (CCP § 11.1)."""
        if self.currency == EUR:
            return {pool: _free_eur(state, pool)}
        refundable = {seat: covers(state, pool)[seat].refundable for seat in seats}
        return max(_granted(state, pool, seats), refundable, key=lambda limits: sum(limits.values()))

    def _too_much(self, state: State, pool: Seat, limit: Money) -> str:
        source = f" from {fund}" if (fund := self.fund or pool.fund) else ""
        most = f"{pool.name} can take back at most {figure(limit)} {self.currency}{source} on {state.day}"
        notes = "".join(f" Note that {gap.rstrip('.')}." for gap in gaps(state, pool))
        if not limit:
            reason = "something would be due without it" if self.currency == EUR else "its cash is needed"
            return f"{most}: {reason} ({state.cite('refund')}).{notes}"
        return (
            f"{most}, not {figure(grosze(self.amount))}. The other {figure(grosze(self.amount) - limit)} is not free "
            f"({state.cite('refund')}). Without --amount, all that is free goes back.{notes}"
        )

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        return what_is_due(after, named_pool(after, self.member, self.fund, self.activity))


def _granted(state: State, pool: Seat, seats: Sequence[Seat]) -> dict[Seat, Money]:
    """Parts share their pool's cash, so what one took beyond its grant comes off the others'."""
    left = {seat: granted(state, seat) for seat in parts_of(state, pool)}
    own = {seat: max(left[seat], 0) for seat in seats}
    return split(max(min(sum(own.values()), sum(left.values())), 0), own)


def _free_eur(state: State, pool: Seat) -> Money:
    """The most EUR without which nothing is due."""
    euros = lot(pool, EUR)

    def leaves_a_debt(amount: Money) -> bool:
        return any(each.due or each.pln.to_raise for each in covers(without(state, {euros: amount}), pool).values())

    return bisect_left(range(1, state.balance(HELD, euros) + 1), True, key=leaves_a_debt)
