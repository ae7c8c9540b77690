"""Turning securities and EUR into PLN in a default (rules 5.3 and 5.4)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from domain.calendar import day_of, deadline
from domain.charging import cover_waiting
from domain.collateral import Holding, Lot, pln
from domain.commands.base import (
    Command,
    Effect,
    Undo,
    activity_field,
    amount_field,
    at_field,
    fund_field,
    grosze,
    member_field,
    what_is_due,
)
from domain.commands.securities import lots_of
from domain.contribution import DEFAULTED, Seat, contribution, named_seat, named_seats, parts_of, pool_of, required
from domain.default import SUBSTITUTION_LIMITS, Default, key_of, named_default, open_defaults
from domain.events.base import Event
from domain.events.default import CollateralSold, SubstitutionOffered
from domain.fund import named_fund, require_in_order
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.money import PLN, Money, figure, quantity_of, take_in_order, times
from domain.kernel.state import Plan, State
from domain.kernel.values import Kind
from domain.valuation import require_no_gaps, value_of


@declared
class OnAsset(Command):
    undo = Undo.LATEST_STEP

    member: str = member_field("Whose collateral it is.")
    fund: str | None = fund_field()
    activity: str = activity_field()
    asset: str = field(Kind.ASSET, "An ISIN, or EUR.")
    quantity: Decimal = amount_field("How many bonds, or how much EUR.")

    def seat(self, state: State) -> Seat:
        if not state.rulebook.pooled:
            return named_seat(state, self.member, self.fund, self.activity)
        seats = named_seats(state, self.member, self.fund, self.activity)
        return next((seat for seat in seats if open_defaults(state, seat.fund)), seats[0])

    def lots(self, state: State, seat: Seat) -> tuple[tuple[Lot, Holding], ...]:
        if self.asset == PLN or (len(self.asset) > 3 and self.quantity % 1):
            raise BadInput(
                "Give a whole number of bonds, or an amount of EUR.", "asset" if self.asset == PLN else "quantity"
            )
        require_in_order(state, [seat.fund])
        held, wanted = lots_of(state, pool_of(state, seat), self.asset, self.fund), grosze(self.quantity)
        taken = take_in_order(wanted, {lot: holding.quantity for lot, holding in held.items()})
        if sum(taken.values()) < wanted:
            raise Refused(
                f"{seat} holds {quantity_of(sum(taken.values()), self.asset)} on {state.day}, not "
                f"{quantity_of(wanted, self.asset)} ({state.cite('sale')}). `show holdings` lists what is there.",
                "quantity",
            )
        return tuple(
            (lot, Holding(min(part, held[lot].free), max(part - held[lot].free, 0))) for lot, part in taken.items()
        )

    def sold(self, state: State, seat: Seat, proceeds: Money, defaults: Iterable[Default]) -> CollateralSold:
        pool, cases = pool_of(state, seat), tuple(each.case for each in defaults)
        return CollateralSold(
            state.day, pool, self.lots(state, seat), proceeds, self.do == "substitute", cases, seat.fund
        )

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        return what_is_due(after, pool_of(after, self.seat(after)))


def _reaching(state: State, seat: Seat) -> list[Default]:
    """The open defaults that can charge the seat's pool."""
    found = (each for part in parts_of(state, pool_of(state, seat)) for each in open_defaults(state, part.fund))
    return list({each.case: each for each in found}.values())


@declared
class Sell(OnAsset):
    """Record a sale of a defaulter's or a charged survivor's collateral, or its takeover by the house."""

    proceeds: Decimal = field(Kind.MONEY, "What it fetched, in PLN.", least=0)

    def decide(self, state: State) -> list[Event]:
        seat, plan = self.seat(state), Plan(state)
        own = [named_default(state, self.member)] if contribution(state, seat).status == DEFAULTED else []
        defaults = own or _reaching(state, seat)
        if not defaults and pln(state, pool_of(state, seat)) >= 0:
            raise Refused(
                f"The collateral of {seat} can be sold only in a default ({state.cite('sale')}). "
                "`declare-default` comes first."
            )
        plan.add(self.sold(state, seat, grosze(self.proceeds), defaults))
        for default in own:
            cover_waiting(plan, default)
        return plan.events


@declared
class OfferSubstitution(Command):
    """Tell a fund's survivors until when they may replace securities or EUR with PLN (CCP § 18.1, 2010 § 14b)."""

    effect = Effect.PARAMETERS

    fund: str | None = fund_field()
    at: str | None = field(Kind.TIME, "When they were told. Under kdpw-2010 they have 20 minutes from then.", None)
    deadline: str | None = field(Kind.MOMENT, "The time limit (kdpw-ccp).", None)

    def decide(self, state: State) -> Iterator[Event]:
        fund, minutes = named_fund(state, self.fund), state.rulebook.substitution_minutes
        if not open_defaults(state, fund):
            raise Refused(f"{fund} has no open default ({state.cite('substitution')}). `declare-default` comes first.")
        if minutes and self.at and not self.deadline:
            limit = datetime.fromisoformat(f"{state.day}T{self.at}") + timedelta(minutes=minutes)
            yield SubstitutionOffered(state.day, fund, limit.isoformat(timespec="minutes"))
        elif self.deadline and not minutes:
            yield SubstitutionOffered(state.day, fund, deadline(state, state.day, self.deadline))
        else:
            name = "at" if minutes else "deadline"
            raise BadInput(f"Give {name} alone: the time limit follows from it ({state.cite('substitution')}).", name)


@declared
class Substitute(OnAsset):
    """A survivor replaces collateral with PLN: its value after haircut comes in, and the asset goes back."""

    at: str | None = at_field()

    def decide(self, state: State) -> Iterator[Event]:
        seat, clause = self.seat(state), state.cite("substitution")
        if contribution(state, seat).status == DEFAULTED:
            raise Refused(
                f"{self.member} is the defaulter, and cannot take its collateral back ({clause}). Use `sell`."
            )
        if not (defaults := _reaching(state, seat)):
            raise Refused(f"{seat.fund} has no open default ({clause}). `declare-default` comes first.")
        offer = state.latest(SUBSTITUTION_LIMITS, (seat.fund,))
        current = offer and offer.entry > max(int(each.case.number) for each in defaults)
        if offer and current and (state.day, self.at or "") > (day_of(offer.value), offer.value[11:]):
            raise Refused(f"The time to substitute ran out at {offer.value} ({clause}). Use `sell`, or `pay`.", "at")
        lot, holding = self.lots(state, seat)[0]
        valued = value_of(state, lot, holding)
        require_no_gaps(state, valued.missing + valued.stale)
        value = times(grosze(self.quantity), valued.unit)
        limit = max(
            required(state, seat),
            *(key_of(state, each, seat.fund).get(seat, 0) for each in open_defaults(state, seat.fund)),
            0,
        )
        if state.rulebook.substitution_within_requirement and value > limit:
            raise Refused(
                f"That is worth {figure(value)} PLN; {seat} may replace up to its requirement, "
                f"{figure(limit)} ({clause}).",
                "quantity",
            )
        yield self.sold(state, seat, value, defaults)
