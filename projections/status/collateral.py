"""Securities that must leave the fund (rules 3.4, 4.5 and 4.7)."""

from collections.abc import Iterator
from datetime import date

from domain.collateral import Holding, Lot, holdings, requests
from domain.commands.securities import require_withdrawable
from domain.kernel.errors import Refused
from domain.kernel.money import quantity_of
from domain.kernel.state import DAY
from domain.market import SECURITIES
from domain.valuation import stops_counting
from projections.status.duty import Agenda, Duty, Urgency, owner_of

WARNING_DAYS = 7  # before a bond stops counting


def withdrawals(agenda: Agenda) -> Iterator[Duty]:
    state = agenda.state
    for pool in filter(agenda.is_present, agenda.pools):
        for lot, holding in holdings(state, pool).items():
            ready = [each for each in requests(state, lot) if each.ready <= state.day] if holding.pending else []
            if not ready:
                continue
            bonds, owner = quantity_of(sum(each.quantity for each in ready), lot.asset), owner_of(lot)
            try:
                require_withdrawable(state, pool)
            except Refused as obstacle:
                what = f"The withdrawal of {bonds} cannot settle. {obstacle.message}"
                yield agenda.duty(what, Urgency.SOON, "cancel-withdrawal", owner, isin=lot.asset)
            else:
                hour = "" if state.rulebook.withdrawal_hour == "00:00" else f", {state.rulebook.withdrawal_hour}"
                what = f"{bonds} can go back to {owner} from {ready[0].ready}{hour} ({state.cite('withdrawal')})."
                yield agenda.duty(what, Urgency.TODAY, "settle-withdrawal", owner, isin=lot.asset)


def maturing_bonds(agenda: Agenda) -> Iterator[Duty]:
    state = agenda.state
    for pool in filter(agenda.is_present, agenda.pools):
        for lot, holding in holdings(state, pool).items():
            if (bond := state.value(SECURITIES, (lot.asset,))) and bond.record_date:
                yield from _maturing(agenda, lot, holding, bond.record_date)


def _maturing(agenda: Agenda, lot: Lot, holding: Holding, record_date: date) -> Iterator[Duty]:
    state, owner, isin = agenda.state, owner_of(lot), lot.asset
    stops, clause = stops_counting(state, lot.fund, record_date), state.cite("maturing")
    if state.day >= record_date:
        what = f"{isin} was left in the fund on its record date, {record_date}; its redemption becomes cash."
        yield agenda.duty(what, Urgency.SOON, "record-redemption", isin=isin)
    elif state.day >= stops:
        what = f"{quantity_of(holding.quantity, isin)} of {owner} no longer count, and must go back ({clause})."
        yield agenda.duty(what, record_date - DAY, "return-security", owner, isin=isin)
    elif holding.free and (stops - state.day).days <= WARNING_DAYS:
        what = f"{quantity_of(holding.free, isin)} of {owner} stop counting on {stops}, before redemption ({clause})."
        yield agenda.duty(what, stops - DAY, "request-withdrawal", owner, isin=isin, quantity=holding.free // 100)
