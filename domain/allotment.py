"""How a pool's collateral is counted towards the contributions that it serves (rules 3.5, 3.6 and 5.6)."""

from collections.abc import Mapping
from typing import NamedTuple

from domain.collateral import pln
from domain.contribution import DEFAULTED, Seat, parts_of
from domain.default import TAKEN, USED, last_default
from domain.kernel.money import EUR, Money, cap, split, split_within
from domain.kernel.state import State
from domain.parameters import optional, parameter
from domain.valuation import valuations


class Counted(NamedTuple):
    """What securities and EUR cover of one requirement."""

    securities_limit: Money = 0
    earmarked: Money = 0  # the part of `securities` that was deposited for this contribution alone
    securities: Money = 0
    eur_limit: Money = 0
    eur: Money = 0
    surplus: Money = 0
    gap: str | None = None


class PoolSplit(NamedTuple):
    """How a shared pool's PLN is divided among its parts."""

    balance: Money
    weights: dict[Seat, Money]  # of the parts that share it
    spent: dict[Seat, Money]  # by each of those
    charged: dict[Seat, Money]  # the same, with what was taken for leavers
    shares: dict[Seat, Money]  # of the balance and all that was charged
    left: dict[Seat, Money]  # of its share, after what it spent
    given: dict[Seat, Money]  # to parts that spent beyond their shares
    deficit_weights: dict[Seat, Money]


class Cash(NamedTuple):
    """One contribution's part of the PLN."""

    cash: Money
    used: Money
    to_raise: Money
    held: Money  # as rule 3.7 counts it
    pool: PoolSplit | None = None


def count_alone(state: State, seat: Seat, required: Money) -> Counted:
    """Securities first, up to their cap; then EUR, up to its cap and what is uncovered (CCP § 4.2–3)."""
    valued = valuations(state, seat)
    if not valued:
        return Counted()
    securities_value = sum(each.value for each in valued if each.is_security)
    eur_value = sum(each.value for each in valued if each.lot.asset == EUR)
    securities_limit = cap(required, parameter(state, "securities_cap", *seat.scope))
    securities = min(securities_value, securities_limit)
    eur_limit = min(cap(required, parameter(state, "eur_cap", *seat.scope)), required - securities)
    eur = min(eur_value, eur_limit)
    return Counted(securities_limit, 0, securities, eur_limit, eur, securities_value - securities + eur_value - eur)


def count_pooled(state: State, pool: Seat, required: Mapping[Seat, Money]) -> dict[Seat, Counted]:
    """Earmarked securities first; the others by the room left under each cap (2010 § 5.2–4)."""
    valued = [each for each in valuations(state, pool) if each.counting]
    if not valued:
        return dict.fromkeys(required, Counted())
    caps = {seat: optional(state, "securities_cap", *seat.scope) for seat in required}
    uncapped = (seat for seat in required if required[seat] and not caps[seat])
    unset = {seat: f"securities_cap is not set for {seat.fund} (`set-parameters`)" for seat in uncapped}
    limits = {seat: cap(required[seat], caps[seat] or "0%") for seat in required}
    tied = {seat: sum(each.value for each in valued if each.lot.earmark == seat.fund) for seat in required}
    earmarked = {seat: min(tied[seat], limits[seat]) for seat in required}
    room = {seat: limits[seat] - earmarked[seat] for seat in required}
    free = sum(each.value for each in valued if not each.lot.earmark)
    shared = split_within(free, room, room)
    surplus = split(free - sum(shared.values()), {seat: required[seat] for seat in _sharing(state, pool)})
    return {
        seat: Counted(
            securities_limit=limits[seat],
            earmarked=earmarked[seat],
            securities=earmarked[seat] + shared[seat],
            surplus=tied[seat] - earmarked[seat] + surplus.get(seat, 0),
            gap=unset.get(seat),
        )
        for seat in required
    }


def cash_alone(state: State, seat: Seat, earmark: str = "") -> Cash:
    """PLN that serves one contribution only."""
    balance = pln(state, Seat(seat.member, "", seat.activity) if earmark else seat, earmark)
    used = state.total(USED, *seat)
    # EUR that the bank took back is a deficit too (rule 1.7).
    overdrawn = 0 if earmark else sum(-each.market_value for each in valuations(state, seat) if each.holding.free < 0)
    return Cash(max(balance, 0), used, max(-balance, 0) + overdrawn, balance + used - overdrawn)


def cash_pooled(
    state: State, pool: Seat, required: Mapping[Seat, Money], needed: Mapping[Seat, Money]
) -> dict[Seat, Cash]:
    """The pool's cash, with what defaults have used of it, is split by what each part needs."""
    own = {seat: cash_alone(state, seat, seat.fund) for seat in required}
    weights, spent = _weights_and_spent(state, pool, required, needed, own)
    leavers = {seat: _taken_from_pool(state, seat) for seat, each in parts_of(state, pool).items() if not each.present}
    charged = {seat: spent.get(seat, 0) + leavers.get(seat, 0) for seat in required}
    balance = pln(state, pool)
    shares = split(balance + sum(charged.values()), weights)
    # What a part has spent comes off its own share, down to zero; the other parts give the rest.
    left = {seat: max(shares[seat] - spent[seat], 0) for seat in weights}
    given = split(sum(left.values()) - max(balance, 0), left)
    working = PoolSplit(
        balance, weights, spent, charged, shares, left, given, charged if any(charged.values()) else weights
    )
    to_raise = split(max(-balance, 0), working.deficit_weights)
    return {
        seat: Cash(
            cash=each.cash + left.get(seat, 0) - given.get(seat, 0),
            used=each.used,
            to_raise=to_raise.get(seat, 0),
            held=each.cash + shares.get(seat, each.used),
            pool=working,
        )
        for seat, each in own.items()
    }


def _taken_from_pool(state: State, seat: Seat) -> Money:
    """What open defaults have charged a leaver beyond the cash set aside for it."""
    return sum(state.balance(TAKEN, key) for key in state.balances(USED, *seat))


def _sharing(state: State, pool: Seat) -> list[Seat]:
    """The parts that share the pool. A leaver's part does not, unless no other is left (rule 8.1)."""
    parts = parts_of(state, pool)
    return (
        [seat for seat, each in parts.items() if each.present]
        or [seat for seat, each in parts.items() if not each.gone]
        or [seat for seat, each in parts.items() if not each.into]
        or list(parts)
    )


def _weights_and_spent(
    state: State, pool: Seat, required: Mapping[Seat, Money], needed: Mapping[Seat, Money], own: Mapping[Seat, Cash]
) -> tuple[dict[Seat, Money], dict[Seat, Money]]:
    seats, parts = _sharing(state, pool), parts_of(state, pool)
    default = last_default(state, pool.member) if any(parts[seat].status == DEFAULTED for seat in seats) else None
    if default:  # its parts keep the weights that were frozen (rule 5.2)
        frozen = {seat: amount for seat, amount, _ in default.declaration.own}
        weights = {seat: frozen.get(seat, 0) for seat in seats}
        return weights, {seat: state.balance(TAKEN, (*seat, *default.case)) for seat in seats}
    by = needed if any(needed[seat] for seat in seats) else required
    return {seat: by[seat] for seat in seats}, {seat: own[seat].used if parts[seat].present else 0 for seat in seats}
