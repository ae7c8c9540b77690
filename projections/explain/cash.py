"""A contribution's PLN: its own, or its part of a pool's (rules 3.6, 3.7 and 5.6)."""

from typing import NamedTuple

from domain.allotment import Cash, _taken_from_pool, _weights_and_spent, cash_alone
from domain.collateral import HELD, lot, pln
from domain.contribution import Seat, pool_of
from domain.cover import Cover, covers
from domain.default import USED
from domain.money import PLN, Money
from domain.state import State
from domain.valuation import valuations
from projections.explain.inputs import balance, share, weighing
from projections.explain.node import How, Node, amount, subtotal

CLAUSE = "2010 § 5.2"


class _Pool(NamedTuple):
    own: dict[Seat, Cash]  # what is set aside for each part
    charged: dict[Seat, Money]  # what defaults took of the pool for each part, a leaver's too
    # Of the parts that share the pool:
    weights: dict[Seat, Money]
    spent: dict[Seat, Money]
    shares: dict[Seat, Money]


def held(state: State, cover: Cover) -> Node:
    """PLN as rule 3.7 counts it: with what open defaults have used."""
    seat = cover.seat
    if state.rulebook.pooled:
        terms = [*_set_aside(state, seat), _share(state, seat, _pool(state, seat))]
    else:
        terms = [*_alone(state, seat), *_used(state, seat)]
    return amount("PLN held", cover.pln.held, How.SUM, *terms, clause=state.cite("adjustment"))


def really_there(state: State, cover: Cover) -> Node:
    seat, label, value = cover.seat, "PLN, less what is to raise", cover.pln.cash - cover.pln.to_raise
    if not state.rulebook.pooled:
        return amount(label, value, How.SUM, *_alone(state, seat))
    pool = _pool(state, seat)
    terms = [*_set_aside(state, seat), *([_left(state, cover, pool)] if seat in pool.shares else [])]
    if not cover.pln.to_raise:
        return amount(label, value, How.SUM, *terms)
    deficit = amount("the pool's deficit", -pln(state, pool_of(state, seat)))
    weights = weighing("what was charged to it", pool.charged if any(pool.charged.values()) else pool.weights)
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


def _pool(state: State, seat: Seat) -> _Pool:
    pool = pool_of(state, seat)
    parts = covers(state, pool)
    own = {part: cash_alone(state, part, part.fund) for part in parts}
    required, needed = (
        {part: each.required for part, each in parts.items()},
        {part: each.needed for part, each in parts.items()},
    )
    weights, spent = _weights_and_spent(state, pool, required, needed, own)
    leavers = {part: _taken_from_pool(state, part) for part, each in parts.items() if not each.contribution.present}
    charged = {part: spent.get(part, 0) + leavers.get(part, 0) for part in parts}
    return _Pool(own, charged, weights, spent, {part: parts[part].pln.held - own[part].cash for part in weights})


def _share(state: State, seat: Seat, pool: _Pool) -> Node:
    whole = balance(state, "the pool's PLN account", HELD, lot(pool_of(state, seat)))
    if spent := [amount(f"used by defaults in {part.fund}", each) for part, each in pool.charged.items() if each]:
        whole = subtotal("the pool's PLN, with what defaults have used", (whole, *spent))
    weights = weighing("what it needs in PLN, or else its requirement", pool.weights)
    return share("its part of the pool's PLN", pool.shares[seat], whole, seat, weights, clause=CLAUSE)


def _left(state: State, cover: Cover, pool: _Pool) -> Node:
    """What a part has spent comes off its own share; the other parts give the rest (rule 5.6)."""
    seat, there = cover.seat, max(pln(state, pool_of(state, cover.seat)), 0)
    left = {part: max(each - pool.spent[part], 0) for part, each in pool.shares.items()}
    own = _share(state, seat, pool)
    if pool.spent[seat] or pool.shares[seat] < 0:
        spent = amount("used by defaults in this part", pool.spent[seat])
        own = amount("after what it spent", left[seat], How.DIFFERENCE, own, spent, floored=True, clause=CLAUSE)
    if not (lacking := sum(left.values()) - there):
        return own
    cash, whole = cover.pln.cash - pool.own[seat].cash, amount("what parts spent beyond their shares", lacking)
    given = share("given to other parts", left[seat] - cash, whole, seat, weighing("what it has left", left))
    return amount("its part of what is left", cash, How.DIFFERENCE, own, given, clause=CLAUSE)
