"""Coupons and redemptions of the bonds in the fund (rule 4.7; CCP § 14.2 and 16.2–5, 2010 § 12.2–3)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.aggregates.additional_calls import open_additional
from domain.aggregates.calls import CallKind, Calls
from domain.aggregates.charges import Charges
from domain.aggregates.collateral import Holding, all_holdings
from domain.aggregates.contribution import Contribution, heir, parts_of, pool_of
from domain.aggregates.fund import Fund, Suspendable
from domain.aggregates.ids import ContributionId, Lot, PoolId
from domain.aggregates.market import Market, Security
from domain.events.base import Event
from domain.events.plan import Plan
from domain.events.reserve import CouponReceived, SecuritiesRedeemed
from domain.kernel.assets import PLN
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import replaced
from domain.kernel.money import Money, times
from domain.kernel.state import State
from domain.rules.reserve import is_payout_held, withholding


def record_coupon(state: State, isin: str, *, per_bond: Decimal, record_day: date, is_another: bool) -> list[Event]:
    """It belongs to those who held the bond on its record day."""
    if record_day > state.day:
        raise BadInput(f"record_day {record_day} is after the day of the payment, {state.day}.", "record_day")
    if not is_another and record_day in Market(state.ever).coupon_days(isin):
        raise Refused(
            f"A coupon of {isin} for {record_day} is recorded already. If this is another, say so in --note.", "note"
        )
    then, plan = state.at(record_day), Plan(state)
    security, lots = _holders(then, isin)
    for lot, holding in lots.items():
        seat, gross = heir(state, _beneficiary(then, lot)), times(holding.quantity, Fraction(per_bond))
        coupon = CouponReceived(state.day, pool_of(state, seat), seat, isin, record_day, security.currency, gross)
        plan.add(_passed_or_held(plan.state, coupon))
    return plan.events


def _passed_or_held(state: State, coupon: CouponReceived) -> CouponReceived:
    """It goes to its holder that day, less tax (CCP § 16.2, 16.5), unless payouts are stopped."""
    seat, gross = coupon.seat, coupon.gross
    suspended, held = Fund(state, seat.fund).suspension(Suspendable.PAYOUTS), is_payout_held(state, seat)
    defaulted = Contribution(state, seat).membership.defaulted
    if suspended and coupon.currency == PLN:  # CCP § 16.4; it is taxed when it is paid out
        return replaced(coupon, to_reserve=gross)
    if held and coupon.currency == PLN and not defaulted:  # 2010 § 12.2
        to_cash = min(gross, _to_replace_or_add(state, coupon.pool))
        return replaced(coupon, to_cash=to_cash, to_reserve=gross - to_cash)
    tax = withholding(state, seat, gross)
    return replaced(coupon, tax=tax, to_cash=gross - tax if suspended or held or defaulted else 0)


def _to_replace_or_add(state: State, pool: PoolId) -> Money:
    """Called or not."""
    called = sum(standing.open for standing in Calls(state, pool).open if standing.call.kind is CallKind.REPLACEMENT)
    return called + sum(
        Charges(state, seat).used + sum(open_additional(state, seat).values()) for seat in parts_of(state, pool)
    )


def record_redemption(state: State, isin: str, *, per_bond: Decimal | None, income: Decimal) -> Iterator[Event]:
    """The money for a bond that was left in the fund becomes its holder's cash (CCP § 14.2, 2010 § 12.3)."""
    security, lots = _holders(state, isin)
    paid = per_bond or security.nominal
    if income > paid:
        raise BadInput(f"income {income} is more than the {paid} paid for one bond.", "income")
    if security.record_date and state.day < security.record_date:
        raise Refused(
            f"{isin} cannot be redeemed before its record date, {security.record_date} ({state.cite('redemption')}).",
            "on",
        )
    if security.currency not in state.rulebook.currencies:
        raise Refused(
            f"The fund cannot hold {security.currency} ({state.cite('eligible')}). Use `return-security`.", "isin"
        )
    for lot, holding in lots.items():
        seat, gross = _beneficiary(state, lot), times(holding.quantity, Fraction(paid))
        tax = withholding(state, seat, times(holding.quantity, Fraction(income)))
        yield SecuritiesRedeemed(state.day, lot, seat, holding, currency=security.currency, gross=gross, tax=tax)


def _holders(state: State, isin: str) -> tuple[Security, dict[Lot, Holding]]:
    lots = {lot: holding for lot, holding in all_holdings(state).items() if lot.asset == isin and holding.quantity}
    if not lots or not (security := Market(state).security(isin)):
        raise Refused(f"Nobody holds {isin} in the fund on {state.day}.", "isin")
    return security, lots


def _beneficiary(state: State, lot: Lot) -> ContributionId:
    """The contribution whose reserve share and tax a lot's benefits belong to."""
    parts = parts_of(state, lot.pool)
    return min(parts, key=lambda seat: (seat.fund != lot.earmark, not parts[seat].present, parts[seat].gone, seat))
