"""The house's own periodic duties."""

from collections.abc import Iterator
from datetime import date

from domain.capital import CAPITAL
from domain.commands.reserve import payable
from domain.contribution import in_fund
from domain.default import fund_hold
from domain.fund import funds, suspension
from domain.kernel.money import PLN, Money, figure
from domain.kernel.state import DAY, State
from domain.reserve import INCOME_PERIODS, PAYOUTS, TAX_OWED
from domain.rulebook import offers
from projections.reports.periods import period_start
from projections.status.duty import Agenda, Duty, Urgency, amount

REVIEW_WARNING = 30 * DAY
REMINDER = 14 * DAY  # how long a duty stays listed if the book cannot tell that it was done


def payouts(agenda: Agenda) -> Iterator[Duty]:
    """Rule 7.2: once in each quarter, for what was earned before it."""
    state, ended = agenda.state, period_start(agenda.day, 3) - DAY
    for fund in agenda.funds:
        income, payout = state.latest(INCOME_PERIODS, (fund, PLN)), state.latest(PAYOUTS, (fund,))
        if payout and payout.day >= ended:
            continue
        if income and income.value.last < ended and state.day <= ended + REMINDER:
            what = f"The income of {fund} is recorded only to {income.value.last} ({state.cite('income')})."
            yield agenda.duty(
                what, Urgency.SOON, "record-income", fund, ["amount"], from_=income.value.last + DAY, to=ended
            )
        if suspension(state, fund, "payouts") or (state.rulebook.hold_stops_everything and fund_hold(state, fund)):
            continue
        if (waiting := _payable(state, fund)) and (_payable(state.at(ended), fund) or _booked_late(state, fund, ended)):
            what = f"The quarterly payout of {fund} is due: {figure(waiting)} PLN ({state.cite('payout')})."
            yield agenda.duty(what, Urgency.TODAY, "pay-out-reserve", fund)


def _payable(state: State, fund: str) -> Money:
    return sum(payable(state, seat).total for seat in in_fund(state, fund))


def _booked_late(state: State, fund: str, ended: date) -> bool:
    """Whether income of the last quarter was recorded in this one."""
    return any(row.value.first <= ended for row in state.rows(INCOME_PERIODS, (fund, PLN), ended))


def tax(agenda: Agenda) -> Iterator[Duty]:
    for (currency,), owed in agenda.state.balances(TAX_OWED).items():
        what = f"{figure(owed)} {currency} of withheld tax is owed to the tax office (CCP § 16.5)."
        yield agenda.duty(what, Urgency.SOON, "remit-tax", currency=currency != PLN and currency, amount=amount(owed))


def dedicated_resources(agenda: Agenda) -> Iterator[Duty]:
    """They are reviewed at least once a year (DR II.1)."""
    state, needs = agenda.state, ("own_funds", "minimum_capital", "first")
    if not offers(state.rulebook, "set-capital") or not funds(state):
        return
    if not (capital := state.latest(CAPITAL)):
        what = "No dedicated resources are set, so a default would pass straight to the survivors (DR I)."
        yield agenda.duty(what, Urgency.SOON, "set-capital", needs=needs)
        return
    last = capital.day
    due = date(last.year + 1, last.month, min(last.day, 28) if last.month == 2 else last.day)
    if state.day >= due - REVIEW_WARNING:
        what = f"The dedicated resources were last set on {last}, and need their yearly review (DR II.1)."
        yield agenda.duty(what, due, "set-capital", needs=needs)


def periodic_report(agenda: Agenda) -> Iterator[Duty]:
    state, months = agenda.state, agenda.state.rulebook.report_months
    ended = period_start(state.day, months) - DAY
    if state.day <= ended + REMINDER and funds(state.at(ended)):
        first = period_start(ended, 12 if ended.month == 12 else months)
        what = f"Members are owed a report on the fund's management, {first} to {ended} ({state.cite('report')})."
        yield agenda.duty(what, Urgency.SOON, "show periodic", from_=first, as_of=ended, on=None)
