"""A supervisor's questions: are the funds enough, and what are they made of (EMIR articles 42 to 45)."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.calendar import calendar
from domain.capital import CAPITAL, DEDICATED_SHARE, FIRST, SECOND, dedicated, own_capital, spent
from domain.collateral import holdings
from domain.contribution import Seat, pool_of, present, profile, requirements
from domain.cover import cover, gaps
from domain.fund import funds
from domain.kernel.fields import Field
from domain.kernel.money import Money, decimal, half_up, times
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.sizing.feeds import EXPOSURES, feed_days
from domain.sizing.result import DailyMaximum
from domain.sizing.stress import as_counted, explained_maximum
from domain.valuation import Valuation, value_of
from projections.reports.base import FUND, SINCE, Query, report
from projections.reports.periods import days, first_day
from projections.tables import RARE, Cell, Column, Row, Shown, money

_BREAKDOWNS: dict[str, Callable[[Valuation], str]] = {
    "by-kind": lambda each: each.quote.security.kind if each.quote.security else "cash",
    "by-currency": lambda each: each.quote.currency,
    "by-issuer": lambda each: each.lot.asset[:2] if each.is_security else "cash",  # only states' debt is eligible
}


class Stress(NamedTuple):
    """A day's resources, against the latest stress losses beyond margin."""

    maximum: DailyMaximum
    groups: list[tuple[str, Money]]  # the two largest
    held: Money
    prefunded: Money

    @property
    def fed(self) -> date:
        return self.maximum.day

    def groups_loss(self, count: int) -> Money:
        return sum(amount for _, amount in self.groups[:count])


def paid_in(state: State, fund: str) -> Money:
    """As counted. What leavers and defaulters have left in the fund would bear no new default."""
    return sum(cover(state, seat).resources for seat in present(state, fund))


def stress_on(state: State, fund: str) -> Stress | None:
    if not (last := state.latest(EXPOSURES, (fund,))):
        return None
    (exposures,) = as_counted(state, fund, [last.day], [feed_days(state, EXPOSURES, fund, last.day)[last.day].figures])
    groups: Counter[str] = Counter()
    for member, amount in sorted(exposures.items()):
        group = profile(state, member).group
        groups[f"{group} (group)" if group else member] += max(amount, 0)  # one's spare margin covers no other
    held = paid_in(state, fund)
    house = sum(dedicated(state, fund)) + own_capital(state)  # every layer before additional contributions
    return Stress(explained_maximum(last.day, exposures), groups.most_common(2), held, held + house)


def held_by(state: State, pools: Iterable[Seat]) -> list[Valuation]:
    lots = (pair for pool in sorted(pools) for pair in holdings(state, pool).items())
    return [value_of(state, lot, holding) for lot, holding in lots if holding.quantity > 0]


@report(
    Column("date", "The day, at its end.", Cell.DATE),
    FUND,
    Column("test", "cover-1, cover-2, required, dedicated-first, dedicated-second, or a breakdown."),
    Column("clause", "Where the test comes from.", shown=Shown.NEVER),
    Column("subject", "The members or groups that set the loss; or the kind, the currency or the issuing state."),
    money("needed", "The stress loss beyond margin, the requirements, or 25% of minimum capital.", total=False),
    money("resources", "What is really there against it; in a breakdown, its value after haircuts.", total=False),
    money("headroom", "Resources less what is needed; below zero in a breach.", total=False),
    Column("breaches", "The days on which this test failed, in the range so far.", Cell.COUNT, RARE),
    Column("share", "In a breakdown, its part of the whole.", shown=Shown.NEVER),
    Column("flags", "Inputs that are missing, or of an earlier day.", shown=RARE),
    options=(
        SINCE._replace(help="The first day of a range of business days; by default, only the last day."),
        Field("breaches", Kind.FLAG, "Only tests that failed.", False),
    ),
)
def adequacy(query: Query) -> Iterator[Row]:
    """Stress losses against the resources really paid in; dedicated resources; and, on the last day, the holdings."""
    last, breaches = query.state, Counter[tuple[str | None, str]]()
    first, own = first_day(query, last.day), {seat.fund for seat in query.seats()}
    chosen = [fund for fund in funds(last) if query.selects(fund) and (fund in own or not query.member)]
    for state in days(last, first):
        for row in _tests(state, chosen, any_day=first == last.day):
            headroom, test = row["resources"] - row["needed"], (row["fund"], row["test"])
            breaches[test] += headroom < 0
            if headroom < 0 or not query.options["breaches"]:
                yield row | {"date": state.day, "headroom": headroom, "breaches": breaches[test]}
    if not query.options["breaches"]:
        yield from _breakdowns(last, chosen)


