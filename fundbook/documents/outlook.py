"""What a member must do next, as the head of its page states it. The figures are those of its notice."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.aggregates.bank import Bank
from domain.aggregates.contribution import is_in_default, memberships
from domain.aggregates.default import defaults_of
from domain.aggregates.member import Member
from domain.aggregates.transfers import Transfers
from domain.kernel.assets import PLN
from domain.kernel.days import Deadline
from domain.kernel.money import Money, decimal
from domain.kernel.state import State
from domain.rules.cover.position import to_raise_from
from domain.rules.cover.shortfalls import uncalled_shortfall
from domain.rules.membership.asking import acquirers_of, is_merged, to_substitute
from domain.rules.payments.bank_days import bank_day
from domain.rules.payments.debts import debts_of
from domain.rules.payments.held_orders import orders_to_send
from domain.rules.payments.obstacles import debited_account
from domain.rules.payments.payment_files import title_of
from domain.rules.payments.transfers import being_debited, days_of_transfers, net_transfers
from projections.reports.base import Query


class Move(NamedTuple):
    """One transfer."""

    amount: Decimal  # above zero where the member pays
    currency: str
    day: date
    title: str
    deadline: Deadline | None = None  # the earliest of what it pays; none if any of that is owed at once
    overdue: bool = False
    account: str | None = None  # the fund's, to pay into
    debited: str | None = None  # its own account, if the house will take it from there
    sent: bool = False  # the bank has been told


class Outlook(NamedTuple):
    owed: Decimal
    moves: list[Move]
    uncalled: Decimal
    to_raise: Decimal
    limits: dict[tuple[str | None, Deadline | None], bool]  # of substitution, by fund: whether it has passed
    is_debited: bool
    in_default: bool
    claims: dict[str, Decimal]  # on it as a defaulter, by fund. No notice calls these
    acquirers: dict[str, str | None]  # their names, by code
    is_merged: bool


def outlook(query: Query) -> Outlook:
    state, member, pools = query.state, query.member or "", query.pools()
    limits = {(choice.fund, choice.until) for choice in to_substitute(state, member)}
    return Outlook(
        owed=decimal(sum(debt.amount for debt in debts_of(state, member))),
        moves=_moves(query, member) if memberships(state, member) else [],
        uncalled=decimal(sum(uncalled_shortfall(state, pool) for pool in pools)),
        to_raise=decimal(sum(to_raise_from(state, pool) for pool in pools)),
        limits={(fund, until): bool(until and query.is_past(until)) for fund, until in sorted(limits, key=str)},
        is_debited=bool(debited_account(state, member, state.day)),
        in_default=is_in_default(state, member),
        claims=_claims(query, member),
        acquirers={code: Member(state, code).profile.name for code in acquirers_of(state, member)},
        is_merged=is_merged(state, member),
    )


def _claims(query: Query, member: str) -> dict[str, Decimal]:
    claims: Counter[str] = Counter()
    for default in defaults_of(query.state, member):
        claims.update({fund: default.claim(fund) for fund in default.declaration.funds})
    return {fund: decimal(claim) for fund, claim in claims.items() if claim}


def _moves(query: Query, member: str) -> list[Move]:
    state, found = query.state, []
    days, awaited = days_of_transfers(state, member), Transfers(state).awaited(member)
    debts = [debt for debt, debited in being_debited(state, member, debts_of(state, member)) if debited < debt.amount]
    for day, net in net_transfers(state, member, days).items():
        paid = [debt.deadline for debt in debts if not debt.deadline or debt.deadline.day <= day]
        debts = [debt for debt in debts if debt.deadline and debt.deadline.day > day]
        move = _move(state, member, net, PLN, day)
        if net > 0:
            move = move._replace(
                deadline=min(filter(None, paid)) if paid and all(paid) else None,
                overdue=any(map(query.is_past, filter(None, paid))),
            )
        found += [move] if net else []
    foreign: dict[str, int] = {}
    for order, amount in orders_to_send(state, days[0], member).items():
        if order.currency != PLN:
            foreign[order.currency] = foreign.get(order.currency, 0) - amount
    found += [_move(state, member, net, unit, bank_day(state, days[0], unit)) for unit, net in foreign.items() if net]
    told = ((sent.due, sent.instruction) for sent in awaited)
    return found + [Move(decimal(own.amount), own.currency, due, own.title, sent=True) for due, own in told]


def _move(state: State, member: str, net: Money, currency: str, day: date) -> Move:
    move = Move(decimal(net), currency, day, title_of(state, member, day, currency))
    if net <= 0:
        return move
    if debited := debited_account(state, member, day, currency):
        return move._replace(debited=debited.number)
    own = Bank(state).operating(day, currency)
    return move._replace(account=own.number if own else None)
