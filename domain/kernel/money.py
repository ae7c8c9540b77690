"""Exact arithmetic (rules 1.1 and 1.2). Amounts and quantities are whole hundredths: grosze, for PLN."""

from collections.abc import Mapping
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

Money: TypeAlias = int
K = TypeVar("K", bound=Any)


UNLIMITED: Money = 10**18  # stands for a limit where there is none

# Sums and products under this context never round, whatever the caller has done to its own.
EXACT = Context(prec=MAX_PREC)


def hundredths(amount: Decimal | int) -> Money:
    """An amount of at most two decimals, in grosze."""
    top, bottom = amount.as_integer_ratio()
    return top * 100 // bottom


def decimal(amount: Money) -> Decimal:
    return Decimal(amount).scaleb(-2, EXACT)


def exact_decimal(product: Fraction) -> Decimal:
    """A product of decimals, written out in full."""
    digits = product.denominator.bit_length()
    shortest = Decimal(int(product * 10**digits)).scaleb(-digits, EXACT).normalize(EXACT)
    return Decimal(product.numerator) if product.denominator == 1 else shortest


def format_amount(amount: Money) -> str:
    """An amount as people read it: 1,234.50."""
    whole, grosze = divmod(abs(amount), 100)
    return f"{'-' if amount < 0 else ''}{whole:,}.{grosze:02}"


@lru_cache(maxsize=4096)
def ratio(percent: str) -> Fraction:
    """The number that "4.5%" stands for."""
    return Fraction(percent.removesuffix("%")) / 100


def times(amount: int, factor: Fraction) -> Money:
    """A product, rounded once, half-up."""
    top, bottom = amount * factor.numerator, factor.denominator
    rounded = (2 * abs(top) + bottom) // (2 * bottom)
    return rounded if top >= 0 else -rounded


def half_up(exact: Fraction) -> Money:
    return times(1, exact)


def cap(amount: Money, percent: str) -> Money:
    """A limit such as "up to 90%", which rounds down."""
    share = ratio(percent)
    return amount * share.numerator // share.denominator


def split(amount: Money, weights: Mapping[K, int]) -> dict[K, Money]:
    """Shares that add up: round down, then a grosz each to the largest remainders, lower id first."""
    if len(weights) <= 1:
        return dict.fromkeys(weights, amount)
    if amount < 0:
        return {key: -share for key, share in split(-amount, weights).items()}
    positive = {key: max(weight, 0) for key, weight in weights.items()}
    if not any(positive.values()):
        positive = dict.fromkeys(weights, 1)
    total = sum(positive.values())
    shares = {key: amount * weight // total for key, weight in positive.items()}
    by_remainder = sorted((-(amount * weight % total), key) for key, weight in positive.items())
    for _, key in by_remainder[: amount - sum(shares.values())]:
        shares[key] += 1
    return shares


def split_within(amount: Money, weights: Mapping[K, int], limits: Mapping[K, Money]) -> dict[K, Money]:
    """Split within limits. One whose exact share reaches its limit pays that, and the rest is split anew (rule 5.4)."""
    shares = dict.fromkeys(weights, 0)
    free = {key: weight for key, weight in weights.items() if weight > 0}
    while free:
        total = sum(free.values())
        full = [key for key, weight in free.items() if amount * weight >= limits[key] * total]
        if not full:
            return shares | split(amount, free)
        for key in full:
            shares[key] = limits[key]
            amount -= limits[key]
            del free[key]
    return shares


def take_in_order(amount: Money, sources: Mapping[K, Money]) -> dict[K, Money]:
    """Use up each source before the next. Sources that give nothing are left out."""
    taken = {}
    for key, available in sources.items():
        if (part := min(amount, available)) > 0:
            taken[key] = part
            amount -= part
    return taken
