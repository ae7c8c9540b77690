"""How far each requirement is covered: what is due, and what may be refunded (rule 3.7)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from domain.allotment import Cash, Counted, cash_alone, cash_pooled, count_alone, count_pooled
from domain.collateral import BASES, pln
from domain.contribution import Contribution, Seat, minimum, parts_of, pool_of, required
from domain.default import hold
from domain.kernel.history import END
from domain.kernel.money import Money
from domain.kernel.state import State, remembered
from domain.parameters import as_money, optional
from domain.valuation import require_no_gaps, valuations


class Cover(NamedTuple):
    """One contribution's position, with its working."""

    seat: Seat
    contribution: Contribution
    required: Money
    counted: Counted
    needed: Money  # in PLN
    pln: Cash
    base: Money  # what a resolution adds to the PLN held
    de_minimis: Money
    below_minimum: bool
    hold: str | None
    due: Money
    refundable: Money

    @property
    def shortfall(self) -> Money:
        """PLN needed less PLN held; below zero where there is too much."""
        return self.needed - self.pln.held - self.base

    @property
    def resources(self) -> Money:
        """What is really there, as counted (rule 5.4)."""
        return self.counted.securities + self.counted.eur + self.pln.cash - self.pln.to_raise


def cover_against(state: State, pool: Seat, owed: Mapping[Seat, Money]) -> dict[Seat, Cover]:
    """A pool's collateral set against the amounts given, one for each of its parts."""
    counted = count_pooled(state, pool, owed) if state.rulebook.pooled else {pool: count_alone(state, pool, owed[pool])}
    needed = {seat: owed[seat] - each.securities - each.eur for seat, each in counted.items()}
    cash = cash_pooled(state, pool, owed, needed) if state.rulebook.pooled else {pool: cash_alone(state, pool)}
    held_back = hold(state, pool)
    return {
        seat: _settle(state, seat, each, owed[seat], counted[seat], needed[seat], cash[seat], held_back)
        for seat, each in parts_of(state, pool).items()
    }


def _settle(
    state: State,
    seat: Seat,
    each: Contribution,
    owed: Money,
    counted: Counted,
    needed: Money,
    cash: Cash,
    hold: str | None,
) -> Cover:
    resolved = state.value(BASES, seat)
    base = resolved.difference if resolved and state.day <= (resolved.until or END) else 0
    shortfall = needed - cash.held - base
    due, refundable = max(shortfall, 0), min(max(-shortfall, 0), cash.cash)
    # Small amounts wait, except while the contribution is below the minimum (2010 § 10.4).
    floor = (
        as_money(optional(state, "de_minimis", *seat.scope) or "0") if "de_minimis" in state.rulebook.parameters else 0
    )
    below_minimum = 0 < due < floor and owed - due < minimum(state, seat)
    if not each.present or (due < floor and not below_minimum):
        due = 0
    if not each.present or hold or refundable < floor:
        refundable = 0
    return Cover(seat, each, owed, counted, needed, cash, base, floor, below_minimum, hold, due, refundable)


@remembered
def covers(state: State, pool: Seat) -> dict[Seat, Cover]:
    return cover_against(state, pool, {seat: required(state, seat) for seat in parts_of(state, pool)})


def cover(state: State, seat: Seat) -> Cover:
    return covers(state, pool_of(state, seat))[seat]


def cash_of(state: State, seat: Seat) -> Money:
    """A contribution's PLN. Only a shared pool has to be valued to know it."""
    return cover(state, seat).pln.cash if state.rulebook.pooled else max(pln(state, seat), 0)


def gaps(state: State, pool: Seat) -> list[str]:
    """The prices, rates, haircuts and caps that a decision about the pool would need and lacks."""
    valued = valuations(state, pool)
    unset = [each.counted.gap for each in covers(state, pool).values() if each.counted.gap] if valued else []
    return [gap for each in valued for gap in each.gaps] + unset


def require_valued(state: State, pools: Iterable[Seat]) -> None:
    require_no_gaps(state, (gap for pool in pools for gap in gaps(state, pool)))
