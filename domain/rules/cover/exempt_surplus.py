"""A defaulter's bonds that were no part of its contribution are not used, and it may ask for them (2010 § 3.3)."""

from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from domain.aggregates.collateral import Collateral
from domain.aggregates.contribution import parts_of
from domain.aggregates.default import Default, last_default
from domain.aggregates.ids import Lot, PoolId
from domain.kernel.revision import Fix
from domain.kernel.state import State

SURPLUS_IS_NOT_SOLD = Fix(2, "under 2010 a defaulter's surplus bonds cannot be sold, and it may ask for them")


class Spared(NamedTuple):
    """One pool's exempt surplus, at the values of the declaration."""

    surplus: Fraction  # less what has been withdrawn since
    units: dict[Lot, Fraction]  # the value of a hundredth of one bond
    declared: dict[Lot, int]

    def worth(self, quantities: Mapping[Lot, int]) -> Fraction:
        values = (unit * min(quantities.get(lot, 0), self.declared[lot]) for lot, unit in self.units.items())
        return sum(values, Fraction(0))

    def beyond(self, quantities: Mapping[Lot, int]) -> dict[Lot, int]:
        """What must go, in whole bonds, for the rest to be surplus."""
        over, found = self.worth(quantities) - self.surplus, {}
        for lot, unit in self.units.items():
            if over > 0 and unit and (held := quantities.get(lot, 0)):
                added = max(held - self.declared[lot], 0)
                found[lot] = min(held, added + 100 * ceil(over / unit / 100))
                over -= unit * (found[lot] - added)
        return found


def spared(default: Default, pool: PoolId) -> Spared | None:
    exempt = next((surplus for surplus in default.declaration.spared if surplus.pool == pool), None)
    if not exempt:
        return None
    units = {lot: Fraction(value, quantity) for lot, quantity, value in exempt.lots if quantity}
    collateral, declared = Collateral(default.state, pool), (default.declared, default.id.entry)
    withdrawn = sum(
        unit * gone.value
        for lot, unit in units.items()
        for gone in collateral.withdrawals(lot, default.declared)
        if gone.place > declared
    )
    surplus = default.state.fixed(SURPLUS_IS_NOT_SOLD, exempt.surplus - withdrawn, before=exempt.surplus)
    return Spared(Fraction(surplus), units, {lot: quantity for lot, quantity, _ in exempt.lots})


def spared_now(state: State, pool: PoolId) -> Spared | None:
    """The pool's exempt surplus, as long as its owner is in default."""
    default = last_default(state, pool.member)
    defaulted = any(membership.defaulted for membership in parts_of(state, pool).values())
    return spared(default, pool) if default and defaulted else None
