"""Securities, prices, rates, haircuts and the index."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from domain.commands.base import Command, Effect, require_term
from domain.commands.rows import HaircutRow, IndexRow, PriceRow, RateRow, RiskRow
from domain.events.base import Event
from domain.events.market import HaircutsSet, IndexSet, PricesSet, RatesSet, RiskSet, SecurityRegistered
from domain.fund import closed_through
from domain.kernel.errors import BadInput, raise_all
from domain.kernel.fields import Row, declared, field
from domain.kernel.history import END, Key, Series, V
from domain.kernel.money import EUR
from domain.kernel.state import DAY, State
from domain.kernel.values import Kind
from domain.market import INDEX, PRICES, RATES, SECURITIES, Price, Rate, Security

R = TypeVar("R", bound=Row)
DEAREST_BOND = 500  # per cent of nominal: above it, the price was given in money


def placed(row: Row, fault: str) -> str:
    return f"{row.where}: {fault}" if row.where else fault


def repeats(rows: Iterable[R], identity: Callable[[R], tuple[Hashable, ...]]) -> list[str]:
    """A repeated row is named, and never added twice."""
    first: dict[tuple[Hashable, ...], R] = {}
    faults = []
    for row in rows:
        if (key := identity(row)) in first:
            said = " ".join(str(part) for part in key if part is not None)
            faults.append(placed(row, f"{said} repeats {first[key].where or 'an earlier row'}."))
        first.setdefault(key, row)
    return faults


def _is_news(state: State, series: Series[V], key: Key, day: date, value: V) -> bool:
    """A yearly file may be loaded again after a closing, as long as the closed days are as they were."""
    closed = closed_through(state)
    known = state.history.latest(series, key, day) if closed and day <= closed else None
    return not known or (known.day, known.value) != (day, value)


@declared
class WithRows(Command):
    effect = Effect.DATA
    undo = "Record the right figures for that day: they replace the wrong ones."

    def last_day(self, on: date) -> date:
        return max([on, *(day for row in getattr(self, "rows", None) or () if (day := getattr(row, "date", None)))])


def _leaps(
    after: State, series: Series[V], news: Iterable[tuple[date, str, V]], level: Callable[[V], Fraction]
) -> Iterator[str]:
    """A slipped decimal mark would otherwise go unseen. Only each asset's latest figure is looked at."""
    leapt = []
    for name, (day, _, value) in {each[1]: each for each in sorted(news, key=lambda each: each[0])}.items():
        before = after.history.latest(series, (name,), day - DAY)
        if before and not Fraction(1, 2) < level(value) / level(before.value) < 2:
            leapt.append(name)
    if leapt:
        yield f"Check these, which have doubled or halved since their last {series.name}: {', '.join(leapt[:10])}."


def _require_rows(rows: Sequence[Row]) -> None:
    if not rows:
        raise BadInput("rows is empty: there is nothing to record.", "rows")


@declared
class RegisterSecurity(Command):
    """Register a bond, or amend its terms from a date. Shares need no registration."""

    effect = Effect.PARAMETERS
    ahead = True

    isin: str = field(Kind.ISIN, "The bond.")
    kind: str = field(
        Kind.CHOICE, "Polish Treasury, another EU state's, or other.", choices=("treasury", "eu-sovereign", "bond")
    )
    currency: str = field(Kind.CURRENCY, "The currency of its nominal.")
    nominal: Decimal = field(Kind.NUMBER, "The nominal value of one bond.", positive=True)
    record_date: date | None = field(Kind.DATE, "The record date of its redemption.", None)
    name: str | None = field(Kind.TEXT, "Its name.", None)

    def decide(self, state: State) -> Iterator[Event]:
        yield SecurityRegistered(
            state.day, self.isin, Security(self.kind, self.currency, self.nominal, self.record_date, self.name)
        )


@declared
class SetRates(WithRows):
    """Record NBP mid rates: a table, or the bank's own yearly archive, XML or JSON."""

    rows: tuple[RateRow, ...] = field(Kind.ROWS, "The rates.", row=RateRow)

    def decide(self, state: State) -> Iterator[Event]:
        _require_rows(self.rows)
        raise_all(repeats(self.rows, lambda row: (row.currency, row.date or state.day)))
        rates = ((row.date or state.day, row.currency, Rate(row.rate, row.units)) for row in self.rows)
        yield RatesSet(state.day, tuple(each for each in rates if _is_news(state, RATES, (each[1],), each[0], each[2])))

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        rates = (rate for each in events if isinstance(each, RatesSet) for rate in each.rates)
        return _leaps(after, RATES, rates, lambda rate: Fraction(rate.rate) / rate.units)


