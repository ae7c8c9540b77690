"""Coupons and redemptions of the bonds in the fund (rule 4.7)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.additional import open_levies
from domain.calls import REPLACEMENT, open_calls
from domain.collateral import HELD, PENDING, Holding, Lot, lot_of
from domain.commands.base import Command, Undo
from domain.contribution import DEFAULTED, Seat, contribution, heir, parts_of, pool_of
from domain.default import USED, hold
from domain.events.base import Event
from domain.events.reserve import CouponReceived, SecuritiesRedeemed
from domain.fund import suspension
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.history import END
from domain.kernel.money import PLN, Money, times
from domain.kernel.state import Plan, State
from domain.kernel.values import Kind
from domain.market import SECURITIES, Security
from domain.reserve import BENEFITS, withholding


def _holders(state: State, isin: str) -> tuple[Security, dict[Lot, Holding]]:
    keys = sorted({key for balance in (HELD, PENDING) for key in state.history.keys(balance) if key[-1] == isin})
    lots = {lot_of(key): Holding(state.balance(HELD, key), state.balance(PENDING, key)) for key in keys}
    security, held = state.value(SECURITIES, (isin,)), {lot: each for lot, each in lots.items() if each.quantity}
    if not security or not held:
        raise Refused(f"Nobody holds {isin} in the fund on {state.day}.", "isin")
    return security, held


def _seat(state: State, lot: Lot) -> Seat:
    """The contribution whose reserve share and tax a lot's benefits belong to."""
    parts = parts_of(state, lot.pool)
    return min(parts, key=lambda seat: (seat.fund != lot.earmark, not parts[seat].present, parts[seat].gone, seat))


@declared
class RecordCoupon(Command):
    """Record a coupon on the day it arrives. It is passed on to the holders, unless payouts are held."""

    undo = Undo.BEFORE_SPENDING

    isin: str = field(Kind.ISIN, "The bond.")
    per_bond: Decimal = field(Kind.NUMBER, "The coupon on one bond, in its currency.", positive=True)
    record_day: date | None = field(Kind.DATE, "The day whose holders are entitled; `on` by default.", None)

    def decide(self, state: State) -> list[Event]:
        day = self.record_day or state.day
        if day > state.day:
            raise BadInput(f"record_day {day} is after the day of the payment, {state.day}.", "record_day")
        if not self.note and any(row.value == day for row in state.at(END).rows(BENEFITS, (self.isin,))):
            raise Refused(
                f"A coupon of {self.isin} for {day} is recorded already. If this is another, say so in --note.", "note"
            )
        security, lots = _holders(state.at(day), self.isin)
        plan = Plan(state)
        for held, holding in lots.items():
            seat = heir(state, _seat(state.at(day), held))
            plan.add(
                self._share(plan.state, seat, day, security.currency, times(holding.quantity, Fraction(self.per_bond)))
            )
        return plan.events

    def _share(self, state: State, seat: Seat, day: date, currency: str, gross: Money) -> CouponReceived:
        pool, own = pool_of(state, seat), contribution(state, seat)
        suspended, held_back = (
            suspension(state, seat.fund, "payouts"),
            state.rulebook.hold_stops_everything and hold(state, pool),
        )
        tax = to_cash = to_reserve = 0
        if suspended and currency == PLN:  # CCP § 16.4; it is taxed when it is paid out
            to_reserve = gross
        elif held_back and currency == PLN and own.status != DEFAULTED:  # 2010 § 12.2
            to_cash = min(gross, _obligation(state, pool))
            to_reserve = gross - to_cash
        else:
            tax = withholding(state, seat, gross)
            to_cash = gross - tax if suspended or held_back or own.status == DEFAULTED else 0
        return CouponReceived(state.day, pool, seat, self.isin, day, currency, gross, tax, to_cash, to_reserve)


def _obligation(state: State, pool: Seat) -> Money:
    """What a pool has to replace or to add, called or not."""
    called = sum(each.open for each in open_calls(state, pool) if each.call.kind == REPLACEMENT)
    return called + sum(
        state.total(USED, *seat) + sum(open_levies(state, seat).values()) for seat in parts_of(state, pool)
    )


@declared
class RecordRedemption(Command):
    """Record the redemption of a bond left in the fund. The money becomes its holders' cash."""

    undo = Undo.ALWAYS

    isin: str = field(Kind.ISIN, "The bond.")
    per_bond: Decimal | None = field(
        Kind.NUMBER, "What the issuer paid for one; its nominal by default.", None, positive=True
    )
    income: Decimal = field(
        Kind.NUMBER, "The part of that which is income, and taxed for non-residents.", Decimal(0), least=0
    )

    def decide(self, state: State) -> Iterator[Event]:
        security, lots = _holders(state, self.isin)
        paid = self.per_bond or security.nominal
        if self.income > paid:
            raise BadInput(f"income {self.income} is more than the {paid} paid for one bond.", "income")
        if security.record_date and state.day < security.record_date:
            raise Refused(
                f"{self.isin} cannot be redeemed before its record date, "
                f"{security.record_date} ({state.cite('redemption')}).",
                "on",
            )
        if security.currency not in state.rulebook.currencies:
            raise Refused(
                f"The fund cannot hold {security.currency} ({state.cite('eligible')}). Use `return-security`.", "isin"
            )
        for held, holding in lots.items():
            seat, gross = _seat(state, held), times(holding.quantity, Fraction(paid))
            tax = withholding(state, seat, times(holding.quantity, Fraction(self.income)))
            yield SecuritiesRedeemed(state.day, held, seat, holding, security.currency, gross, tax)
