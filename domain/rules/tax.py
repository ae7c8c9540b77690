"""The tax on a non-resident's income (rule 7.2; CCP § 16.5)."""

from fractions import Fraction
from typing import NamedTuple

from domain.aggregates.ids import ContributionId
from domain.aggregates.member import Member
from domain.aggregates.parameters import Parameters
from domain.aggregates.reserve_share import ReserveParts, ReserveShare
from domain.events.reserve import ReserveTaxed
from domain.kernel.assets import PLN
from domain.kernel.money import Money, half_up, ratio, times
from domain.kernel.revision import Fix
from domain.kernel.state import State

WHOLE_ZLOTY = Fix(2, "in PLN, a tax and its base are rounded to whole złoty")
TAXED_ON_LEAVING = Fix(2, "income is taxed whenever it leaves the reserve")


def is_taxed(state: State, seat: ContributionId) -> bool:
    return state.rulebook.withholds_tax and not Member(state, seat.member).profile.resident


def withholding(state: State, seat: ContributionId, income: Money, currency: str = PLN) -> Money:
    """In PLN the base, and then the tax, are rounded to whole złoty (Ordynacja podatkowa, art. 63 § 1)."""
    if income <= 0 or not is_taxed(state, seat):
        return 0
    rate = ratio(Parameters.of(state, seat)["withholding_tax"])
    if currency != PLN:
        return times(income, rate)
    whole = 100 * times(half_up(Fraction(income, 100)), rate)
    return state.fixed(WHOLE_ZLOTY, min(whole, income), before=times(income, rate))


class Drawing(NamedTuple):
    """What a reserve share gives towards a call, a loss or a claim, and the tax that comes off it besides."""

    net: ReserveParts
    taxed: tuple[ReserveTaxed, ...] = ()


def draw(state: State, seat: ContributionId, wanted: Money) -> Drawing:
    """Draw on a reserve share: as much as is wanted, or all that is left after tax."""
    parts = ReserveShare(state, seat).parts
    taken = parts.take(wanted)
    if taken.income <= 0 or not is_taxed(state, seat) or state.lacks(TAXED_ON_LEAVING):
        return Drawing(taken)
    most, tax = parts.take(parts.total).income, 0
    while (next_tax := withholding(state, seat, gross := min(taken.income + tax, most))) != tax:
        tax = next_tax  # the tax is paid out of income too
    return Drawing(taken._replace(income=gross - tax), (ReserveTaxed(state.day, seat, gross, tax),))
