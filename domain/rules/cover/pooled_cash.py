"""Each contribution's PLN: its own, or its part of a pool's (rules 3.6 and 5.6; 2010 § 5.2)."""

from collections.abc import Mapping
from typing import NamedTuple

from domain.aggregates.charges import Charges
from domain.aggregates.collateral import Collateral
from domain.aggregates.contribution import parts_of, pool_of
from domain.aggregates.default import last_default
from domain.aggregates.ids import ContributionId, PoolId
from domain.aggregates.in_transit import InTransit
from domain.aggregates.transfers import Purpose
from domain.kernel.assets import PLN
from domain.kernel.money import Money, split
from domain.kernel.state import State
from domain.rules.cover.valuation import valuations


class PoolSplit(NamedTuple):
    """How a shared pool's PLN is divided among its parts."""

    balance: Money  # without what is outgoing
    weights: dict[ContributionId, Money]  # of the parts that share it
    spent: dict[ContributionId, Money]  # by each of those
    charged: dict[ContributionId, Money]  # the same, with what was taken for leavers
    shares: dict[ContributionId, Money]  # of the balance and all that was charged
    left: dict[ContributionId, Money]  # of its share, after what it spent
    given: dict[ContributionId, Money]  # to parts that spent beyond their shares
    deficit_weights: dict[ContributionId, Money]


class Cash(NamedTuple):
    """One contribution's part of the PLN."""

    cash: Money  # as it is booked
    outgoing: Money  # sent to the bank, or paid out and reversed: gone for every decision (rule 4.15)
    at_hand: Money  # the cash that is not outgoing
    used: Money
    to_raise: Money
    held: Money  # as rule 3.7 counts it
    pool: PoolSplit | None = None

    def advanced_to(self, seat: ContributionId) -> Money:
        """What other parts' cash has paid of this part's charges (rule 5.6)."""
        pool = self.pool
        return max(pool.charged[seat] - max(pool.shares.get(seat, 0), 0) - self.to_raise, 0) if pool else 0


def cash_alone(state: State, seat: ContributionId, earmark: str = "") -> Cash:
    """PLN that serves one contribution only: all of its pool's, or what is set aside for it."""
    pool, used = pool_of(state, seat), Charges(state, seat).used
    booked, outgoing = Collateral(state, pool).free(PLN, earmark), InTransit(state, pool).outgoing(earmark)
    balance = booked - outgoing
    # EUR that the bank took back is a deficit too (rule 1.7).
    overdrawn = (
        0 if earmark else sum(-valued.market_value for valued in valuations(state, pool) if valued.holding.free < 0)
    )
    return Cash(
        max(booked, 0), outgoing, max(balance, 0), used, max(-balance, 0) + overdrawn, balance + used - overdrawn
    )


def cash_pooled(
    state: State, pool: PoolId, *, required: Mapping[ContributionId, Money], needed: Mapping[ContributionId, Money]
) -> dict[ContributionId, Cash]:
    """The pool's cash, with what defaults have used of it, is split by what each part needs (2010 § 5.2)."""
    own = {seat: cash_alone(state, seat, seat.fund) for seat in required}
    parts, seats = parts_of(state, pool), sharing(state, pool)
    if any(parts[seat].defaulted for seat in seats) and (default := last_default(state, pool.member)):
        weights = {seat: default.declaration.required.get(seat, 0) for seat in seats}  # as frozen (rule 5.2)
        spent = {seat: Charges(state, seat).taken_from_pool(default.id) for seat in seats}
    else:
        by = needed if any(needed[seat] for seat in seats) else required
        weights = {seat: by[seat] for seat in seats}
        spent = {seat: own[seat].used if parts[seat].present else 0 for seat in seats}
    leavers = {seat: _taken_for_leaver(state, seat) for seat, membership in parts.items() if not membership.present}
    charged = {seat: spent.get(seat, 0) + leavers.get(seat, 0) for seat in required}
    booked, outgoing = Collateral(state, pool).pln, _outgoing(state, pool, weights)
    balance = booked - sum(outgoing.values())
    shares = split(balance + sum(charged.values()), weights)
    # What a part has spent comes off its own share, down to zero; the other parts give the rest.
    left = {seat: max(shares[seat] - spent[seat], 0) for seat in weights}
    given = split(sum(left.values()) - max(balance, 0), left)
    working = PoolSplit(
        balance=balance,
        weights=weights,
        spent=spent,
        charged=charged,
        shares=shares,
        left=left,
        given=given,
        deficit_weights=charged if any(charged.values()) else weights,
    )
    to_raise = split(max(-balance, 0), working.deficit_weights)
    at_hand = {seat: left[seat] - given[seat] for seat in weights}
    still_booked = split(max(booked, 0) - max(balance, 0), outgoing)
    return {
        seat: Cash(
            cash=aside.cash + at_hand.get(seat, 0) + still_booked.get(seat, 0),
            outgoing=aside.outgoing + outgoing.get(seat, 0),
            at_hand=aside.at_hand + at_hand.get(seat, 0),
            used=aside.used,
            to_raise=to_raise.get(seat, 0),
            held=aside.at_hand + shares.get(seat, aside.used),
            pool=working,
        )
        for seat, aside in own.items()
    }


def _outgoing(state: State, pool: PoolId, weights: Mapping[ContributionId, Money]) -> dict[ContributionId, Money]:
    """A refund is shown by the part that was granted it."""
    in_transit = InTransit(state, pool)
    if not (total := in_transit.outgoing()):
        return {}
    found = dict.fromkeys(weights, 0)
    for refund in in_transit.parts(Purpose.REFUND):
        if refund.part.pool.fund and (seat := pool.part(refund.part.pool.fund)) in found:
            found[seat] += refund.principal
    rest = split(total - sum(found.values()), weights)
    return {seat: found[seat] + rest[seat] for seat in found}


def _taken_for_leaver(state: State, seat: ContributionId) -> Money:
    """What open defaults have charged it beyond the cash set aside for it."""
    charges = Charges(state, seat)
    return sum(map(charges.taken_from_pool, charges.by_default))


def sharing(state: State, pool: PoolId) -> list[ContributionId]:
    """The parts that share the pool. A leaver's part does not, unless no other is left (rule 8.1)."""
    parts = parts_of(state, pool)
    return (
        [seat for seat, membership in parts.items() if membership.present]
        or [seat for seat, membership in parts.items() if not membership.gone]
        or [seat for seat, membership in parts.items() if not membership.into]
        or list(parts)
    )
