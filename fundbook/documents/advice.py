"""The payment advice: what the bank has been told to move, and what was netted in it (CCP § 9.6)."""

from domain.aggregates.transfers import Sent, Transfers
from domain.kernel.days import BEGINNING
from domain.kernel.money import decimal
from fundbook.documents.language import Language
from fundbook.documents.page import Content, Section
from fundbook.documents.sections import columns_of
from projections.reports.base import Query


def advices(query: Query, language: Language) -> dict[str, Content]:
    """Of the last entry that sent the bank anything for each member."""
    by_member: dict[str, list[Sent]] = {}
    for sent in Transfers(query.state).sent(query.options["from"] or BEGINNING):
        if (member := sent.instruction.member) and query.selects(member=member):
            by_member.setdefault(member, []).append(sent)
    found = {}
    for member, own in by_member.items():
        last = own[-1]
        sections = [_transfer(language, sent) for sent in own if sent.entry == last.entry]
        found[member] = Content.issued_on(last.day, language, sections)
    return found


def _transfer(language: Language, sent: Sent) -> Section:
    told = sent.instruction
    parts = [(part.pool.fund or None, part.purpose, part.amount) for part in told.parts]
    parts += [(None, order.reason, -amount) for order, amount in told.orders]
    rows = [
        {"fund": fund, "kind": kind, "debit": decimal(max(amount, 0)), "credit": decimal(max(-amount, 0))}
        for fund, kind, amount in parts
    ]
    day, amount = language.day(sent.due), language.number(decimal(abs(told.amount)))
    key = "advice-debit" if told.amount > 0 else "advice-credit"
    said = [
        language.say(key, amount=amount, currency=told.currency, account=told.account, day=day),
        language.say("advice-id", title=told.title, id=told.id),
    ]
    if sent.rejection:
        said.append(language.say("advice-rejected", reason=sent.rejection))
    return Section(f"{day} · {told.currency}", columns_of(language, rows, "fund? kind debit credit"), said)
