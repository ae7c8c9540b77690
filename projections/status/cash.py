"""Money that must come in or go out."""

from collections.abc import Iterator, Sequence

from domain.additional import additional_calls
from domain.calendar import day_of
from domain.calls import CallPosition, open_calls
from domain.collateral import REFUNDED, pln
from domain.contribution import DEFAULTED, Seat, contribution, heir, parts_of, present
from domain.cover import cover
from domain.kernel.money import figure, quantity_of
from domain.loans import loans as all_loans
from domain.notice import NOTICES, granted
from domain.raising import left_to_raise
from domain.suspense import open_items
from projections.status.duty import Agenda, Duty, Urgency, amount


def calls(agenda: Agenda) -> Iterator[Duty]:
    """Rule 4.2: arrears keep their deadline, so they stand apart from what is not yet due."""
    for pool in agenda.pools:
        yield from _payments(agenda, pool, open_calls(agenda.state, pool))
    for positions in additional_calls(agenda.state).values():
        yield from _payments(agenda, positions[0].pool, [each for each in positions if each.open], "additional")


def _payments(agenda: Agenda, pool: Seat, positions: Sequence[CallPosition], purpose: str = "") -> Iterator[Duty]:
    for urgency in Urgency:
        if own := [each for each in positions if agenda.urgency(each.call.deadline) is urgency]:
            owed, kinds = sum(each.open for each in own), " and ".join(dict.fromkeys(each.call.kind for each in own))
            what = f"{pool} owes {figure(owed)} PLN of {kinds} contribution."
            deadline = min(each.call.deadline for each in own)
            yield agenda.duty(what, deadline, "pay", pool, amount=amount(owed), purpose=purpose)


def deficits(agenda: Agenda) -> Iterator[Duty]:
    """What a charge or a returned payment left to raise, and no call asks for (rules 1.7 and 5.4)."""
    state = agenda.state
    for pool in agenda.pools:
        if (deficit := -pln(state, pool)) <= 0 or any(
            each.status == DEFAULTED for each in parts_of(state, pool).values()
        ):
            continue
        charged = left_to_raise(state, pool)
        if owed := charged + max(deficit - charged - sum(each.open for each in open_calls(state, pool)), 0):
            otherwise = f", or `substitute` or `sell` its collateral ({state.cite('sale')})" if charged else ""
            what = f"{pool} has {figure(owed)} PLN to raise: it must pay{otherwise}."
            yield agenda.duty(what, Urgency.TODAY, "pay", pool, amount=amount(owed))


def refunds(agenda: Agenda) -> Iterator[Duty]:
    """What a notice granted, as far as rule 4.4 still allows it."""
    state = agenda.state
    for fund in agenda.funds:
        if not (notice := state.value(NOTICES, (fund,))):
            continue
        lines = {line.seat(fund): line for line in notice.lines if line.refund}
        for seat in present(state, fund):
            owed, day = granted(state, seat), state.day
            if not owed and (line := lines.get(seat)):
                left = line.refund - (state.balance(REFUNDED, seat) - line.refunded)
                owed, day = min(left, cover(state, seat).refundable), day_of(notice.deadline)
            if owed > 0 and not cover(state, seat).hold:
                what = f"{seat} is to get back {figure(owed)} PLN ({state.cite('refund')})."
                yield agenda.duty(what, day, "refund", seat, amount=amount(owed))


def loans(agenda: Agenda) -> Iterator[Duty]:
    """Rule 7.3. A defaulter's debts go down the waterfall instead."""
    state = agenda.state
    for loan in all_loans(state):
        if loan.open and contribution(state, seat := heir(state, loan.seat)).status != DEFAULTED:
            what = f"{seat} must repay {figure(loan.open)} PLN, paid out on {loan.granted}: {loan.terms.purpose}."
            yield agenda.duty(what, loan.terms.deadline, "repay", seat, amount=amount(loan.open))


def suspense(agenda: Agenda) -> Iterator[Duty]:
    for each in open_items(agenda.state):
        money, payer = quantity_of(each.open, each.currency), f" from {each.payer}" if each.payer else ""
        what = f"{money}{payer} has been in suspense since {each.day}: assign it, or use `return-suspense`."
        yield agenda.duty(what, Urgency.TODAY, "assign-suspense", needs=["member"], item=each.item)
