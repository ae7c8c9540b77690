"""What each member and each fund must have, and has."""

from collections.abc import Iterator
from decimal import Decimal

from domain import contribution as membership
from domain import fund as fund_aggregate
from domain.capital import dedicated
from domain.collateral import holdings as held_by
from domain.contribution import INSTITUTION_CODES, in_fund, pool_of, profile
from domain.cover import cover, gaps
from domain.kernel.money import PLN
from domain.loans import loans
from domain.reserve import RESERVE
from domain.valuation import Valuation, value_of
from projections.reports.base import ACTIVITY, FUND, MEMBER, Audience, Query, named, report
from projections.tables import RARE, Cell, Column, Row, Shown, money


@report(
    FUND,
    MEMBER,
    ACTIVITY,
    Column("status", "active, suspended, defaulted, terminated or merged.", shown=RARE),
    money("required", "The required contribution."),
    money("securities", "Securities, as counted.", RARE),
    money("eur", "EUR, as counted, in PLN.", RARE),
    money("cash", "PLN held."),
    money("used", "What open defaults have charged.", RARE),
    money("to_raise", "Charged or overdrawn beyond the PLN held.", RARE),
    money("due", "PLN needed, less PLN held."),
    money("refundable", "PLN that may go back."),
    money("surplus", "Eligible value above the caps.", RARE),
    money("reserve", "Its share of the reserve resource.", RARE),
    Column("flags", "Prices, rates, haircuts or caps that are missing or stale.", shown=RARE),
    audience=Audience.OWN_ROWS,
)
def contributions(query: Query) -> Iterator[Row]:
    """What each contribution must be, what covers it, and what is due."""
    state = query.state
    for seat in query.seats():
        each = cover(state, seat)
        yield named(seat) | {
            "status": each.contribution.status,
            "required": each.required,
            "securities": each.counted.securities,
            "eur": each.counted.eur,
            "cash": each.pln.cash,
            "used": each.pln.used,
            "to_raise": each.pln.to_raise,
            "held": each.resources,  # no column here, but `history` has one
            "due": each.due,
            "refundable": each.refundable,
            "surplus": each.counted.surplus,
            "reserve": state.total(RESERVE, *seat),
            "flags": "; ".join(dict.fromkeys(gaps(state, pool_of(state, seat)))) or None,
        }


@report(
    MEMBER,
    Column("fund", "The fund; in a shared pool, the part that it is earmarked for.", shown=RARE),
    ACTIVITY,
    Column("asset", "PLN, EUR or an ISIN."),
    Column("quantity", "How much is held.", Cell.QUANTITY),
    Column("pending", "How much of it awaits withdrawal.", Cell.QUANTITY, RARE),
    money("market_value", "In PLN, before the haircut."),
    Column("haircut", "The part deducted.", shown=RARE),
    Column("kept", "The part that counts.", shown=Shown.NEVER),
    money("value", "After the haircut; zero while it does not count."),
    Column("why", "Why it does not count, or what is missing or stale.", shown=RARE),
    audience=Audience.OWN_ROWS,
)
def holdings(query: Query) -> Iterator[Row]:
    """Each asset held, and what it is worth."""
    state = query.state
    for pool in sorted({pool_of(state, seat) for seat in query.seats()}):
        held = held_by(state, pool)
        for lot, holding in sorted(held.items(), key=lambda pair: (len(pair[0].asset), pair[0].asset != PLN)):
            if holding.quantity <= 0 or not query.selects(lot.earmark or None):
                continue
            each = value_of(state, lot, holding)
            stated = each.haircut.value if each.haircut else None
            other = f"{100 - Decimal(stated[:-1]):f}%" if stated else None
            haircut, kept = (other, stated) if state.rulebook.haircut_field == "kept" else (stated, other)
            yield named(pool) | {
                "fund": lot.fund or lot.earmark or None,
                "asset": lot.asset,
                "quantity": holding.quantity,
                "pending": holding.pending,
                "market_value": each.market_value,
                "haircut": haircut,
                "kept": kept,
                "value": each.value,
                "why": _doubts(each) or None,
            }


def _doubts(each: Valuation) -> str:
    unpriced, stale = (f"unpriced: {gap}" for gap in each.missing), (f"stale: {gap}" for gap in each.stale)
    return "; ".join((*each.excluded, *unpriced, *stale))


@report(
    FUND,
    Column("name", "Its full name.", shown=Shown.NEVER),
    Column("method", "How it is sized.", shown=Shown.NEVER),
    Column("members", "Contributions that are active or suspended.", Cell.COUNT),
    Column("updated", "The day of its last update.", Cell.DATE),
    money("size", "By the stress method; under kdpw-2010, the same as required."),
    money("required", "The sum of the required contributions."),
    money("held", "What is really there, as counted: nothing that is used or lent."),
    money("reserve", "The reserve resource.", RARE),
    money("dedicated_first", "What is left of its share of the first dedicated amount.", RARE),
    money("dedicated_second", "And of the second.", RARE),
)
def funds(query: Query) -> Iterator[Row]:
    """Each fund's size and resources."""
    state, own = query.state, {seat.fund for seat in query.seats()}
    for code, fund in fund_aggregate.funds(state).items():
        if not query.selects(code) or (query.member and code not in own):
            continue
        parts = [cover(state, seat) for seat in in_fund(state, code)]
        update = state.latest(fund_aggregate.SIZES, (code,))
        lent = sum(each.open for each in loans(state) if each.seat.fund == code)
        required, (first, second) = sum(each.required for each in parts), dedicated(state, code)
        yield {
            "fund": code,
            "name": fund.name,
            "method": fund.method,
            "members": sum(each.contribution.present for each in parts),
            "updated": update.day if update else None,
            "size": required if fund.method != "stress" else update.value if update else 0,
            "required": required,
            "held": sum(each.resources for each in parts) - lent,
            "reserve": sum(state.total(RESERVE, *each.seat) for each in parts),
            "dedicated_first": first,
            "dedicated_second": second,
        }


@report(
    FUND,
    MEMBER,
    ACTIVITY,
    Column("name", "Its full name.", shown=RARE),
    Column("status", "Its status."),
    Column("since", "The day on which it got that status.", Cell.DATE),
    Column("starts", "Its first day of trading.", Cell.DATE),
    Column("resident", "Whether it is resident in Poland for tax.", Cell.FLAG),
    Column("group", "Its group of affiliates.", shown=RARE),
    Column("institution_code", "The code that it uses in the fund (CCP § 3b).", shown=RARE),
    Column("into", "Its acquirer.", shown=RARE),
    Column("settled", "Whether its exit is settled.", Cell.FLAG, RARE),
    audience=Audience.OWN_ROWS,
)
def members(query: Query) -> Iterator[Row]:
    """Who is, or was, in which fund."""
    state = query.state
    for seat in query.seats():
        if row := state.latest(membership.CONTRIBUTIONS, seat):
            code = state.value(INSTITUTION_CODES, (seat.member,))
            yield (
                named(seat)
                | profile(state, seat.member)._asdict()
                | row.value._asdict()
                | {"since": row.day, "institution_code": code}
            )
