"""The notice, the statement and the confirmation. Figures come from reports, and a member sees only its own rows."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from domain.aggregates.bank import Bank
from domain.aggregates.ids import MAIN
from domain.aggregates.transfers import Part, Purpose, Sent, Transfers
from domain.kernel.assets import PLN
from domain.kernel.days import Deadline
from domain.kernel.money import Money, decimal
from domain.kernel.state import State
from domain.rules.cover.position import waiting_for_the_bank
from domain.rules.cover.shortfalls import uncalled_shortfall
from domain.rules.payments.debts import Due, debts_of
from domain.rules.payments.obstacles import debited_account
from domain.rules.payments.transfers import dues, net_transfers, reference, to_move_today
from fundbook.documents.language import Language
from fundbook.documents.page import Content, Section
from fundbook.documents.sections import columns_of, grouped, rows_of
from fundbook.documents.valued import market_values
from projections.reports.base import Query
from projections.tables import Row

_DOTS = "." * 60


def notices(query: Query, language: Language) -> dict[str, Content]:
    """The funds' last notices, as they were issued (CCP § 10.2, 2010 § 10.3)."""
    found = {}
    for member, rows in grouped(rows_of(query, "notice"), "member").items():
        days = grouped(rows, "issued")
        sections = [_notice(query, language, days[day], named=len(days) > 1) for day in sorted(days, reverse=True)]
        due = {max(Deadline(row["deadline"]).day, query.state.day) for row in rows}
        granted = sum((row["refund"] for row in rows), Decimal(0))
        sections.append(owed_section(query, language, member, due, granted=granted))
        found[member] = Content.issued_on(max(days), language, sections)
    return found


def _notice(query: Query, language: Language, rows: Sequence[Row], named: bool) -> Section:
    columns = columns_of(language, rows, "fund activity? required securities? eur? cash outgoing? incoming? pay refund")
    entries = [
        language.say("notice-entry", entry=entry, hash=own[0]["hash"]) for entry, own in grouped(rows, "entry").items()
    ]
    heading = language.say("issued-on", day=language.day(rows[0]["issued"])) if named else language.say("contributions")
    return Section(heading, columns, [*_securities(query, language, rows), *entries])


def _securities(query: Query, language: Language, rows: Sequence[Row]) -> Iterator[str]:
    """A notice gives their market value too, and not only what counts (CCP § 10.2)."""
    for pool in market_values(query, rows):
        if pool.securities:
            among = ", ".join(dict.fromkeys(row["fund"] for row in pool.rows))
            among += "" if pool.id.activity == MAIN else f" · {pool.id.activity}"
            yield language.say("market-value", funds=among, amount=language.number(decimal(pool.securities)))


def owed_section(
    query: Query, language: Language, member: str, days: Collection[date] = (), granted: Decimal = Decimal(0)
) -> Section:
    """All that it owes, and its transfer on each of those days, as the bank's list has it."""
    rows = rows_of(query._replace(member=member), "owed")
    said = [language.say("owed-total", amount=language.number(rows[0]["total"] if rows else Decimal(0)))]
    state, pools = query.state, query._replace(member=member).pools()
    if short := sum(uncalled_shortfall(state, pool) for pool in pools):
        said.append(language.say("not-called", amount=language.number(decimal(short))))
    awaited = [sent for sent in Transfers(state).awaited(member) if sent.instruction.currency == PLN]
    told = [sent.instruction for sent in awaited if sent.due in days]
    parts: list[Due | Part] = [due for day in days for due in dues(state, member, day)]
    parts += (part for instruction in told for part in instruction.parts)
    if decimal(coming := -sum(part.amount for part in parts if part.purpose == Purpose.REFUND)) < granted:
        said.append(language.say("refund-differs", amount=language.number(decimal(coming))))
    said += _with_the_bank(query, language, member, awaited)
    nets = net_transfers(state, member, days)
    if awaited and (nets := {day: net for day, net in nets.items() if net}):
        said.append(language.say("in-addition"))
    if days and (ordered := -sum(due.amount for due in dues(state, member, max(days)) if due.order)):
        said.append(
            language.say("ordered" if ordered > 0 else "overpaid", amount=language.number(decimal(abs(ordered))))
        )
    said += (_net(state, language, rows, member=member, day=day, net=net) for day, net in nets.items())
    if days and min(days) > state.day and (earlier := to_move_today(state, member)):
        amount, day_said = language.number(decimal(abs(earlier))), language.day(state.day)
        owing = "debit-earlier" if debited_account(state, member, state.day) else "pay-earlier"
        said.append(language.say(owing if earlier > 0 else "refund-earlier", amount=amount, day=day_said))
    columns = columns_of(language, rows, "fund? activity? kind deadline amount") if rows else []
    return Section(language.say("owed", day=language.day(query.state.day)), columns, said)


