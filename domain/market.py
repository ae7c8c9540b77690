"""Market data: securities, prices, NBP rates, haircuts, and the WIG index."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.kernel.history import Dated, Series
from domain.kernel.money import PLN, ratio
from domain.kernel.state import State, remembered


class Security(NamedTuple):
    kind: str
    currency: str
    nominal: Decimal
    record_date: date | None
    name: str | None


class Price(NamedTuple):
    price: Decimal
    accrued: Decimal
    currency: str | None
    factor: Decimal | None  # for a corporate action


class Rate(NamedTuple):
    rate: Decimal
    units: int


class Risk(NamedTuple):
    risk: str
    until: date | None


SECURITIES = Series("security", Security, ahead=True)  # by ISIN
PRICES = Series("price", Price)  # by ISIN
RATES = Series("rate", Rate)  # by currency
HAIRCUTS = Series("haircut", str, ahead=True)  # by asset, in the rulebook's own sense
RISKS = Series("risk", Risk, ahead=True)  # by ISIN
INDEX = Series("index", Decimal)


class Quote(NamedTuple):
    """What one unit of an asset is worth, and the latest inputs that say so (rule 3.3)."""

    asset: str
    security: Security | None
    price: Dated[Price] | None
    currency: str
    rate: Dated[Rate] | None
    settlement: Fraction  # in `currency`
    exchange: Fraction  # PLN for one of `currency`
    missing: tuple[str, ...]

    def stale(self, day: date, most_days: int, with_price: bool = True) -> list[str]:
        inputs = ((f"price of {self.asset}", self.price if with_price else None), (f"{self.currency} rate", self.rate))
        return [
            f"the {name} is of {row.day}, more than {most_days} days old"
            for name, row in inputs
            if row and (day - row.day).days > most_days
        ]


def settlement_price(price: Price, security: Security | None) -> Fraction:
    """For a bond, the quote is in per cent, and accrued interest comes on top (rule 2.8; 2010 App. 1)."""
    close = Fraction(price.price) * Fraction(price.factor or 1)
    return close * Fraction(security.nominal) / 100 + Fraction(price.accrued) if security else close


@remembered
def quote(state: State, asset: str) -> Quote:
    security, price, currency, settlement, missing = None, None, asset, Fraction(1), []
    if len(asset) > 3:
        security, price = state.value(SECURITIES, (asset,)), state.latest(PRICES, (asset,))
        currency = security.currency if security else (price and price.value.currency) or PLN
        settlement = settlement_price(price.value, security) if price else Fraction(0)
        if not price:
            missing.append(f"{asset} has no price (`set-prices`)")
    rate, exchange = None, Fraction(1)
    if currency != PLN:
        rate = state.latest(RATES, (currency,))
        exchange = Fraction(rate.value.rate) / rate.value.units if rate else Fraction(0)
        if not rate:
            missing.append(f"{currency} has no NBP rate (`set-rates`)")
    return Quote(asset, security, price, currency, rate, settlement, exchange, tuple(missing))


def kept(state: State, haircut: str) -> Fraction:
    """The part that counts: CCP § 4.4 states the part deducted, 2010 § 5.5 the part kept."""
    return ratio(haircut) if state.rulebook.haircut_field == "kept" else 1 - ratio(haircut)
