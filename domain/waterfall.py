"""The waterfall: what each layer can bear of a loss, and what it does bear (rules 5.2 to 5.5)."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from domain import capital
from domain.collateral import Lot, holdings
from domain.contribution import CONTRIBUTIONS, DEFAULTED, Seat, contribution, contributions, parts_of, pool_of, required
from domain.cover import cash_of, cover, cover_against
from domain.default import (
    ADDITIONAL,
    CREDITS,
    DEFAULTER,
    MARGIN,
    NOBODY,
    OTHER_PARTS,
    STATED,
    SURVIVORS,
    UNCOVERED,
    Default,
    borne,
    key_of,
)
from domain.kernel.money import PLN, Money, cap, split_within, take_in_order
from domain.kernel.state import State
from domain.parameters import parameter
from domain.reserve import reserve_share

UNLIMITED = 10**18


class Loss(NamedTuple):
    default: Default
    fund: str
    amount: Money
    margin: Money = 0
    credits: Money = 0
    from_funds: tuple[str, ...] = ()
    shares: Mapping[Seat, Money] | None = None  # weights for additional contributions, in place of the key


class Layer(NamedTuple):
    """One layer's part in one loss. A layer that is not made of contributions is keyed by NOBODY."""

    name: str
    before: Mapping[Seat, Money]  # borne in this default's earlier losses
    available: Mapping[Seat, Money]
    taken: Mapping[Seat, Money]

    @property
    def amount(self) -> Money:
        return sum(self.taken.values())


def survivors_of(state: State, default: Default, fund: str) -> dict[Seat, Money]:
    """The key, less those who have since defaulted or left for good (rules 5.1 and 8.1)."""
    key = key_of(state, default, fund)
    return {seat: size for seat, size in key.items() if not _dropped_out(state, default, seat)}


def _dropped_out(state: State, default: Default, seat: Seat) -> bool:
    """Coming back does not make it liable again."""
    since = [
        row.value for row in state.rows(CONTRIBUTIONS, seat, default.declared) if row.entry >= int(default.case.number)
    ]
    return any(each.status == DEFAULTED or each.gone for each in (*since, contribution(state, seat)))


def own_seats(state: State, loss: Loss, layer: str) -> list[Seat]:
    """The defaulter's contributions in this fund, or in the others that the loss reaches."""
    seats = list(contributions(state, loss.default.case.defaulter))
    if layer == DEFAULTER:
        return [seat for seat in seats if seat.fund == loss.fund]
    others = sorted({seat.fund for seat in seats}) if state.rulebook.reaches_other_parts else loss.from_funds
    return [seat for fund in dict.fromkeys(others) for seat in seats if seat.fund == fund != loss.fund]


def unsold(state: State, default: Default, seats: Sequence[Seat]) -> dict[Lot, int]:
    """The defaulter's securities and EUR that must be sold before anybody else pays (rule 5.3)."""
    spared = {each.pool: each for each in default.declaration.spared}
    found: dict[Lot, int] = {}
    for pool in dict.fromkeys(pool_of(state, seat) for seat in seats):
        left = {
            lot: held.quantity for lot, held in holdings(state, pool).items() if lot.asset != PLN and held.quantity > 0
        }
        if pool in spared:  # what was surplus at the declaration need not be sold (2010 § 3.3)
            worth = {
                lot: Fraction(value * min(left.get(lot, 0), quantity), quantity)
                for lot, quantity, value in spared[pool].lots
            }
            must_sell = sum(worth.values()) > spared[pool].surplus
            left = {lot: quantity for lot, quantity in left.items() if must_sell and worth.get(lot)}
        found |= left
    return found


def counted(state: State, seat: Seat, key: Money) -> Money:
    """What a survivor has to be charged. For a leaver, the key stands in for the requirement."""
    if contribution(state, seat).present:
        return cover(state, seat).resources
    pool = pool_of(state, seat)
    owed = {part: key if part == seat else required(state, part) for part in parts_of(state, pool)}
    return cover_against(state, pool, owed)[seat].resources


def additional_limit(state: State, seat: Seat, key: Money, called: Money) -> Money:
    """CCP § 21.2 caps the whole default; 2010 § 18.1a each call, and only under a liquidity agreement."""
    limit = cap(key, parameter(state, "additional_cap", *seat.scope))
    if not state.rulebook.cap_per_call:
        return limit - called
    return limit if parameter(state, "liquidity_agreement", *seat.scope) == "true" else UNLIMITED


def _available(state: State, loss: Loss, layer: str, before: Mapping[Seat, Money]) -> dict[Seat, Money]:
    default, fund, used = loss.default, loss.fund, sum(before.values())
    if layer in (MARGIN, CREDITS):
        stated = state.balance(STATED, (*default.case, fund, layer)) + (
            loss.margin if layer == MARGIN else loss.credits
        )
        return {NOBODY: stated - used}
    if layer in (DEFAULTER, OTHER_PARTS):
        return {
            seat: max(reserve_share(state, seat).total, 0) + cash_of(state, seat)
            for seat in own_seats(state, loss, layer)
        }
    if layer in (capital.FIRST, capital.SECOND):  # rule 6.3
        frozen, (first, second) = default.declaration.funds[fund], capital.dedicated(state, fund)
        return {
            NOBODY: min(frozen.first - used, first) if layer == capital.FIRST else min(frozen.second - used, second)
        }
    if layer == capital.OWN:
        return {NOBODY: capital.own_capital(state)}
    if layer == UNCOVERED:
        return {NOBODY: UNLIMITED}
    key = survivors_of(state, default, fund)
    if layer == ADDITIONAL:
        return {seat: additional_limit(state, seat, key[seat], before.get(seat, 0)) for seat in key}
    return {  # rule 5.4
        seat: min(max(key[seat], required(state, seat)) - before.get(seat, 0), counted(state, seat, key[seat]))
        for seat in key
    }


def waterfall(state: State, loss: Loss) -> list[Layer]:
    """Take a loss down the rulebook's layers, each used up before the next."""
    layers, left = [], loss.amount
    for name in state.rulebook.layers:
        before = borne(state, loss.default.case, loss.fund, name)
        available = {seat: max(amount, 0) for seat, amount in _available(state, loss, name, before).items()}
        if name in (SURVIVORS, ADDITIONAL):
            key = survivors_of(state, loss.default, loss.fund)
            shares = split_within(left, loss.shares if name == ADDITIONAL and loss.shares else key, available)
            taken = {seat: amount for seat, amount in shares.items() if amount}
        else:
            taken = take_in_order(left, available)
        layers.append(Layer(name, before, available, taken))
        left -= layers[-1].amount
    return layers
