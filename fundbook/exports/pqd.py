"""The CPMI-IOSCO public quantitative disclosure, as CSV. A field that the book cannot answer is empty."""

import csv
import io
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from domain.capital import CAPITAL, SECOND, dedicated, own_capital, spent
from domain.contribution import contributions, in_fund, pool_of, requirements
from domain.cover import cover
from domain.fund import funds
from domain.kernel.money import PLN, Money, decimal, half_up
from domain.kernel.state import State
from domain.reserve import reserve_share
from domain.waterfall import UNLIMITED, additional_limit
from fundbook.book import Book, Day, KnownAt
from fundbook.output.data import csv_cell
from projections.reports.adequacy import Stress, held_by, stress_on
from projections.reports.periods import business_days

Line = dict[str, Any]
HEADER = (
    *("ReportDate", "ReportLevel", "ReportLevelIdentifier", "Description", "Currency"),
    *(f"{part}.{n}" for part, last in (("4.1", 10), ("4.3", 15), ("4.4", 10), ("18.4", 3)) for n in range(1, last + 1)),
)
_BONDS = {"4.3.5": "treasury", "4.3.6": "eu-sovereign"}
_INELIGIBLE = [f"4.3.{n}" for n in range(7, 15)]  # rule 3.1
_MANY, _SEVERAL = 25, 10  # members, for 18.4


def pieces(book: Book, as_of: Day = None, known_at: KnownAt = None) -> Iterator[str]:
    lines = book.ask(lambda query: list(disclosure(query.state)), as_of=as_of, known_at=known_at)
    written = io.StringIO()
    writer = csv.writer(written)
    writer.writerow(HEADER)
    writer.writerows([csv_cell(line.get(name)) for name in HEADER] for line in lines)
    return iter([written.getvalue()])


def disclosure(state: State) -> Iterator[Line]:
    common = {"ReportDate": state.day, "Currency": PLN}
    for line in _house(state):
        yield common | {"ReportLevel": "CCP"} | line
    for code, fund in funds(state).items():
        first, *rest = _stress_tests(state, code) if fund.method == "stress" else [{}]
        for line in (_resources(state, code) | _concentration(state, code) | first, *rest):
            yield common | {"ReportLevel": "Default Fund", "ReportLevelIdentifier": fund.name} | line


def _house(state: State) -> Iterator[Line]:
    """4.1.3 and 4.3. The book does not know at what kind of bank the cash is, so that is only in the total."""
    if capital := state.value(CAPITAL):
        yield {"4.1.3": decimal(capital.second - spent(state, SECOND) + own_capital(state))}
    valued = held_by(state, {pool_of(state, seat) for seat in contributions(state)})
    for description, field in (("PreHaircut", "market_value"), ("PostHaircut", "value")):
        line = {"Description": description, "4.3.15": decimal(sum(getattr(each, field) for each in valued))}
        for name, kind in _BONDS.items():
            bonds = (each for each in valued if each.quote.security and each.quote.security.kind == kind)
            line[name] = decimal(sum(getattr(each, field) for each in bonds))
        yield line | dict.fromkeys(_INELIGIBLE, decimal(0))


def _resources(state: State, fund: str) -> Line:
    required, covers = requirements(state, fund), [cover(state, seat) for seat in in_fund(state, fund)]
    reserve = {seat: reserve_share(state, seat).total for seat in in_fund(state, fund)}
    callable_ = sum(additional_limit(state, seat, key, 0) for seat, key in required.items())
    amounts = {
        "4.1.1": dedicated(state, fund)[0] if state.value(CAPITAL) else None,
        "4.1.4": sum(required.values()),
        "4.1.5": sum(each.resources + each.counted.surplus for each in covers),
        "4.1.6": sum(reserve.values()),
        "4.1.8": callable_ if callable_ < UNLIMITED else None,
        "4.1.9": sum(max(amount - reserve[seat], 0) for seat, amount in required.items()),  # rule 5.7
    }
    return {name: decimal(amount) for name, amount in amounts.items() if amount is not None}


def _concentration(state: State, fund: str) -> Line:
    by_member: dict[str, Money] = {}
    for seat, amount in requirements(state, fund).items():
        by_member[seat.member] = by_member.get(seat.member, 0) + amount
    ranked = sorted(by_member.values(), reverse=True)
    if len(ranked) < _SEVERAL or not any(ranked):
        return {}
    fields = {"18.4.2": 5, "18.4.3": 10} if len(ranked) >= _MANY else {"18.4.1": 5}
    shares = {name: Fraction(sum(ranked[:largest]), sum(ranked)) for name, largest in fields.items()}
    return {name: Decimal(half_up(share * 10_000)).scaleb(-4) for name, share in shares.items()}


def _stress_tests(state: State, fund: str) -> list[Line]:
    """4.4: the peak and the mean of twelve months; the days in breach, of the last three."""
    tested = ((day, stress_on(day, fund)) for day in business_days(state, fund, _months_back(state.day, 12)))
    year = [each for day, each in tested if each and each.fed == day.day]
    if not year:
        return [{}]
    quarter = [each for each in year if each.fed >= _months_back(state.day, 3)]
    one, two = ([each.groups_loss(count) for each in year] for count in (1, 2))
    excesses = [pair for each in quarter if any(pair := _excesses(each))]
    return [
        {"4.4.1": "Cover 2", "4.4.4": sum(bool(pair[0]) for pair in excesses), "4.4.8": len(excesses)},
        {"Description": "PeakDayAmountInPast12Months", "4.4.3": decimal(max(one)), "4.4.7": decimal(max(two))},
        {"Description": "MeanAverageOverPrevious12Months", "4.4.3": _mean(one), "4.4.7": _mean(two)},
        *(
            {"Description": "AmountExceeded", "4.4.5": decimal(first), "4.4.9": decimal(second)}
            for first, second in excesses or [(0, 0)]
        ),
    ]


def _excesses(day: Stress) -> tuple[Money, Money]:
    return max(day.groups_loss(1) - day.prefunded, 0), max(day.groups_loss(2) - day.prefunded, 0)


def _mean(amounts: Sequence[Money]) -> Decimal:
    return decimal(half_up(Fraction(sum(amounts), len(amounts))))


def _months_back(last: date, months: int) -> date:
    """The first day of the months that end on `last`."""
    after = last + timedelta(1)
    year, month = divmod(after.year * 12 + after.month - 1 - months, 12)
    return date(year, month + 1, 1) + timedelta(after.day - 1)
