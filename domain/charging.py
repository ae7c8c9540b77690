"""Turning a waterfall into events: whose money moves, and who is called."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from domain import capital
from domain.additional import Instalment, Levy, open_levies
from domain.calendar import calendar, deadline
from domain.collateral import lot, pln
from domain.contribution import Seat, contribution, contributions, pool_of
from domain.cover import covers, require_valued
from domain.default import (
    ADDITIONAL,
    DEFAULTER,
    NOBODY,
    OTHER_PARTS,
    OWN_LAYERS,
    SURVIVORS,
    UNCOVERED,
    WAITING,
    Capacity,
    Default,
)
from domain.events.additional import AdditionalContributionCalled, AdditionalContributionPaid
from domain.events.base import Event
from domain.events.default import DebtBecameLoss, DefaulterCharged, Drawn, LayerUsed, LossCovered, SurvivorCharged
from domain.kernel.errors import Refused
from domain.kernel.money import PLN, Money, figure, quantity_of, split, take_in_order
from domain.kernel.state import Plan, State
from domain.loans import open_loans
from domain.reserve import ReserveShare, reserve_share
from domain.waterfall import UNLIMITED, Layer, Loss, own_seats, unsold, waterfall

Schedule = Sequence[tuple[str | None, int]]  # each instalment's deadline and weight
AT_ONCE: Schedule = ((None, 1),)


def cover_loss(plan: Plan, loss: Loss, schedule: Schedule = AT_ONCE) -> None:
    """Cover a loss, and with it any first loss that was waiting."""
    waiting = plan.state.balance(WAITING, (*loss.default.case, loss.fund))
    layers = waterfall(plan.state, loss._replace(amount=loss.amount + waiting))
    _require_ready(plan.state, loss, layers)
    bear(plan, loss, layers, schedule)


def bear(plan: Plan, loss: Loss, layers: Sequence[Layer], schedule: Schedule = AT_ONCE) -> None:
    state, case, fund = plan.state, loss.default.case, loss.fund
    waiting = state.balance(WAITING, (*case, fund))
    capacities = tuple(
        Capacity(layer.name, seat, layer.before.get(seat, 0) + amount)
        for layer in layers
        for seat, amount in (dict.fromkeys(layer.before, 0) | dict(layer.available)).items()
        if amount < UNLIMITED and layer.name != UNCOVERED
    )
    charged = any(layer.amount for layer in layers if layer.name in (SURVIVORS, ADDITIONAL))
    plan.add(LossCovered(state.day, case, fund, loss.amount, waiting, loss.margin, loss.credits, capacities, charged))
    for layer in layers:
        for seat, amount in layer.taken.items():
            plan.add(_charge(plan.state, loss, layer.name, seat, amount, schedule))
            if layer.name == ADDITIONAL and not contribution(state, seat).present:
                plan.extend(additional_from_reserve(plan.state, seat))


def cover_waiting(plan: Plan, default: Default) -> None:
    """A first loss goes down the waterfall as soon as nothing stands in its way."""
    for key in plan.state.balances(WAITING, *default.case):
        with suppress(Refused):
            cover_loss(plan, Loss(default, key[-1], 0))


def _require_ready(state: State, loss: Loss, layers: Sequence[Layer]) -> None:
    passing = sum(layer.amount for layer in layers if layer.name not in OWN_LAYERS)
    seats = [*own_seats(state, loss, DEFAULTER), *own_seats(state, loss, OTHER_PARTS)]
    if passing and (held := unsold(state, loss.default, seats)):
        assets = ", ".join(quantity_of(quantity, each.asset) for each, quantity in held.items())
        raise Refused(
            f"{figure(passing)} PLN of this loss would fall on others while {loss.default.case.defaulter} "
            f"still holds {assets} ({state.cite('sale')}). Use `sell` first."
        )
    reached = next(index for index, layer in enumerate(layers) if layer.name == SURVIVORS)
    if any(layer.amount for layer in layers[reached:]):
        require_valued(state, {pool_of(state, seat): None for seat in layers[reached].available})


def _drawn(state: State, seat: Seat, amount: Money) -> Drawn:
    """Cash set aside for a leaver's part goes first; the pool gives the rest."""
    pool = pool_of(state, seat)
    aside = min(amount, pln(state, pool, seat.fund))
    return tuple(each for each in ((lot(pool, PLN, seat.fund), aside), (lot(pool), amount - aside)) if each[1])


def _charge(state: State, loss: Loss, layer: str, seat: Seat, amount: Money, schedule: Schedule) -> Event:
    day, case, fund = state.day, loss.default.case, loss.fund
    if seat == NOBODY:
        spends = layer in (capital.FIRST, capital.SECOND, capital.OWN) and state.latest(capital.CAPITAL)
        return LayerUsed(day, case, fund, layer, amount, spends.entry if spends else 0)
    if layer == ADDITIONAL:
        earliest = calendar(state, fund).shift(day, 1)
        parts = split(amount, {number: weight for number, (_, weight) in enumerate(schedule)})
        due = [
            Instalment(deadline(state, earliest, schedule[number][0], earliest), part) for number, part in parts.items()
        ]
        return AdditionalContributionCalled(day, Levy(*seat, *case), tuple(sorted(each for each in due if each.amount)))
    if layer == SURVIVORS:  # PLN first; the remainder is to raise
        pool, cash = pool_of(state, seat), _drawn(state, seat, amount)
        short = max(sum(part for held, part in cash if not held.earmark) - max(pln(state, pool), 0), 0)
        return SurvivorCharged(day, case, seat, pool, cash, short, not contribution(state, seat).present)
    reserve = reserve_share(state, seat).take(amount)  # CCP § 17.2
    return DefaulterCharged(day, case, fund, layer, seat, reserve, _drawn(state, seat, amount - reserve.total))


def additional_from_reserve(state: State, seat: Seat) -> Iterator[Event]:
    """A reserve share pays the open additional calls (CCP § 16.4, 22.3; 2010 § 14)."""
    share = reserve_share(state, seat)
    for levy, amount in take_in_order(share.total, open_levies(state, seat)).items():
        drawn = share.take(amount)
        share = ReserveShare(*(have - taken for have, taken in zip(share, drawn, strict=True)))
        yield AdditionalContributionPaid(state.day, levy, seat, amount, None, drawn)


def debts_as_losses(state: State, default: Default) -> Iterator[Event]:
    """What the defaulter had to raise or to repay is a loss in its own default (rules 5.1 and 7.3)."""
    seats = [seat for seat in contributions(state, default.case.defaulter) if seat.fund in default.declaration.funds]
    for pool in dict.fromkeys(pool_of(state, seat) for seat in seats):
        parts = {seat: each.pln for seat, each in covers(state, pool).items() if seat in seats}
        charged = any(each.used for each in parts.values())  # it belongs to the parts that charged it, if any did
        weights = {seat: each.used if charged else each.to_raise for seat, each in parts.items()}
        for seat, amount in split(max(-pln(state, pool), 0), weights).items():
            if amount:
                yield DebtBecameLoss(state.day, default.case, seat, pool, amount)
    for seat in seats:
        for loan in open_loans(state, seat):
            yield DebtBecameLoss(state.day, default.case, loan.seat, pool_of(state, seat), loan.open, loan=loan.entry)
