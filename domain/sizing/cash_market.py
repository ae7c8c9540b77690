"""The cash-market method (2010 App. 1; rules 2.7 and 2.8)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from domain.contribution import Seat, heir
from domain.kernel.money import EXACT, Money, exact_decimal, half_up
from domain.kernel.state import State, remembered
from domain.market import Quote, quote
from domain.parameters import parameter
from domain.sizing.feeds import Position, needed_feeds
from domain.sizing.result import Sizing, banded, overruled
from domain.sizing.risk import risk_of
from domain.valuation import require_no_gaps


class Line(NamedTuple):
    """One security's part, in the currency of its listing."""

    quote: Quote
    quantity: int
    risk: str | None  # a flat position needs none
    at_risk: Decimal  # |q| × PR × R (steps 1 and 3)
    loss: Decimal  # net traded value − q × PR (step 2)


class MarketValue(NamedTuple):
    """In exact PLN."""

    lines: tuple[Line, ...]
    at_risk: Fraction
    loss: Fraction  # net, over all securities

    @property
    def value(self) -> Money:
        """Step 3. The correction WR is added: the "×" before it in the 2010 text is a misprint (rule 2.7)."""
        return half_up((self.at_risk + max(self.loss, Fraction(0))) * 100)


@remembered
def _price(state: State, isin: str) -> tuple[Quote, Decimal]:
    """The settlement price as a Decimal, which is exact, and far quicker over many positions."""
    quoted = quote(state, isin)
    return quoted, exact_decimal(quoted.settlement)


@remembered
def _risk(state: State, isin: str) -> tuple[str, Decimal]:
    risk = risk_of(state, isin)
    return risk, Decimal(risk.removesuffix("%")).scaleb(-2, EXACT)


def _line(state: State, position: Position) -> Line:
    _, isin, quantity, traded, accrued_on, accrued = position
    quoted, price = _price(state, isin)
    if quoted.security and quoted.price:  # a trade that states no accrued interest takes the day's
        traded = (traded * quoted.security.nominal).scaleb(-2) + accrued
        traded += (quantity - accrued_on) * quoted.price.value.accrued
    risk, factor = _risk(state, isin) if quantity else (None, Decimal(0))
    return Line(quoted, quantity, risk, abs(quantity) * price * factor, traded - quantity * price)


def market_value(state: State, positions: Iterable[Position]) -> MarketValue:
    with localcontext(EXACT):
        lines = tuple(_line(state, position) for position in positions)
        at_risk: dict[str, Decimal] = defaultdict(Decimal)
        loss: dict[str, Decimal] = defaultdict(Decimal)
        for line in lines:
            at_risk[line.quote.currency] += line.at_risk
            loss[line.quote.currency] += line.loss

    def in_pln(sums: Mapping[str, Decimal]) -> Fraction:
        return sum((Fraction(amount) * quote(state, code).exchange for code, amount in sums.items()), Fraction(0))

    return MarketValue(lines, in_pln(at_risk), in_pln(loss))


def _netted(state: State, fund: str, fed: Mapping[str, tuple[Position, ...]]) -> dict[Seat, dict[str, Position]]:
    """Each contribution's positions; an acquirer's are netted with those it took over (2010 § 26)."""
    netted: dict[Seat, dict[str, Position]] = {}
    for member, positions in fed.items():
        activities = {position.activity for position in positions}
        books = {each: netted.setdefault(heir(state, Seat(member, fund, each)), {}) for each in activities}
        for new in positions:
            if old := books[new.activity].get(new.isin):
                new = new._replace(
                    quantity=old.quantity + new.quantity,
                    traded=EXACT.add(old.traded, new.traded),
                    accrued_on=old.accrued_on + new.accrued_on,
                    accrued=EXACT.add(old.accrued, new.accrued),
                )
            books[new.activity][new.isin] = new
    return netted


def size(state: State, fund: str, starts: Mapping[Seat, date]) -> Sizing:
    (feed,) = needed_feeds(state, "cash-market", fund, [state.day])
    netted = _netted(state, fund, feed.figures)
    settled = {seat: result for seat in starts if (result := overruled(state, seat))}
    books = {seat: netted.get(seat, {}) for seat in starts if seat not in settled}

    most_days = int(parameter(state, "stale_after_days", fund))
    quotes = [quote(state, isin) for isin in sorted({isin for book in books.values() for isin in book})]
    require_no_gaps(
        state, (gap for each in quotes for gap in (*each.missing, *each.stale(state.day, most_days))), "2010 App. 1"
    )

    values = {seat: market_value(state, book.values()) for seat, book in books.items()}
    results = {seat: settled.get(seat) or banded(state, seat, values[seat], values[seat].value) for seat in starts}
    return Sizing((state.day,), results)