def _with_the_bank(query: Query, language: Language, member: str, awaited: Sequence[Sent]) -> Iterator[str]:
    for sent in awaited:
        amount, day = language.number(decimal(abs(sent.instruction.amount))), language.day(sent.due)
        yield language.say("debited" if sent.instruction.amount > 0 else "credited", amount=amount, day=day)
    if waiting := sum(waiting_for_the_bank(query.state, seat) for seat in query._replace(member=member).seats()):
        yield language.say("refund-waits", amount=language.number(decimal(waiting)))


def _net(state: State, language: Language, owed: Sequence[Row], *, member: str, day: date, net: Money) -> str:
    """Debits and credits that fall due on one day are one transfer (CCP § 9.6), by the earliest of their hours."""
    hours = [row["deadline"] for row in owed if row["deadline"] and Deadline(row["deadline"]).day == day]
    debited, own = debited_account(state, member, day), Bank(state).operating(day, PLN)
    owing = ("net-debit" if debited else "net-pay") + ("" if hours else "-now")
    said = language.say(
        owing if net > 0 else "net-refund" if net else "net-nothing",
        account=debited and debited.number,
        amount=language.number(decimal(abs(net))),
        deadline=language.moment(min(hours)) if hours else "",
        day=language.day(day),
        title=reference(member, day),
    )
    return f"{said} {language.say('pay-into', account=own.number)}" if net > 0 and own and not debited else said


def statements(query: Query, language: Language) -> dict[str, Content]:
    last = query.state.day
    first = query.options["from"] or last.replace(day=1)
    period = language.say("period", first=language.day(first), last=language.day(last))
    return {
        member: Content(f"{first}-{last}", period, list(_accounts(language, rows)))
        for member, rows in grouped(rows_of(query, "statement"), "member").items()
    }


def _accounts(language: Language, rows: Sequence[Row]) -> Iterator[Section]:
    for (account, fund, activity, asset), own in grouped(rows, "account", "fund", "activity", "asset").items():
        heading = (language.say(f"account:{account}"), fund, activity != MAIN and activity, asset)
        figures = "ref? amount balance" if own[0]["gross"] is None else "gross tax net"
        yield Section(" · ".join(filter(None, heading)), columns_of(language, own, f"date entry what {figures}"))


def confirmations(query: Query, language: Language) -> dict[str, Content]:
    """Of every member that is in a fund, or still has anything there."""
    day, held = query.state.day, grouped(rows_of(query, "holdings"), "member")
    subtitle, found = language.say("as-of", day=language.day(day)), {}
    reply = [f"{language.say(key)} {_DOTS}" for key in ("disagree", "signature")]
    for member, rows in grouped(rows_of(query, "contributions"), "member").items():
        owes = bool(debts_of(query.state, member))
        if (
            member not in held
            and not owes
            and not any(row["required"] or row["reserve"] or row["to_raise"] for row in rows)
        ):
            continue
        figures = (
            "fund activity? required securities? eur? cash outgoing? incoming? used? to_raise? due refundable reserve"
        )
        sections = [Section(language.say("contributions"), columns_of(language, rows, figures))]
        sections += [_holdings(language, held[member])] if member in held else []
        sections.append(owed_section(query, language, member))
        sections.append(Section("", (), [language.say("confirm"), language.say("agree"), *reply]))
        found[member] = Content(str(day), subtitle, sections)
    return found


def _holdings(language: Language, rows: Sequence[Row]) -> Section:
    doubtful = ", ".join(dict.fromkeys(row["asset"] for row in rows if row["why"]))
    columns = columns_of(language, rows, "fund? activity? asset quantity pending? market_value value")
    return Section(
        language.say("holdings"), columns, [language.say("not-counted", assets=doubtful)] if doubtful else []
    )
