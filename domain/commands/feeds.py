"""The daily feeds from which funds are sized (rule 2.2)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal, localcontext
from typing import TypeVar

from domain.commands.base import fund_field
from domain.commands.market import WithRows, placed, repeats
from domain.commands.rows import ExposureRow, MarginRow, PositionRow, TradeRow
from domain.contribution import MAIN, Seat, contributions, in_fund, named_seats
from domain.events.base import Event
from domain.events.market import ExposuresReported, MarginsReported, TradesReported
from domain.fund import named_fund
from domain.kernel.errors import BadInput, Refused, raise_all, unknown
from domain.kernel.fields import declared, field, replaced
from domain.kernel.money import EXACT, hundredths
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.market import PRICES
from domain.sizing.feeds import Margin, Position, expected
from domain.sizing.stress import uncovered_risk

R = TypeVar("R", ExposureRow, MarginRow)


@declared
class FundFeed(WithRows):
    fund: str | None = fund_field()
    member: str | None = field(Kind.CODE, "Replace only this member's rows.", None)

    def strangers(self, state: State, fund: str, rows: Iterable[ExposureRow | MarginRow | PositionRow]) -> list[str]:
        """Rows of members that the fund does not have, or that the feed is not about."""
        if self.member:
            named_seats(state, self.member, fund)
        seats, faults = in_fund(state, fund), {}
        for row in rows:
            key = row.member, fund, getattr(row, "activity", MAIN)
            if key in faults or (key in seats and self.member in (None, row.member)):
                continue
            if key in seats:
                fault = f"member {row.member} has no place in a feed for {self.member} alone."
            elif contributions(state, row.member):
                fault = f"{Seat(*key).name} has no contribution in {fund} on {state.day}."
            else:
                fault = unknown("member", row.member, {seat.member for seat in seats}).message
            faults[key] = placed(row, fault)
        return list(faults.values())


@declared
class CompleteFeed(FundFeed):
    absent: str | None = field(Kind.CHOICE, "`zero` takes a member without rows to have none.", None, choices=("zero",))

    def by_day(self, state: State, fund: str, rows: Sequence[R], faults: list[str]) -> dict[date, list[R]]:
        """Every started, active member needs a row, or a truncated file would lower the requirements."""
        known = state.at(self.last_day(state.day))
        raise_all(self.strangers(known, fund, rows) + faults)
        days: dict[date, list[R]] = {} if rows else {state.day: []}
        for row in rows:
            days.setdefault(row.date or state.day, []).append(row)
        gaps = []
        for day, own in days.items() if self.absent is None else ():
            given = {(row.member, getattr(row, "activity", MAIN)) for row in own}
            needed = (seat for seat in expected(known, fund, day) if self.member in (None, seat.member))
            if lacking := [seat.name for seat in needed if (seat.member, seat.activity) not in given]:
                gaps.append(
                    f"The feed of {fund} for {day} has no row for {', '.join(lacking)} (rule 2.2). "
                    "If the file is whole, give --absent zero."
                )
        raise_all(gaps, Refused)
        return dict(sorted(days.items()))


@declared
class SetExposures(CompleteFeed):
    """Record the stress losses and margins of members' portfolios. A day's feed replaces the earlier one."""

    rows: tuple[ExposureRow, ...] = field(Kind.ROWS, "One for each portfolio.", row=ExposureRow)

    def decide(self, state: State) -> Iterator[Event]:
        fund = named_fund(state, self.fund, "stress")
        faults = repeats(self.rows, lambda row: (row.member, row.kind, row.date or state.day, *_portfolio(row)))
        for day, rows in self.by_day(state, fund, self.rows, faults).items():
            exposures: dict[str, int] = {}
            for row in rows:
                risk = uncovered_risk(row.kind, hundredths(row.stress_loss), hundredths(row.margin))
                exposures[row.member] = exposures.get(row.member, 0) + risk  # CCP App. 1, I.2
            yield ExposuresReported(day, fund, self.member, exposures)


def _portfolio(row: ExposureRow) -> tuple[str | Decimal, ...]:
    """Portfolios without a name can be told apart only by their figures."""
    return (row.portfolio,) if row.portfolio else (row.stress_loss, row.margin)


@declared
class SetMargins(CompleteFeed):
    """Record members' maintenance margins and premiums. A day's feed replaces the earlier one."""

    rows: tuple[MarginRow, ...] = field(Kind.ROWS, "One for each contribution.", row=MarginRow)

    def decide(self, state: State) -> Iterator[Event]:
        fund = named_fund(state, self.fund, "futures")
        faults = repeats(self.rows, lambda row: (row.member, row.activity, row.date or state.day))
        for day, rows in self.by_day(state, fund, self.rows, faults).items():
            margins: dict[str, tuple[Margin, ...]] = {}
            for row in rows:
                margin = Margin(row.activity, *map(hundredths, (row.margin, row.bought, row.sold)))
                margins[row.member] = (*margins.get(row.member, ()), margin)
            yield MarginsReported(day, fund, self.member, margins)


@declared
class SetTrades(FundFeed):
    """Record the day's open trades. The book keeps their net positions and the file's SHA-256."""

    rows: tuple[TradeRow, ...] | None = field(Kind.ROWS, "One for each trade.", None, row=TradeRow)
    positions: tuple[PositionRow, ...] | None = field(
        Kind.ROWS, "The trades, netted.", None, row=PositionRow, hidden=True
    )
    sha256: str | None = field(Kind.TEXT, "Of the file that they were netted from.", None, hidden=True)

    def as_stored(self) -> "SetTrades":
        if (self.rows is None) == (self.positions is None):
            raise BadInput("rows is missing: give the trades, once. A day without any has an empty list.", "rows")
        return self if self.rows is None else replaced(self, rows=None, positions=_netted(self.rows))

    def decide(self, state: State) -> Iterator[Event]:
        fund, rows = named_fund(state, self.fund, "cash-market"), self.as_stored().positions or ()
        first = {row.isin: row for row in reversed(rows)}
        raise_all(self.strangers(state, fund, rows))
        unpriced = [row for isin, row in reversed(first.items()) if not state.latest(PRICES, (isin,))]
        raise_all(
            [placed(row, f"{row.isin} has no price up to {state.day}. Use `set-prices` first.") for row in unpriced],
            Refused,
        )
        positions: dict[str, list[Position]] = {}
        for row in rows:
            position = Position(row.activity, row.isin, row.quantity, row.traded, row.accrued_on, row.accrued)
            positions.setdefault(row.member, []).append(position)
        yield TradesReported(state.day, fund, self.member, {member: tuple(own) for member, own in positions.items()})


def _netted(trades: Iterable[TradeRow]) -> tuple[PositionRow, ...]:
    """Bought less sold, for each contribution and security (2010 App. 1, steps 1 and 2)."""
    books: dict[tuple[str, str, str], list[tuple[int, TradeRow]]] = {}
    for row in trades:
        signed = row.quantity if row.side == "buy" else -row.quantity
        books.setdefault((row.member, row.activity, row.isin), []).append((signed, row))
    with localcontext(EXACT):
        return tuple(
            PositionRow(
                member=member,
                activity=activity,
                isin=isin,
                quantity=sum(quantity for quantity, _ in own),
                traded=sum((quantity * row.price for quantity, row in own), Decimal(0)),
                accrued_on=sum(quantity for quantity, row in own if row.accrued is not None),
                accrued=sum((quantity * row.accrued for quantity, row in own if row.accrued), Decimal(0)),
                where=own[0][1].where,
            )
            for (member, activity, isin), own in books.items()
        )
