"""What a member owes, and its one instruction. The notice and the mail say both in the same words."""

from collections.abc import Iterator
from decimal import Decimal

from domain.aggregates.bank import Bank
from domain.aggregates.transfers import Part, Purpose, Sent, Transfers
from domain.kernel.assets import PLN
from domain.kernel.money import Money, decimal
from domain.kernel.state import State
from domain.rules.cover.position import waiting_for_the_bank
from domain.rules.cover.shortfalls import uncalled_shortfall
from domain.rules.payments.debts import Due, debts_of
from domain.rules.payments.instructions import ToMove, instruction_of
from domain.rules.payments.obstacles import debited_account, has_files
from domain.rules.payments.payment_files import title_of
from domain.rules.payments.transfers import dues, to_move_today
from fundbook.documents.language import Language
from fundbook.documents.page import Section
from fundbook.documents.sections import columns_of, rows_of
from projections.reports.base import Query


def _amount(language: Language, amount: Money) -> str:
    return language.number(decimal(abs(amount)))


def owed_section(query: Query, language: Language, member: str, *, is_instructed: bool = False) -> Section:
    """All that it owes, and what is with the bank; but not that which an instruction below it gives."""
    state, own = query.state, query._replace(member=member)
    rows = rows_of(own, "owed")
    said = [language.say("owed-total", amount=language.number(rows[0]["total"] if rows else Decimal(0)))]
    if short := sum(uncalled_shortfall(state, pool) for pool in own.pools()):
        said.append(language.say("not-called", amount=_amount(language, short)))
    to_come = instruction_of(state, member).to_come if is_instructed else ()
    for sent in (sent for sent in Transfers(state).awaited(member) if sent not in to_come):
        told, key = sent.instruction, "debit-unreported" if sent.instruction.amount > 0 else "credit-unreported"
        amount, day = _amount(language, told.amount), language.day(sent.due)
        said.append(language.say(key, amount=amount, currency=told.currency, day=day))
    if waiting := sum(waiting_for_the_bank(state, seat) for seat in own.seats()):
        said.append(language.say("refund-waits", amount=_amount(language, waiting)))
    columns = columns_of(language, rows, "fund? activity? kind deadline amount") if rows else []
    return Section(language.say("owed", day=language.day(state.day)), columns, said)


def instruction(state: State, language: Language, member: str, granted: Decimal = Decimal(0)) -> list[str]:
    """`granted` is the refund that the notice above it shows."""
    instructed = instruction_of(state, member)
    sent, planned = instructed.to_come, instructed.planned
    days = instructed.days
    parts: list[Due | Part] = [due for day in days for due in dues(state, member, day)]
    parts += (part for own in sent for part in own.instruction.parts)
    said = []
    if decimal(coming := -sum(part.amount for part in parts if part.purpose == Purpose.REFUND)) < granted:
        said.append(language.say("refund-differs", amount=_amount(language, coming)))
    said += (_sent(state, language, own) for own in sent)
    said += [language.say("in-addition")] * bool(sent and planned)
    if ordered := -sum(due.amount for due in dues(state, member, days[-1]) if due.order):
        said.append(language.say("ordered" if ordered > 0 else "overpaid", amount=_amount(language, ordered)))
    said += (_planned(state, language, member, move) for move in planned)
    said += [language.say("net-nothing")] * (not sent and not planned)
    return [*said, *_counted_in(state, language, member), language.say("only-instruction")]


def _by_when(state: State, language: Language, member: str, move: ToMove) -> str:
    """Debits and credits that fall due on one day are one transfer (CCP § 9.6), by the earliest of their hours."""
    deadlines = (debt.deadline for debt in debts_of(state, member) if debt.deadline and debt.deadline.day == move.day)
    return language.moment(first) if move.currency == PLN and (first := min(deadlines, default=None)) else ""


def _sent(state: State, language: Language, sent: Sent) -> str:
    told = sent.instruction
    figures = {"amount": _amount(language, told.amount), "currency": told.currency, "day": language.day(sent.due)}
    if told.amount < 0:
        return language.say("credited", **figures)
    deadline = _by_when(state, language, sent.member, ToMove(sent.due, told.currency, told.amount, True))
    said = language.say("debited", **figures)
    return f"{said} {language.say('have-it-there', deadline=deadline)}" if deadline else said


def _planned(state: State, language: Language, member: str, move: ToMove) -> str:
    day, currency, amount, by_file = move
    debited, own = debited_account(state, member, day, currency), Bank(state).operating(day, currency)
    deadline = _by_when(state, language, member, move)
    owing = ("net-debit" if debited else "net-pay") + ("" if deadline else "-now")
    said = language.say(
        owing if amount > 0 else "net-refund" if by_file or not has_files(state) else "credit-waits",
        account=debited and debited.number,
        amount=_amount(language, amount),
        currency=currency,
        deadline=deadline,
        day=language.day(day),
        title=title_of(state, member, day, currency),
    )
    return f"{said} {language.say('pay-into', account=own.number)}" if amount > 0 and own and not debited else said


def _counted_in(state: State, language: Language, member: str) -> Iterator[str]:
    """What was to move today, and is in a later day's transfer."""
    if instruction_of(state, member).days[0] > state.day and (earlier := to_move_today(state, member)):
        owing = "debit-earlier" if debited_account(state, member, state.day) else "pay-earlier"
        amount, day = _amount(language, earlier), language.day(state.day)
        yield language.say(owing if earlier > 0 else "refund-earlier", amount=amount, day=day)
