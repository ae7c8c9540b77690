"""The next step of each default (section 5), and exits (section 8)."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date

from domain.calendar import calendar
from domain.collateral import pln
from domain.contribution import CONTRIBUTIONS, DEFAULTED, TERMINATED, Seat, contribution, in_fund, pool_of
from domain.default import LOSSES, OWED, WAITING, Default, claim, defaults, named_default
from domain.fund import SIZES, suspension
from domain.kernel.money import figure, quantity_of
from domain.kernel.state import DAY, State
from domain.obligations import EXIT_DAYS, obligations
from domain.waterfall import unsold
from projections.status.duty import Agenda, Duty, Urgency, amount, owner_of


def next_steps(agenda: Agenda) -> Iterator[Duty]:
    for default in defaults(agenda.state):
        if not any(fund in agenda.funds for fund in default.declaration.funds):
            continue
        member = default.case.defaulter
        if default.is_open:
            yield from list(_losses(agenda, default)) or list(_updates(agenda, default)) or _closing(agenda, default)
        elif owed := agenda.state.balance(OWED, (member,)):
            what = f"{figure(owed)} PLN was recovered beyond the claim on {member}, and is its own."
            yield agenda.duty(what, Urgency.SOON, "repay-defaulter", Seat(member, ""))


def _losses(agenda: Agenda, default: Default) -> Iterator[Duty]:
    state, member = agenda.state, default.case.defaulter
    seats = [seat for seat, _, _ in default.declaration.own]
    waiting = {key[-1] for key in state.balances(WAITING, *default.case)}
    waiting |= {seat.fund for seat in seats if pln(state, pool_of(state, seat)) < 0}
    if state.total(LOSSES, *default.case) and not waiting:
        return
    yield from _sales(agenda, default, seats)
    for fund in sorted(waiting):
        what = f"A debt of {member} in {fund} waits to go down the waterfall ({state.cite('default')})."
        yield agenda.duty(what, Urgency.TODAY, "cover-loss", Seat(member, fund), amount="0")
    for fund in () if waiting else default.declaration.funds:
        what = f"The default of {member} has no loss yet. Record any in {fund}; with none at all, `close-default`."
        yield agenda.duty(what, Urgency.TODAY, "cover-loss", Seat(member, fund), ["amount"])


def _sales(agenda: Agenda, default: Default, seats: Sequence[Seat]) -> Iterator[Duty]:
    """Rule 5.3."""
    for lot, held in unsold(agenda.state, default, seats).items():
        what = f"{lot.pool} still holds {quantity_of(held, lot.asset)}, to be sold before others bear its loss."
        owner, quantity = owner_of(lot), amount(held).removesuffix(".00")
        yield agenda.duty(what, Urgency.TODAY, "sell", owner, ["proceeds"], asset=lot.asset, quantity=quantity)


def _updates(agenda: Agenda, default: Default) -> Iterator[Duty]:
    """Rule 5.7: under kdpw-ccp, replacements rest on an update after the last charge."""
    state = agenda.state
    for fund in default.declaration.funds if state.rulebook.replacement_follows_update else ():
        charge, update = default.last_charge(fund), state.latest(SIZES, (fund,))
        if charge and not (update and update[:2] > charge[:2]):
            what = f"{fund} must be updated before the default of {default.case.defaulter} is closed (CCP § 20.1)."
            urgency = Urgency.TODAY if calendar(state, fund).is_open(state.day) else Urgency.SOON
            yield agenda.duty(what, urgency, "resume-updates" if suspension(state, fund, "updates") else "update", fund)


def _closing(agenda: Agenda, default: Default) -> Iterator[Duty]:
    state, member = agenda.state, default.case.defaulter
    pools = {pool_of(state, seat) for fund in default.declaration.funds for seat in in_fund(state, fund)}
    if all(pln(state, pool) >= 0 for pool in pools):  # else what is to raise is the next step, and is listed
        what = f"The default of {member} can be closed, if no more losses will come ({state.cite('replacement')})."
        yield agenda.duty(what, Urgency.SOON, "close-default", Seat(member, ""))


def exits(agenda: Agenda) -> Iterator[Duty]:
    """An exit that must wait is not listed: each obligation that it waits for is."""
    state, defaulted = agenda.state, dict[str, list[Seat]]()
    for seat in agenda.query.seats():
        each = contribution(state, seat)
        if each.gone or each.present or any(obligations(state, seat)):
            continue
        if each.status == DEFAULTED:
            defaulted.setdefault(seat.member, []).append(seat)
        elif each.status == TERMINATED:
            what = f"{seat} has left, and is to get back what it has there ({state.cite('exit-deadline')})."
            activity = seat.activity if state.rulebook.pooled else None  # left out, it would mean all
            yield agenda.duty(what, _free_since(state, seat) + EXIT_DAYS * DAY, "settle-exit", seat, activity=activity)
    for member, seats in defaulted.items():
        default = named_default(state, member)
        claimed = any(claim(state, default.case, fund) > 0 for fund in default.declaration.funds)
        what = f"The default of {member} is closed: settle its exit, or `reinstate` it ({state.cite('exit')})."
        sales = list(_sales(agenda, default, seats)) if claimed else []
        yield from sales or [agenda.duty(what, Urgency.SOON, "settle-exit", Seat(member, ""))]


def _free_since(state: State, seat: Seat) -> date:
    """The day on which a leaver met its last obligation."""
    left = state.rows(CONTRIBUTIONS, seat)[-1].day
    days = range((state.day - left).days)
    return left + DAY * bisect_left(
        days, True, key=lambda gone: not any(obligations(state.at(left + gone * DAY), seat))
    )
