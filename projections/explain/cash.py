"""A contribution's PLN: its own, or its part of a pool's (rules 3.6, 3.7 and 5.6)."""

from domain.aggregates.charges import Charges
from domain.aggregates.collateral import Collateral
from domain.aggregates.contribution import pool_of
from domain.aggregates.ids import ContributionId
from domain.kernel.assets import PLN
from domain.kernel.state import State
from domain.rules.cover.pooled_cash import PoolSplit
from domain.rules.cover.position import Position
from domain.rules.cover.valuation import valuations
from projections.explain.inputs import balance, share, weighing
from projections.explain.node import How, Node, amount, subtotal

CLAUSE = "2010 § 5.2"


def held(state: State, position: Position) -> Node:
    """PLN as rule 3.7 counts it: with what open defaults have used."""
    seat = position.seat
    if position.pln.pool:
        terms = [*_set_aside(state, seat), _share(state, seat, position.pln.pool)]
    else:
        terms = [*_alone(state, seat), *_used(state, seat)]
    return amount("PLN held", position.pln.held, How.SUM, *terms, clause=state.cite("adjustment"))


def really_there(state: State, position: Position) -> Node:
    seat, label, value = position.seat, "PLN, less what is to raise", position.pln.cash - position.pln.to_raise
    if not (pool := position.pln.pool):
        return amount(label, value, How.SUM, *_alone(state, seat))
    terms = [*_set_aside(state, seat), *([_left(state, seat, pool)] if seat in pool.shares else [])]
    if not position.pln.to_raise:
        return amount(label, value, How.SUM, *terms)
    deficit = amount("the pool's deficit", -pool.balance)
    weights = weighing("what was charged to it", pool.deficit_weights)
    to_raise = share("to raise", position.pln.to_raise, deficit, seat, weights, clause=state.cite("sale"))
    return amount(label, value, How.DIFFERENCE, amount("PLN", position.pln.cash, How.SUM, *terms), to_raise)


def _alone(state: State, seat: ContributionId) -> list[Node]:
    pool = pool_of(state, seat)
    overdrawn = (valued for valued in valuations(state, pool) if valued.holding.free < 0)
    deficits = [amount(f"{valued.lot.asset} that the bank took back", valued.market_value) for valued in overdrawn]
    return [balance(state, "its PLN account", Collateral(state, pool).movements(pool.lot())), *deficits]


def _used(state: State, seat: ContributionId) -> list[Node]:
    charges, label = Charges(state, seat), "used in an open default, and not yet called"
    return [
        balance(state, label, charges.movements(case=case))._replace(clause=state.cite("survivors"))
        for case in charges.by_default
    ]


def _set_aside(state: State, seat: ContributionId) -> list[Node]:
    collateral = Collateral(state, pool_of(state, seat))
    aside = collateral.movements(collateral.id.lot(PLN, seat.fund))
    return [balance(state, "set aside for this part", aside)] if collateral.free(PLN, seat.fund) else []


def _share(state: State, seat: ContributionId, pool: PoolSplit) -> Node:
    shared = pool_of(state, seat)
    whole = balance(state, "the pool's PLN account", Collateral(state, shared).movements(shared.lot()))
    if spent := [amount(f"used by defaults in {part.fund}", used) for part, used in pool.charged.items() if used]:
        whole = subtotal("the pool's PLN, with what defaults have used", (whole, *spent))
    weights = weighing("what it needs in PLN, or else its requirement", pool.weights)
    return share("its part of the pool's PLN", pool.shares[seat], whole, seat, weights, clause=CLAUSE)


def _left(state: State, seat: ContributionId, pool: PoolSplit) -> Node:
    """What a part has spent comes off its own share; the other parts give the rest (rule 5.6)."""
    own, left = _share(state, seat, pool), pool.left[seat]
    if pool.spent[seat] or pool.shares[seat] < 0:
        spent = amount("used by defaults in this part", pool.spent[seat])
        own = amount("after what it spent", left, How.DIFFERENCE, own, spent, floored=True, clause=CLAUSE)
    if not (lacking := sum(pool.given.values())):
        return own
    whole, weights = amount("what parts spent beyond their shares", lacking), weighing("what it has left", pool.left)
    given = share("given to other parts", pool.given[seat], whole, seat, weights)
    return amount("its part of what is left", left - pool.given[seat], How.DIFFERENCE, own, given, clause=CLAUSE)
