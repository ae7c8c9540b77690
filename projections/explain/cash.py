"""A contribution's PLN: its own, or its part of a pool's (rules 3.6, 3.7 and 5.6)."""

from domain.allotment import PoolSplit
from domain.collateral import HELD, lot, pln
from domain.contribution import Seat, pool_of
from domain.cover import Cover
from domain.default import USED
from domain.kernel.money import PLN
from domain.kernel.state import State
from domain.valuation import valuations
from projections.explain.inputs import balance, share, weighing
from projections.explain.node import How, Node, amount, subtotal

CLAUSE = "2010 § 5.2"


def held(state: State, cover: Cover) -> Node:
    """PLN as rule 3.7 counts it: with what open defaults have used."""
    seat = cover.seat
    if cover.pln.pool:
        terms = [*_set_aside(state, seat), _share(state, seat, cover.pln.pool)]
    else:
        terms = [*_alone(state, seat), *_used(state, seat)]
    return amount("PLN held", cover.pln.held, How.SUM, *terms, clause=state.cite("adjustment"))


def really_there(state: State, cover: Cover) -> Node:
    seat, label, value = cover.seat, "PLN, less what is to raise", cover.pln.cash - cover.pln.to_raise
    if not (pool := cover.pln.pool):
        return amount(label, value, How.SUM, *_alone(state, seat))
    terms = [*_set_aside(state, seat), *([_left(state, seat, pool)] if seat in pool.shares else [])]
    if not cover.pln.to_raise:
        return amount(label, value, How.SUM, *terms)
    deficit = amount("the pool's deficit", -pool.balance)
    weights = weighing("what was charged to it", pool.deficit_weights)
    to_raise = share("to raise", cover.pln.to_raise, deficit, seat, weights, clause=state.cite("sale"))
    return amount(label, value, How.DIFFERENCE, amount("PLN", cover.pln.cash, How.SUM, *terms), to_raise)


def _alone(state: State, seat: Seat) -> list[Node]:
    overdrawn = (each for each in valuations(state, seat) if each.holding.free < 0)
    deficits = [amount(f"{each.lot.asset} that the bank took back", each.market_value) for each in overdrawn]
    return [balance(state, "its PLN account", HELD, lot(seat)), *deficits]


def _used(state: State, seat: Seat) -> list[Node]:
    return [
        balance(state, "used in an open default, and not yet called", USED, key)._replace(
            clause=state.cite("survivors")
        )
        for key in state.balances(USED, *seat)
    ]


def _set_aside(state: State, seat: Seat) -> list[Node]:
    pool = pool_of(state, seat)
    aside = lot(pool, PLN, seat.fund)
    return [balance(state, "set aside for this part", HELD, aside)] if pln(state, pool, seat.fund) else []


def _share(state: State, seat: Seat, pool: PoolSplit) -> Node:
    whole = balance(state, "the pool's PLN account", HELD, lot(pool_of(state, seat)))
    if spent := [amount(f"used by defaults in {part.fund}", each) for part, each in pool.charged.items() if each]:
        whole = subtotal("the pool's PLN, with what defaults have used", (whole, *spent))
    weights = weighing("what it needs in PLN, or else its requirement", pool.weights)
    return share("its part of the pool's PLN", pool.shares[seat], whole, seat, weights, clause=CLAUSE)


def _left(state: State, seat: Seat, pool: PoolSplit) -> Node:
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
