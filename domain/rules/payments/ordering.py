"""What an entry pays out is an order to the bank, until the bank is seen to have paid it (rule 4.12)."""

from collections import Counter
from collections.abc import Iterable

from domain.aggregates.default import last_default
from domain.aggregates.orders import OrderId, Orders, Reason
from domain.aggregates.suspense import Suspense
from domain.events.bank import SuspenseCleared
from domain.events.base import Event
from domain.events.claims import DefaulterRepaid
from domain.events.collateral import AssetsReturned, CashRefunded
from domain.events.orders import OrderCarriedOut, PaymentOrdered
from domain.events.reserve import CouponReceived, ReservePaidOut, TaxRemitted
from domain.kernel.assets import PLN
from domain.kernel.errors import Refused
from domain.kernel.money import Money, format_amount
from domain.kernel.state import State
from domain.rules.refund_hold import claim_hold


def orders_in(state: State, events: Iterable[Event], like: OrderId) -> list[PaymentOrdered]:
    """One for each payee and currency. Entries of revision 1 have none: the bank was told in some other way."""
    if state.revision and state.revision.number < 2:
        return []
    sums = Counter[OrderId]()
    for event in events:
        match event:
            case CouponReceived():
                sums[like._replace(member=event.seat.member, currency=event.currency)] += event.passed
            case ReservePaidOut():
                sums[like._replace(member=event.seat.member, currency=PLN)] += event.share.total - event.tax
            case AssetsReturned(lot=lot) if lot.asset.is_cash:
                sums[like._replace(member=lot.member, currency=lot.asset)] += event.holding.quantity
            case CashRefunded():
                sums[like._replace(member=event.pool.member, currency=event.currency)] += event.amount
            case DefaulterRepaid(set_off=False):
                sums[like._replace(member=event.case.defaulter, currency=PLN)] += event.amount
            case TaxRemitted():
                sums[like._replace(currency=event.currency)] += event.amount
            case SuspenseCleared():
                item = Suspense(state.ever).item(event.rests_on)
                assert item
                payer = like._replace(account=like.account or item.account or "", name=item.payer or "")
                sums[payer._replace(currency=event.currency)] += event.amount
    return [PaymentOrdered(state.day, order, amount) for order, amount in sums.items() if amount > 0]


def unsent_orders(state: State, member: str | None = None) -> dict[OrderId, Money]:
    """Open, and in no file that awaits the bank.

    Below zero, money is to come back. That is left out where the bank only paid before the day of the order.
    """
    left, at_last = Counter(Orders(state).open(member)), Orders(state.ever).open(member)
    for sent in Orders(state).awaited:
        left.subtract({order: amount for order, amount in sent.instruction.orders if member in (None, order.member)})
    return {order: amount for order, amount in left.items() if amount > 0 or (amount < 0 and at_last.get(order, 0) < 0)}


def order_hold(state: State, order: OrderId) -> str | None:
    """What was ordered before its payee defaulted waits too, as long as it has not gone (rule 5.11)."""
    if not order.member or not (default := last_default(state, order.member)):
        return None
    is_earlier = order.reason in (Reason.COUPON, Reason.PAYOUT, Reason.REFUND)
    return claim_hold(state, order.member) or (
        f"{order.member} is in default" if default.is_open and is_earlier else None
    )


def orders_to_send(state: State, member: str | None = None) -> dict[OrderId, Money]:
    unsent = unsent_orders(state, member).items()
    return {order: amount for order, amount in unsent if amount < 0 or not order_hold(state, order)}


def carry_out(
    state: State, *, member: str | None, reason: str | None, currency: str, account: str | None, amount: Money
) -> list[Event]:
    """Orders that went to the bank in no file. All that fit, where `amount` is zero."""
    fitting = {
        order: left
        for order, left in unsent_orders(state.ever, member).items()
        if order.currency == currency and reason in (None, order.reason) and account in (None, order.account)
    }
    if not fitting:
        raise Refused(f"No such payment in {currency} waits for the bank. `show transfers` lists those that do.")
    if amount and amount != abs(sum(fitting.values())):
        alone = [order for order, left in fitting.items() if abs(left) == amount] or list(fitting)
        if (len(alone) > 1 and amount != abs(fitting[alone[0]])) or amount > abs(fitting[alone[0]]):
            waiting = ", ".join(f"{format_amount(left)} ({order.reason})" for order, left in fitting.items())
            raise Refused(f"What waits is {waiting}, and not {format_amount(amount)}.", "amount")
        fitting = {alone[0]: amount if fitting[alone[0]] > 0 else -amount}
    return [OrderCarriedOut(state.day, order, left) for order, left in fitting.items()]
