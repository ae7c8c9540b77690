"""Whether the funds are enough, and what they are made of."""

from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction

from domain.aggregates.contribution import pool_of, present_in
from domain.aggregates.fund import funds
from domain.aggregates.ids import ContributionId
from domain.kernel.fields import Field
from domain.kernel.money import decimal, half_up
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.rules.cover.adequacy import Result
from domain.rules.cover.resources import assets_held
from domain.rules.cover.valuation import Valuation
from projections.cache.days import KeptDays
from projections.figures import AdequacyDay, FundDay
from projections.reports.base import FUND, SINCE, Query, report
from projections.reports.periods import first_day, first_open
from projections.tables import RARE, Cell, Column, Row, Shown, money

_BREAKDOWNS: dict[str, Callable[[Valuation], str]] = {
    "by-kind": lambda lot: lot.quote.security.kind if lot.quote.security else "cash",
    "by-currency": lambda lot: lot.quote.currency,
    "by-issuer": lambda lot: lot.quote.asset[:2] if lot.is_security else "cash",  # only states' debt is eligible
}


@report(
    Column("date", "The day, at its end.", Cell.DATE),
    FUND._replace(help="The fund; none in a test of the house."),
    Column("test", "cover-1, cover-2, required, dedicated-first, dedicated-second, or a breakdown."),
    Column("clause", "Where the test comes from.", shown=Shown.NEVER),
    Column("subject", "The members or groups that set the loss; or the kind, the currency or the issuing state."),
    money("needed", "The stress loss beyond margin, the requirements, or 25% of minimum capital.", total=False),
    money("resources", "What is really there against it; in a breakdown, its value after haircuts.", total=False),
    money("headroom", "Resources less what is needed; below zero in a breach.", total=False),
    Column("breaches", "The days on which this test failed, in the range so far.", Cell.COUNT, RARE),
    Column("share", "In a breakdown, its part of the whole.", shown=Shown.NEVER),
    Column("flags", "Inputs that are missing, or of an earlier day.", shown=RARE),
    Column("result", "met, breach, or no-data where an input is missing and the rest shows no breach."),
    options=(
        SINCE._replace(help="The first day of a range of business days; by default, only the last day."),
        Field("breaches", Kind.FLAG, "Only tests that failed, or that lack data.", False),
    ),
)
def adequacy(query: Query) -> Iterator[Row]:
    """Stress losses against the resources really paid in; dedicated resources; and, on the last day, the holdings."""
    last, breaches = query.state, Counter[tuple[str | None, str]]()
    first, own = first_day(query, last.day), {seat.fund for seat in query.seats()}
    chosen = [fund for fund in funds(last) if query.selects(fund) and (fund in own or not query.member)]
    for of_funds, tests in KeptDays(query.view, last).each(first_open(last, first), FundDay, AdequacyDay):
        clearing = [row.fund for row in of_funds if row.is_business_day or first == last.day]
        for row in tests:
            if (row.fund in clearing and row.fund in chosen) if row.fund else clearing:
                breaches[row.fund, row.test] += row.result == Result.BREACH
                if row.result != Result.MET or not query.options["breaches"]:
                    yield row._asdict() | {"date": row.day, "breaches": breaches[row.fund, row.test]}
    if not query.options["breaches"]:
        yield from _breakdowns(last, chosen)


def _breakdowns(state: State, chosen: list[str]) -> Iterator[Row]:
    """A pool that spans funds is in no one fund, so those are shown together."""
    groups: dict[str, list[ContributionId]] = {}
    for seat in (seat for fund in funds(state) for seat in present_in(state, fund)):
        if (fund := pool_of(state, seat).fund) in chosen or (chosen and not fund):
            groups.setdefault(fund, []).append(seat)
    for fund, seats in groups.items():
        lots = assets_held(state, seats)
        whole = sum(lot.value for lot in lots)
        for test, subject_of in _BREAKDOWNS.items():
            parts: Counter[str] = Counter()
            for lot in lots:
                parts[subject_of(lot)] += lot.value
            for subject, value in parts.most_common():
                share = f"{decimal(half_up(Fraction(value * 10_000, whole)))}%" if whole else None
                row = {"date": state.day, "fund": fund or None, "test": test, "clause": "EMIR art. 44"}
                yield row | {"subject": subject, "resources": value, "share": share}
