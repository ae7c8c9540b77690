"""How far each requirement is covered: what is due, and what is refundable (rule 3.7; CCP § 9.1, 2010 § 9.1)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from domain.aggregates.collateral import Collateral
from domain.aggregates.contribution import Contribution, parts_of, pool_of
from domain.aggregates.ids import ContributionId, PoolId
from domain.aggregates.membership import Membership
from domain.aggregates.parameters import Parameters
from domain.kernel.money import Money
from domain.kernel.state import State, remembered
from domain.rules.cover.caps import Counted, count_alone, count_pooled
from domain.rules.cover.pooled_cash import Cash, cash_alone, cash_pooled
from domain.rules.cover.valuation import Valuation, valuations
from domain.rules.prices import require_no_gaps
from domain.rules.refund_hold import pool_hold


class Position(NamedTuple):
    """One contribution's requirement against its collateral, with the working."""

    seat: ContributionId
    membership: Membership
    required: Money
    counted: Counted
    pln: Cash
    base: Money  # what a resolution adds to the PLN held (CCP § 9.2)
    due: Money
    refundable: Money
    below_minimum: bool  # so that even a small amount is due

    @property
    def needed(self) -> Money:
        """In PLN."""
        return self.required - self.counted.securities - self.counted.eur

    @property
    def shortfall(self) -> Money:
        """PLN needed less PLN held; below zero where there is too much."""
        return self.needed - self.pln.held - self.base

    @property
    def free(self) -> Money:
        """The PLN that it could do without, before small amounts and holds are thought of."""
        return min(max(-self.shortfall, 0), self.pln.cash) if self.membership.present else 0

    @property
    def resources(self) -> Money:
        """What is really there, as counted (rule 5.4)."""
        return self.counted.securities + self.counted.eur + self.pln.cash - self.pln.to_raise


def positions_against(
    state: State, pool: PoolId, required: Mapping[ContributionId, Money], *, valued: Sequence[Valuation] | None = None
) -> dict[ContributionId, Position]:
    """A pool's collateral set against the amounts given, one for each of its parts."""
    valued = valuations(state, pool) if valued is None else valued
    if state.rulebook.pooled:
        counted = count_pooled(state, pool, required, valued=valued)
        needed = {seat: required[seat] - counted[seat].securities for seat in required}
        cash = cash_pooled(state, pool, required=required, needed=needed)
    else:
        counted = {seat: count_alone(state, seat, amount, valued=valued) for seat, amount in required.items()}
        cash = {seat: cash_alone(state, seat) for seat in required}
    return {
        seat: _adjusted(state, seat, required=required[seat], counted=counted[seat], cash=cash[seat])
        for seat in required
    }


def _adjusted(state: State, seat: ContributionId, *, required: Money, counted: Counted, cash: Cash) -> Position:
    """A shortage of PLN is due, and an excess is refundable as far as it is cash (CCP § 9.4–5, 2010 § 9.3–4)."""
    contribution = Contribution(state, seat)
    membership, resolved = contribution.membership, contribution.adjustment_base
    base = resolved.value.difference if resolved else 0
    shortfall = required - counted.securities - counted.eur - cash.held - base
    due, refundable = max(shortfall, 0), min(max(-shortfall, 0), cash.cash)
    # Small amounts wait, except while the contribution is below the minimum (2010 § 10.4).
    least = Parameters.of(state, seat).money("de_minimis") if "de_minimis" in state.rulebook.defaults else 0
    below_minimum = 0 < due < least and required - due < contribution.minimum
    if not membership.present or (due < least and not below_minimum):
        due = 0
    if refundable and (not membership.present or refundable < least or pool_hold(state, pool_of(state, seat))):
        refundable = 0
    return Position(seat, membership, required, counted, cash, base, due, refundable, below_minimum)


@remembered
def pool_positions(state: State, pool: PoolId) -> dict[ContributionId, Position]:
    return positions_against(state, pool, {seat: Contribution(state, seat).required for seat in parts_of(state, pool)})


def position_of(state: State, seat: ContributionId) -> Position:
    return pool_positions(state, pool_of(state, seat))[seat]


def due_from(state: State, pool: PoolId) -> Money:
    return sum(position.due for position in pool_positions(state, pool).values())


def to_raise_from(state: State, pool: PoolId) -> Money:
    return sum(position.pln.to_raise for position in pool_positions(state, pool).values())


def cash_of(state: State, seat: ContributionId) -> Money:
    """A contribution's PLN. Only a shared pool has to be valued to know it."""
    if state.rulebook.pooled:
        return position_of(state, seat).pln.cash
    return max(Collateral(state, pool_of(state, seat)).pln, 0)


def valuation_gaps(state: State, pool: PoolId) -> list[str]:
    """The prices, rates, haircuts and caps that a decision about the pool would need and lacks."""
    if not (valued := valuations(state, pool)):
        return []
    unset = [position.counted.gap for position in pool_positions(state, pool).values() if position.counted.gap]
    return [str(gap) for holding in valued for gap in holding.gaps] + unset


def require_valued(state: State, pools: Iterable[PoolId]) -> None:
    require_no_gaps(state, (gap for pool in pools for gap in valuation_gaps(state, pool)))
