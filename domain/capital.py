"""The `Capital` aggregate: the house's dedicated resources and own capital (section 6; DR)."""

from collections.abc import Mapping
from fractions import Fraction
from math import floor
from typing import NamedTuple

from domain.kernel.history import Balance, Series
from domain.kernel.money import Money, half_up
from domain.kernel.state import State, remembered

FIRST, SECOND, OWN = "dedicated-first", "dedicated-second", "own-capital"
DEDICATED_SHARE = Fraction(1, 4)  # of minimum capital (DR I)
OWN_FUNDS_FLOOR = Fraction(11, 10)  # of minimum capital (CCP § 21.1)


class Capital(NamedTuple):
    own_funds: Money
    minimum_capital: Money
    first: Money
    second: Money


class Share(NamedTuple):
    """A fund's part of an allocation, with what it had spent by then."""

    required: Money
    first: Money
    second: Money
    first_spent: Money = 0
    second_spent: Money = 0


class Allocation(NamedTuple):
    capital: int  # the entry that set the capital
    shares: dict[str, Share]


CAPITAL = Series("capital", Capital)
ALLOCATIONS = Series("allocation", Allocation)
SPENT = Balance("spent")  # by the entry that set the capital, layer and fund


def allocate(amount: Money, required: Mapping[str, Money]) -> dict[str, Money]:
    """Pro rata, to the nearest grosz; what rounding leaves over falls on the biggest fund (rule 6.2; DR II.5)."""
    if not required:
        return {}
    weights = required if any(required.values()) else dict.fromkeys(required, 1)
    total = sum(weights.values())
    shares = {fund: half_up(Fraction(amount * weight, total)) for fund, weight in weights.items()}
    shares[min(weights, key=lambda fund: (-weights[fund], fund))] += amount - sum(shares.values())
    return shares


def spent(state: State, layer: str, *fund: str) -> Money:
    """Spent resources stay spent until the next `set-capital` (rule 6.3)."""
    capital = state.latest(CAPITAL)
    return state.total(SPENT, str(capital.entry), layer, *fund) if capital else 0


def allocation_by(state: State, required: Mapping[str, Money]) -> Allocation | None:
    """What is unspent of each amount, allocated to the funds."""
    if not (capital := state.latest(CAPITAL)):
        return None
    first = allocate(capital.value.first - spent(state, FIRST), required)
    second = allocate(capital.value.second - spent(state, SECOND), required)
    shares = {
        fund: Share(amount, first[fund], second[fund], spent(state, FIRST, fund), spent(state, SECOND, fund))
        for fund, amount in required.items()
    }
    return Allocation(capital.entry, shares)


@remembered
def allocation(state: State) -> Allocation | None:
    last, capital = state.value(ALLOCATIONS), state.latest(CAPITAL)
    if last and capital and last.capital != capital.entry:  # the capital was back-dated past an update
        return allocation_by(state, {fund: share.required for fund, share in last.shares.items()})
    return last


def dedicated(state: State, fund: str) -> tuple[Money, Money]:
    """What is left of the fund's share of each amount."""
    allocated = allocation(state)
    if not allocated or not (share := allocated.shares.get(fund)):
        return 0, 0
    first = share.first - (spent(state, FIRST, fund) - share.first_spent)
    second = share.second - (spent(state, SECOND, fund) - share.second_spent)
    return max(first, 0), max(second, 0)


def own_capital(state: State) -> Money:
    """What the house can lose, beyond the dedicated amounts, before its funds reach their floor (CCP § 21.1)."""
    if not (capital := state.value(CAPITAL)):
        return 0
    free = floor(capital.own_funds - capital.first - capital.second - capital.minimum_capital * OWN_FUNDS_FLOOR)
    return max(free - spent(state, OWN), 0)
