"""Money that must come in or go out."""

from collections.abc import Iterator, Sequence

from domain.aggregates.additional_calls import additional_calls
from domain.aggregates.calls import Calls, CallStanding
from domain.aggregates.contribution import Contribution, heir, is_in_default, parts_of
from domain.aggregates.ids import ContributionId
from domain.aggregates.loans import Loans
from domain.aggregates.notices import Notices
from domain.aggregates.payments import Payments
from domain.aggregates.suspense import Suspense
from domain.kernel.assets import format_quantity
from domain.kernel.money import format_amount
from domain.rules.cover.cash_in_hand import cash_gaps, gap_in_words
from domain.rules.cover.shortfalls import uncalled_shortfall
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
    """A defaulter's deficit goes down the waterfall instead."""
    state = agenda.state
    for pool in agenda.query.pools():
        if (owed := uncalled_deficit(state, pool)) and not is_in_default(state, pool.member):
            charged = Payments(state, pool).deficit.left
            otherwise = f", or `substitute` or `sell` its collateral ({state.cite('sale')})" if charged else ""
            what = f"{pool} has {format_amount(owed)} PLN to raise: it must pay{otherwise}."
            yield agenda.duty(what, Urgency.TODAY, "pay", pool, amount=as_typed(owed))


def shortfalls(agenda: Agenda) -> Iterator[Duty]:
    state = agenda.state
    for pool in agenda.pools:
        if short := uncalled_shortfall(state, pool):
            what = f"{pool} is short of {format_amount(short)} PLN that is not called yet ({state.cite('adjustment')})."
            yield agenda.duty(what, Urgency.SOON, "pay", pool, amount=as_typed(short))


def gaps(agenda: Agenda) -> Iterator[Duty]:
    for purse, gap in cash_gaps(agenda.state).items():
        yield agenda.duty(gap_in_words(purse, gap), Urgency.TODAY, "show owed", purse, as_of=agenda.day, on=None)


def refunds(agenda: Agenda) -> Iterator[Duty]:
    """Today's grants, and else those of the last notice."""
    state = agenda.state
    for pool in agenda.pools:
        notices = filter(None, (Notices(state, seat.fund).last for seat in parts_of(state, pool)))
        due = max((notice.value.deadline.day for notice in notices), default=state.day)
        owed = refunds_owed(state, pool, state.day) or (refunds_owed(state, pool, due) if due > state.day else [])
        for seat, amount, day, lacking in owed:
            what = f"{seat} is to get back {format_amount(amount)} PLN ({state.cite('refund')})."
            what += f" The fund does not have {format_amount(lacking)} of it in hand." if lacking else ""
            yield agenda.duty(what, day, "refund", seat, amount=as_typed(amount - lacking or amount))


def loans(agenda: Agenda) -> Iterator[Duty]:
    """Rule 7.3. A defaulter's debts go down the waterfall instead."""
    state = agenda.state
    for loan in Loans(state).all:
        if loan.open and not Contribution(state, seat := heir(state, loan.seat)).membership.defaulted:
            interest = loan.interest(loan.open, state.day)
            owed = f"{format_amount(loan.open)} PLN{f' with {format_amount(interest)} of interest' if interest else ''}"
            what = f"{seat} must repay {owed}, paid out on {loan.granted}: {loan.terms.purpose}."
            yield agenda.duty(what, loan.terms.deadline, "repay", seat, amount=as_typed(loan.open))


def suspense(agenda: Agenda) -> Iterator[Duty]:
    for item in Suspense(agenda.state).open_items:
        money, payer = format_quantity(item.open, item.currency), f" from {item.payer}" if item.payer else ""
        what = f"{money}{payer} has been in suspense since {item.day}: assign it, or use `return-suspense`."
        yield agenda.duty(what, Urgency.TODAY, "assign-suspense", needs=["member"], item=item.item)