def _tests(state: State, chosen: list[str], any_day: bool) -> Iterator[Row]:
    def is_tested(fund: str) -> bool:
        return any_day or calendar(state, fund).is_open(state.day)

    for fund in chosen:
        if fund in funds(state) and present(state, fund) and is_tested(fund):
            yield from _fund_tests(state, fund)
    if any(map(is_tested, funds(state))):
        yield from _house_tests(state)


def _house_tests(state: State) -> Iterator[Row]:
    if not (capital := state.value(CAPITAL)):
        return
    common = {"fund": None, "needed": times(capital.minimum_capital, DEDICATED_SHARE)}
    yield common | {"test": FIRST, "clause": "EMIR art. 45.4; DR I", "resources": capital.first - spent(state, FIRST)}
    if capital.second:  # older capital had no second amount (rule 6.1)
        yield common | {"test": SECOND, "clause": "DR I", "resources": capital.second - spent(state, SECOND)}


def _fund_tests(state: State, fund: str) -> Iterator[Row]:
    flags = list(dict.fromkeys(gap for seat in present(state, fund) for gap in gaps(state, pool_of(state, seat))))
    stress = stress_on(state, fund)
    if funds(state)[fund].method == "stress" and (not stress or stress.fed != state.day):
        flags.append(f"the exposures are of {stress.fed}" if stress else "no exposures are recorded")

    def test(name: str, clause: str, who: Iterable[tuple[str, Money]], needed: Money, resources: Money) -> Row:
        said = {"subject": " + ".join(each for each, _ in who) or None, "flags": "; ".join(flags) or None}
        return {"fund": fund, "test": name, "clause": clause, "needed": needed, "resources": resources} | said

    if stress:
        yield test("cover-1", "EMIR art. 42.3", stress.maximum.members, max(stress.maximum.amount, 0), stress.held)
        yield test("cover-2", "EMIR art. 43.2", stress.groups, stress.groups_loss(2), stress.prefunded)
    else:
        required = sum(requirements(state, fund).values())
        yield test("required", state.cite("adjustment"), (), required, paid_in(state, fund))


def _breakdowns(state: State, chosen: list[str]) -> Iterator[Row]:
    """A pool that spans funds is in no one fund, so those are shown together."""
    pools: dict[str, set[Seat]] = {}
    for pool in (pool_of(state, seat) for fund in funds(state) for seat in present(state, fund)):
        if pool.fund in chosen or (chosen and not pool.fund):
            pools.setdefault(pool.fund, set()).add(pool)
    for fund, own in pools.items():
        valued = held_by(state, own)
        whole = sum(each.value for each in valued)
        for test, subject_of in _BREAKDOWNS.items():
            parts: Counter[str] = Counter()
            for each in valued:
                parts[subject_of(each)] += each.value
            for subject, value in parts.most_common():
                share = f"{decimal(half_up(Fraction(value * 10_000, whole)))}%" if whole else None
                row = {"date": state.day, "fund": fund or None, "test": test, "clause": "EMIR art. 44"}
                yield row | {"subject": subject, "resources": value, "share": share}
