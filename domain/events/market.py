"""Market data and the daily feeds."""

from collections.abc import Sized
from datetime import date
from decimal import Decimal

from domain.aggregates.feeds import Feed, Feeds, LateFeed, Margin, NetTrades
from domain.aggregates.market import Market, Price, Rate, Risk, Security
from domain.events.base import AboutFund, Event, event
from domain.kernel.history import Changes
from domain.kernel.money import Money


def _count(rows: Sized, noun: str) -> str:
    return f"{len(rows):,} {noun}{'' if len(rows) == 1 else 's'}"


@event("security-registered.1")
class SecurityRegistered(Event):
    isin: str
    security: Security

    def apply(self, to: Changes) -> None:
        Market.register(to, self.day, self.isin, self.security)

    def words(self) -> str:
        return f"{self.isin} is registered: {self.security.kind}, {self.security.nominal:f} {self.security.currency}"


@event("rates-set.1")
class RatesSet(Event):
    rates: tuple[tuple[date, str, Rate], ...]

    def apply(self, to: Changes) -> None:
        for day, currency, rate in self.rates:
            Market.set_rate(to, day, currency, rate)

    def words(self) -> str:
        return f"{_count(self.rates, 'NBP rate')} set"


@event("prices-set.1")
class PricesSet(Event):
    prices: tuple[tuple[date, str, Price], ...]

    def apply(self, to: Changes) -> None:
        for day, isin, price in self.prices:
            Market.set_price(to, day, isin, price)

    def words(self) -> str:
        return f"{_count(self.prices, 'price')} set"


@event("haircuts-set.1")
class HaircutsSet(Event):
    haircuts: dict[str, str]

    def apply(self, to: Changes) -> None:
        for asset, haircut in self.haircuts.items():
            Market.set_haircut(to, self.day, asset, haircut)

    def words(self) -> str:
        return f"{_count(self.haircuts, 'haircut')} set"


@event("index-set.1")
class IndexSet(Event):
    closes: tuple[tuple[date, Decimal], ...]

    def apply(self, to: Changes) -> None:
        for day, close in self.closes:
            Market.set_close(to, day, close)

    def words(self) -> str:
        return f"{_count(self.closes, 'WIG close')} set"


@event("risk-set.1")
class RiskSet(Event):
    risks: dict[str, str]
    until: date | None

    def apply(self, to: Changes) -> None:
        for isin, risk in self.risks.items():
            Market.set_risk(to, self.day, isin, Risk(risk, self.until))

    def words(self) -> str:
        return f"{_count(self.risks, 'risk parameter')} set" + (f" until {self.until}" if self.until else "")


@event("exposures-reported.1")
class ExposuresReported(AboutFund):
    fund: str
    only: str | None
    exposures: dict[str, Money]

    def apply(self, to: Changes) -> None:
        Feeds.report_exposures(to, self.day, self.fund, Feed(self.only, self.exposures))

    def words(self) -> str:
        return f"Exposures of {self.only or _count(self.exposures, 'member')} in {self.fund} for {self.day}"


@event("margins-reported.1")
class MarginsReported(AboutFund):
    fund: str
    only: str | None
    margins: dict[str, tuple[Margin, ...]]

    def apply(self, to: Changes) -> None:
        Feeds.report_margins(to, self.day, self.fund, Feed(self.only, self.margins))

    def words(self) -> str:
        return f"Margins of {self.only or _count(self.margins, 'member')} in {self.fund} for {self.day}"


@event("exposures-corrected.1")
class ExposuresCorrected(ExposuresReported):
    of: date  # a closed day

    def apply(self, to: Changes) -> None:
        Feeds.correct_exposures(to, self.day, self.fund, LateFeed(self.of, Feed(self.only, self.exposures)))

    def words(self) -> str:
        return f"Exposures of {self.only or _count(self.exposures, 'member')} in {self.fund} for the closed {self.of}"


@event("margins-corrected.1")
class MarginsCorrected(MarginsReported):
    of: date  # a closed day

    def apply(self, to: Changes) -> None:
        Feeds.correct_margins(to, self.day, self.fund, LateFeed(self.of, Feed(self.only, self.margins)))

    def words(self) -> str:
        return f"Margins of {self.only or _count(self.margins, 'member')} in {self.fund} for the closed {self.of}"


@event("trades-reported.1")
class TradesReported(AboutFund):
    fund: str
    only: str | None
    positions: dict[str, tuple[NetTrades, ...]]

    def apply(self, to: Changes) -> None:
        Feeds.report_trades(to, self.day, self.fund, Feed(self.only, self.positions))

    def words(self) -> str:
        count = sum(map(len, self.positions.values()))
        return (
            f"Trades of {self.only or _count(self.positions, 'member')} in {self.fund}, netted to {count:,} position(s)"
        )
