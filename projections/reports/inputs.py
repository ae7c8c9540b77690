"""The inputs in force, each with the entry that brought it."""

from collections.abc import Iterator
from datetime import date

from domain import capital as house
from domain.calendar import AMENDMENTS
from domain.fund import funds
from domain.kernel.money import exact_decimal
from domain.market import HAIRCUTS, PRICES, RATES, SECURITIES, quote
from domain.parameters import in_force
from projections.reports.base import ENTRY, FUND, Audience, Query, report
from projections.tables import RARE, Cell, Column, Row, money

DATE = Column("date", "The day from which it applies.", Cell.DATE)
ISIN = Column("isin", "The security.")


@report(
    Column("parameter", "Its name."),
    Column("value", "Its value."),
    Column("fund", "The fund; none for the whole book."),
    Column("member", "The member; none for all.", shown=RARE),
    Column("activity", "The activity; none for all.", shown=RARE),
    Column("from", "Its first day.", Cell.DATE),
    Column("until", "Its last day.", Cell.DATE, RARE),
    Column("resolution", "The resolution behind it, or `rulebook`."),
    ENTRY,
    audience=Audience.OWN_ROWS,
)
def parameters(query: Query) -> Iterator[Row]:
    """The parameters in force. A member's beats an activity's, a fund's, the book's and the rulebook's."""
    state, settings = query.state, in_force(query.state)
    for name in sorted(state.rulebook.parameters | settings.keys()):
        for day, entry, each in settings.get(name, ()):
            if query.selects(each.fund or None, each.member or None):
                scope = {"fund": each.fund or None, "member": each.member or None, "activity": each.activity or None}
                yield each._asdict() | scope | {"parameter": name, "from": day, "entry": entry}
        general = {
            each.value.fund for each in settings.get(name, ()) if not each.value.member and not each.value.activity
        }
        printed = {"": state.rulebook.defaults.get(name)}
        if name == "minimum":
            printed = {code: state.rulebook.minimums[fund.method] for code, fund in funds(state).items()}
        for fund, value in printed.items():
            if value and general.isdisjoint(("", fund)) and query.selects(fund or None):
                yield {"parameter": name, "value": value, "fund": fund or None, "resolution": "rulebook"}


@report(
    Column("fund", "The fund; none for the whole book."),
    Column("date", "The day.", Cell.DATE),
    Column("open", "Whether it is a business day.", Cell.FLAG),
    ENTRY,
    audience=Audience.EVERYONE,
)
def calendar(query: Query) -> Iterator[Row]:
    """The days that `set-calendar` has closed or opened."""
    for (fund,) in query.state.history.keys(AMENDMENTS):
        days: dict[date, tuple[bool, int]] = {}
        for _, entry, amendment in query.state.rows(AMENDMENTS, (fund,)) if query.selects(fund or None) else ():
            days |= {day: (day in amendment.open, entry) for day in (*amendment.closed, *amendment.open)}
        for day, (is_open, entry) in sorted(days.items()):
            yield {"fund": fund or None, "date": day, "open": is_open, "entry": entry}


@report(
    ISIN,
    Column("name", "Its name.", shown=RARE),
    Column("kind", "treasury, eu-sovereign or bond."),
    Column("currency", "The currency of its nominal."),
    Column("nominal", "The nominal value of one.", Cell.NUMBER),
    Column("record_date", "The record date of its redemption.", Cell.DATE),
    ENTRY,
    audience=Audience.EVERYONE,
)
def securities(query: Query) -> Iterator[Row]:
    """The registered bonds."""
    for (isin,), row in query.state.each(SECURITIES).items():
        yield row.value._asdict() | {"isin": isin, "entry": row.entry}


@report(
    ISIN,
    DATE,
    Column("price", "The close; for a bond, a percentage of its nominal.", Cell.NUMBER),
    Column("accrued", "Interest accrued on one bond.", Cell.NUMBER, RARE),
    Column("factor", "The adjustment for a corporate action.", Cell.NUMBER, RARE),
    Column("currency", "The currency of the listing."),
    Column("settlement", "The settlement price of one.", Cell.NUMBER),
    Column("age", "In days.", Cell.COUNT),
    ENTRY,
    audience=Audience.EVERYONE,
)
def prices(query: Query) -> Iterator[Row]:
    """The latest price of each security."""
    for (isin,), (day, entry, price) in query.state.each(PRICES).items():
        quoted = quote(query.state, isin)
        worked_out = {
            "currency": quoted.currency,
            "settlement": exact_decimal(quoted.settlement),
            "age": (query.state.day - day).days,
        }
        yield price._asdict() | worked_out | {"isin": isin, "date": day, "entry": entry}


@report(
    Column("currency", "The currency."),
    DATE,
    Column("rate", "The NBP mid rate, in PLN.", Cell.NUMBER),
    Column("units", "How many units it buys.", Cell.COUNT),
    ENTRY,
    audience=Audience.EVERYONE,
)
def rates(query: Query) -> Iterator[Row]:
    """The latest NBP rate of each currency."""
    for (currency,), (day, entry, rate) in query.state.each(RATES).items():
        yield rate._asdict() | {"currency": currency, "date": day, "entry": entry}


@report(
    Column("asset", "An ISIN, or EUR."),
    DATE,
    Column("haircut", "The part deducted (kdpw-ccp).", shown=RARE),
    Column("kept", "The part that counts (kdpw-2010).", shown=RARE),
    ENTRY,
    audience=Audience.EVERYONE,
)
def haircuts(query: Query) -> Iterator[Row]:
    """The haircut of each asset."""
    for (asset,), (day, entry, haircut) in query.state.each(HAIRCUTS).items():
        yield {"asset": asset, "date": day, query.state.rulebook.haircut_field: haircut, "entry": entry}


@report(
    DATE,
    money("own_funds", "The house's own funds.", total=False),
    money("minimum_capital", "The capital that it must keep.", total=False),
    money("first", "The first dedicated amount.", total=False),
    money("second", "The second.", total=False),
    money("spent", "Of those and of own capital, since that day.", RARE, total=False),
    money("own_capital", "What is left for the own-capital layer.", total=False),
    ENTRY,
    audience=Audience.EVERYONE,
)
def capital(query: Query) -> Iterator[Row]:
    """The house's capital and dedicated resources."""
    state = query.state
    if row := state.latest(house.CAPITAL):
        spent = state.total(house.SPENT, str(row.entry))
        yield row.value._asdict() | {
            "date": row.day,
            "spent": spent,
            "own_capital": house.own_capital(state),
            "entry": row.entry,
        }


@report(
    FUND,
    Column("name", "Its full name."),
    Column("date", "The day of the allocation.", Cell.DATE),
    money("fund_value", "What the fund required."),
    money("dedicated_first", "Its share of the first amount."),
    money("dedicated_second", "Its share of the second."),
    ENTRY,
    audience=Audience.EVERYONE,
)
def allocation(query: Query) -> Iterator[Row]:
    """The last allocation of the dedicated resources, to publish after each update (DR II.4)."""
    state = query.state
    row, allocated = state.latest(house.ALLOCATIONS), house.allocation(state)
    for fund, share in allocated.shares.items() if allocated else ():
        if row and query.selects(fund):
            amounts = {"fund_value": share.required, "dedicated_first": share.first, "dedicated_second": share.second}
            yield {"fund": fund, "name": funds(state)[fund].name, "date": row.day, "entry": row.entry} | amounts
