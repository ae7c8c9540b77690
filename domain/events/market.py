"""Market data and the daily feeds."""

from collections.abc import Sized
from datetime import date
from decimal import Decimal

from domain.events.base import Event, event
from domain.kernel.history import Changes
from domain.kernel.money import Money
from domain.market import HAIRCUTS, INDEX, PRICES, RATES, RISKS, SECURITIES, Price, Rate, Risk, Security
from domain.sizing.feeds import EXPOSURES, MARGINS, POSITIONS, Feed, Margin, Position


def _count(rows: Sized, noun: str) -> str:
    return f"{len(rows):,} {noun}{'' if len(rows) == 1 else 's'}"


@event("security-registered.1")
class SecurityRegistered(Event):
    isin: str
    security: Security

    def apply(self, to: Changes) -> None:
        to.put(SECURITIES, (self.isin,), self.day, self.security)

    def words(self) -> str:
        return f"{self.isin} is registered: {self.security.kind}, {self.security.nominal:f} {self.security.currency}"


@event("rates-set.1")
class RatesSet(Event):
    rates: tuple[tuple[date, str, Rate], ...]

    def apply(self, to: Changes) -> None:
        for day, currency, rate in self.rates:
            to.put(RATES, (currency,), day, rate)

    def words(self) -> str:
        return f"{_count(self.rates, 'NBP rate')} set"


@event("prices-set.1")
class PricesSet(Event):
    prices: tuple[tuple[date, str, Price], ...]

    def apply(self, to: Changes) -> None:
        for day, isin, price in self.prices:
            to.put(PRICES, (isin,), day, price)

    def words(self) -> str:
        return f"{_count(self.prices, 'price')} set"


@event("haircuts-set.1")
class HaircutsSet(Event):
    haircuts: dict[str, str]

    def apply(self, to: Changes) -> None:
        for asset, haircut in self.haircuts.items():
            to.put(HAIRCUTS, (asset,), self.day, haircut)

    def words(self) -> str:
        return f"{_count(self.haircuts, 'haircut')} set"


@event("index-set.1")
class IndexSet(Event):
    closes: tuple[tuple[date, Decimal], ...]

    def apply(self, to: Changes) -> None:
        for day, close in self.closes:
            to.put(INDEX, (), day, close)

    def words(self) -> str:
        return f"{_count(self.closes, 'WIG close')} set"


@event("risk-set.1")
class RiskSet(Event):
    risks: dict[str, str]
    until: date | None

    def apply(self, to: Changes) -> None:
        for isin, risk in self.risks.items():
            to.put(RISKS, (isin,), self.day, Risk(risk, self.until))

    def words(self) -> str:
        return f"{_count(self.risks, 'risk parameter')} set" + (f" until {self.until}" if self.until else "")


@event("exposures-reported.1")
class ExposuresReported(Event):
    fund: str
    only: str | None
    exposures: dict[str, Money]

    def apply(self, to: Changes) -> None:
        to.put(EXPOSURES, (self.fund,), self.day, Feed(self.only, self.exposures))

    def words(self) -> str:
        return f"Exposures of {self.only or _count(self.exposures, 'member')} in {self.fund} for {self.day}"


@event("margins-reported.1")
class MarginsReported(Event):
    fund: str
    only: str | None
    margins: dict[str, tuple[Margin, ...]]

    def apply(self, to: Changes) -> None:
        to.put(MARGINS, (self.fund,), self.day, Feed(self.only, self.margins))

    def words(self) -> str:
        return f"Margins of {self.only or _count(self.margins, 'member')} in {self.fund} for {self.day}"


@event("trades-reported.1")
class TradesReported(Event):
    fund: str
    only: str | None
    positions: dict[str, tuple[Position, ...]]

    def apply(self, to: Changes) -> None:
        to.put(POSITIONS, (self.fund,), self.day, Feed(self.only, self.positions))

    def words(self) -> str:
        count = sum(map(len, self.positions.values()))
        return (
            f"Trades of {self.only or _count(self.positions, 'member')} in {self.fund}, netted to {count:,} position(s)"
        )