@declared
class SetPrices(WithRows):
    """Record closing prices: a table, or the Warsaw exchange's daily quotation archive."""

    rows: tuple[PriceRow, ...] = field(Kind.ROWS, "The prices.", row=PriceRow)

    def decide(self, state: State) -> Iterator[Event]:
        _require_rows(self.rows)
        faults = repeats(self.rows, lambda row: (row.isin, row.date or state.day))
        for row in self.rows:
            bond = state.history.latest(SECURITIES, (row.isin,), END)
            if bond and row.currency not in (None, bond.value.currency):
                faults.append(placed(row, f"currency {row.currency} is not that of {row.isin}, {bond.value.currency}."))
            if bond and row.price > DEAREST_BOND:
                faults.append(
                    placed(row, f"price {row.price} of the bond {row.isin} must be a percentage of its nominal.")
                )
        raise_all(faults)
        prices = (
            (row.date or state.day, row.isin, Price(row.price, row.accrued or Decimal(0), row.currency, row.factor))
            for row in self.rows
        )
        yield PricesSet(
            state.day, tuple(each for each in prices if _is_news(state, PRICES, (each[1],), each[0], each[2]))
        )

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        prices = (price for each in events if isinstance(each, PricesSet) for price in each.prices)
        yield from _leaps(after, PRICES, prices, lambda price: Fraction(price.price))
        shares = {row.isin for row in self.rows if row.accrued and not after.at(END).latest(SECURITIES, (row.isin,))}
        if listed := ", ".join(sorted(shares)[:10]):
            yield f"Until `register-security`, these count as shares, without accrued interest: {listed}."


@declared
class SetHaircuts(WithRows):
    """Set haircuts. They stand until the next change, for old deposits as for new."""

    effect = Effect.PARAMETERS
    ahead = True

    rows: tuple[HaircutRow, ...] = field(Kind.ROWS, "The haircuts.", row=HaircutRow)

    def decide(self, state: State) -> Iterator[Event]:
        _require_rows(self.rows)
        wanted = state.rulebook.haircut_field
        other, meaning = ("haircut", "the part that counts") if wanted == "kept" else ("kept", "the part deducted")
        faults = repeats(self.rows, lambda row: (row.asset,))
        for row in self.rows:
            if getattr(row, wanted) is None or getattr(row, other) is not None:
                faults.append(placed(row, f"give {wanted}, {meaning}, and not {other} ({state.cite('haircut')})."))
            if len(row.asset) == 3 and row.asset != EUR:
                faults.append(placed(row, f"asset {row.asset} takes no haircut: give an ISIN or EUR."))
        raise_all(faults)
        yield HaircutsSet(state.day, {row.asset: getattr(row, wanted) for row in self.rows})


@declared
class SetIndex(WithRows):
    """Record closes of the WIG index: a table, or Stooq's history in English or Polish."""

    rows: tuple[IndexRow, ...] = field(Kind.ROWS, "The closes.", row=IndexRow)

    def decide(self, state: State) -> Iterator[Event]:
        _require_rows(self.rows)
        raise_all(repeats(self.rows, lambda row: (row.date,)))
        # The whole history comes again each day; only what is new or changed is an event.
        known = {row.day: row.value for row in state.at(END).rows(INDEX, (), min(row.date for row in self.rows))}
        yield IndexSet(state.day, tuple((row.date, row.close) for row in self.rows if known.get(row.date) != row.close))


@declared
class SetRisk(WithRows):
    """Override the risk parameter of single securities (2010 App. 1)."""

    effect = Effect.PARAMETERS
    ahead = True

    until: date | None = field(Kind.DATE, "The last day on which they apply.", None)
    rows: tuple[RiskRow, ...] = field(Kind.ROWS, "The risk parameters.", row=RiskRow)

    def decide(self, state: State) -> Iterator[Event]:
        _require_rows(self.rows)
        raise_all(repeats(self.rows, lambda row: (row.isin,)))
        require_term(state, self.until)
        yield RiskSet(state.day, {row.isin: row.risk for row in self.rows}, self.until)
