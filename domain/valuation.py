"""What a holding is worth, and whether it counts (rules 3.2 to 3.4)."""

from collections.abc import Iterable
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from domain.calendar import calendar
from domain.collateral import LATE, Holding, Lot, holdings
from domain.contribution import Seat, parts_of, requirement
from domain.kernel.errors import Refused
from domain.kernel.history import Dated
from domain.kernel.money import PLN, Money, times
from domain.kernel.state import State, remembered
from domain.market import HAIRCUTS, Quote, kept, quote
from domain.parameters import parameter

_LONGEST_BREAK = 14  # days in a row that weekends and public holidays alone can never close


class Valuation(NamedTuple):
    lot: Lot
    holding: Holding
    quote: Quote
    haircut: Dated[str] | None
    unit: Fraction  # the value of one unit after haircut
    counting: int  # the quantity that counts
    market_value: Money
    value: Money
    excluded: tuple[str, ...]  # why some or all of it does not count
    missing: tuple[str, ...]
    stale: tuple[str, ...]

    @property
    def is_security(self) -> bool:
        return len(self.lot.asset) > 3

    @property
    def gaps(self) -> tuple[str, ...]:
        """What a decision would need and does not have."""
        return self.missing + self.stale if self.counting else ()


def stops_counting(state: State, fund: str, record_date: date) -> date:
    """The first day on which a bond near its redemption no longer counts (CCP § 4.3, 2010 § 5.4)."""
    if state.rulebook.record_lead_in_business_days:
        return calendar(state, fund).shift(record_date, -state.rulebook.record_lead)
    return record_date - timedelta(state.rulebook.record_lead)


def is_maturing(state: State, fund: str, record_date: date | None) -> bool:
    if record_date is None:
        return False
    # Far from the date, spare the command the time that it takes to load the holidays.
    reach = _LONGEST_BREAK * (1 + len(calendar(state, fund).amended)) + state.rulebook.record_lead
    return (record_date - state.day).days <= reach and state.day >= stops_counting(state, fund, record_date)


def _counting(state: State, lot: Lot, holding: Holding, quoted: Quote) -> tuple[int, tuple[str, ...]]:
    """Rule 3.4: how many count, and why the others do not."""
    if len(lot.asset) == 3:
        return max(holding.free, 0), ()
    record_date = quoted.security.record_date if quoted.security else None
    if is_maturing(state, lot.fund, record_date):
        return 0, (f"record date {record_date} ({state.cite('maturing')})",)
    if state.rulebook.first_in_cash and not requirement(state, lot.pool).updated:
        return 0, (f"before the first update ({state.cite('first')})",)
    reasons = []
    if holding.pending:
        reasons.append(f"withdrawal requested ({state.cite('pending')})")
    if late := state.balance(LATE, lot):
        reasons.append(f"deposited after {state.rulebook.deposit_cutoff} ({state.cite('late-deposit')})")
    return max(holding.free - late, 0), tuple(reasons)


@remembered
def _unit(state: State, asset: str) -> tuple[Dated[str] | None, Fraction, Fraction]:
    """The haircut, and one unit's value before and after it."""
    quoted = quote(state, asset)
    market = quoted.settlement * quoted.exchange
    if asset == PLN:
        return None, market, market
    haircut = state.latest(HAIRCUTS, (asset,))
    return haircut, market, market * kept(state, haircut.value) if haircut else Fraction(0)


def value_of(state: State, lot: Lot, holding: Holding) -> Valuation:
    """Quantity × settlement price × NBP rate × the part that counts, rounded once (rule 3.2)."""
    quoted = quote(state, lot.asset)
    haircut, market, unit = _unit(state, lot.asset)
    counting, excluded = _counting(state, lot, holding, quoted)
    missing, stale = quoted.missing, []
    if lot.asset != PLN:
        if not haircut:
            missing += (f"{lot.asset} has no haircut (`set-haircuts`)",)
        fund = lot.earmark or next(iter(parts_of(state, lot.pool)), lot).fund
        stale = quoted.stale(state.day, int(parameter(state, "stale_after_days", fund, lot.member, lot.activity)))
    worth, value = times(holding.quantity, market), times(counting, unit)
    return Valuation(lot, holding, quoted, haircut, unit, counting, worth, value, excluded, missing, tuple(stale))


@remembered
def valuations(state: State, pool: Seat) -> tuple[Valuation, ...]:
    """A pool's securities and EUR."""
    return tuple(value_of(state, lot, held) for lot, held in holdings(state, pool).items() if lot.asset != PLN)


def require_no_gaps(state: State, gaps: Iterable[str], clause: str | None = None) -> None:
    """Rule 3.3: no decision rests on a missing or stale input."""
    if found := list(dict.fromkeys(gap.rstrip(".") for gap in gaps)):
        more = f"; and {len(found) - 20} more" if len(found) > 20 else ""
        raise Refused(
            f"For {state.day}: {'; '.join(found[:20])}{more}. "
            f"Record what is missing or stale, and try again ({clause or state.cite('valuation')})."
        )
