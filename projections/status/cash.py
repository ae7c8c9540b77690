"""Money that must come in or go out."""

from collections.abc import Iterator, Sequence

from domain.aggregates.additional_calls import additional_calls
from domain.aggregates.calls import Calls, CallStanding
from domain.aggregates.contribution import Contribution, heir, parts_of
from domain.aggregates.ids import ContributionId
from domain.aggregates.loans import Loans
from domain.aggregates.payments import Payments
from domain.aggregates.suspense import Suspense
from domain.kernel.assets import format_quantity
from domain.kernel.money import format_amount
from domain.rules.payments.calling import uncalled_deficit
from domain.rules.payments.refunds import refunds_owed
from projections.status.duty import Agenda, Duty, Urgency, as_typed


def calls(agenda: Agenda) -> Iterator[Duty]:
    """Rule 4.2: arrears keep their deadline, so they stand apart from what is not yet due."""
    state = agenda.state
    for pool in agenda.pools:
        yield from _payments(agenda, pool.part(), Calls(state, pool).open)
    for levy, instalments in additional_calls(state).items():
        yield from _payments(
            agenda, heir(state, levy.seat), [standing for standing in instalments if standing.open], "additional"
        )


def _payments(
    agenda: Agenda, payer: ContributionId, standings: Sequence[CallStanding], purpose: str = ""
) -> Iterator[Duty]:
    for urgency in Urgency:
        if alike := [standing for standing in standings if agenda.urgency(standing.call.deadline) is urgency]:
            owed, kinds = (
                sum(standing.open for standing in alike),
                dict.fromkeys(standing.call.kind for standing in alike),
            )
            what = f"{payer} owes {format_amount(owed)} PLN of {' and '.join(kinds)} contribution."
            deadline = min(standing.call.deadline for standing in alike)
            yield agenda.duty(what, deadline, "pay", payer, amount=as_typed(owed), purpose=purpose)


def deficits(agenda: Agenda) -> Iterator[Duty]:
    """A defaulter's go down the waterfall instead."""
    state = agenda.state
    for pool in agenda.pools:
        if (owed := uncalled_deficit(state, pool)) and not any(
            part.defaulted for part in parts_of(state, pool).values()
        ):
            charged = Payments(state, pool).deficit.left
            otherwise = f", or `substitute` or `sell` its collateral ({state.cite('sale')})" if charged else ""
            what = f"{pool} has {format_amount(owed)} PLN to raise: it must pay{otherwise}."
            yield agenda.duty(what, Urgency.TODAY, "pay", pool, amount=as_typed(owed))


def refunds(agenda: Agenda) -> Iterator[Duty]:
    for fund in agenda.funds:
        for seat, owed, day in refunds_owed(agenda.state, fund):
            what = f"{seat} is to get back {format_amount(owed)} PLN ({agenda.state.cite('refund')})."
            yield agenda.duty(what, day, "refund", seat, amount=as_typed(owed))


def loans(agenda: Agenda) -> Iterator[Duty]:
    """Rule 7.3. A defaulter's debts go down the waterfall instead."""
    state = agenda.state
    for loan in Loans(state).all:
        if loan.open and not Contribution(state, seat := heir(state, loan.seat)).membership.defaulted:
            what = (
                f"{seat} must repay {format_amount(loan.open)} PLN, paid out on {loan.granted}: {loan.terms.purpose}."
            )
            yield agenda.duty(what, loan.terms.deadline, "repay", seat, amount=as_typed(loan.open))


def suspense(agenda: Agenda) -> Iterator[Duty]:
    for item in Suspense(agenda.state).open_items:
        money, payer = format_quantity(item.open, item.currency), f" from {item.payer}" if item.payer else ""
        what = f"{money}{payer} has been in suspense since {item.day}: assign it, or use `return-suspense`."
        yield agenda.duty(what, Urgency.TODAY, "assign-suspense", needs=["member"], item=item.item)
